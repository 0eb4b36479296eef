"""Refiners: searches that change the unit orders themselves, so that any product may overtake any other."""
