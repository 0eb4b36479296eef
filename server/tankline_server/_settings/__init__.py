"""What the operator asks for: flags and their variables, addresses, and the cores that may be used."""
