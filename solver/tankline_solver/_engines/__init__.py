"""The engines, which rank candidate solutions quickly for the search."""
