"""Whether what came of reading a whole file speaks against the Reading.

A header can mislead, and a sample can miss things. So the readers record signs in the
Report, and each check here asks the user about one of them. What the user's own options
said is not questioned, so giving the options that the report prints ends every doubt
about a guess.
"""

from __future__ import annotations

from collections import Counter
from dataclasses import replace
from itertools import islice

from ..cells import is_fraction
from ..formats.json_values import json_table
from ..formats.table import Table, open_table
from ..options import TABLE_FORMATS
from ..problems import Question, quoted
from ..reading import Reading
from ..report import REPEATS, Report, Sign
from ..source import Source
from ..tidy import LIKELY_MARKERS
from . import long, names, wide

MANY_REPEATS = 1 / 4  # of all the items
REPEATS_BESIDE_A_RIVAL = 1 / 10
ENOUGH_TO_RECUR = 20  # items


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


def measurement(report: Report) -> str | None:
    """An item that is a fraction, if most are.

    Codes such as 401.9 are none. They come again in other rankings, but not in one.
    """
    items = report.first_items
    fractions = [item for item in items if is_fraction(item)]
    recur = len(items) >= max(ENOUGH_TO_RECUR, 2 * len(set(items)))
    if 2 * len(fractions) <= len(items) or (recur and not report.totals[REPEATS]):
        return None
    return fractions[0]


def check_outcome(report: Report, rivals: list[Reading], is_named: bool) -> None:
    """`is_named` says that the header or quotes make an item even of a fraction."""
    as_guessed = confirmation(report.reading)
    line = None
    if report.items == 0 and not report.skipped:
        problem = "every ranking would be empty"
    elif report.totals[REPEATS] > 2 and share_of_repeats(report) >= MANY_REPEATS:
        value = report.values[REPEATS].most_common(1)[0][0]
        problem = f"{report.totals[REPEATS]:,} repeats would be dropped, of "
        problem += f"{quoted(value)} and any others"
        line = report.signs[Sign.REPEATED_ITEM].line
        if 2 * report.values[REPEATS][value] > report.totals[REPEATS]:
            rivals = [Reading(skip=(value,)), *rivals]
    elif not is_named and (fraction := measurement(report)):
        problem = f"the items would be measurements, such as {fraction}"
    else:
        return
    raise Question(
        f"as the file seems to be laid out, {problem}; give {as_guessed.as_options()} "
        "if that is right, or else say where the rankings are",
        line,
        [*rivals[:4], as_guessed],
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
    if repeat and not told.item and share_of_repeats(report) >= REPEATS_BESIDE_A_RIVAL:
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
    rivals: list[Reading] = []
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
    if Sign.ARRAY_SORTED_ANEW in report.signs and not told.order:
        report.note(
            f"warning: the array on line {report.signs[Sign.ARRAY_SORTED_ANEW].line} "
            f"is not in the order of {quoted(reading.order or '')}; "
            "give --cells items to keep the arrays' own order"
        )
    if is_guessed(told, reading):
        check_outcome(report, rivals, is_named)
