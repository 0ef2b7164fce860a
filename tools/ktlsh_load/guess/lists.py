"""The details of a table that has a whole list in one cell of each row."""

from __future__ import annotations

import re
from dataclasses import replace

from ..cells import Items
from ..formats.lists import numbers_in, places_in
from ..formats.naming import plain
from ..formats.table import Table
from ..notation import is_list
from ..problems import BadInput, Question, quoted
from ..reading import Reading
from ..report import Report
from ..scores import Scores, are_numbers, is_missing
from ..tidy import items_of
from . import names
from .cells import are_lists, check_lists

ORDERS = names.RANKS | names.SCORES | names.ORDER_LISTS
RISING = names.RANKS | {"ranks"}


def is_beside(table: Table, index: int) -> bool:
    """Whether the column lists the ranks or scores of another column's items."""
    if plain(table.titles[index]) not in ORDERS or not are_lists(table.column(index)):
        return False
    others = table.besides(*names.columns_named(table, ORDERS, table.besides()))
    return any(are_lists(table.column(other)) for other in others)


def guess_split(table: Table, index: int) -> str | None:
    """What separates the items, if the lists have no brackets."""
    if are_lists(table.column(index)):
        return None
    cells = [cell for cell in table.column(index) if not is_list(cell)]
    found = [mark for mark in ",;|>\n" if any(mark in cell for cell in cells)]
    has_spaces = any(" " in cell for cell in cells)
    if not found and has_spaces and are_numbers(" ".join(cells).split()):
        return " "
    if len(found) > 1 or (not found and has_spaces):
        raise Question(
            f"say what separates the items in {table.listed([index])}, "
            "as in --split ';' or --split space",
            table.line,
            [Reading(split=mark) for mark in found or " ,"],
        )
    return found[0] if found else ","


def is_numbered(cells: list[str]) -> bool:
    """As "1. Ash, 2. Elm" is, and "1. FC Köln" is not."""
    return all(re.match(r"1[.)] ", c) for c in cells if not is_missing(c)) and any(
        re.search(r"\W2[.)] ", cell) for cell in cells
    )


def out_of_order(name: str, line: int) -> Question:
    return Question(
        f"the items are not in the order of {quoted(name)}; give that to --score to "
        "put the highest first, or to --rank for the lowest",
        line,
        [Reading(score=name), Reading(rank=name)],
    )


def check_order(table: Table, index: int, order: int, reading: Reading) -> None:
    """Lists of scores that no option names must agree with the items, in every row."""
    name, ignored = table.name(order), Report()
    scores, items = Scores(Reading(decimal="point"), ignored), Items(reading, ignored)
    rising = plain(table.titles[order]) in RISING
    for line, cells in table.records(ignored):
        if places := places_in(cells[index], reading, items, line, ignored):
            listed = numbers_in(cells[order], line, scores)
            if len(listed) != len(items_of(places)):
                problem = f"{table.listed([order])} and the items differ in length"
                raise BadInput(problem, line)
            numbers = [number for number in listed if number is not None]
            if numbers != sorted(numbers, reverse=not rising):
                raise out_of_order(name, line)


def list_column(table: Table, reading: Reading) -> int:
    if reading.item or reading.columns:
        found = table.find(reading.item) or table.matching(reading.columns)
    else:
        free = table.besides(*table.given_keys(reading), *table.find([reading.order]))
        found = [
            i for i in free if are_lists(table.column(i)) and not is_beside(table, i)
        ]
    if len(found) != 1:
        raise Question(
            "say which one column holds the lists, with --item COLUMN",
            table.line,
            [Reading(item=table.names([index])) for index in found],
        )
    return found[0]


def complete(table: Table, told: Reading, reading: Reading) -> Reading:
    index = list_column(table, reading)
    cells = table.column(index)
    if not (told.split or told.format):
        check_lists(cells, reading.format or "csv", table.line)
    split = told.split or guess_split(table, index)
    reading = replace(
        reading,
        item=table.names([index]),
        columns=(),
        cells=None if told.split and told.cells != "lists" else "lists",
        split=split,
        ids=told.ids or ("numbered" if split and is_numbered(cells) else None),
    )
    others = table.besides(index, *table.given_keys(reading))
    beside = [] if reading.order else [i for i in others if is_beside(table, i)]
    if beside:
        ranks = names.columns_named(table, RISING, beside)
        check_order(table, index, (ranks or beside)[0], reading)
        if reading.keep_scores:
            scores = (table.name(other) for other in beside if other not in ranks)
            rank = table.name(ranks[0]) if ranks else None
            return replace(reading, rank=rank, score=next(scores, None))
    return reading
