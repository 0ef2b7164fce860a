"""Which field of a JSON object holds its ranking, and how that ranking is written."""

from __future__ import annotations

import re
from dataclasses import replace
from itertools import chain
from typing import Any, Iterator

from ..formats.json_rankings import as_number, is_pair
from ..formats.json_values import (
    ABSENT,
    Real,
    Value,
    as_text,
    field_at,
    follow,
    is_container,
    read_values,
)
from ..formats.naming import plain
from ..problems import BadInput, Question, listed, quoted
from ..reading import NO_KEY, Reading
from ..scores import exact, is_number
from ..source import Source
from . import names
from .lists import out_of_order

ITEM_NAMES = (names.ITEMS[0], names.words("id"), *names.ITEMS[1:])
KEY_NAMES = names.KEYS | names.words("q date")
SCORE = re.compile(r"-?[0-9]+(\.[0-9]+)?([eE][-+]?[0-9]+)?")
DEEPEST = 3
TELLING_RISES = 4  # from one score to the next; fewer may well be chance


def are_objects(value: Any) -> bool:
    is_list = isinstance(value, list) and bool(value)
    return is_list and all(isinstance(element, dict) for element in value)


def may_be_score(value: Any) -> bool:
    if isinstance(value, str):
        return isinstance(value, Real) or is_number(value)
    return value is None


def holds_scores(objects: list[Value], field: str) -> bool:
    """Whether the field has numbers under names that vary, as a ranking's items do."""
    values = (record.get(field) for _, record in objects)
    mappings = [value for value in values if isinstance(value, dict) and value]
    return len(set(map(tuple, mappings))) > 1 and all(
        all(map(may_be_score, mapping.values())) for mapping in mappings
    )


def only_named(fields: list[str], vocabulary: frozenset[str]) -> str | None:
    found = names.among(fields, vocabulary)
    return fields[found[0]] if len(found) == 1 else None


def paths_in(record: dict[str, Any], depth: int = DEEPEST) -> Iterator[tuple[str, Any]]:
    """The fields of an object and of the objects in it, with their values."""
    for field, value in record.items():
        yield field, value
        if isinstance(value, dict) and depth:
            for path, inner in paths_in(value, depth - 1):
                yield f"{field}.{path}", inner


def candidates(
    record: dict[str, Any], lists: list[str], told: Reading
) -> list[Reading]:
    """Readings of each list, with the key that the record seems to have."""
    scalars = [path for path, value in paths_in(record) if not is_container(value)]
    keys = [path for path in scalars if plain(path.rpartition(".")[2]) in KEY_NAMES]
    found = []
    # Those with names such as organic_results come first.
    for path in sorted(lists, key=lambda p: not plain(p).endswith(tuple(names.LISTS))):
        value = field_at(record, path)
        choices = [Reading(item=(path,))]
        if are_objects(value) and not is_id(evident_item(value)):
            choices = item_choices(value, path)[: 1 if lists[1:] else 2]
        for choice in choices:
            found.append(replace(choice, key=() if told.key else tuple(keys[:1])))
    return found


def list_path(objects: list[Value], told: Reading) -> str | None:
    """The path of the ranking. None if the objects are rows of a table."""
    for line, record in objects:
        for path in told.item:
            value, rest = follow(record, path)
            if is_container(value):
                return path.removesuffix(f".{rest}") if rest else path
        if any(field_at(record, path) not in (ABSENT, None) for path in told.item):
            if not any(isinstance(value, list) for value in record.values()):
                return None
        if found := guess_list_path(record, objects, told, line):
            return found
    return None


