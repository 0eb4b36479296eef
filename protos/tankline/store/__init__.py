"""What the server stores. Not part of the API."""
