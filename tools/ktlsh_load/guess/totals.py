"""Whether a table's last row holds totals. A query may be named Total too."""

from __future__ import annotations

import re
from collections import deque
from itertools import islice

from ..formats.table import Table, is_totals, open_table
from ..problems import BadInput, Question, quoted
from ..reading import Reading
from ..report import Report
from ..rows import Number
from ..scores import Scores, is_missing, is_number
from ..source import Source
from .cells import guess_decimal
from .names import series

TAIL_LINES = 10
ROUNDING = 0.005  # of a total, where its parts were rounded for display


def numbers_in(cells: list[str], scores: Scores) -> list[Number | None]:
    """A gap counts 0, and text is None."""
    try:
        return [
            scores.parse(cell, 0)
            if is_number(cell.rstrip("% \xa0"))
            else (0 if is_missing(cell) else None)
            for cell in cells
        ]
    except BadInput:
        return [None] * len(cells)


def verdict(table: Table, last: list[str], rows: int, reading: Reading) -> str | None:
    """Give drop if the `rows` above prove that they are totals, or keep, or None."""
    filled = [index for index, cell in enumerate(last) if index and cell]
    cells = [row[index] for row in [*table.sample, last] for index in filled]
    decimal = reading.decimal or guess_decimal(cells, False) or "point"
    scores = Scores(Reading(decimal=decimal), Report())
    claimed = numbers_in([last[index] for index in filled], scores)
    first = numbers_in([table.sample[0][index] for index in filled], scores)
    if not rows or not filled or None in claimed:
        return "keep"

    sums = [0.0] * len(filled)
    gaps = set(table.besides(0, *filled))  # where only the last row has one
    for places in series(table.titles).values():
        if not gaps.issuperset(places):
            gaps -= set(places)  # a short ranking leaves its last places empty
    for _, row in islice(table.records(Report()), rows):
        if row[0] == last[0]:
            return "keep"
        numbers = numbers_in([row[index] for index in filled], scores)
        sums = [total + (number or 0) for total, number in zip(sums, numbers)]
        gaps = {index for index in gaps if row[index]}
    add_up = [
        abs(total - (number or 0))
        <= abs(total) * (1e-9 if total % 1 == 0 else ROUNDING)
        for total, number in zip(sums, claimed)
    ]
    if all(add_up) and (rows > 1 or gaps):
        return "drop"
    outweighs = all(
        b is not None and abs(a or 0) > abs(b) for a, b in zip(claimed, first)
    )
    if not outweighs:
        return "keep"
    return "drop" if gaps else None


def guess_totals(source: Source, reading: Reading, report: Report) -> str | None:
    tail = [] if source.is_zip else source.tail[-TAIL_LINES:]
    if tail and not any(re.match(r"(?i)\W*(grand\W*)?(total|sum)", t) for t in tail):
        return None
    table = open_table(source, reading)
    for rows, (line, last) in deque(enumerate(table.records(Report())), maxlen=1):
        if not is_totals(last):
            return None
        totals = verdict(table, last, rows, reading)
        if totals is None:
            raise Question(
                f"the row {quoted(last[0])} may hold totals, but not the sums of those "
                "above; give --totals drop to skip it, or --totals keep to load it",
                line,
                [Reading(totals="drop"), Reading(totals="keep")],
            )
        if totals == "keep":
            report.note(f"warning: line {line} is read as data, but may hold totals")
        return totals
    return None
