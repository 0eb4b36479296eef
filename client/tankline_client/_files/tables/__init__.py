"""Tables under a header, and their cells as names, times and choices."""
