"""The server. Its public face is the `tankline-server` command; nothing here is meant for import."""
