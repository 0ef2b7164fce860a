"""JSON and JSON lines, in the shape that --shape names.

arrays    each value is a ranking:                  [2, 5, 4]
fields    each field of an object is one:           {"q1": [2, 5], "q2": [4]}
objects   each object has one, and keys beside it:  {"id": 1, "items": [2, 5]}
table     each object is a row of a table, which the readers of tables then read
"""

from __future__ import annotations

from functools import lru_cache
from typing import Any, Iterator

from ..problems import BadInput, quoted
from ..reading import NO_KEY, Reading
from ..report import Report
from ..rows import WEIGHT, Column, Row
from ..scores import Scores
from ..source import Source
from .json_rankings import Rankings
from .json_values import (
    ABSENT,
    Value,
    as_text,
    field_at,
    follow,
    is_container,
    read_values,
)

ID = (Column("id"),)


@lru_cache(maxsize=100)
def key_columns(titles: tuple[str, ...]) -> tuple[Column, ...]:
    return tuple(map(Column, titles))


def titles_of(paths: list[str], record: dict[str, Any]) -> tuple[str, ...]:
    """The key query.qid makes the column qid, unless another key ends likewise."""
    ends = [path if path in record else path.rpartition(".")[2] for path in paths]
    return tuple(e if ends.count(e) == 1 else path for e, path in zip(ends, paths))


def required(record: dict[str, Any], path: str, line: int) -> str | None:
    """A path may lead through an array, if all its objects agree on the value."""
    value, rest = follow(record, path)
    if rest is not None and value is not None:
        found = [field_at(e, rest) for e in value] if isinstance(value, list) else []
        if found and found.count(found[0]) < len(found):
            raise BadInput(f"{quoted(path)} has several values in one object", line)
        value = found[0] if found else ABSENT
    if value is ABSENT:
        raise BadInput(f"expected an object with the field {quoted(path)}", line)
    return None if value is None else as_text(value)


def read_objects(
    values: Iterator[Value], reading: Reading, report: Report
) -> Iterator[Row]:
    """With no --key, the keys are the fields that hold no list and no object."""
    report.format += f", an object a ranking, in {quoted(reading.item[0])}"
    rankings, numbers = Rankings(reading, report), Scores(reading, report)
    given = [key for key in reading.key if key != NO_KEY]
    paths = [*reading.item, *filter(None, [reading.order, reading.weight])]
    # A list of numbers beside the items is no key, even where it is null.
    used = {*paths, *(path.partition(".")[0] for path in paths)}
    shown = {*used, *given, *(path.partition(".")[0] for path in given)}
    for line, record in values:
        if not isinstance(record, dict):
            field = quoted(reading.item[0])
            raise BadInput(f"expected an object with the field {field}", line)
        if reading.key:
            titles = titles_of(given, record)
            keys = [required(record, key, line) for key in given]
        else:
            fields = (f for f, value in record.items() if not is_container(value))
            titles = tuple(field for field in fields if field not in used)
            keys = [None if record[t] is None else as_text(record[t]) for t in titles]
        for field in record:
            if field not in shown and (reading.key or is_container(record[field])):
                report.count("fields left out", field)
        columns = key_columns(titles)
        if reading.weight:
            columns += (WEIGHT,)
            weight = required(record, reading.weight, line) or ""
            keys.append(numbers.weight(weight, line))
        yield Row(line, columns, keys, *rankings.read(record, line))


def read_fields(
    values: Iterator[Value], reading: Reading, report: Report
) -> Iterator[Row]:
    report.format += ", a field a ranking"
    rankings = Rankings(reading, report)
    for line, mapping in values:
        if not isinstance(mapping, dict):
            raise BadInput("expected an object", line)
        for key, value in mapping.items():
            try:
                ranked = rankings.read(value, line)
            except BadInput as problem:
                raise BadInput(f"in {quoted(key)}: {problem}", line) from None
            yield Row(line, ID, (key,), *ranked)


def read(source: Source, reading: Reading, report: Report) -> Iterator[Row]:
    report.format = "JSON"
    if reading.order or reading.has_numbers_in_cells:
        rising = reading.rank or reading.cells == "ranks"
        order = quoted(reading.order) if reading.order else str(reading.cells)[:-1]
        report.note(f"items by {'rising' if rising else 'falling'} {order}")
    values = read_values(source, reading)
    if reading.shape == "objects":
        return read_objects(values, reading, report)
    if reading.shape == "fields":
        return read_fields(values, reading, report)
    report.format += ", an array a ranking"
    rankings = Rankings(reading, report)
    return (Row(line, (), (), *rankings.read(value, line)) for line, value in values)
