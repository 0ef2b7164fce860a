"""Tables with a row for each ranking."""

from __future__ import annotations

from typing import Iterator, Sequence

from ..cells import Ids, Scores, as_typed, is_missing, item_in, may_order
from ..problems import BadInput, Doubt, quoted
from ..rows import Row, by_falling_score
from . import names
from .model import Table


def keys_in(table: Table, cells: list[str], keys: list[int]) -> list[str | None]:
    return [as_typed(cells[index], table.report) or None for index in keys]


def items_in(table: Table, cells: Sequence[str], line: int) -> list[str]:
    report = table.report
    items = (item_in(as_typed(cell, report), line, report) for cell in cells)
    return [item for item in items if item is not None]


def read_places(table: Table, places: list[int], keys: list[int]) -> Iterator[Row]:
    """A column for each place."""
    if table.has_header:
        how = f"a column a place: {table.listed(places)}"
    else:
        how = "no header, a cell an item"
    columns = table.describe(how, keys, places)
    sample = [cell for index in places for cell in table.column(index)]
    ids = Ids(sample, table.options, table.report)
    # With no header, a later row may be longer than any of the first.
    width = len(table.titles)
    rest = slice(width, None if places[-1] == width - 1 else 0)
    for line, cells in table.records:
        listed = [cells[index] for index in places] + cells[rest]
        # Among numbers, R's NA can only be a gap.
        if ids.are_numbers:
            listed = [
                "NaN" if is_missing(c) else ids.ungrouped(c, line) for c in listed if c
            ]
        items = items_in(table, listed, line)
        yield Row(line, columns, keys_in(table, cells, keys), items)


def read_votes(table: Table, voted: list[int], keys: list[int]) -> Iterator[Row]:
    """A column for each item, whose cells hold its rank or its score."""
    are_ranks = table.options.cells == "ranks"
    how = f"a column an item, with {table.options.cells}: {table.listed(voted)}"
    columns = table.describe(how, keys, voted)
    titles = [table.titles[index] for index in voted]
    for grid in names.grids(titles):
        titles = list(grid.values()) if len(grid) == len(voted) else titles
    items = items_in(table, titles, table.line)
    if len(set(items)) < len(voted):
        raise BadInput("each item's column needs a name of its own", table.line)
    top = [table.sample[0][index] for index in voted]
    if not any(may_order(c) or is_missing(c) or c in table.options.skip for c in top):
        raise Doubt(
            f"the row below holds no {table.options.cells}; if it names the items, "
            "give its line to --header",
            table.line,
        )
    sample = [cell for index in voted for cell in table.column(index)]
    scores = Scores(sample, are_ranks, table.options, table.report)
    starts_at_0 = "0" not in table.options.skip and all(
        [row[index] for index in voted].count("0") == 1 for row in table.sample
    )
    first = 0 if starts_at_0 else 1

    for line, cells in table.records:
        scored = []
        for item, index in zip(items, voted):
            score = scores.read(cells[index], line) if cells[index] else None
            if score is None or score != score:
                continue
            if are_ranks and not first <= -score <= len(voted):
                raise Doubt(
                    f"{cells[index]} under {quoted(item)} is no rank from {first} to "
                    f"{len(voted)}; give --skip {cells[index]} if it means unranked, "
                    "--key if the column is no item's, or --cells scores",
                    line,
                )
            scored.append((score, item))
        yield Row(line, columns, keys_in(table, cells, keys), by_falling_score(scored))
