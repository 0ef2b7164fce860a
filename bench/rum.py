"""RUM, a descendant of GIN, as a peer.

It has two strengths here. It returns rows without first making a bitmap of them,
so `&&` can cost less than in GIN. And it keeps each array's length in the index, so
it can test and order by Jaccard or overlap without a visit to the table.
"""

from collections.abc import Sequence

from .datasets import Indexed
from .measures import Measure, Range
from .methods import NO_SEQUENTIAL_SCAN, Method, Scan, array_scan_range
from .server import Settings

_FUNCTION = "rum.array_similarity_function"
_THRESHOLD = "rum.array_similarity_threshold"


def scan(name: str, target: Indexed, sql: str, more: Settings | None = None) -> Method:
    """A plain index scan, which in RUM is much faster than a bitmap scan."""
    settings = {**NO_SEQUENTIAL_SCAN, "enable_bitmapscan": "off", **(more or {})}
    return Method(name, sql, Scan(("Index Scan",), target.index), settings)


def kendall_range(target: Indexed, theta: float) -> Method:
    within = array_scan_range(target.table, theta).sql
    sql = f"{within} AND items && q.tight_prefix"
    return scan("RUM, ⌊θk⌋ + 1 prefix", target, sql)


def similar(
    name: str, target: Indexed, within: Range, lengths: Sequence[int]
) -> Method:
    """A range of overlap or Jaccard, by RUM's operator `%`.

    RUM's threshold cannot be above 1, so an overlap of t is asked for as a Jaccard
    of t / (2k - t), where k is the greatest length. If all rows have that length,
    the two are the same condition. Otherwise the rows found are tested again.
    """
    sql = f"SELECT id FROM {target.table} WHERE items % q.items"
    threshold = within.threshold
    if within.measure.name == "overlap":
        threshold /= 2 * max(lengths) - threshold
        if len(lengths) > 1:
            sql += f" AND {within.peer('items', 'q.items')}"
    return scan(name, target, sql, {_FUNCTION: "jaccard", _THRESHOLD: repr(threshold)})


def ordered(name: str, target: Indexed, measure: Measure, count: int) -> Method:
    """The nearest rows by overlap or Jaccard, in the order of RUM's operator `<=>`."""
    value = measure.peer.format(row="items", query="q.items")
    sql = (
        f"SELECT id, {value} AS value FROM {target.table} WHERE items && q.items"
        f" ORDER BY items <=> q.items LIMIT {count}"
    )
    return scan(name, target, sql, {_FUNCTION: measure.name.lower()})
