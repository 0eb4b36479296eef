"""The vector kernel: it ranks many candidate moves at once, in reduced precision."""
