"""Schedules written to files, and read back from them."""
