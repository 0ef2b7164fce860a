"""From a sample of a file to a Reading, or to a Question.

Throughout this package, `told` is the Reading that the user's options give. Nothing
that it says is overruled. A guess is made in this order, each step using the last:

    encoding.py   the encoding
    kind.py       the format, with the help of ballots.py, runs.py and lines.py
    table.py      a table's sheet or separator, header (header.py) and totals
    layout.py     where a table has its rankings; long.py and wide.py add the details
    json.py       the same for JSON

judge.py then looks at what came of reading the whole file, and trial.py shows a user
what each answer to a Question would give.
"""

from __future__ import annotations

from dataclasses import replace

from .. import formats
from ..problems import BadInput
from ..reading import Reading
from ..report import Report
from ..source import Source
from ..spool import Spool
from .ballots import guess_ballots
from .encoding import guess_encoding
from .json import guess_json
from .judge import judge
from .kind import guess_format
from .lines import guess_lines
from .runs import guess_run
from .table import guess_csv, guess_workbook

GUESSERS = {
    "csv": guess_csv,
    "json": guess_json,
    "lines": guess_lines,
    **dict.fromkeys(("trec", "msmarco", "qrels"), guess_run),
    **dict.fromkeys(("preflib", "blt", "abif"), guess_ballots),
}


def guess(source: Source, told: Reading, report: Report) -> Reading:
    if source.is_zip:
        if told.format not in (None, "xlsx", "csv"):
            raise BadInput("this is a zip archive or a workbook; give no --format")
        return guess_workbook(source, told, report)
    if told.format == "xlsx":
        raise BadInput("this is no .xlsx workbook; give no --format")
    source.encoding = guess_encoding(source, told)
    if not source.has_long_line and not source.head:
        raise BadInput("it holds no rankings")
    format = guess_format(source, told)
    reading = GUESSERS[format](source, told, format, report)
    encoding = None if source.encoding == "UTF-8" else source.encoding
    return replace(reading, format=format, encoding=encoding, sheet=None)


def read_and_judge(source: Source, told: Reading, spool: Spool, report: Report) -> None:
    reading = report.reading = guess(source, told, report)
    first = reading.header or reading.start or 1
    if first > 1 and (source.is_zip or source.head[0][0] < first):
        report.note(f"skipped the title or comments above line {first}")
    spool.add_file(formats.read(source, reading, report), reading, report)
    if not source.is_zip:
        report.format += f", in {source.encoding}"
    if report.rankings == 0:
        raise BadInput("it holds no rankings")
    judge(source, told, report)
