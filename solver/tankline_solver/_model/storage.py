"""The storage policies. They stand alone, so that the kernels need not import the whole model."""

import enum


class Storage(enum.IntEnum):
    """Where a product waits after a stage."""

    SINGLE_TANK = 0
    UNLIMITED = 1
    IN_UNIT = 2