def guess_list_path(
    record: dict[str, Any], objects: list[Value], told: Reading, line: int
) -> str | None:
    held = [field for field, value in record.items() if is_container(value)]
    field = only_named(held, names.LISTS)
    if field is None:
        if not held or names.name_a_scored_item([f for f in record if f not in held]):
            return None
        held = [
            f for f in held if isinstance(record[f], list) or holds_scores(objects, f)
        ] or held
    paths = []
    for path in [field] if field else held:
        # Search engines put the hits inside an object, beside their count.
        inside = paths_in(record[path]) if isinstance(record[path], dict) else ()
        arrays = [f"{path}.{p}" for p, value in inside if isinstance(value, list)]
        paths += arrays or [path]
    ends = [path.rpartition(".")[2] for path in paths]
    if len(paths) > 1 and (end := only_named(ends, names.LISTS)):
        paths = [paths[ends.index(end)]]
    choices = candidates(record, paths, told)
    # With only objects around the list, no key would be kept.
    has_keys = (
        field or told.key or told.item or not all(map(is_container, record.values()))
    )
    if len(paths) > 1 or not (has_keys or not choices or not choices[0].key):
        raise Question(
            f"say where the ranking is, among {listed(paths)}, with --item, and which "
            "fields to keep beside it, with --key",
            line,
            choices,
        )
    return paths[0]


def item_field(fields: list[str]) -> str | None:
    return next(filter(None, (only_named(fields, known) for known in ITEM_NAMES)), None)


def counts_up(values: list[Any]) -> bool:
    """Whether they are 0, 1, 2, ... or 1, 2, 3, ..."""
    texts = [as_text(value).removesuffix(".0") for value in values]
    counted = ([str(top + n) for n in range(len(texts))] for top in (0, 1))
    return len(texts) > 1 and texts in counted


def joined(path: str | None, field: str) -> str:
    return field if path is None else f"{path}.{field}"


def texts_at(objects: list[dict[str, Any]], path: str) -> list[str]:
    values = (field_at(element, path) for element in objects)
    return ["" if value is ABSENT else as_text(value) for value in values]


def is_id(field: str | None) -> bool:
    return any(plain(field or "") in known for known in ITEM_NAMES[:3])


def evident_item(objects: list[dict[str, Any]]) -> str | None:
    """An id may come twice by mishap. Two songs of one name are two items."""
    field = item_field(list(objects[0]))
    if field is None:
        return None
    texts = list(filter(None, texts_at(objects, field)))
    repeats = len(texts) - len(set(texts))
    return (
        None if repeats and not is_id(field) and item_choices(objects, None) else field
    )


def item_choices(objects: list[dict[str, Any]], path: str | None) -> list[Reading]:
    """The fields of text, or the pairs of them, that tell these objects apart."""
    fields = [p for p, value in paths_in(objects[0]) if isinstance(value, str)][:12]
    columns = {field: texts_at(objects, field) for field in fields}
    texts = [field for field in fields if not is_number(columns[field][0])] or fields
    rank = next((joined(path, f) for f in fields if counts_up(columns[f])), None)
    choices: list[tuple[str, ...]] = [(field,) for field in texts]
    choices[1:1] = [(texts[0], other) for other in texts[1:2]]
    return [
        Reading(item=tuple(joined(path, field) for field in choice), rank=rank)
        for choice in choices
        if len(set(zip(*(columns[field] for field in choice)))) == len(objects)
    ]


def resolved(
    name: str, records: list[Value], path: str | None, inner: list[Any]
) -> str:
    """An option may give a path from the record, or a field of the list's objects."""
    is_inner = any(field_at(element, name) is not ABSENT for element in inner)
    for _, record in records if path is not None else ():
        value, rest = follow(record, name)
        if isinstance(value, list) and (rest or not is_inner):
            if not rest or any(field_at(e, rest) is not ABSENT for e in value):
                return name
    if is_inner:
        return joined(path, name)
    fields = chain(records[0][1] if path else (), inner[0] if inner else ())
    raise BadInput(f"there is no field {quoted(name)} in {listed(list(fields))}")


