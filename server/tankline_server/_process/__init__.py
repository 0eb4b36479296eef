"""The life of the process: its ports, its start and its drain."""
