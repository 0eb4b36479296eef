"""A Problem, checked and turned into the solver's arrays.

Field paths start inside the problem (`products[3].name`), as they stand in a problem file.
"""

from .check import ProblemCheck
from .limits import MAX_PRODUCTS
from .names import NamedPlant, Names

__all__ = ["MAX_PRODUCTS", "NamedPlant", "Names", "ProblemCheck"]
