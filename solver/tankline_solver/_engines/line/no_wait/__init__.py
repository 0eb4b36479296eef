"""Lines on which no product can wait. A sequence is then a travelling salesman's tour."""
