"""From a file's bytes to rows of cells, and from a cell's text to a number or a date."""
