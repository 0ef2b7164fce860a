"""One list a line: in any notation, or as a row of integers."""

from __future__ import annotations

import re
from typing import Iterator, Sequence

from ..cells import starts_comment
from ..notation import check_lists, is_list, parse_list
from ..options import Options
from ..problems import BadInput, Doubt, quoted
from ..report import Report, plural
from ..rows import Place, Row
from ..source import Source
from ..table.layout import check_headerless

INTEGER = r"-?(?:0|[1-9][0-9]*)"
CELL = rf'(?:{INTEGER}|"{INTEGER}")'
ROW = re.compile(rf"{CELL}(?:\s*([,;|])\s*{CELL}(?:\s*\1\s*{CELL})*|(?:\s+{CELL})*)")
BARE_TIES = re.compile(r"[0-9][0-9, ]*\{[0-9, {}]*|\{[0-9, ]*\}\s*,[0-9, {}]*")
QUOTED_LIST = re.compile(r'"[\[{](?:[^"]|"")*"')
TITLE_LINES = 10


def content(line: str) -> str:
    """Without what a spreadsheet adds: empty cells, and quotes round a list."""
    text = line.strip()
    if text.endswith(("]", "}")):
        return text
    text = text.rstrip(",;\t ")
    while text.endswith('""') and text[-3:-2] in ",;\t ":
        text = text[:-2].rstrip(",;\t ")
    return (
        text[1:-1].replace('""', '"').strip() if QUOTED_LIST.fullmatch(text) else text
    )


def is_ranking(text: str) -> bool:
    if is_list(text):
        return re.search(r"[\]}]\s*[;\t]", text) is None or '"' in text
    return bool(ROW.fullmatch(text) or BARE_TIES.fullmatch(text))


def is_comment(text: str) -> bool:
    return text.startswith("//") or starts_comment(text)


def first_lines(source: Source) -> tuple[list[tuple[int, str]], int]:
    """The first lines that hold anything, and how many of them are a title."""
    texts = enumerate(map(content, source.head), 1)
    held = [(line, text) for line, text in texts if text and not is_comment(text)]
    for index, (_, text) in enumerate(held[:TITLE_LINES]):
        if is_list(text):
            return held, index
        if re.search(r"[\[{]", text) or not any(map(str.isalpha, text)):
            break
    return held, 0


def recognises(source: Source) -> bool:
    held, title = first_lines(source)
    texts = [text for _, text in held[title:]]
    if not texts or not (is_ranking(texts[0]) or texts[0].startswith("[")):
        return False
    if texts[0][0] in "[{":
        return 2 * sum(map(is_ranking, texts)) >= len(texts)
    return all(map(is_ranking, texts))


def may_number_columns(rows: list[list[str]]) -> bool:
    """Whether the first row counts 0, 1, 2 as pandas' header does, or from 1."""
    first, later = rows[0], [cell for row in rows[1:] for cell in row]
    if len(first) < 2 or not later or max(map(len, rows)) > len(first):
        return False
    if first == [str(number) for number in range(len(first))]:
        return True
    # A ballot may count so too: in a short file, or by chance among a few items.
    counted = [str(number + 1) for number in range(len(first) + 1)]
    shared = sum(map(set(counted).__contains__, later))
    is_unlikely = 10 * shared < len(later) or (len(first) > 4 and len(rows) > 20)
    return first == counted[:-1] and is_unlikely


def check_rows_of_integers(texts: list[str], line: int) -> None:
    if not texts or not all(map(ROW.fullmatch, texts)):
        return
    rows = [re.findall(INTEGER, text) for text in texts]
    if may_number_columns(rows):
        raise Doubt(
            f"the line may number the columns; give --header {line} if so, "
            "or --header 0 if it is a ranking",
            line,
        )
    check_headerless(rows, line)


def parse_line(text: str, line: int, report: Report) -> Sequence[Place]:
    if text[0] != "[" and BARE_TIES.fullmatch(text):
        text = f"[{text}]"
    if text[0] in "[{" or is_list(text):
        return parse_list(text, line, report)
    if not ROW.fullmatch(text):
        raise BadInput(
            f"{quoted(text)} is neither a list, such as [2,5,4], nor a row of integers",
            line,
        )
    return ["0" if item == "-0" else item for item in re.findall(INTEGER, text)]


def read(source: Source, options: Options, report: Report) -> Iterator[Row]:
    report.format = "one list a line"
    held, title = first_lines(source)
    start = held[title][0] if held else 1
    if title:
        report.note(f"skipped {plural(title, 'line')} of title, above line {start}")
    if options.format is None:
        check_rows_of_integers([text for _, text in held], start)
        check_lists([text for _, text in held], "lines", start)
    for line, raw in source.lines():
        text = content(raw)
        if is_comment(text):
            report.count("dropped comments")
        elif text and line >= start:
            yield Row(line, (), (), parse_line(text, line, report))
