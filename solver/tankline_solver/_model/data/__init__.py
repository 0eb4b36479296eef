"""What a `Plant` is made of: its arguments, their checks, and the arrays that the engines read."""
