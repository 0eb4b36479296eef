"""The search: its settings, limits, threads and algorithms. It knows a plant only through an engine."""
