"""What TREC's and MS MARCO's runs share: lines of fields, with no header."""

from __future__ import annotations

import math
from typing import Callable, Iterable, Iterator

from ..cells import starts_comment
from ..report import Report, plural
from ..source import Source
from ..table.header import Record
from . import csv

TITLE_LINES = 10

Splitter = Callable[[str], list[str]]


def first_fields(
    source: Source, fields_in: Splitter = str.split
) -> tuple[str | None, list[Record]]:
    """The separator, which is white space unless a spreadsheet saved the run."""
    lines = [t for t in source.head if not (t.isspace() or starts_comment(t))]
    if lines and lines[-1].lstrip('" ').startswith(("[", "{")):
        return None, []
    for mark in ";,":
        marked = sum(line.count(mark) > 1 and "\t" not in line for line in lines)
        if (
            2 * marked > len(lines)
            and len(lines[-1].replace(f"{mark} ", "").split()) < 3
        ):
            return mark, list(uncommented(csv.sample(source, mark), Report("")))
    rows = split(enumerate(source.head, 1), fields_in)
    return None, list(uncommented(rows, Report("")))


def uncommented(rows: Iterable[Record], report: Report) -> Iterator[Record]:
    for row in rows:
        if row[1][0][:1] == "#" and starts_comment(row[1][0]):
            report.count("dropped comments")
        else:
            yield row


def split(lines: Iterator[tuple[int, str]], fields_in: Splitter) -> Iterator[Record]:
    for number, line in lines:
        if fields := fields_in(line):
            if '"' in line and all(len(f) > 1 and f[0] == f[-1] == '"' for f in fields):
                fields = [field[1:-1] for field in fields]
            yield number, fields


def title_length(rows: list[Record], is_data: Callable[[list[str]], bool]) -> int:
    """How many rows precede the data. A row that starts as the data do is a bad one."""
    for index, (_, fields) in enumerate(rows[:TITLE_LINES]):
        if is_data(fields):
            above = (row[0] for _, row in rows[:index])
            is_bad = any(word == fields[0] or word.isdigit() for word in above)
            return 0 if is_bad else index
    return 0


def read_fields(
    source: Source,
    is_data: Callable[[list[str]], bool],
    report: Report,
    fields_in: Splitter = str.split,
) -> Iterator[Record]:
    separator, rows = first_fields(source, fields_in)
    title = title_length(rows, is_data)
    lines = source.lines()
    if rows:
        start = rows[title][0]
        for _ in range(start - 1):
            if starts_comment(next(lines)[1].lstrip()):
                report.count("dropped comments")
        if title:
            report.note(f"skipped {plural(title, 'line')} of title, above line {start}")
    if separator is None:
        return uncommented(split(lines, fields_in), report)
    return uncommented(csv.records(lines, separator), report)


def number(text: str) -> float | None:
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return math.nan if text in ("NA", "None") else None
