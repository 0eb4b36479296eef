"""Compiled timetables and replays for any unit orders."""
