"""JSON and JSON lines."""

from __future__ import annotations

import re
from dataclasses import replace
from itertools import chain, islice
from typing import Any, Iterator

from ..notation import STRING
from ..options import NO_KEY, Options
from ..problems import BadInput, Doubt, listed, quoted
from ..report import Report
from ..rows import Column, Place, Row, key_columns
from ..source import HEAD_LINES, Source
from ..table import layout, names
from ..table.header import Record
from ..table.model import Table
from .json_rankings import Rankings, choose
from .json_values import Value, as_text, is_comment, is_container, read_values

OBJECT = re.compile(rf"[\[\s]*\{{\s*(?:{STRING})\s*:")
MOST_FIELDS = 20  # an object with more is no record, even if one key is "items"
WRAPPERS = names.words("data records rows rankings")


def recognises(source: Source) -> bool:
    texts = [
        text for line in source.head if (text := line.strip()) and not is_comment(text)
    ]
    if not texts or texts[0][0] not in "[{":
        return False
    if OBJECT.match("".join(texts[:4])) or texts[0][-1] in "[{":
        return True
    if texts[0][0] == "[" and texts[0][-1] == "," and len(texts) > 1:
        return texts[0].count("[") > texts[0].count("]")
    return len(texts) == 1 and re.match(r"\[\s*\[", texts[0]) is not None


def list_field(record: dict[str, Any], options: Options, line: int) -> str | None:
    lists = [field for field, value in record.items() if is_container(value)]
    choices = chain(
        (choose(lists, frozenset(), option) for option in options.item),
        [choose(lists, names.LISTS, None)],
    )
    if (field := next(filter(None, choices), None)) or not lists:
        return field
    if names.name_a_scored_item([field for field in record if field not in lists]):
        return None
    lists = [field for field in lists if isinstance(record[field], list)] or lists
    if len(lists) > 1:
        raise Doubt(f"say which of {listed(lists)} is the ranking, with --item", line)
    return lists[0]


def read_records(
    values: Iterator[Value], field: str, options: Options, report: Report
) -> Iterator[Row]:
    """Objects with a ranking in one field, and keys in those that hold no list."""
    report.format += f", an object a ranking, in {quoted(field)}"
    rankings = Rankings(options, report)
    columns: dict[tuple[str, ...], tuple[Column, ...]] = {}
    for line, record in values:
        if not isinstance(record, dict) or field not in record:
            raise BadInput(f"expected an object with the field {quoted(field)}", line)
        value = record.pop(field)
        fields = list(record)
        keys = [fields[names.find(fields, k, line)] for k in options.key if k != NO_KEY]
        if not options.key:
            keys = [key for key in fields if not is_container(record[key])]
        for key in fields:
            if key not in keys:
                report.count("fields left out", key)
        if (*keys,) not in columns:
            columns[(*keys,)] = key_columns(keys)
        texts = [None if record[key] is None else as_text(record[key]) for key in keys]
        places = beside_scores(rankings, value, record, options, line)
        yield Row(line, columns[(*keys,)], texts, places)


def beside_scores(
    rankings: Rankings, value: Any, record: dict[str, Any], options: Options, line: int
) -> list[Place] | None:
    """Read a ranking, whose ranks or scores may be a list of their own."""
    lists = [field for field in record if isinstance(record[field], list)]
    chosen = options.rank or options.score
    field = choose(lists, names.ORDER_LISTS, chosen) if lists else None
    if field is None or not isinstance(value, list):
        return rankings.read(value, line)
    if len(record[field]) != len(value):
        raise BadInput(f"{quoted(field)} and the items differ in length", line)
    if chosen:
        return rankings.ordered(value, record[field], bool(options.rank), line)
    numbers = [rankings.number(number, line) for number in record[field]]
    if numbers != sorted(numbers, reverse=names.plain(field) != "ranks"):
        raise Doubt(
            f"the items are not in the order of {quoted(field)}; give --score {field} "
            f"to put the highest first, or --rank {field} the lowest",
            line,
        )
    return rankings.read(value, line)


