"""Signs, in a table's first rows, that its cells are not simply items in order."""

from __future__ import annotations

import re
from collections import Counter
from typing import Iterable

from ..cells import is_fraction
from ..scores import are_numbers, is_missing, is_number, labelled_number
from ..tidy import LIKELY_MARKERS

LONGEST_SCALE = 10  # of ratings


def shape(cell: str) -> str:
    """doc7 has the shape of doc12."""
    return re.sub(r"\d+", "0", cell)


def is_counter(cells: list[str], at_least: int = 3) -> bool:
    """Whether they count up by one, as row numbers do."""
    if len(cells) < at_least or not all(c.isdecimal() and len(c) < 19 for c in cells):
        return False
    return [int(cell) - int(cells[0]) for cell in cells] == list(range(len(cells)))


def starts_with_key(rows: list[list[str]]) -> bool:
    """Whether the first column seems to name the rows, and not to hold items."""
    first = [row[0] for row in rows]
    rest = [cell for row in rows for cell in row[1:] if cell]
    if not rest or len(set(first)) < 2:
        return False
    if all(map(is_number, first)):
        if not any(map(is_number, rest)):
            return True
        return is_counter(first) and (len(rows) > 9 or set(first).isdisjoint(rest))
    shapes = set(map(shape, first))
    if len(shapes) == 1 and shapes.isdisjoint(map(shape, rest)):
        return True
    return set(first).isdisjoint(rest) and (
        len(set(rest)) < len(rest) or len(set(first)) < len(first) or are_numbers(rest)
    )


def ends_with_order(rows: list[list[str]]) -> bool:
    """Whether rows without a header seem to be a key, an item, and a rank or score."""
    steps = sum(
        a[0] == b[0] and a[1] != b[1] and is_counter([a[2], b[2]], at_least=2)
        for a, b in zip(rows, rows[1:])
        if 3 <= len(a) == len(b) <= 4
    )
    if steps > 1 and 3 * steps > len(rows):
        return True
    rows = [[cell for cell in row if cell] for row in rows]
    if any(is_fraction(cell) for row in rows for cell in row):
        return True
    width, count = Counter(map(len, rows)).most_common(1)[0]
    if count < 2 or 10 * count < 9 * len(rows):
        return False
    rows = [row for row in rows if len(row) == width]
    columns = list(zip(*rows))
    numeric = [are_numbers(column) for column in columns]
    if not all(numeric):
        return any(numeric[1:])
    if len(columns) not in (3, 4):
        return False
    sizes = [max(map(len, column)) for column in columns[1:3]]
    if len(rows) > 2 and set(columns[2]) in ({"0"}, {"1"}):
        return True
    if len(set(columns[0])) == len(rows):
        return len(rows) > 3 and sizes[0] > sizes[1] + 1
    return sizes[0] != sizes[1] and len({(*row[:3],) for row in rows}) == len(rows)


def repeat_numbers(rows: list[list[str]]) -> bool:
    """Whether half the rows have a positive number twice, as ratings do."""
    numbers = ([c for c in row if re.fullmatch(r"[1-9][0-9.,]*", c)] for row in rows)
    repeating = sum(len(set(row)) < len(row) for row in numbers)
    return repeating > 1 and 2 * repeating >= len(rows)


def are_votes(rows: list[list[str]]) -> bool:
    """Whether the cells may be ranks or ratings, and the columns the items."""
    limit = max(len(rows[0]), LONGEST_SCALE)
    small = {f"{n}{point}" for n in range(limit + 1) for point in ("", ".0", ",0")}
    cells = [cell for row in rows for cell in row if not is_missing(cell)]
    others = [c for c in cells if c not in small and labelled_number(c) is None]
    # One other number may stand for "no answer", and a second header holds text.
    codes = set(filter(is_number, others))
    return (2 * len(others) < len(cells) and len(codes) < 2) or repeat_numbers(rows)


def has_repeats(cells: Iterable[str]) -> bool:
    items = [cell for cell in cells if cell and cell not in LIKELY_MARKERS]
    return len(set(items)) < len(items)


def may_run_downwards(rows: list[list[str]]) -> bool:
    """Whether each column could be a ranking: no repeats, and some shared items."""
    columns = [[cell for cell in column if cell] for column in zip(*rows)]
    return (
        len(rows) > 2
        and len(columns) > 1
        and not any(map(has_repeats, columns))
        and not set(columns[0]).isdisjoint(columns[1])
    )


def run_downwards(rows: list[list[str]]) -> bool:
    """Whether the columns make likelier rankings than the rows do."""
    if not may_run_downwards(rows):
        return False
    first, second = ({row[index] for row in rows if row[index]} for index in (0, 1))
    is_tall = len(rows) > len(rows[0]) + 1 and 2 * len(first & second) > len(first)
    return is_tall or any(map(has_repeats, rows))


def are_rank_vectors(rows: list[list[str]]) -> bool:
    """Whether each row has the numbers from 1 up, with zeros or gaps among them."""
    sizes = set()
    has_gaps = False
    for row in rows:
        ranks = [cell for cell in row if cell not in ("", "0")]
        if sorted(ranks) != sorted(str(rank + 1) for rank in range(len(ranks))):
            return False
        sizes.add(len(ranks))
        has_gaps |= row[: len(ranks)] != ranks
    has_zeros = any(row.count("0") > 1 for row in rows)
    return len(rows) > 1 and has_gaps and (len(sizes) > 1 or has_zeros)


def rise_together(rows: list[list[str]]) -> bool:
    """Whether two columns go up and down together, as measurements of one thing do."""
    cells = (row[:2] for row in rows if len(row) > 1)
    pairs = [
        (int(a), int(b))
        for a, b in cells
        if a.isdecimal() and b.isdecimal() and len(a + b) < 40
    ]
    steps = [(c - a) * (d - b) for (a, b), (c, d) in zip(pairs, pairs[1:])]
    return len(steps) >= 10 and 10 * sum(step > 0 for step in steps) >= 8 * len(steps)
