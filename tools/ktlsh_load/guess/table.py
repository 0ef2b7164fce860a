"""From a file to a table: its sheet or separator, its header, and any totals."""

from __future__ import annotations

import re
from contextlib import suppress
from dataclasses import replace
from typing import Iterator

from ..formats import csv, xlsx
from ..formats.csv import SEPARATORS, Record
from ..formats.table import open_table, size_of
from ..problems import BadInput, Question, listed
from ..reading import Reading
from ..report import Report
from ..source import Source, sample_of
from . import header
from .layout import guess_layout
from .totals import guess_totals

PADDING = "".join(SEPARATORS) + '"'
DECLARATION = re.compile(r'"?sep=([^"])"?[,;\t ]*\n?', re.I)


def csv_sample(source: Source, separator: str) -> list[Record]:
    line, text = source.head[0]
    start = line + 1 if DECLARATION.fullmatch(text) else 1
    return sample_of(csv.records(csv.blocks(source, separator, start, False)), size_of)


def samples_by_separator(source: Source) -> Iterator[tuple[str, list[Record]]]:
    """A separator that makes too large a row is not the file's, if another is."""
    for mark in SEPARATORS:
        if any(mark in text for _, text in source.head):
            with suppress(BadInput):
                yield mark, csv_sample(source, mark)


def guess_separator(source: Source, told: Reading) -> str:
    """The best one splits the largest share of the rows that it makes."""
    if declared := DECLARATION.fullmatch(source.head[0][1]):
        return declared[1]
    samples = dict(samples_by_separator(source))
    split = {}
    for mark, rows in samples.items():
        if count := sum(len(row[1]) > 1 and not header.is_comment(row) for row in rows):
            # A row of nothing but other separators is as empty as one of this one.
            held = sum(bool("".join(cells).strip(PADDING)) for _, cells in rows)
            split[mark] = count / max(held, count)
    for mark in split:
        index = header.named_header(samples[mark], told)
        if index is not None and len(samples[mark][index][1]) > 1:
            if mark != " " or all(2 * split[m] < split[" "] for m in split if m != " "):
                return mark

    # Items hold spaces far more often than spaces separate them.
    has_spaces = split.pop(" ", None)
    if not split:
        is_headed = header.named_header(csv_sample(source, ","), told) is not None
        if is_headed or not has_spaces:
            return ","
        # Words are cells only if some of them hold digits, as ids do.
        rows = samples[" "][1:]
        return " " if all(re.search(r"\d", "".join(row)) for _, row in rows) else ","
    rivals = [mark for mark in split if split[mark] == max(split.values())]
    if len(rivals) > 1 and rivals[0] != "\t":
        raise Question(
            f"cells may be separated by {' or '.join(SEPARATORS[m] for m in rivals)}; "
            f"give --separator, as in --separator '{rivals[0]}'",
            candidates=[Reading(separator=mark) for mark in rivals],
        )
    return rivals[0]


def has_row_names(records: list[Record], reading: Reading) -> bool:
    """R writes no title above them. But a comma in each row's text looks the same."""
    titles, *rows = [cells for line, cells in records if line >= (reading.header or 0)]
    firsts = [row[0] for row in rows]
    if len(rows) < 2 or len(set(firsts)) < len(rows):
        return False
    return all(len(row) == len(titles) + 1 for row in rows) and (
        reading.separator == "\t"
        or any(firsts == [str(n + top) for n in range(len(rows))] for top in (0, 1))
    )


def guess_table(
    source: Source,
    records: list[Record],
    told: Reading,
    reading: Reading,
    report: Report,
) -> Reading:
    if not records:
        raise BadInput("it holds no rankings")
    reading = header.guess_header(records, replace(reading, shape=None, rows=None))
    if reading.header and not reading.start and has_row_names(records, reading):
        reading = replace(reading, row_names=True)
    report.reading = reading
    if reading.header and not reading.totals:
        reading = replace(reading, totals=guess_totals(source, reading, report))
    return guess_layout(open_table(source, reading), told, reading)


def guess_csv(source: Source, told: Reading, format: str, report: Report) -> Reading:
    separator = told.separator or guess_separator(source, told)
    reading = replace(told, format=format, separator=separator)
    return guess_table(source, csv_sample(source, separator), told, reading, report)


def guess_workbook(source: Source, told: Reading, report: Report) -> Reading:
    sheet = told.sheet
    if sheet is None:
        workbook = xlsx.workbook_of(source)
        names = list(workbook.sheets)
        filled = names if len(names) == 1 else list(filter(workbook.has_cells, names))
        if len(filled) > 1:
            raise Question(
                f"the sheets {listed(filled)} have cells; choose one with --sheet NAME",
                candidates=[Reading(sheet=name) for name in filled],
            )
        if not filled:
            raise BadInput("it holds no rankings")
        sheet = filled[0]
    reading = replace(told, format="xlsx", sheet=sheet, separator=None, encoding=None)
    reading = replace(reading, decimal=told.decimal or "point")
    records = sample_of(csv.records(xlsx.blocks(source, sheet)), size_of)
    return guess_table(source, records, told, reading, report)