def read_flat(
    source: Source, values: Iterator[Value], options: Options, report: Report
) -> Iterator[Row]:
    """Objects that hold no list are a table's rows."""
    first = list(islice(values, HEAD_LINES))
    objects = (record for _, record in first if isinstance(record, dict))
    titles = list(dict.fromkeys(chain.from_iterable(objects)))

    def rows(values: Iterator[Value]) -> Iterator[Record]:
        for line, record in values:
            if not isinstance(record, dict):
                raise BadInput("expected an object", line)
            cells = [record.pop(title, None) for title in titles]
            if record:
                raise BadInput(f"no earlier object has {listed(list(record))}", line)
            yield line, ["" if cell is None else as_text(cell) for cell in cells]

    head = list(rows(iter(first)))
    sample, records = [cells for _, cells in head], chain(head, rows(values))
    options = replace(options, decimal=options.decimal or "point")
    table = Table(titles, True, head[0][0], sample, records, options, report)
    return layout.read(table, source.show_progress)


def read_mappings(
    values: Iterator[Value], options: Options, report: Report
) -> Iterator[Row]:
    report.format += ", a field a ranking"
    rankings = Rankings(options, report)
    for line, mapping in values:
        if not isinstance(mapping, dict):
            raise BadInput("expected an object", line)
        for key, value in mapping.items():
            try:
                yield Row(line, (Column("id"),), (key,), rankings.read(value, line))
            except BadInput as problem:
                raise type(problem)(f"in {quoted(key)}: {problem}", line) from None


def is_mapping(record: dict[str, Any], options: Options) -> bool:
    """Whether the fields' names are keys, as in {"q1": {"a": 0.7}, "q2": [...]}."""
    named = names.LISTS | {names.plain(item) for item in options.item}
    return (
        any(map(is_container, record.values()))
        and all(value is None or is_container(value) for value in record.values())
        and (len(record) > MOST_FIELDS or not names.among(list(record), named))
    )


def name_columns(fields: list[str]) -> bool:
    """Whether they are a table's, and not a run's queries or items."""
    known = sum(map(names.is_known, fields))
    return known > 1 and 2 * known >= len(fields)


def data_frame(document: dict[str, Any]) -> list[Any]:
    """The rows of a table that pandas wrote by columns, by index, or split."""
    titles, data = document.get("columns"), document.get("data")
    if isinstance(titles, list) and isinstance(data, list):
        if all(isinstance(row, list) and len(row) == len(titles) for row in data):
            return [dict(zip(map(as_text, titles), row)) for row in data]
    parts = list(document.values())
    if not parts or not all(
        isinstance(part, dict) and part.keys() == parts[0].keys() for part in parts
    ):
        return []
    if name_columns(list(document)):
        return [{c: document[c][row] for c in document} for row in parts[0]]
    if name_columns(list(parts[0])):
        return [{"index": row, **document[row]} for row in document]
    return []


def check_options(objects: list[Value], options: Options) -> None:
    """A field that an option names must be in the first objects, or in their items."""
    fields: dict[str, Any] = {}
    for _, record in objects:
        fields.update(record)
        for value in record.values():
            if value and isinstance(value, list) and isinstance(value[0], dict):
                fields.update(value[0])
    for name in filter(None, (*options.item, options.rank, options.score)):
        if not names.among(list(fields), frozenset([names.plain(name)])):
            raise BadInput(f"there is no field {quoted(name)} in {listed([*fields])}")


def unwrapped(value: Value) -> list[Value]:
    """The records in an object such as {"data": [{...}, {...}]}."""
    line, document = value
    if isinstance(document, dict):
        if records := data_frame(document):
            return [(line, record) for record in records]
        for field, inner in document.items():
            if inner and isinstance(inner, list) and isinstance(inner[0], dict):
                lists = [key for key in inner[0] if is_container(inner[0][key])]
                if names.plain(field) in WRAPPERS or names.among(lists, names.LISTS):
                    return [(line, record) for record in inner]
    return [value]


def read(source: Source, options: Options, report: Report) -> Iterator[Row]:
    report.format = "JSON"
    values = read_values(source, options)
    first = list(islice(values, HEAD_LINES))
    if len(first) == 1:
        first = unwrapped(first[0])
    values = chain(first, values)
    objects = [value for value in first if isinstance(value[1], dict)]
    if not objects:
        report.format += ", an array a ranking"
        rankings = Rankings(options, report)
        return (Row(line, (), (), rankings.read(value, line)) for line, value in values)
    if is_mapping(objects[0][1], options):
        check_options(objects, options)
        return read_mappings(values, options, report)
    for line, record in objects:
        if field := list_field(record, options, line):
            check_options(objects, options)
            return read_records(values, field, options, report)
    return read_flat(source, values, options, report)
