"""The record that the operators share with a kernel. Each engine extends it with fields of its own."""

from .._native.records import Address

# The most products that a scan moves as one block.
LONGEST_BLOCK = 3
# The shortest stretch that is swapped. A stretch of one product is an insertion, which a scan ranks exactly.
SHORTEST_STRETCH = 2


class State:
    """A *head* says when each unit and tank is free after a prefix of the sequence.

    A *tail* has the longest paths from each stage to the end of a suffix. `workspace.py` says what each
    entry must do.
    """

    products: int
    # The products that are placed, and those at the front that never move.
    size: int
    pinned: int
    lanes: int
    # The heads, from the front, and the tails, from the back, that no change has outdated.
    valid_heads: int
    valid_tails: int
    evaluations: int
    # The products that vectors have run through the plant. It is the search's own clock.
    work: int
    temperature: float
    # With tails, a move is ranked without running the products behind it, and `scan` and `splice` exist.
    has_tails: bool
    # The entries of every kernel.
    refresh: Address
    score: Address
    place: Address
    # The entries that a kernel may lack. They are 0 then.
    scan: Address
    splice: Address
    vary: Address
