"""From rows of cells to a Problem."""
