"""Tables with a row for each ranking, and a column for each place or each item."""

from __future__ import annotations

import re
from typing import Iterator

from ..cells import Items
from ..notation import parse_ranking
from ..problems import BadInput
from ..reading import Reading
from ..report import Report, Sign
from ..rows import Number, Place, Row, best_scores, in_order
from ..scores import Scores
from . import naming
from .table import IMPORT_ID, Keys, Table

# A place that holds a tie, as Python prints a set or a list of text.
TIE = re.compile(r"""\{['"0-9].*\}|\[['"].*\]|(?:frozen)?set\((?:\{.*\})?\)""", re.S)


def ranking_columns(table: Table, reading: Reading) -> list[int]:
    """Those of --columns or --item, or else all that are no key and no weight."""
    if reading.item:
        return table.find(reading.item)
    others = {*table.given_keys(reading), *table.find([reading.weight])}
    found = table.matching(reading.columns) if reading.columns else table.besides()
    found = [index for index in found if index not in others]
    if not found:
        raise BadInput("no column is left for the items", table.line)
    if reading.columns and reading.cells == "items":
        return naming.by_number(table.titles, found)
    return found


def tie_in(cell: str, line: int, report: Report) -> Place | None:
    """None if the cell only starts like a set, as {3F2504E0-4F89} does."""
    if cell.endswith("()"):
        return []
    try:
        places = parse_ranking(f"[{cell}]", line, report)
    except BadInput:
        return None
    return places[0] if len(places) == 1 else None


def read_places(table: Table, reading: Reading, report: Report) -> Iterator[Row]:
    """A column for each place."""
    used = ranking_columns(table, reading)
    keys = Keys(table, used, reading, report)
    how = f"a column a place: {table.listed(used)}"
    how = how if table.header else "no header, a cell an item"
    table.describe(how, keys.indexes, used, report)
    items = Items(reading, report)
    # With no header, a later row may be longer than any of the first.
    width = len(table.titles)
    rest = slice(width, None if used[-1] == width - 1 else 0)
    for line, cells in table.records(report):
        places: list[Place] = []
        for cell in filter(None, [cells[index] for index in used] + cells[rest]):
            is_set = cell[-1] in "}])" and TIE.fullmatch(cell)
            place = tie_in(cell, line, report) if is_set else None
            if place := items.read(cell, line) if place is None else place:
                places.append(place)
        yield Row(line, keys.columns, keys.values(cells, line), places)


def item_names(table: Table, used: list[int], reading: Reading) -> list[str]:
    """What the header calls the items. With none, they are the columns' numbers."""
    if not table.header:
        return [str(index + 1) for index in used]
    rows = ([row[index] for index in used] for row in reversed(table.header))
    names: list[str] = next(
        (r for r in rows if all(r) and not IMPORT_ID.match(r[0])), []
    )
    if labels := naming.grid_labels(names):
        return labels
    # Below a question that spans its columns, the names stand alone already.
    is_spanned = len(table.header) > 1 and len({table.header[0][i] for i in used}) == 1
    is_of_a_question = reading.columns or len(table.header) > 1
    if is_of_a_question and not is_spanned:
        return naming.without_question(names)
    return names


def watch_ranks(
    ranks: list[Number], items: list[str], most: int, line: int, report: Report
) -> None:
    top, bottom = min(ranks), max(ranks)
    if top < 1 and (top != 0 or ranks.count(0) > 1):
        report.sight(Sign.RANK_BELOW_0, line, f"{top:g}", items[ranks.index(top)])
    if bottom > most:
        item = items[ranks.index(bottom)]
        report.sight(Sign.RANK_PAST_THE_ITEMS, line, f"{bottom:.15g}", item)
    report.sight(Sign.RANKS_FROM_ABOVE_0 if top else Sign.RANKS_FROM_0, line)


def read_votes(table: Table, reading: Reading, report: Report) -> Iterator[Row]:
    """A column for each item, whose cells hold its rank or its score."""
    used = ranking_columns(table, reading)
    keys = Keys(table, used, reading, report)
    how = f"a column an item, with {reading.cells}: {table.listed(used)}"
    table.describe(how, keys.indexes, used, report)
    names = Items(Reading(), report).present(
        item_names(table, used, reading), table.line
    )
    if len(set(names)) < len(used):
        raise BadInput("each item's column needs a name of its own", table.line)
    scores = Scores(reading, report)
    rising = reading.cells == "ranks"
    for line, cells in table.records(report):
        if len(cells) > len(table.titles):
            raise BadInput("the row has more cells than any of the first rows", line)
        items, numbers = [], []
        for name, index in zip(names, used):
            if cells[index] and (number := scores.read(cells[index], line)) is not None:
                items.append(name)
                numbers.append(number)
        if rising and numbers:
            watch_ranks(numbers, items, len(used), line, report)
        kept = best_scores(items, numbers, rising) if reading.keep_scores else None
        places = in_order(items, numbers, rising)
        yield Row(line, keys.columns, keys.values(cells, line), places, kept)
