"""Telling TREC's runs and qrels, and MS MARCO's runs."""

from __future__ import annotations

import re
from typing import Callable

from ..cells import starts_comment
from ..formats import runs
from ..formats.csv import Record
from ..formats.runs import is_msmarco_result, number
from ..reading import Reading
from ..report import Report
from ..source import Source
from .cells import guess_ids
from .table import csv_sample

TITLE_LINES = 10


def is_trec_result(fields: list[str]) -> bool:
    if len(fields) < 6 or number(fields[3]) is None or number(fields[4]) is None:
        return False
    return fields[1].upper() == "Q0" or (fields[1] == "0" and number(fields[5]) is None)


def is_judgment(fields: list[str]) -> bool:
    return len(fields) in (3, 4) and number(fields[-1]) is not None


IS_DATA: dict[str, Callable[[list[str]], bool]] = {
    "trec": is_trec_result,
    "msmarco": is_msmarco_result,
    "qrels": is_judgment,
}


def spreadsheet_separator(lines: list[str]) -> str | None:
    for mark in ";,":
        marked = sum(line.count(mark) > 1 and "\t" not in line for line in lines)
        if 2 * marked > len(lines):
            if len(lines[-1].replace(f"{mark} ", "").split(None, 3)) < 3:
                return mark
    return None


def first_rows(source: Source, format: str) -> tuple[str | None, list[Record]]:
    """The separator, which is white space unless a spreadsheet saved the file."""
    lines = [text for _, text in source.head if not starts_comment(text)]
    if lines and lines[-1].lstrip('" ').startswith(("[", "{")):
        return None, []
    mark = spreadsheet_separator(lines)
    rows = csv_sample(source, mark) if mark else runs.split(source.head, format)
    return mark, [row for row in rows if not starts_comment(row[1][0])]


def title_length(rows: list[Record], format: str) -> int:
    """How many rows precede the data. A row that starts as the data do is a bad one."""
    for index, (_, fields) in enumerate(rows[:TITLE_LINES]):
        if IS_DATA[format](fields):
            above = (row[0] for _, row in rows[:index])
            is_bad = any(word == fields[0] or word.isdigit() for word in above)
            return 0 if is_bad else index
    return 0


def below_title(source: Source, format: str) -> list[list[str]]:
    """The first rows. Under a header there are none: it may name other columns."""
    _, rows = first_rows(source, format)
    title = title_length(rows, format)
    if title and len(rows[title - 1][1]) > 2:
        if rows[title - 1][0] + 1 == rows[title][0]:
            return []
    return [fields for _, fields in rows[title:]]


def is_trec(source: Source) -> bool:
    _, rows = first_rows(source, "trec")
    marked = [row for _, row in rows if is_trec_result(row) or row[1:2] == ["Q0"]]
    return 2 * len(marked) >= len(rows) and any(len(row) > 4 for row in marked)


def is_qrels(source: Source) -> bool:
    """Four integers may be a ranking, so then the topics and the grades must recur."""
    rows = below_title(source, "qrels")
    judged = [
        r for r in rows if len(r) == 4 and re.fullmatch(r"-?\d\d?([.,]0+)?", r[3])
    ]
    if not judged or 4 * len(judged) < 3 * len(rows):
        return False
    topics, rounds, documents, grades = (set(part) for part in zip(*judged))
    are_named = not any(map(number, documents))
    if rounds <= {"Q0"} or (are_named and rounds <= {"0", "0.0"}):
        return True
    if not rounds <= {"0"}:
        # TREC-COVID has the round of judging there.
        is_round = re.compile(r"\d(\.5)?").fullmatch
        is_like = are_named and all(map(is_round, rounds)) and len(grades) < 5
        return is_like and len(judged) > 20 and 10 * len(topics) < len(judged)
    if "qrel" in source.name.lower():
        return True
    if all(len(set(row)) == 4 and len(row[2]) == 1 for row in judged):
        return False  # rankings of a few items, which have 0 second by chance
    are_few = len(judged) > 2 and (len(topics) < len(judged) or len(grades) == 1)
    return are_few and len(grades) <= 6


def is_msmarco(source: Source) -> bool:
    """Three numbers may be a ranking, so each query's ranks must count from the top."""
    if source.head[-1][1].strip().count("\t") == 1:
        return False  # two cells, whose spaces separate nothing
    rows = below_title(source, "msmarco")
    results = list(filter(is_msmarco_result, rows))
    if len(results) < 3 or 4 * len(results) < 3 * len(rows):
        return False
    last_ranks: dict[str, int] = {}
    before_first = -1 if results[0][2] == "0" else 0
    for query, _, rank, *_ in results:
        last_ranks[query] = last_ranks.get(query, before_first) + 1
        if number(rank) != last_ranks[query]:
            return False
    return len(last_ranks) < len(results)


def guess_run(source: Source, told: Reading, format: str, report: Report) -> Reading:
    separator, rows = first_rows(source, format)
    # --separator may be meant for the tables among the files.
    mark = told.separator
    if mark and not mark.isspace() and mark in source.head[-1][1] and told.format:
        separator = mark
    title = title_length(rows, format)
    is_declared = separator and source.head[0][1].lower().startswith(("sep=", '"sep='))
    passages = [fields[1] for _, fields in rows if is_msmarco_result(fields)]
    return Reading(
        separator=separator,
        start=told.start
        or (rows[title][0] if rows and (title or is_declared) else None),
        decimal=told.decimal,
        ids=told.ids or guess_ids(passages) if format == "msmarco" else None,
        skip=told.skip,
        keep_scores=told.keep_scores,
        top=told.top,
    )
