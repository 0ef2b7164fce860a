"""What a column's cells show of how they were written."""

from __future__ import annotations

import re

from ..cells import is_fraction
from ..notation import is_list
from ..problems import Question, quoted
from ..reading import Reading
from ..scores import EITHER, GROUPED, PLAIN, are_numbers, is_missing, may_order

STRING = r""""[^"\\]*(?:\\.[^"\\]*)*"|'[^'\\]*(?:\\.[^'\\]*)*'"""
WORD = r"""[^\s,\[\]{}()'"]+"""
# PostgreSQL would put these items in double quotes, or leave the single ones out.
SET_OR_DICT = re.compile(rf"\{{(?:'[^']*'[,:}}]|(?:{WORD}\([^()]*\)|[0-9]+): )")
PAIR = re.compile(rf"\[(?:{STRING}|{WORD}), ?[-0-9.]+\]")


def decimal_mark(cell: str) -> str | None:
    """The mark that a number shows its writer to use."""
    if EITHER.fullmatch(cell):
        return None
    if match := GROUPED.fullmatch(cell):
        return match[2][0] if match[2] else {".": ",", ",": "."}.get(match[1])
    marks = (mark for mark in ".," if mark in cell and PLAIN.fullmatch(cell))
    return next(marks, None)


def guess_decimal(cells: list[str], are_ranks: bool) -> str | None:
    """1.234 and 1,234 mean what the other numbers show.

    If all scores have that form, both meanings give the same order.
    """
    numbers = {cell.rstrip("% \xa0") for cell in cells}
    marks = set(map(decimal_mark, numbers)) - {None}
    if not marks and not (are_ranks or any(map(str.isdigit, numbers))):
        marks = {match[1] for match in map(EITHER.fullmatch, numbers) if match}
    return {".": "point", ",": "comma"}[marks.pop() or ""] if len(marks) == 1 else None


def guess_ids(cells: list[str]) -> str | None:
    if not are_numbers(set(cells)):
        return None
    # Beside 12.5, 401.001 is a code, and has no thousands marked.
    has_codes = any(is_fraction(c) and not GROUPED.fullmatch(c) for c in set(cells))
    return "numbers" if has_codes else "integers"


def are_lists(cells: list[str]) -> bool:
    present = [cell for cell in cells if not is_missing(cell)]
    return 2 * sum(map(is_list, present)) >= len(present) > 0


def are_sets(cells: list[str]) -> bool:
    return any(cell.startswith(("{'", "frozenset(")) for cell in cells)


def may_all_order(cells: list[str], skip: tuple[str, ...] = ()) -> bool:
    """Whether most cells are ranks or scores, leaving aside gaps and markers."""
    present = [cell for cell in cells if not is_missing(cell) and cell not in skip]
    return 2 * sum(map(may_order, present)) > len(present)


def are_pairs(text: str) -> bool:
    return re.fullmatch(r"\[[#, ]*#\]", PAIR.sub("#", text)) is not None


def check_lists(texts: list[str], format: str, line: int) -> None:
    """Ask about a file's first lists if they parse, but may hold scores or no order."""
    if found := next(filter(SET_OR_DICT.match, texts), None):
        raise Question(
            f"{quoted(found)} seems a Python set or dict: save lists, or scores as "
            f"JSON; give --format {format} if it is a PostgreSQL array",
            line,
            [Reading(format=format)],
        )
    held = [text for text in texts if len(text) > 2 and is_list(text)]
    if len(held) > 1 and all(map(are_pairs, held)):
        raise Question(
            f"the pairs may be items with numbers; give --format {format} if they are "
            "ties, or else save them as JSON, for --format json --cells scores",
            line,
            [Reading(format=format), Reading(format="json", cells="scores")],
        )
