"""The engine for lines: one unit to a stage, and one order of the products on all of them."""
