"""Whether what came of reading a whole file speaks against the Reading.

A header can mislead, and a sample can miss things. So the readers record signs in the
Report, and each check here asks the user about one of them. What the user's own options
said is not questioned, so giving the options that the report prints ends every doubt
about a guess.
"""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import replace
from itertools import islice

from ..cells import is_fraction
from ..formats.json_values import json_table
from ..formats.naming import numbered
from ..formats.table import Table, open_table
from ..formats.wide import ranking_columns
from ..options import TABLE_FORMATS
from ..problems import Question, quoted
from ..reading import Reading
from ..report import REPEATS, Report, Sign
from ..source import Source
from ..tidy import LIKELY_MARKERS
from . import long, names, wide
from .signs import LONGEST_SCALE

MANY_REPEATS = 1 / 4  # of all the items
REPEATS_BESIDE_A_RIVAL = 1 / 10
PADDING = 9 / 10  # of the repeats, if they are of one value
ENOUGH_TO_RECUR = 20  # items
# A code is not below 1, and has no exponent and few decimals.
NO_CODE = re.compile(r"^[-+0]?[.,]|^-|[eE]|[.,]\d{7}")


def confirmation(reading: Reading) -> Reading:
    """The options that say that the guessed layout is the right one."""
    if reading.format == "lines":
        return Reading(format="lines")
    fields = ("shape", "cells", "columns", "key", "item", "rank", "score", "split")
    return Reading(**{field: getattr(reading, field) for field in fields})


def is_guessed(told: Reading, reading: Reading) -> bool:
    """Whether the loader chose where the items are."""
    if reading.format not in TABLE_FORMATS:
        return reading.format == "lines" and not told.format
    if reading.item and not (reading.cells or reading.split or reading.down):
        return not told.item
    return not (told.names_a_layout or told.shape)


def share_of_repeats(report: Report) -> float:
    """Markers such as undervote come again and again, and are reported as markers."""
    values = report.values.get(REPEATS, Counter())
    markers = sum(times for value, times in values.items() if value in LIKELY_MARKERS)
    repeats = report.totals[REPEATS] - markers
    return repeats / (repeats + report.items) if repeats else 0


def says_where_items_are(table: Table | None, reading: Reading) -> bool:
    """Cells side by side may be answers or numbers, unless they are named as places."""
    if table is None or reading.cells != "items":
        return True
    stems = (numbered(table.titles[i]) for i in ranking_columns(table, reading))
    return all(stem and names.is_place_stem(stem[0]) for stem in stems)


def are_on_a_scale(report: Report) -> bool:
    """Whether the items are as few as answers are, or as small as ranks or ratings."""
    length = (report.items + report.totals[REPEATS]) / report.rankings
    items = set(report.first_items)
    if len(items) == 2 < length:
        return True
    most = max(length, LONGEST_SCALE)
    return all(len(i) < 10 and i.isdecimal() and int(i) <= most for i in items)


def doubt(
    problem: str, report: Report, rivals: list[Reading], line: int | None = None
) -> Question:
    as_guessed = confirmation(report.reading)
    return Question(
        f"as the file seems to be laid out, {problem}; give {as_guessed.as_options()} "
        "if that is right, or else say where the rankings are",
        line,
        [*rivals[:4], as_guessed],
    )


def check_empty(table: Table | None, report: Report, rivals: list[Reading]) -> None:
    """Searches may all find nothing. But empty lists of tags are no rankings."""
    reading = report.reading
    if report.items or report.skipped:
        return
    if reading.item and reading.cells != "items":
        is_named = bool(names.among(reading.item[0].split("."), names.LISTS))
    else:
        is_named = says_where_items_are(table, reading)
    if not is_named:
        raise doubt("every ranking would be empty", report, rivals)


def check_repeats(table: Table | None, report: Report, rivals: list[Reading]) -> None:
    """A log of clicks has many, so ask only if something else may explain them."""
    repeats = report.totals[REPEATS]
    if repeats <= 2 or share_of_repeats(report) < MANY_REPEATS:
        return
    value, times = report.values[REPEATS].most_common(1)[0]
    is_padding = times >= PADDING * repeats
    is_stated = says_where_items_are(table, report.reading)
    if is_padding or not is_stated or are_on_a_scale(report):
        raise doubt(
            f"{repeats:,} repeats would be dropped, of {quoted(value)} and any others",
            report,
            [Reading(skip=(value,))] * (2 * times > repeats) + rivals,
            report.signs[Sign.REPEATED_ITEM].line,
        )


def check_fractions(report: Report, rivals: list[Reading], has_rival: bool) -> None:
    """401.9 may be a code as well as a measurement, so it loads with a warning."""
    items = report.first_items
    fractions = [item for item in items if is_fraction(item)]
    recur = len(items) >= max(ENOUGH_TO_RECUR, 2 * len(set(items)))
    if 2 * len(fractions) <= len(items) or (recur and not report.totals[REPEATS]):
        return
    no_codes = [item for item in fractions if has_rival or NO_CODE.search(item)]
    if 2 * len(no_codes) > len(items):
        problem = f"the items would be measurements, such as {no_codes[0]}"
        raise doubt(problem, report, rivals)
    report.note(
        f"warning: numbers such as {fractions[0]} are read as items; "
        "if they are measurements, say where the rankings are"
    )


