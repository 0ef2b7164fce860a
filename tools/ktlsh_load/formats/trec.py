"""A TREC run: topic, Q0, document, rank, score and the run's name.

As in trec_eval, the rank and any further fields are ignored, documents go by falling
score and then by falling id, and a line that starts with # is a comment.
"""

from __future__ import annotations

from typing import Iterator

from ..grouping import Groups
from ..options import Options
from ..problems import BadInput, quoted
from ..report import Report
from ..rows import Column, Row
from ..source import Source
from . import runs

COLUMNS = (Column("query"), Column("run"))


def is_result(fields: list[str]) -> bool:
    if len(fields) < 6 or runs.number(fields[3]) is None:
        return False
    has_name = runs.number(fields[5]) is None and fields[1] == "0"
    return (fields[1].upper() == "Q0" or has_name) and runs.number(
        fields[4]
    ) is not None


def has_split_id(fields: list[str]) -> bool:
    """A space in an id moves a word to the rank's place, and a number to the run's."""
    return not fields[3].isdigit() or runs.number(fields[5]) is not None


def recognises(source: Source) -> bool:
    _, rows = runs.first_fields(source)
    marked = [row for _, row in rows if is_result(row) or row[1:2] == ["Q0"]]
    return 2 * len(marked) >= len(rows) and any(len(row) > 4 for row in marked)


def read(source: Source, options: Options, report: Report) -> Iterator[Row]:
    report.format = "a TREC run, by falling score and then falling id"
    groups = Groups(source.show_progress)
    for line, fields in runs.read_fields(source, is_result, report):
        if len(fields) < 6 or (len(fields) > 6 and has_split_id(fields)):
            raise BadInput(
                f"the line has {len(fields)} fields, and needs 6: "
                "topic, Q0, document, rank, score and run",
                line,
            )
        score = runs.number(fields[4])
        if score is None:
            raise BadInput(f"the score {quoted(fields[4])} is not a number", line)
        if score != score:
            report.count("dropped items with no score")
        groups.add(line, (fields[0], fields[5]), score, fields[2])

    first_run = None
    for line, key, scored in groups:
        first_run = first_run or key[1]
        if key[1] != first_run:
            report.note("the file holds several runs, which are kept apart")
        if len(scored) > 1 and all(a[0] <= b[0] for a, b in zip(scored, scored[1:])):
            report.count("warning: topics whose scores never fall", key[0])
        scored.sort(reverse=True)
        yield Row(line, COLUMNS, key, [document for _, document in scored])
