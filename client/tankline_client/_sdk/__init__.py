"""Building a problem and calling a server: the clients, their transport, retrying and resuming."""
