"""The `tankline` command."""

from tankline_client._cli.app import main

__all__ = ["main"]
