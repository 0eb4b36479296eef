"""The groups of options that commands share."""

from tankline_client._cli.options.connection import Connection, Session
from tankline_client._cli.options.floor import FloorOptions
from tankline_client._cli.options.objective import ObjectiveOptions
from tankline_client._cli.options.output import Output
from tankline_client._cli.options.problem_file import ProblemFile, Start
from tankline_client._cli.options.search import SearchOptions, SequenceOption

__all__ = [
    "Connection",
    "FloorOptions",
    "ObjectiveOptions",
    "Output",
    "ProblemFile",
    "SearchOptions",
    "SequenceOption",
    "Session",
    "Start",
]
