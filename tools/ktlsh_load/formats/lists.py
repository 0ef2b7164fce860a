"""Tables with a whole list in one cell of each row."""

from __future__ import annotations

import re
from itertools import compress
from typing import Iterator, Sequence

from ..cells import NO_ITEM, Items
from ..notation import parse_list
from ..problems import BadInput, quoted
from ..reading import Reading
from ..report import Report
from ..rows import Number, Place, Row, best_scores, in_order
from ..scores import Scores, is_missing
from .table import Keys, Table

# In a list of numbers: what is no number, such as np.float64( or dtype=float32.
WRAPPING = re.compile(r"\b[\w.]+\(|\b\w+=[^\s,()]+")


def numbers_in(cell: str, line: int, scores: Scores) -> list[Number | None]:
    words = re.findall(r"""[^\s,\[\]{}()'"]+""", WRAPPING.sub(" ", cell))
    return [scores.read(word, line) for word in words]


def split(text: str, reading: Reading, items: Items, line: int) -> Sequence[Place]:
    mark = reading.split
    parts = re.split(r"(?: -)?>", text) if mark == ">" else text.split(mark)
    parts = [part.strip() for part in parts]
    if reading.ids == "numbered":
        parts = [re.sub(rf"^{n}[.)] +", "", part) for n, part in enumerate(parts, 1)]
    if mark == ">" and "=" in text:
        return [items.present(map(str.strip, part.split("=")), line) for part in parts]
    return items.present(parts, line)


def places_in(
    text: str, reading: Reading, items: Items, line: int, report: Report
) -> Sequence[Place] | None:
    """--split alone splits every cell. With --cells lists, brackets come first."""
    if text in NO_ITEM or (not reading.split and is_missing(text)):
        return None
    if not reading.split or (reading.cells and text[0] in "[{"):
        return parse_list(text, line, report)
    return split(text, reading, items, line)


def read(table: Table, reading: Reading, report: Report) -> Iterator[Row]:
    """Another column may list the items' ranks or scores, as pandas' agg(list) does."""
    index = table.index(reading.item[0])
    order = table.find([reading.order])
    keys = Keys(table, [index], reading, report)
    how = f"a list a cell in {table.listed([index])}"
    if order:
        how += f", by {'rising' if reading.rank else 'falling'} {table.listed(order)}"
    table.describe(how, keys.indexes, [index], report)
    if reading.split:
        report.note(f"items split at {quoted(reading.split)}")
    if reading.ids == "numbered":
        report.note('dropped the numbering, such as "1. ", before items')
    items = Items(reading, report)
    scores = Scores(Reading(decimal="point", skip=reading.skip), report)
    kept_scores = Scores(Reading(decimal="point"), Report())
    other = table.find([reading.rank and reading.score])  # to keep beside the ranks
    for line, cells in table.records(report):
        places = places_in(cells[index], reading, items, line, report)
        kept = None
        if order and places:
            listed = values = numbers_in(cells[order[0]], line, scores)
            if other:
                values = numbers_in(cells[other[0]], line, kept_scores)
            names = [place for place in places if isinstance(place, str)]
            if not len(listed) == len(values) == len(names) == len(places):
                titles = table.listed(order + other)
                raise BadInput(f"{titles} and the items differ in length", line)
            has_number = [number is not None for number in listed]
            names = list(compress(names, has_number))
            values = list(compress(values, has_number))
            numbers = [number for number in listed if number is not None]
            places = in_order(names, numbers, bool(reading.rank))
            if reading.keep_scores:
                kept = best_scores(names, numbers, bool(reading.rank), values)
        yield Row(line, keys.columns, keys.values(cells, line), places, kept)
