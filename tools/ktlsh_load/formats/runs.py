"""The files of search evaluations: lines of fields, with no header.

TREC run:      topic, Q0, document, rank, score, and the run's name
MS MARCO run:  query, passage and rank; some programs add a score
qrels:         topic, a field that is ignored, document, and its grade

White space separates the fields, unless a spreadsheet has saved the file. As in
trec_eval, a line that starts with # is a comment.
"""

from __future__ import annotations

import math
import re
from itertools import islice
from typing import Any, Iterable, Iterator

from ..cells import Items, as_typed, starts_comment
from ..grouping import Groups, Key
from ..problems import BadInput, quoted
from ..reading import Reading
from ..report import Report
from ..rows import Column, Number, Row, best_scores, check_item, in_order
from ..scores import Scores, exact
from ..source import Line, Source
from ..tidy import as_json
from . import csv
from .csv import Record

QUERY = Column("query")
RUN = Column("run")
JUDGMENTS = Column("judgments", "jsonb")
ASCII_FIELD = re.compile(r"\S+", re.ASCII)
MOST_FIELDS = 100  # the rest of a line is not split
BATCH_LINES = 2000

Entry = tuple[int, Key, Any, Any]  # a line, its list's key, a number, and an item


def number(text: str) -> float | None:
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return math.nan if text in ("NA", "None") else None


def is_msmarco_result(fields: list[str]) -> bool:
    return len(fields) in (3, 4) and number(fields[2]) is not None


def fields_in(line: str, format: str | None) -> list[str]:
    words = line.split(None, MOST_FIELDS)
    if format == "msmarco":
        # Between tabs, a space is part of the field, and must not shift the rank.
        if len(words) > 3:
            cells = list(map(str.strip, line.strip().split("\t", MOST_FIELDS)))
            if len(cells) < len(words) and all(cells) and is_msmarco_result(cells):
                words = cells
    elif not line.isascii() and len(words) <= MOST_FIELDS:
        # To trec_eval, a no-break space is part of a field.
        fields = list(filter(None, map(str.strip, ASCII_FIELD.findall(line))))
        if len(fields) >= (6 if format == "trec" else 4):
            words = fields
    if '"' in line and all(len(w) > 1 and w[0] == w[-1] == '"' for w in words):
        return [word[1:-1] for word in words]
    return words


def split(lines: Iterable[Line], format: str | None) -> Iterator[Record]:
    return ((number, fields_in(line, format)) for number, line in lines)


def records(source: Source, reading: Reading, report: Report) -> Iterator[Record]:
    rows = split(source.lines(reading.start), reading.format)
    if reading.separator:
        rows = csv.records(csv.blocks(source, reading.separator, reading.start or 1))
    for row in rows:
        if row[1][0][:1] == "#" and starts_comment(row[1][0]):
            report.count("dropped comments")
        else:
            yield row


def grouped(entries: Iterator[Entry]) -> Groups:
    groups = Groups()
    while batch := list(islice(entries, BATCH_LINES)):
        groups.add(*zip(*batch))
    return groups


def wrong_width(fields: list[str], needed: int, names: str, line: int) -> BadInput:
    problem = f"the line has {len(fields)} fields, and needs {needed}: {names}"
    return BadInput(problem, line)


def trec_entries(source: Source, reading: Reading, report: Report) -> Iterator[Entry]:
    """trec_eval ignores further fields, and so misreads an id that has a space.

    Such an id moves a word to the rank's place, or a number to the run's. A run may
    well be named 2024, but then its lines are equally long.
    """
    names = "topic, Q0, document, rank, score and run"
    scores = Scores(reading, report)
    widths: set[int] = set()
    suspect: BadInput | None = None
    for line, fields in records(source, reading, report):
        widths.add(len(fields))
        if len(fields) != 6:
            if len(fields) < 6 or not fields[3].isdigit():
                raise wrong_width(fields, 6, names, line)
            if number(fields[5]) is not None:
                suspect = suspect or wrong_width(fields, 6, names, line)
                if not fields[5].isdigit():
                    raise suspect
        if suspect and len(widths) > 1:
            raise suspect
        score = number(fields[4])
        if score is None and fields[4] not in reading.skip:
            raise BadInput(f"the score {quoted(fields[4])} is not a number", line)
        if score is None:
            scores.read(fields[4], line)
        elif reading.skip or score != score:
            score = scores.unless_skipped(score)
        yield line, (fields[0], fields[5]), score, fields[2]


