"""The model's limits, repeated here so that an oversized file is refused before it is built."""

MAX_PRODUCTS = 2_000
MAX_STAGES = 100
MAX_OPERATIONS = 50_000
MAX_CHANGEOVERS = 250_000
MAX_UNITS = 500
MAX_UNITS_IN_A_STAGE = 100
MAX_UNIT_OPTIONS = 250_000
MAX_CALENDARS = 100
MAX_WINDOWS = 100_000
MAX_NAME_BYTES = 128
MAX_TIME = 1e12

MAX_FILE_BYTES = 64 * 2**20
MAX_UNPACKED_BYTES = 128 * 2**20
# A workbook's shared texts and its styles are each read whole, before any sheet.
MAX_SHARED_BYTES = 16 * 2**20
MAX_COLUMNS = 1_024
MAX_CELLS = 3_000_000


def size_fault(products: int, stages: int) -> str | None:
    """Say which limit a plant of this size passes, if any."""
    for count, limit, what in (
        (products, MAX_PRODUCTS, "products"),
        (stages, MAX_STAGES, "stages"),
        (products * stages, MAX_OPERATIONS, "operations"),
    ):
        if count > limit:
            return f"has {count:,} {what}; the limit is {limit:,}"
    return None
