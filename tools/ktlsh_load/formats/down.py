"""Tables with a ranking down each column.

Either the columns list items, or one column names the items and the others hold ranks
or scores for them.
"""

from __future__ import annotations

from typing import Any, Iterator, Sequence

from ..cells import Items, as_typed
from ..grouping import Groups
from ..problems import BadInput
from ..reading import Reading
from ..report import Report, Sign
from ..rows import Column, Row, best_scores, in_order
from ..scores import Scores
from .long import items_in, watch_top_rank
from .table import Table

COLUMNS = (Column("name"),)


def ranking_columns(table: Table, reading: Reading) -> list[int]:
    """Unless an option says otherwise, all that have a name and no other use."""
    item = table.find(reading.item)
    if reading.columns:
        found = table.matching(reading.columns)
    elif item and not reading.has_numbers_in_cells:
        return item
    else:
        found = [index for index in table.besides() if table.titles[index]]
    others = item + table.find([reading.rank, reading.score])
    found = [index for index in found if index not in others]
    if not found:
        raise BadInput("no column is left for the rankings", table.line)
    return found


def gather(table: Table, used: list[int], reading: Reading, report: Report) -> Groups:
    """With a score to keep beside the rank, an item goes with that."""
    item = table.find(reading.item) if reading.has_numbers_in_cells else []
    order = table.find([reading.order])
    kept = table.find([reading.rank and reading.score])
    items, scores = Items(reading, report), Scores(reading, report)
    kept_scores = Scores(Reading(decimal=reading.decimal), Report())
    # A first entry that is no item keeps the columns in order, and keeps an empty one.
    keys = [(f"{index:09}",) for index in used]
    groups = Groups()
    groups.add([table.line] * len(used), keys, [0] * len(used), [""] * len(used))
    for lines, columns in table.batches(used + item + order + kept, report):
        beside = columns[len(used) :]
        names = items_in(beside, lines, items) if item else []
        if None in names:
            report.count("dropped rows with no item", times=names.count(None))
        numbers: Sequence[Any] = scores.read_all(beside[0], lines) if order else lines
        other = kept_scores.read_all(beside[-1], lines) if kept else []
        for key, cells in zip(keys, columns):
            if item:
                numbers = scores.read_all(cells, lines)
            else:
                names = items_in([cells], lines, items)
            present = [None if a is None else b for a, b in zip(names, numbers)]
            entries = list(zip(names, other)) if kept else names
            groups.add(lines, [key] * len(lines), present, entries)
    return groups


def read(table: Table, reading: Reading, report: Report) -> Iterator[Row]:
    used = ranking_columns(table, reading)
    how = f"a ranking down each column: {table.listed(used)}"
    if reading.has_numbers_in_cells:
        how += f", with {reading.cells} for {table.listed(table.find(reading.item))}"
    others = table.find([*reading.item, reading.rank, reading.score])
    table.describe(how, [], used + others, report)
    rising = bool(reading.rank) or not (reading.cells == "scores" or reading.score)
    has_scores = reading.keep_scores and (reading.has_numbers_in_cells or reading.order)
    for line, (index,), numbers, items in gather(table, used, reading, report):
        del numbers[0], items[0]
        kept = None
        if reading.rank and reading.score:
            items, kept = [item for item, _ in items], [score for _, score in items]
        name = as_typed(table.titles[int(index)], report)
        if reading.cells == "ranks" and numbers:
            watch_top_rank(min(numbers), line, report, name)
            if numbers.count(0) > 1:
                report.sight(Sign.RANK_BELOW_0, line, "0", name)
        scores = best_scores(items, numbers, rising, kept) if has_scores else None
        yield Row(line, COLUMNS, [name], in_order(items, numbers, rising), scores)
