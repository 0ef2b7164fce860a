"""What TREC's and MS MARCO's runs share: lines of fields, with no header."""

from __future__ import annotations

import math
from typing import Callable, Iterator

from ..report import Report, plural
from ..source import Source
from ..table.header import Record
from . import csv

TITLE_LINES = 10


def first_fields(source: Source) -> tuple[str | None, list[Record]]:
    """The separator, which is white space unless a spreadsheet saved the run."""
    lines = [line for line in source.head if not line.isspace() and line[0] != "#"]
    if lines and lines[-1].lstrip('" ').startswith(("[", "{")):
        return None, []
    for mark in ";,":
        marked = sum(line.count(mark) > 1 and "\t" not in line for line in lines)
        if (
            2 * marked > len(lines)
            and len(lines[-1].replace(f"{mark} ", "").split()) < 3
        ):
            rows = csv.sample(source, mark)
            return mark, [row for row in rows if not row[1][0].startswith("#")]
    return None, list(split(enumerate(source.head, 1)))


def split(lines: Iterator[tuple[int, str]]) -> Iterator[Record]:
    for number, line in lines:
        fields = line.split()
        if fields and fields[0][0] != "#":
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
    source: Source, is_data: Callable[[list[str]], bool], report: Report
) -> Iterator[Record]:
    separator, rows = first_fields(source)
    title = title_length(rows, is_data)
    lines = source.lines()
    if rows:
        start = rows[title][0]
        for _ in range(start - 1):
            next(lines)
        if title:
            report.note(f"skipped {plural(title, 'line')} of title, above line {start}")
    if separator is None:
        return split(lines)
    return (row for row in csv.records(lines, separator) if row[1][0][:1] != "#")


def number(text: str) -> float | None:
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return math.nan if text in ("NA", "None") else None
