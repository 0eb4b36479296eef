"""How many points of a front a TradeOff message has, and which. Servers and resumed streams agree on it."""

MAX_POINTS = 50


def evenly_spaced(size: int, most: int = MAX_POINTS) -> list[int]:
    """At most `most` of the indices below `size`, with both ends among them."""
    if size <= max(most, 2):
        return list(range(size))
    steps = max(most, 2) - 1
    return [round(step * (size - 1) / steps) for step in range(steps + 1)]
