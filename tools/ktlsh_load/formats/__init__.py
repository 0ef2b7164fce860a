"""One module a format. Each has recognises(), for the first lines, and read()."""

from __future__ import annotations

from typing import Iterator

from ..options import Options
from ..report import Report
from ..rows import Row
from ..source import Source
from . import csv, json, lines, msmarco, preflib, trec

# In the order in which they are tried. What none of the others recognises is CSV.
READERS = {
    "preflib": (preflib.recognises, preflib.read),
    "json": (json.recognises, json.read),
    "trec": (trec.recognises, trec.read),
    "msmarco": (msmarco.recognises, msmarco.read),
    "lines": (lines.recognises, lines.read),
    "csv": (csv.recognises, csv.read),
}


def read(source: Source, options: Options, report: Report) -> Iterator[Row]:
    if all(map(str.isspace, source.head)):
        return iter(())
    tried = ("json", "csv") if options.describe_a_table else READERS
    name = options.format or next(n for n in tried if READERS[n][0](source))
    return READERS[name][1](source, options, report)
