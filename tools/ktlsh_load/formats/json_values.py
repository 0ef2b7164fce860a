"""A file's JSON values, each with its line. Numbers stay text, and so lose no digit."""

from __future__ import annotations

import json
import re
from collections import Counter
from typing import Any, Iterator

from ..options import Options
from ..problems import BadInput, Doubt, quoted
from ..source import Source

Value = tuple[int, Any]

SPACE = re.compile(r"\s*")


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


def holds_rankings(elements: list[Value], source: Source, options: Options) -> bool:
    """Whether a file's only array holds rankings, and is not itself one with ties."""
    values = [value for _, value in elements]
    if not all(value is None or is_container(value) for value in values):
        return False
    if options.format or ".json" in source.name.lower() or len(values) < 2:
        return True
    items = [item for v in values if isinstance(v, list) for item in v]
    is_flat = bool(items) and not any(map(is_container, items))
    if is_flat and elements[-1][0] == elements[0][0] and len(set(items)) == len(items):
        raise Doubt(
            "the array may hold rankings or ties; give --format json for rankings, "
            "or --format lines for one ranking with ties",
            elements[0][0],
        )
    return True


def read_values(source: Source, options: Options) -> Iterator[Value]:
    """JSON lines are read one by one. Any other JSON is held in memory."""
    held = [line for line in source.head if not (line.isspace() or is_comment(line))]
    lines = ((n, "\n" if is_comment(line) else line) for n, line in source.lines())
    if len(held) > 1 and (is_whole(held[0]) or held[0][0] == held[1][0] == "{"):
        for number, line in lines:
            yield from Scanner(line.rstrip(), number).values()
        return

    scanner = Scanner("".join(line for _, line in lines).rstrip(), 1)
    if scanner.accept("["):
        line_number, elements = scanner.line, list(scanner.elements())
        if not scanner.peek() and holds_rankings(elements, source, options):
            yield from elements
        else:
            yield line_number, [value for _, value in elements]
    yield from scanner.values()
