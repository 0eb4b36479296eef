"""Requests to the solver's arrays, with their checks, and the solver's results to messages."""