def check_rising(lists: list[Value], field: str, path: str) -> None:
    """Vector stores call a distance a score, and put the lowest first."""
    rises = 0
    for _, objects in lists:
        scores = [exact(t) for t in texts_at(objects, field) if SCORE.fullmatch(t)]
        if scores != sorted(scores):
            return
        rises += max(len(set(scores)) - 1, 0)
    if rises >= TELLING_RISES:
        raise Question(
            f"{quoted(field)} rises along each list, as a distance would; give it to "
            "--rank to put the lowest first, or to --score for the highest",
            lists[0][0],
            [Reading(rank=path), Reading(score=path)],
        )


def complete_objects(
    records: list[Value], path: str | None, lists: list[Value], reading: Reading
) -> Reading:
    """For items that are objects, which `lists` holds."""
    line, objects = lists[0]
    inner = [element for _, elements in lists[:100] for element in elements]
    fields = list(objects[0])
    if names.among([f for f in fields if isinstance(objects[0][f], list)], names.LISTS):
        if path is None and not reading.item:
            raise BadInput("the items hold rankings: put each object on a line", line)
        if reading.item in ((), (path,)):
            raise Question(
                "the objects hold lists of their own; give --rows FIELD if those are "
                "the rankings, or name the objects' id with --item if they are items",
                line,
                [*item_choices(objects, path)[:2], Reading(rows=path)],
            )
    item = [resolved(i, records, path, inner) for i in reading.item if i != path]
    if not item:
        if (field := evident_item(objects)) is None:
            raise Question(
                f"say which of {listed(fields)} is the item, with --item",
                line,
                item_choices(objects, path),
            )
        item = [joined(path, field)]
    if reading.cells == "items":
        return replace(reading, item=tuple(item))
    field = item[0].removeprefix(joined(path, ""))
    if any(isinstance(field_at(element, field), list) for element in inner):
        raise Question(
            f"{quoted(field)} holds a list in each object; give --rows FIELD if those "
            "are the rankings, or --cells items if they are ties",
            line,
            [*[Reading(rows=path)] * bool(path), Reading(cells="items")],
        )
    # A search engine that sorts by a field gives null scores.
    fields = [f for f in fields if any(element.get(f) is not None for element in inner)]
    rank, score = (only_named(fields, known) for known in (names.RANKS, names.SCORES))
    if score and not (rank or reading.order):
        check_rising(lists, score, joined(path, score))
    rank = reading.rank or (None if reading.score else rank)
    score = reading.score or (score if reading.keep_scores or not rank else None)
    return replace(
        reading,
        item=tuple(item),
        rank=rank and resolved(rank, records, path, inner),
        score=score and resolved(score, records, path, inner),
        cells=None,
    )


def are_ranks(numbers: dict[str, Any]) -> bool:
    """Whether they count places from the top. A last, larger number may mean "none"."""
    texts = [as_text(v).removesuffix(".0") for v in numbers.values() if v is not None]
    if not all(text.isdecimal() and len(text) < 10 for text in texts):
        return False
    ranks = sorted(map(int, texts))
    if len(set(ranks)) > 2 and ranks[-1] > len(ranks):
        ranks = ranks[: ranks.index(ranks[-1])]
    if ranks[:1] != [1]:
        return counts_up(list(map(str, ranks)))
    return len(set(ranks)) > 1 and all(
        rank in (above, above + 1, place)
        for place, (above, rank) in enumerate(zip(ranks, ranks[1:]), 2)
    )


def guess_numbers(mappings: list[Value], weight: str | None) -> str:
    """For rankings that are objects from item to number."""
    choices = [Reading(cells=cells, weight=weight) for cells in ("ranks", "scores")]
    several = [(line, value) for line, value in mappings if len(value) > 1]
    for line, first in several[:1]:
        if counts_up(list(first)) and Real not in map(type, first.values()):
            raise Question(
                "the names count up, as places or rows do; put items in an array, "
                "or give --cells scores if the names are the items",
                line,
                choices[1:],
            )
        is_counted = counts_up(sorted(map(as_text, first.values())))
        if is_counted or 2 * sum(are_ranks(v) for _, v in several) > len(several):
            raise Question(
                "the numbers may be ranks; give --cells ranks or --cells scores",
                line,
                choices,
            )
    return "scores"


