"""The sizes past which a file is refused. docs/input.md states them."""

MB = 1 << 20

MAX_LINE_BYTES = 16 * MB
MAX_JSON_BYTES = 512 * MB  # of a document, which is often written as one line
MAX_COLUMNS = 100_000
MAX_WORKBOOK_BYTES = 1024 * MB  # unpacked
MAX_SHARED_TEXT_BYTES = 256 * MB  # the part of a workbook that is held in memory

# The type's limits, and PostgreSQL's.
MAX_ITEMS = 40_000
MAX_ITEM_BYTES = 4096
MAX_TABLE_COLUMNS = 1600
MAX_NAME_BYTES = 63


def megabytes(size: int) -> str:
    return f"{size // MB:,} MB"
