"""From a Reading and a file to Rows. Nothing here guesses, or imports from guess/."""

from __future__ import annotations

from typing import Iterator

from ..reading import Reading
from ..report import Report
from ..rows import Row
from ..source import Source
from . import abif, blt, down, json, lines, lists, long, preflib, runs, wide
from .json_values import json_table
from .table import Table, open_table

READERS = {
    "lines": lines.read,
    "json": json.read,
    "trec": runs.read_trec,
    "msmarco": runs.read_msmarco,
    "qrels": runs.read_qrels,
    "preflib": preflib.read,
    "blt": blt.read,
    "abif": abif.read,
}


def read_table(table: Table, reading: Reading, report: Report) -> Iterator[Row]:
    report.format = table.kind
    if reading.down:
        return down.read(table, reading, report)
    if reading.cells == "lists" or reading.split:
        return lists.read(table, reading, report)
    if reading.cells == "items":
        return wide.read_places(table, reading, report)
    if reading.cells:
        return wide.read_votes(table, reading, report)
    return long.read(table, reading, report)


def read(source: Source, reading: Reading, report: Report) -> Iterator[Row]:
    if reading.shape == "table":
        return read_table(json_table(source, reading), reading, report)
    if reading.format in READERS:
        return READERS[reading.format](source, reading, report)
    return read_table(open_table(source, reading), reading, report)