def check_pairs(lists: list[Value]) -> None:
    """After a plain list, [[10, 3]] is a tie. But [["a", 0.5]] never is."""
    is_settled = False
    for line, places in lists:
        if places and all(map(is_pair, places)):
            is_scored = all(
                isinstance(number, Real) or not is_number(as_text(item))
                for item, number in places
            )
            if is_scored or not is_settled:
                raise Question(
                    "the pairs may be items with numbers; give --cells scores or "
                    "--cells ranks if so, or --cells items if they are ties",
                    line,
                    [Reading(cells=cells) for cells in ("scores", "ranks", "items")],
                )
        is_settled |= bool(places)


def check_batch(first: Value, path: str) -> None:
    """A vector store may answer several queries with {"ids": [[...], [...]], ...}."""

    def lengths(value: Any) -> list[int]:
        is_nested = isinstance(value, list) and all(isinstance(v, list) for v in value)
        return list(map(len, value)) if is_nested else []

    line, record = first
    own = lengths(field_at(record, path))
    if own and sum(lengths(value) == own for _, value in paths_in(record)) > 1:
        raise Question(
            f"the arrays in {quoted(path)} may be rankings or ties; give it to --rows, "
            "and no --item, for rankings, or give --cells items for ties",
            line,
            [Reading(rows=path), Reading(cells="items")],
        )


def complete(records: list[Value], path: str | None, reading: Reading) -> Reading:
    """Fill in the item and its order. With no path, each record is itself a ranking."""
    if path is None and (reading.weight or set(reading.key) - {NO_KEY}):
        if reading.weight:
            raise BadInput(
                f"there is no field {quoted(reading.weight)} beside a ranking"
            )
        reading = replace(reading, key=())
    if path is not None:
        reading = replace(reading, key=numbered_keys(records[0][1], path, reading))
    values = [(line, field_at(record, path)) for line, record in records]
    if lists := [value for value in values if are_objects(value[1])]:
        return complete_objects(records, path, lists, reading)
    others = [name for name in reading.item if name != path]
    for name in filter(None, [*others, reading.rank, reading.score]):
        if any(value for _, value in values):
            resolved(name, records, path, [])
    if path is not None and not others:
        reading = replace(reading, item=(path,))
    if reading.cells or reading.order:
        return reading
    if path is not None:
        check_batch(records[0], path)
    check_pairs([value for value in values if isinstance(value[1], list)])
    if mappings := [value for value in values if isinstance(value[1], dict)]:
        fields = list(records[0][1]) if path and not reading.weight else []
        cells = guess_numbers(mappings, only_named(fields, names.WEIGHTS))
        return replace(reading, cells=cells)
    return reading


def numbered_keys(record: Any, path: str, reading: Reading) -> tuple[str, ...]:
    """--key 2 is the second field besides the ranking, in the first object."""
    fields = [field for field in record if field != path]
    numbers = {str(number): field for number, field in enumerate(fields, 1)}
    return tuple(key if key in fields else numbers.get(key, key) for key in reading.key)


def with_scores_beside(
    source: Source, records: list[Value], path: str, reading: Reading
) -> Reading:
    """A list of scores that no option names must agree with the items, everywhere."""
    lists = {
        f: None for _, r in records for f in r if isinstance(r[f], list) and f != path
    }
    field = only_named(list(lists), names.ORDER_LISTS)
    if field is None or reading.order or reading.cells:
        return reading
    rising = plain(field) == "ranks"
    for line, record in read_values(source, reading):
        items, values = field_at(record, path), field_at(record, field)
        if isinstance(items, list) and isinstance(values, list):
            if len(values) != len(items):
                raise BadInput(f"{quoted(field)} and the items differ in length", line)
            numbers = [n for v in values if (n := as_number(v, line)) is not None]
            if numbers != sorted(numbers, reverse=not rising):
                raise out_of_order(field, line)
    if not reading.keep_scores:
        return reading
    return replace(reading, rank=field) if rising else replace(reading, score=field)
