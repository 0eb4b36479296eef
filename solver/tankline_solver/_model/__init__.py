"""The rules of the plant, in float64. Every published figure comes from here."""
