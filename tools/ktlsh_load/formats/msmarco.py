"""An MS MARCO run: query, passage and rank. Some programs add a score."""

from __future__ import annotations

from typing import Iterator

from ..cells import Ids, Scores, as_typed, item_in
from ..grouping import Groups
from ..options import Options
from ..problems import BadInput
from ..report import Report
from ..rows import Column, Row, by_falling_score
from ..source import Source
from . import runs

COLUMNS = (Column("query"),)


def is_result(fields: list[str]) -> bool:
    return len(fields) in (3, 4) and runs.number(fields[2]) is not None


def fields_in(line: str) -> list[str]:
    """Between tabs, a space is part of the field, and must not shift the rank."""
    words = line.split()
    if len(words) > 3:
        cells = list(map(str.strip, line.strip().split("\t")))
        if len(cells) < len(words) and all(cells) and is_result(cells):
            return cells
    return words


def recognises(source: Source) -> bool:
    """Three numbers may be a ranking, so each query's ranks must count from the top."""
    _, rows = runs.first_fields(source, fields_in)
    title = runs.title_length(rows, is_result)
    if (
        title
        and len(rows[title - 1][1]) > 2
        and rows[title - 1][0] + 1 == rows[title][0]
    ):
        return False  # a header, which may name the columns otherwise
    results = [fields for _, fields in rows[title:] if is_result(fields)]
    if len(results) < 3 or 4 * len(results) < 3 * len(rows[title:]):
        return False
    last_ranks: dict[str, int] = {}
    before_first = -1 if results[0][2] == "0" else 0
    for query, _, rank, *_ in results:
        last_ranks[query] = last_ranks.get(query, before_first) + 1
        if runs.number(rank) != last_ranks[query]:
            return False
    return len(last_ranks) < len(results)


def read(source: Source, options: Options, report: Report) -> Iterator[Row]:
    report.format = "an MS MARCO run, by rising rank"
    groups = Groups(source.show_progress)
    ranks = Scores([], True, options, report)
    _, rows = runs.first_fields(source, fields_in)
    ids = Ids([fields[1] for _, fields in rows if is_result(fields)], options, report)
    for line, fields in runs.read_fields(source, is_result, report, fields_in):
        if len(fields) not in (3, 4):
            raise BadInput(
                f"the line has {len(fields)} fields, and needs 3: "
                "query, passage and rank",
                line,
            )
        query, name = as_typed(fields[0], report), as_typed(fields[1], report)
        if (passage := item_in(ids.ungrouped(name, line), line, report)) is not None:
            groups.add(line, (query,), ranks.read(fields[2], line), passage)
    for line, key, scored in groups:
        yield Row(line, COLUMNS, key, by_falling_score(scored))
