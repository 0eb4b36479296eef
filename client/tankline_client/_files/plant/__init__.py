"""From tables whose shapes are known to a Problem."""
