"""Slots, and the searches that run on them. Calls and jobs share these."""
