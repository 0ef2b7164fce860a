"""A file's JSON values, each with its line. Numbers stay text, and so lose no digit."""

from __future__ import annotations

import json
import re
from collections import Counter
from itertools import chain, islice
from typing import Any, Iterator

from ..limits import MAX_COLUMNS, MAX_JSON_BYTES, megabytes
from ..problems import BadInput, TooLarge, listed, quoted
from ..reading import NO_KEY, Reading
from ..source import SAMPLE_SIZE, Source
from .csv import Block
from .naming import plain
from .table import Table

Value = tuple[int, Any]

SPACE = re.compile(r"\s*")
ABSENT = object()


class Real(str):
    """A number with a point or an exponent, or NaN."""


def is_container(value: Any) -> bool:
    return isinstance(value, (list, dict))


def as_text(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def is_comment(line: str) -> bool:
    return line.lstrip().startswith(("//", "#"))


def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    record = dict(pairs)
    if len(record) < len(pairs):
        field = Counter(field for field, _ in pairs).most_common(1)[0][0]
        raise BadInput(f"an object has the field {quoted(field)} twice")
    return record


DECODER = json.JSONDecoder(
    parse_int=str,
    parse_float=Real,
    parse_constant=Real,
    object_pairs_hook=without_repeats,
)


class Scanner:
    def __init__(self, text: str, line: int) -> None:
        self._text = text
        self._at = 0
        self._first_line = self.line = line

    def _move(self, to: int) -> None:
        self.line += self._text.count("\n", self._at, to)
        self._at = to

    def peek(self) -> str:
        if space := SPACE.match(self._text, self._at):
            self._move(space.end())
        return self._text[self._at : self._at + 1]

    def accept(self, character: str) -> bool:
        found = self.peek() == character
        self._at += found
        return found

    def value(self) -> Value:
        self.peek()
        line = self.line
        try:
            value, end = DECODER.raw_decode(self._text, self._at)
        except json.JSONDecodeError as error:
            raise BadInput(
                f"bad JSON: {error.msg.removesuffix(' at')} at column {error.colno}",
                self._first_line + error.lineno - 1,
            ) from None
        except RecursionError:
            raise BadInput("the JSON is nested too deeply", line) from None
        except BadInput as problem:
            raise BadInput(str(problem), line) from None
        self._move(end)
        return line, value

    def values(self) -> Iterator[Value]:
        while self.peek():
            yield self.value()
            self.accept(",")

    def elements(self) -> Iterator[Value]:
        """Those of the array whose bracket has just been read."""
        while not self.accept("]"):
            yield self.value()
            if not self.accept(",") and self.peek() != "]":
                raise BadInput("bad JSON: expected a comma or ]", self.line)


def is_whole(text: str) -> bool:
    try:
        Scanner(text, 1).value()
    except BadInput:
        return False
    return True


def is_json_lines(source: Source) -> bool:
    held = list(islice((t for _, t in source.lines() if not is_comment(t)), 2))
    return len(held) > 1 and (held[0][0] == held[1][0] == "{" or is_whole(held[0]))


def parse_document(source: Source) -> list[Value]:
    """A file that is one array of arrays or objects gives those, and not the array."""
    if source.size > MAX_JSON_BYTES:
        raise TooLarge(
            f"the JSON document has over {megabytes(MAX_JSON_BYTES)}, which is the "
            "limit; save it as JSON lines"
        )
    text = "".join(
        "".join("\n" if is_comment(line) else line for line in lines)
        for _, lines in source.blocks(is_whole=True)
    )
    scanner = Scanner(text.rstrip(), 1)
    del text
    if not scanner.accept("["):
        return list(scanner.values())
    line, elements = scanner.line, list(scanner.elements())
    if not scanner.peek() and all(v is None or is_container(v) for _, v in elements):
        return elements
    return [(line, [value for _, value in elements]), *scanner.values()]


def all_values(source: Source) -> Iterator[Value]:
    """JSON lines are read one by one. Any other JSON is held in memory."""
    if Scanner not in source.parsed:
        is_lines = is_json_lines(source)
        source.parsed[Scanner] = None if is_lines else parse_document(source)
    if source.parsed[Scanner] is not None:
        yield from islice(source.parsed[Scanner], source.most_lines)
        return
    for number, line in source.lines():
        if not is_comment(line):
            yield from Scanner(line.rstrip(), number).values()


def step(record: dict[str, Any], path: str) -> tuple[str, str | None] | None:
    """The field with which a dotted path starts, and the rest of the path.

    A field's own name may have dots. If no name fits, case and punctuation are ignored.
    """
    if path in record:
        return path, None
    ends = [len(path), *(end for end in range(len(path))[::-1] if path[end] == ".")]
    for end in ends:
        if path[:end] in record:
            return path[:end], path[end + 1 :]
    for end in ends:
        similar = [field for field in record if plain(field) == plain(path[:end])]
        if len(similar) == 1:
            return similar[0], path[end + 1 :] or None
    return None


def follow(value: Any, path: str | None) -> tuple[Any, str | None]:
    """Go down a path as far as objects lead. Return the value there, and the rest."""
    while path is not None and isinstance(value, dict):
        found = step(value, path)
        if found is None:
            return ABSENT, None
        value, path = value[found[0]], found[1]
    return value, path


def field_at(value: Any, path: str | None) -> Any:
    """The value at the end of a path that leads through no list, or ABSENT."""
    value, rest = follow(value, path)
    return value if rest is None or value is None else ABSENT


def data_frame(document: Any, orient: str) -> list[Any]:
    """The rows of a table that pandas wrote in this way. If it did not, none."""
    if not isinstance(document, dict) or not document:
        return []
    if orient == "pandas-split":
        titles, data = document.get("columns"), document.get("data")
        if isinstance(titles, list) and isinstance(data, list):
            if all(isinstance(row, list) and len(row) == len(titles) for row in data):
                return [dict(zip(map(as_text, titles), row)) for row in data]
        return []
    parts = list(document.values())
    if not all(isinstance(p, dict) and p.keys() == parts[0].keys() for p in parts):
        return []
    if orient == "pandas-columns":
        return [{c: document[c][row] for c in document} for row in parts[0]]
    return [{"index": row, **document[row]} for row in document]


def read_values(source: Source, reading: Reading) -> Iterator[Value]:
    """The values, or with --rows the records inside each."""
    for line, value in all_values(source):
        if reading.rows is None:
            yield line, value
            continue
        records = field_at(value, reading.rows)
        if reading.rows in ("pandas-columns", "pandas-index", "pandas-split"):
            records = data_frame(value, reading.rows) or ABSENT
        if not isinstance(records, list):
            raise BadInput(f"there are no records in {quoted(reading.rows)}", line)
        yield from ((line, record) for record in islice(records, source.most_lines))


def json_table(source: Source, reading: Reading) -> Table:
    """Objects that hold no ranking are a table's rows. The first give its titles."""
    first = list(islice(read_values(source, reading), SAMPLE_SIZE))
    objects = [record for _, record in first if isinstance(record, dict)]
    fields = dict.fromkeys(chain.from_iterable(objects))
    if len(fields) > MAX_COLUMNS:
        raise TooLarge(
            f"the objects have over {MAX_COLUMNS:,} fields, which is the limit"
        )
    paths = [
        name
        for name in dict.fromkeys(reading.named_columns)
        if "." in name
        and name not in (*fields, NO_KEY)
        and any(field_at(record, name) is not ABSENT for record in objects)
    ]
    titles = [*fields, *paths]

    def blocks() -> Iterator[Block]:
        for line, record in read_values(source, reading):
            if not isinstance(record, dict):
                raise BadInput("expected an object", line)
            if not record.keys() <= fields.keys():
                new = [field for field in record if field not in fields]
                raise BadInput(f"no earlier object has {listed(new)}", line)
            cells = [*map(record.get, fields), *(field_at(record, p) for p in paths)]
            texts = ("" if c is None or c is ABSENT else as_text(c) for c in cells)
            yield [line], [list(map(str, texts))]  # a cell is plain text, never a Real

    line = first[0][0] if first else 1
    return Table("JSON", [titles], titles, line, blocks, is_exact=True)
