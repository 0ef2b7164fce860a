"""Tables with a whole list in one cell of each row."""

from __future__ import annotations

import re
from typing import Iterator, Sequence

from ..cells import NO_ITEM, Scores, are_numbers, is_missing
from ..notation import TOKEN, check_lists, is_list, parse_list
from ..problems import BadInput, Doubt, quoted
from ..rows import Place, Row, by_falling_score
from . import names
from .model import Table
from .wide import items_in, keys_in

ORDERS = names.RANKS | names.SCORES | names.ORDER_LISTS


def holds_lists(table: Table, index: int) -> bool:
    cells = [cell for cell in table.column(index) if not is_missing(cell)]
    return 2 * sum(map(is_list, cells)) >= len(cells) > 0


def is_beside(table: Table, index: int) -> bool:
    """Whether the column lists the ranks or scores of another column's items."""
    others = table.besides(*table.named(ORDERS, table.besides()))
    return (
        index not in others
        and holds_lists(table, index)
        and any(holds_lists(table, other) for other in others)
    )


def splitter(table: Table, index: int) -> str | None:
    """What separates the items, if the lists have no brackets."""
    if holds_lists(table, index):
        return None
    cells = [cell for cell in table.column(index) if not is_list(cell)]
    found = [mark for mark in ",;|>\n" if any(mark in cell for cell in cells)]
    has_spaces = any(" " in cell for cell in cells)
    if not found and has_spaces and are_numbers(" ".join(cells).split()):
        return " "
    if len(found) > 1 or (not found and has_spaces):
        raise Doubt(
            f"say what separates the items in {table.listed([index])}, "
            "as in --split ';' or --split space",
            table.line,
        )
    return found[0] if found else ","


def is_numbered(cells: list[str]) -> bool:
    """As "1. Ash, 2. Elm" is, and "1. FC Köln" is not."""
    return all(re.match(r"1[.)] ", c) for c in cells if not is_missing(c)) and any(
        re.search(r"\W2[.)] ", cell) for cell in cells
    )


def split(
    table: Table, text: str, mark: str, has_numbers: bool, line: int
) -> Sequence[Place]:
    table.report.note(f"items split at {quoted(mark)}")
    parts = re.split(r"(?: -)?>", text) if mark == ">" else text.split(mark)
    parts = [part.strip() for part in parts]
    if has_numbers:
        table.report.note('dropped the numbering, such as "1. ", before items')
        parts = [re.sub(rf"^{n}[.)] +", "", part) for n, part in enumerate(parts, 1)]
    if mark == ">" and "=" in text:
        return [items_in(table, re.split(r"\s*=\s*", part), line) for part in parts]
    return items_in(table, parts, line)


class Beside:
    """A column that lists the items' ranks or scores, as pandas' agg(list) makes."""

    def __init__(self, table: Table, index: int) -> None:
        options = table.options
        self._index = index
        self._name = table.listed([index])
        self._is_chosen = bool(options.rank or options.score)
        is_rank = names.plain(table.titles[index]) in names.RANKS | {"ranks"}
        are_ranks = bool(options.rank) if self._is_chosen else is_rank
        self._scores = Scores(["0.5"], are_ranks, options, table.report)

    def ordered(
        self, places: Sequence[Place], cells: list[str], line: int
    ) -> Sequence[Place]:
        tokens = (a or b for a, b in TOKEN.findall(cells[self._index]))
        scores = [self._scores.read(t, line) for t in tokens if t not in "[](){},"]
        items = [place for place in places if isinstance(place, str)]
        if len(scores) != len(items):
            raise BadInput(f"{self._name} and the items differ in length", line)
        if self._is_chosen:
            return by_falling_score([p for p in zip(scores, items) if p[0] == p[0]])
        if any(a < b for a, b in zip(scores, scores[1:])):
            raise Doubt(
                f"the items are not in the order of {self._name}; give that column to "
                "--score to put the highest first, or to --rank for the lowest",
                line,
            )
        return places


def order_column(table: Table, index: int) -> int | None:
    if chosen := table.options.rank or table.options.score:
        return table.find([chosen])[0]
    others = table.besides(index, *table.given_keys())
    found = [other for other in others if is_beside(table, other)]
    return next(iter(table.named(names.RANKS | {"ranks"}, found) or found), None)


def read_lists(table: Table, index: int) -> Iterator[Row]:
    options = table.options
    keys = table.keys_besides([index])
    mark = options.split or splitter(table, index)
    if not (options.split or options.format):
        check_lists(table.column(index), "csv", table.line)
    has_numbers = is_numbered(table.column(index))
    order = order_column(table, index)
    beside = None if order is None else Beside(table, order)
    how = f"a list a cell in {table.listed([index])}"
    if order is not None and (options.rank or options.score):
        how += f", by {'rising' if options.rank else 'falling'} {table.listed([order])}"
    columns = table.describe(how, keys, [index])
    for line, cells in table.records:
        text = cells[index]
        places: Sequence[Place] | None
        if text in NO_ITEM or (mark is None and is_missing(text)):
            places = None
        elif mark is None or (text[0] in "[{" and not options.split):
            places = parse_list(text, line, table.report)
        else:
            places = split(table, text, mark, has_numbers, line)
        if beside and places:
            places = beside.ordered(places, cells, line)
        yield Row(line, columns, keys_in(table, cells, keys), places)
