"""Where a table has its rankings.

Unless the options settle that, each layout makes proposals, and says what evidence it
has for each. The strongest evidence wins. Two proposals with the same are rivals, and
the user must choose.
"""

from __future__ import annotations

from dataclasses import replace
from enum import IntEnum, auto
from typing import Iterator

from ..formats.table import Table
from ..problems import BadInput, Question
from ..reading import Reading
from ..scores import is_missing, may_order
from . import lists, long, names, wide
from .cells import are_lists, are_sets, guess_decimal
from .names import columns_named


class Evidence(IntEnum):
    """From the weakest to the strongest."""

    CHOSEN_ITEMS = auto()  # --item names a column, and nothing orders it
    SCORE_NAME = auto()
    LIST_NAME = auto()  # such as "results", over cells that have no brackets
    RANKING_OF_NUMBERS = auto()  # a column "ranking" of plain numbers
    BRACKETS = auto()
    NUMBERED_NAMES = auto()  # such as "Rank 1" and "Rank 2"
    NAMED_BRACKETS = auto()
    SCORE_AND_ITEM_NAMES = auto()
    RANK_NAME = auto()
    CHOSEN_LISTS = auto()  # --item names a column of lists


Proposal = tuple[Evidence, Reading]


def counted_columns(table: Table, within: list[int]) -> list[int]:
    return [i for i in within if all(map(str.isdecimal, filter(None, table.column(i))))]


def propose_lists(table: Table, told: Reading, free: list[int]) -> Iterator[Proposal]:
    chosen = table.find(told.item)
    named = columns_named(table, names.LISTS, chosen or free)
    numbered = {i for columns in names.series(table.titles).values() for i in columns}
    found: dict[int, Evidence] = {}
    if told.split:
        found = dict.fromkeys(chosen or named or free[-1:], Evidence.NAMED_BRACKETS)
    for index in [] if told.split else chosen or free:
        cells = table.column(index)
        if not are_lists(cells):
            if index in named and not counted_columns(table, [index]):
                found[index] = Evidence.LIST_NAME
        elif chosen or index in named:
            found[index] = Evidence.NAMED_BRACKETS
        elif index in numbered:
            if not are_sets(cells):
                found[index] = Evidence.NUMBERED_NAMES
        elif not lists.is_beside(table, index):
            found[index] = Evidence.BRACKETS
    if len(unnamed := [i for i in found if found[i] == Evidence.BRACKETS]) == 1:
        # A lone column of mostly empty lists may only describe the rows.
        cells = table.column(unnamed[0])
        if 2 * (cells.count("[]") + cells.count("{}")) > len(cells):
            found[unnamed[0]] = Evidence.SCORE_NAME
    for index, evidence in found.items():
        if chosen and evidence == Evidence.NAMED_BRACKETS:
            evidence = Evidence.CHOSEN_LISTS
        cells_are = None if told.split else "lists"
        yield evidence, Reading(item=table.names([index]), cells=cells_are)


def propose_orders(table: Table, told: Reading, free: list[int]) -> Iterator[Proposal]:
    """A "Position" may be a job, so the cells must be numbers too."""
    numeric = [
        i
        for i in columns_named(table, names.RANKS | names.SCORES, free)
        if any(map(may_order, table.column(i))) or all(map(is_missing, table.column(i)))
    ]
    ranks = columns_named(table, names.RANKS, numeric)
    scores = columns_named(table, names.SCORES, numeric)
    has_item = bool(scores) and names.name_a_scored_item(
        [table.titles[i] for i in free]
    )
    for index in ranks:
        yield Evidence.RANK_NAME, Reading(rank=table.name(index))
    within = [] if ranks else table.find(told.item) or free
    for index in counted_columns(table, columns_named(table, names.RANKING, within)):
        evidence = Evidence.RANK_NAME if has_item else Evidence.RANKING_OF_NUMBERS
        yield evidence, Reading(rank=table.name(index))
    for index in scores:
        evidence = Evidence.SCORE_AND_ITEM_NAMES if has_item else Evidence.SCORE_NAME
        yield evidence, Reading(score=table.name(index))
    if told.item:
        yield Evidence.CHOSEN_ITEMS, Reading(item=told.item)


def propose_places(table: Table, told: Reading, free: list[int]) -> Iterator[Proposal]:
    series = {} if told.item or told.split else wide.place_series(table, told)
    if table.header[1:]:
        # A survey numbers the columns of every question, whatever they hold.
        series = {stem: series[stem] for stem in series if names.is_place_stem(stem)}
    has_lists = any(wide.split_cells(table, columns_named(table, names.LISTS, free)))
    for stem, columns in series.items():
        if len(series) > 1 or wide.may_hold_items(table, stem, columns):
            # "address1" and "address2" are no better than a "ranking" that has lists.
            is_weak = has_lists and not names.is_place_stem(stem)
            evidence = Evidence.LIST_NAME if is_weak else Evidence.NUMBERED_NAMES
            yield evidence, wide.places_at(table, columns)


def best_proposal(table: Table, told: Reading, free: list[int]) -> Reading | None:
    proposals = [
        proposal
        for propose in (propose_lists, propose_orders, propose_places)
        for proposal in propose(table, told, free)
    ]
    proposals.sort(key=lambda proposal: proposal[0], reverse=True)
    best = [reading for evidence, reading in proposals if evidence == proposals[0][0]]
    if len(best) > 1:
        raise Question(
            "several columns may give the rankings; choose with --item COLUMN, "
            "--columns PATTERN, --rank COLUMN or --score COLUMN",
            table.line,
            [reading for _, reading in proposals],
        )
    return best[0] if best else None


def completed(table: Table, told: Reading, reading: Reading) -> Reading:
    """Fill in the details of the layout that the Reading names."""
    if reading.down:
        return wide.complete_down(table, reading)
    if reading.order and not are_lists(table.column(table.index(reading.order))):
        return long.complete(table, told, reading)
    if reading.order or reading.cells == "lists":
        return lists.complete(table, told, reading)
    if reading.cells or reading.columns or len(reading.item) > 1:
        return wide.complete(table, told, reading)
    if reading.split:
        return lists.complete(table, told, reading)
    return long.complete(table, told, reading)


def guess_layout(table: Table, told: Reading, reading: Reading) -> Reading:
    if not table.sample:
        raise BadInput("it holds no rankings")
    free = table.besides(*table.given_keys(told), *table.find([told.weight]))
    if not free:
        raise BadInput("no column is left for the items", table.line)
    if not (told.down or told.order or told.cells or told.columns or told.item[1:]):
        proposal = best_proposal(table, told, free)
        reading = reading.updated(proposal or wide.unnamed(table, told, free))
    reading = completed(table, told, reading)
    if reading.weight and not reading.decimal:
        weights = table.column(table.index(reading.weight))
        reading = replace(reading, decimal=guess_decimal(weights, are_ranks=True))
    return reading
