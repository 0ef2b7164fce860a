"""One list a line: in any notation, or as a row of integers."""

from __future__ import annotations

import re
from typing import Iterator, Sequence

from ..cells import starts_comment
from ..notation import is_list, parse_list
from ..problems import BadInput, quoted
from ..reading import Reading
from ..report import Report
from ..rows import Place, Row
from ..source import Source
from ..tidy import are_integers

CELL = re.compile(r'\s*("?)(-?(?:0|[1-9][0-9]*))\1\s*')
# As in PrefLib's orders. The type takes these only in brackets if a tie comes first.
BARE_TIES = re.compile(r"[0-9][0-9, ]*\{[0-9, {}]*|\{[0-9, ]*\}\s*,[0-9, {}]*")
BARE_START = re.compile(r"[-.0-9][^\s,;|]*\s*(?:,|$)")
PADDING = ",;\t "


def content(line: str) -> str:
    """Without what a spreadsheet adds: empty cells, and quotes round a list."""
    text = line.strip()
    if text.endswith(("]", "}")):
        return text
    end = len(text)
    while end:
        if text[end - 1] in PADDING:
            end -= 1
        elif text.endswith('""', 0, end) and (end == 2 or text[end - 3] in PADDING):
            end -= 2
        else:
            break
    text = text[:end]
    is_quoted = text[:2] in ('"[', '"{') and text[-1] == '"'
    if is_quoted and '"' not in text[1:-1].replace('""', ""):
        return text[1:-1].replace('""', '"').strip()
    return text


def is_comment(text: str) -> bool:
    return text.startswith("//") or starts_comment(text)


def row_of_integers(text: str) -> list[str] | None:
    """They may be quoted, and have commas, semicolons, bars or spaces between them."""
    if are_integers(text):
        return text.split(",")
    mark = next((mark for mark in ",;|" if mark in text), None)
    items = text.split(mark)
    for index, cell in enumerate(items):
        if not (match := CELL.fullmatch(cell)):
            return None
        items[index] = "0" if match[2] == "-0" else match[2]
    return items


def parse_line(text: str, line: int, report: Report) -> Sequence[Place]:
    if text[0] != "[" and BARE_TIES.fullmatch(text):
        text = f"[{text}]"
    if text[0] in "[{" or is_list(text):
        return parse_list(text, line, report)
    if items := row_of_integers(text):
        return items
    if BARE_START.match(text):
        return parse_list(text, line, report)
    raise BadInput(
        f"{quoted(text)} is neither a list, such as [2,5,4], nor a row of integers",
        line,
    )


def read(source: Source, reading: Reading, report: Report) -> Iterator[Row]:
    report.format = "one list a line"
    for line, raw in source.lines(reading.start):
        text = content(raw)
        if is_comment(text):
            report.count("dropped comments")
        elif text:
            yield Row(line, (), (), parse_line(text, line, report))
