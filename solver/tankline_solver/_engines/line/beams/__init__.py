"""Beam searches, which build a large plant's sequence far better than a local search can in the time."""
