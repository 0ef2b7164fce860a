"""Where a table starts: below any title and comments, with a header or without."""

from __future__ import annotations

import re
from typing import NamedTuple

from ..cells import are_numbers, is_number
from ..notation import is_list
from ..options import Options
from ..problems import BadInput, Doubt, listed
from . import names

SEARCHED_ROWS = 40

Record = tuple[int, list[str]]  # a line's number, and its cells up to the last full one


class Start(NamedTuple):
    row: int
    is_header: bool


def filled(record: Record) -> int:
    return sum(map(bool, record[1]))


def is_comment(record: Record) -> bool:
    """Or a labelled detail, such as "Exported:"."""
    return re.match(r"(#+|//|%|--)(\s|$)|[\w ]+:$", record[1][0]) is not None


def shape(cell: str) -> str:
    return re.sub(r"\d+", "0", cell)


def recurs(cells: list[str], below: list[Record]) -> bool:
    """Whether most of the cells, or texts like "doc7" for "doc1", come again below."""
    later = {cell for _, row in below if row != cells for cell in row}
    shapes = {shape(cell) for cell in later if not is_number(cell)}
    again = [cell in later or shape(cell) in shapes for cell in cells if cell]
    return 2 * sum(again) >= len(again)


def names_a_layout(records: list[Record], index: int, options: Options) -> bool:
    """Whether the row names the columns that make a ranking, and so is the header."""
    cells, below = records[index][1], records[index + 1 :]
    found = set(map(names.plain, cells))
    wanted = {names.plain(c) for c in options.named_columns if not c.isdecimal()}
    if wanted:
        return wanted <= found
    has_order = len(cells) > 1 and bool(found & (names.RANKS | names.SCORES))
    has_lists = bool(found & names.LISTS)
    series = names.series(cells)
    has_places = bool(series)
    if not (has_order or has_lists or has_places):
        return False
    if has_places and names.plain(cells[0]) in names.ROW_NAMES | {""}:
        # Bare numbers may well come again, as items.
        return all(row[0] != cells[0] or row == cells for _, row in below)
    for stem, columns in series.items():
        if names.is_place_stem(stem) and not recurs([cells[i] for i in columns], below):
            return True
    if all(map(is_number, cells)):
        later = [cell for _, row in below for cell in row if cell]
        return not all(cell.lstrip("-").isdigit() for cell in later) and not any(
            cell in cells or cell.removesuffix(".0") in cells for cell in later
        )
    widths = sorted(len(row) for _, row in below) or [0]
    is_wide = len(cells) >= widths[len(widths) // 2]
    return (is_wide or sum(map(names.is_known, cells)) > 1) and not recurs(cells, below)


def may_be_title(records: list[Record], index: int) -> bool:
    """Whether the rows above this one can be told from data."""
    line, cells = records[index]
    above = [record for record in records[:index] if not is_comment(record)]
    return (
        sum(map(names.is_known, cells)) > 1
        or all(len(r[1]) < len(cells) or 2 * filled(r) <= len(cells) for r in above)
        or above[-1][0] + 1 < line
    )


def named_header(records: list[Record], options: Options) -> int | None:
    found = [
        index
        for index in range(min(len(records), SEARCHED_ROWS))
        if names_a_layout(records, index, options) and may_be_title(records, index)
    ]

    # A title may be "Results", and a row of group names may say "Rank".
    def weight(index: int) -> tuple[bool, int]:
        cells = records[index][1]
        return sum(map(names.is_known, cells)) > 1, len(cells)

    return max(found, key=weight) if found else None


def below_title(records: list[Record]) -> int:
    """The first row that is no comment, and no part of a narrow or set-off title."""
    widths = sorted(map(filled, records))
    usual = widths[len(widths) // 2]
    start = 0
    for index, record in enumerate(records[: min(SEARCHED_ROWS, len(records) - 1)]):
        if is_comment(record):
            start = index + 1
        elif recurs(record[1], records[index + 1 :]) or filled(record) >= max(usual, 3):
            break
        elif filled(record) < usual and (
            2 * filled(record) <= usual or record[0] + 1 < records[index + 1][0]
        ):
            start = index + 1
    return start


def is_header(cells: list[str], below: list[Record]) -> bool | None:
    """For a row of unknown names. None if nothing tells."""
    if any(map(is_list, cells)):
        return False
    columns = [[row[i] for _, row in below if row[i:]] for i in range(len(cells))]
    if not any(map(is_number, cells)):
        for column in columns:
            if are_numbers(column) or any(map(is_list, column)):
                return True
        if names.grids(cells) and not recurs(cells, below):
            return True
    if below and names.plain(cells[0]) in names.ROW_NAMES | {""}:
        return cells[0] not in columns[0] or None
    if below and len(cells) > 1 and cells == [str(n) for n in range(len(cells))]:
        return None  # as pandas names columns
    if not below or recurs(cells, below) or all(map(is_number, cells)):
        return False
    if any(cell in column for cell, column in zip(cells, columns) if cell):
        return False
    return False if any(map(is_number, cells)) else None


def find_start(records: list[Record], options: Options) -> Start:
    if options.header == 0:
        data = (index for index, record in enumerate(records) if not is_comment(record))
        return Start(next(data, 0), False)
    if options.header is not None:
        for index, (line, _) in enumerate(records):
            if line == options.header:
                return Start(index, True)
        raise BadInput("no row near the top starts on this line", options.header)
    if (named := named_header(records, options)) is not None:
        return Start(named, True)

    index = below_title(records)
    line, cells = records[index]
    verdict = is_header(cells, records[index + 1 :])
    if options.cells in ("ranks", "scores") or verdict:
        return Start(index, True)
    if verdict is None:
        raise Doubt(
            f"{listed(cells)} may be names or items; give --header {line} if this "
            "line names the columns, or --header 0 if none does",
            line,
        )
    above = records[index - 1]
    if (
        index
        and not is_comment(above)
        and above[0] + 1 == line
        and " " not in above[1][0]
    ):
        raise Doubt(
            f"{listed(above[1])} may be a title or a ranking; remove it, "
            "or give --header 0 to load it",
            above[0],
        )
    return Start(index, False)