def read_trec(source: Source, reading: Reading, report: Report) -> Iterator[Row]:
    """As in trec_eval, documents go by falling score and then by falling id."""
    report.format = "a TREC run, by falling score and then falling id"
    first_run = None
    for line, key, scores, documents in grouped(trec_entries(source, reading, report)):
        first_run = first_run or key[1]
        if key[1] != first_run:
            report.note("the file holds several runs, which are kept apart")
        if len(scores) > 1 and scores == sorted(scores):
            report.count("warning: topics whose scores never fall", key[0])
        ordered = sorted(zip(scores, documents), reverse=True)
        kept = best_scores(documents, scores, False) if reading.keep_scores else None
        yield Row(line, (QUERY, RUN), key, [name for _, name in ordered], kept)


def msmarco_entries(
    source: Source, reading: Reading, report: Report
) -> Iterator[Entry]:
    ranks, items = Scores(reading, report), Items(reading, report)
    for line, fields in records(source, reading, report):
        if len(fields) not in (3, 4):
            raise wrong_width(fields, 3, "query, passage and rank", line)
        if (passage := items.read(fields[1], line)) is not None:
            key, rank = (as_typed(fields[0], report),), ranks.read(fields[2], line)
            if reading.keep_scores:
                score = number(fields[3]) if fields[3:] else None
                yield line, key, rank, (passage, score if score == score else None)
            else:
                yield line, key, rank, passage


def read_msmarco(source: Source, reading: Reading, report: Report) -> Iterator[Row]:
    report.format = "an MS MARCO run, by rising rank"
    for line, key, ranks, passages in grouped(msmarco_entries(source, reading, report)):
        kept = None
        if reading.keep_scores:
            scores = [score for _, score in passages]
            passages = [passage for passage, _ in passages]
            if scores.count(None) < len(scores):
                kept = best_scores(passages, ranks, True, scores)
        yield Row(line, (QUERY,), key, in_order(passages, ranks, True), kept)


def qrels_entries(source: Source, reading: Reading, report: Report) -> Iterator[Entry]:
    """BEIR's qrels lack the second field."""
    scores = Scores(reading, report)
    width = 0
    for line, fields in records(source, reading, report):
        width = width or (3 if len(fields) == 3 else 4)
        if len(fields) != width:
            raise wrong_width(fields, width, "topic, 0, document and grade", line)
        grade = number(fields[-1])
        if grade is None or math.isinf(grade):
            raise BadInput(f"the grade {quoted(fields[-1])} is not a number", line)
        check_item(fields[-2], line)
        yield line, (fields[0],), scores.unless_skipped(exact(str(grade))), fields[-2]


def read_qrels(source: Source, reading: Reading, report: Report) -> Iterator[Row]:
    report.format = "TREC qrels"
    report.noun = "judged topic"
    entries = qrels_entries(source, reading, report)
    for line, (topic,), grades, documents in grouped(entries):
        judged: dict[str, Number] = {}
        for document, grade in zip(documents, grades):
            if document in judged:
                report.count("dropped repeats", document)
            if judged.setdefault(document, grade) != grade:
                raise BadInput(
                    f"topic {quoted(topic)}, which starts here, gives the grades "
                    f"{judged[document]} and {grade} to {quoted(document)}; keep one",
                    line,
                )
        yield Row(line, (QUERY, JUDGMENTS), (topic, as_json(judged)), None)
