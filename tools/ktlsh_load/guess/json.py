"""Where JSON has its rankings: its shape, and the paths to its items and numbers."""

from __future__ import annotations

import re
from dataclasses import replace
from itertools import islice
from typing import Any

from ..formats.json_values import (
    ABSENT,
    Value,
    all_values,
    data_frame,
    field_at,
    follow,
    is_comment,
    is_container,
    json_table,
    read_values,
)
from ..formats.naming import plain
from ..problems import BadInput, Question
from ..reading import Reading
from ..report import Report
from ..source import SAMPLE_SIZE, Source
from . import json_lists, names
from .cells import STRING
from .layout import guess_layout

OBJECT = re.compile(rf"[\[\s]*\{{\s*(?:{STRING})\s*:")
MOST_FIELDS = 20  # an object with more is no record, even if one key is "items"
WRAPPERS = names.words("data records rows rankings")
SEARCHES = names.words("query q keyword search")


def is_json(source: Source) -> bool:
    texts = [text.strip() for _, text in source.head if not is_comment(text)]
    if not texts or texts[0][0] not in "[{":
        return False
    if OBJECT.match("".join(texts[:4])[:10_000]) or texts[0][-1] in "[{":
        return True
    if texts[0][0] == "[" and texts[0][-1] == "," and len(texts) > 1:
        return texts[0].count("[") > texts[0].count("]")
    return len(texts) == 1 and re.match(r"\[\s*\[", texts[0]) is not None


def check_ties(source: Source, first: list[Value]) -> None:
    """[[1,2],[3,4]] on one line is two rankings, or one with two ties."""
    if len(first) < 2 or first[0][0] != first[-1][0] or ".json" in source.name.lower():
        return
    items = [item for _, v in all_values(source) if isinstance(v, list) for item in v]
    if items and not any(map(is_container, items)) and len(set(items)) == len(items):
        raise Question(
            "the array may hold rankings or ties; give --format json for rankings, "
            "or --format lines for one ranking with ties",
            first[0][0],
            [Reading(format="json"), Reading(format="lines")],
        )


def name_columns(fields: list[str]) -> bool:
    """Whether they are a table's, and not a run's queries or items."""
    known = sum(map(names.is_known, fields))
    return known > 1 and 2 * known >= len(fields)


def pandas_orient(document: dict[str, Any]) -> str | None:
    first = next(iter(document.values()), None)
    likely = {
        "pandas-split": True,
        "pandas-columns": name_columns(list(document)),
        "pandas-index": isinstance(first, dict) and name_columns(list(first)),
    }
    return next((o for o in likely if likely[o] and data_frame(document, o)), None)


def has_field(record: dict[str, Any], vocabulary: frozenset[str]) -> bool:
    """Whether a field that holds no list and no object has one of these names."""
    scalars = [field for field in record if not is_container(record[field])]
    return bool(names.among(scalars, vocabulary))


def is_one_search(document: dict[str, Any], field: str) -> bool:
    """As {"query": "q", "results": [...]} is, whatever lists its results hold."""
    return (
        plain(field) in names.LISTS
        and has_field(document, SEARCHES)
        and not has_field(document[field][0], names.KEYS)
    )


def holds_records(
    document: dict[str, Any], field: str, has_rivals: bool, told: Reading
) -> bool:
    """Among several arrays of objects, one that holds records also has their keys."""
    if plain(field) in WRAPPERS:
        return True
    first = document[field][0]
    lists = [name for name in first if is_container(first[name])]
    if lists and plain(field) in ("queries", "topics", "ballots"):
        return True
    if has_rivals and not has_field(first, names.ROW_NAMES):
        return False
    if names.among(lists, frozenset(map(plain, told.item))):
        return True
    return bool(names.among(lists, names.LISTS)) and not is_one_search(document, field)


def wrapper(document: dict[str, Any], told: Reading) -> str | None:
    """The field that holds the records, as in {"data": [{...}, {...}]}."""
    arrays = [field for field in document if json_lists.are_objects(document[field])]
    for field in arrays:
        # An option may name a field that the document has, and its records lack.
        is_outside = any(
            follow(document, path)[0] is not ABSENT
            and follow(document[field][0], path)[0] is ABSENT
            for path in told.named_columns
        )
        if not is_outside and holds_records(document, field, len(arrays) > 1, told):
            return field
    return None