def check_ranks(report: Report, way_out: Reading) -> None:
    """Trackers and surveys write -1, 0 or 99 for "not ranked"."""
    signs = report.signs
    found = signs.get(Sign.RANK_BELOW_0) or signs.get(Sign.RANK_PAST_THE_ITEMS)
    if not found and Sign.RANKS_FROM_0 in signs and Sign.RANKS_FROM_ABOVE_0 in signs:
        found = signs[Sign.RANKS_FROM_0]._replace(value="0")
    if found is None:
        return
    advice = f"or else {way_out.as_options()}"
    subject = f"a rank of {found.value} may mean none"
    if found.column:
        subject = f"{found.value} under {quoted(found.column)} is no rank"
        advice = f"--key or --columns if that column is no item's, {advice}"
    raise Question(
        f"{subject}; give --skip {found.value} if it means unranked, {advice}",
        found.line,
        [Reading(skip=(found.value,)), way_out],
    )


def check_long(table: Table, told: Reading, report: Report) -> None:
    """For a table that has a row for each item."""
    reading, signs = report.reading, report.signs
    spare = long.spare_columns(table, reading)
    as_guessed = confirmation(reading)
    repeat = signs.get(Sign.REPEATED_ITEM) or signs.get(Sign.REPEATED_RANK)
    if repeat and spare and not told.key:
        choices = long.candidates(table, replace(reading, key=(), item=told.item))
        raise Question(
            "an item or a rank comes twice in this line's list, so "
            f"{table.listed(spare)} may tell lists apart; {long.GIVE_KEYS}",
            repeat.line,
            [*islice(choices, 4), as_guessed],
        )
    # An id may come twice by mishap, but two things may share a page or a name.
    is_sure = told.item or names.among(reading.item, names.ITEMS[0] | {"item"})
    if repeat and not is_sure and share_of_repeats(report) >= REPEATS_BESIDE_A_RIVAL:
        if rivals := list(long.candidates(table, replace(reading, item=()))):
            raise Question(
                f"{table.listed(table.find(reading.item))} repeats an item in this "
                "line's list, and other columns do not; choose with --item COLUMN",
                repeat.line,
                [*rivals, as_guessed],
            )
    if Sign.KEY_LEFT_EMPTY in signs and not told.key:
        raise Question(
            "the item lacks a key that the row above has; fill in merged cells, "
            "or give --key COLUMN for each key to load empty ones as NULL",
            signs[Sign.KEY_LEFT_EMPTY].line,
            [Reading(key=reading.key)],
        )
    if reading.rank and not told.rank:
        check_ranks(report, Reading(rank=reading.rank))
    if report.items + report.totals[REPEATS] <= report.rankings:
        check_single_items(table, told, report)


def check_single_items(table: Table, told: Reading, report: Report) -> None:
    """A file may well hold the best item of each list, with its rank or score."""
    reading = report.reading
    item = table.find(reading.item)
    is_named = bool(names.columns_named(table, names.ALL_ITEMS, item))
    splits = list(wide.split_cells(table, item))
    if reading.order:
        is_doubtful = bool(splits) and not (is_named or told.order)
    else:
        is_doubtful = report.rankings > 1 or (bool(splits) and not is_named)
    if is_doubtful:
        way_out = confirmation(reading) if reading.order else wide.ITEMS
        raise Question(
            f"each list has one item; give --split CHAR if {table.listed(item)} "
            f"holds lists, other columns to --key, or else {way_out.as_options()}",
            table.line,
            [*splits, way_out],
        )


def judge(source: Source, told: Reading, report: Report) -> None:
    reading = report.reading
    table: Table | None = None
    rivals: list[Reading] = []
    keys_may_be_items = False
    is_named = reading.format == "lines" or reading.shape not in (None, "table")
    if reading.format == "lines":
        rivals = [replace(other, header=0) for other in (wide.RANKS, wide.SCORES)]
    elif reading.format in ("csv", "xlsx") or reading.shape == "table":
        table = (json_table if reading.shape else open_table)(source, reading)
        rivals = [wide.RANKS, wide.SCORES, wide.DOWN]
        is_named = reading.cells == "lists" and not reading.split
        if reading.cells == "ranks":
            check_ranks(report, wide.SCORES)
        elif not (reading.cells or reading.split or reading.down):
            check_long(table, told, report)
            rivals = list(islice(long.candidates(table, replace(reading, item=())), 3))
            item = table.find(reading.item)
            is_named = bool(names.columns_named(table, names.ALL_ITEMS, item))
            # As in "user,seconds,rank", where each user has one row and a rank.
            ranks = long.distinct(table, *table.find([reading.rank]))
            keys_may_be_items = report.items == report.rankings and ranks > 1
    if Sign.ARRAY_SORTED_ANEW in report.signs and not told.order:
        report.note(
            f"warning: the array on line {report.signs[Sign.ARRAY_SORTED_ANEW].line} "
            f"is not in the order of {quoted(reading.order or '')}; "
            "give --cells items to keep the arrays' own order"
        )
    if is_guessed(told, reading):
        check_empty(table, report, rivals)
        check_repeats(table, report, rivals)
        if not is_named:  # by the header or by quotes, which make an item of a fraction
            check_fractions(report, rivals, keys_may_be_items)
