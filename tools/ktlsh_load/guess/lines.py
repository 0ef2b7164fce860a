"""Telling a file of one list a line."""

from __future__ import annotations

import re

from ..formats.lines import BARE_TIES, content, is_comment, row_of_integers
from ..notation import is_list
from ..problems import Question
from ..reading import Reading
from ..report import Report
from ..source import Line, Source
from .cells import check_lists
from .wide import check_headerless

TITLE_LINES = 10
CELLS_LOOKED_AT = 2000


def is_ranking(text: str) -> bool:
    if is_list(text):
        return re.search(r"[\]}]\s*[;\t]", text) is None or '"' in text
    return bool(row_of_integers(text) or BARE_TIES.fullmatch(text))


def first_lines(source: Source) -> tuple[list[Line], int]:
    """The first lines that hold anything, and how many of them are a title."""
    texts = ((line, content(text)) for line, text in source.head)
    held = [(line, text) for line, text in texts if text and not is_comment(text)]
    for index, (_, text) in enumerate(held[:TITLE_LINES]):
        if is_list(text):
            return held, index
        if re.search(r"[\[{]", text) or not any(map(str.isalpha, text)):
            break
    return held, 0


def is_lines(source: Source) -> bool:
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
    rows = [(row_of_integers(text) or [])[:CELLS_LOOKED_AT] for text in texts]
    if not rows or not all(rows):
        return
    if may_number_columns(rows):
        raise Question(
            f"the line may number the columns; give --header {line} if so, "
            "or --header 0 if it is a ranking",
            line,
            [Reading(header=line), Reading(header=0)],
        )
    check_headerless(rows, line)


def guess_lines(source: Source, told: Reading, format: str, report: Report) -> Reading:
    held, title = first_lines(source)
    texts = [text for line, text in held if line >= (told.start or 1)]
    first = held[title][0] if held else 1
    if told.format is None:
        check_rows_of_integers(texts, first)
        check_lists(texts, "lines", first)
    return Reading(
        start=told.start or (first if title else None),
        skip=told.skip,
        keep_scores=told.keep_scores,
        top=told.top,
    )