def within_list(record: Any, told: Reading) -> Reading:
    """If --item leads through two lists, the first holds the records."""
    value, rest = follow(record, told.item[0] if told.item else None)
    if not (rest and json_lists.are_objects(value)):
        return told
    inner, _ = follow(value[0], rest)
    if not isinstance(inner, list):
        return told
    prefix = told.item[0].removesuffix(rest)

    def inside(path: str | None) -> str | None:
        return path and path.removeprefix(prefix)

    return replace(
        told,
        rows=prefix[:-1],
        key=tuple(path.removeprefix(prefix) for path in told.key),
        item=tuple(path.removeprefix(prefix) for path in told.item),
        rank=inside(told.rank),
        score=inside(told.score),
        weight=inside(told.weight),
    )


def may_be_ranking(value: Any) -> bool:
    if not isinstance(value, dict):
        return True
    fields = list(islice(value.values(), SAMPLE_SIZE))
    if any(map(is_container, fields)):
        return False
    numbers = list(map(json_lists.may_be_score, fields))
    return all(numbers) or (len(numbers) > 2 and 2 * sum(numbers) > len(numbers))


def holds_a_key(record: dict[str, Any]) -> bool:
    """As {"parameters": {"q": "boots"}, ...} does, in an object that is no ranking."""
    return any(
        has_field(value, json_lists.KEY_NAMES)
        for value in record.values()
        if not may_be_ranking(value)
    )


def is_mapping(record: dict[str, Any], told: Reading) -> bool:
    """Whether the fields' names are keys, as in {"q1": {"a": 0.7}, "q2": [...]}."""
    values = [value for value in record.values() if value is not None]
    if not values or not all(map(is_container, values)):
        return False
    if len(record) > MOST_FIELDS:
        return True
    paths = [path for path in told.named_columns if path != "0"]
    is_mixed = len(set(map(type, values))) > 1
    return (
        not any(follow(record, path)[0] is not ABSENT for path in paths)
        and not names.among(list(record), names.LISTS)
        and not (is_mixed and names.among(list(record), names.KEYS))
        and not (is_mixed and holds_a_key(record))
        and 2 * sum(map(may_be_ranking, values)) > len(values)
    )


def guess_rows(source: Source, told: Reading) -> Reading:
    first = list(islice(all_values(source), SAMPLE_SIZE))
    if not first:
        raise BadInput("it holds no rankings")
    if not told.format:
        check_ties(source, first)
    document = first[0][1]
    if told.rows or told.shape or not isinstance(document, dict):
        return told
    if len(first) == 1 and (rows := pandas_orient(document) or wrapper(document, told)):
        return replace(told, rows=rows)
    return within_list(document, told)


def guess_table(source: Source, told: Reading, reading: Reading) -> Reading:
    reading = replace(reading, shape="table", decimal=told.decimal or "point")
    try:
        return guess_layout(json_table(source, reading), told, reading)
    except Question as question:
        # The records may be the items of one ranking, whose keys are around them.
        line, document = next(all_values(source))
        if reading.rows and field_at(document, reading.rows) is not ABSENT:
            around = json_lists.candidates(document, [reading.rows], told)
            question.candidates = around + question.candidates
        raise


def guess_json(source: Source, told: Reading, format: str, report: Report) -> Reading:
    told = replace(told, header=None, start=None, separator=None, totals=None)
    told = guess_rows(source, told)
    reading = report.reading = replace(told, format=format)
    first = list(islice(read_values(source, reading), SAMPLE_SIZE))
    objects = [(line, value) for line, value in first if isinstance(value, dict)]
    shape = told.shape
    if shape is None and not objects:
        shape = "arrays"
    elif shape is None and is_mapping(objects[0][1], told):
        shape = "fields"

    if shape == "arrays":
        return json_lists.complete(first, None, replace(reading, shape=shape))
    if shape == "fields":
        fields = ((n, v) for n, record in objects for v in record.values())
        values = list(islice(fields, SAMPLE_SIZE))
        return json_lists.complete(values, None, replace(reading, shape=shape))
    path = None if shape == "table" else json_lists.list_path(objects, told)
    if path is None:
        return guess_table(source, told, reading)
    reading = json_lists.complete(objects, path, replace(reading, shape="objects"))
    return json_lists.with_scores_beside(source, objects, path, reading)
