"""Where a table starts: below any title and comments, with a header or without."""

from __future__ import annotations

import re
from dataclasses import replace

from ..formats.csv import Record
from ..formats.naming import matching, plain
from ..formats.table import IMPORT_ID
from ..notation import is_list
from ..problems import BadInput, Question, listed
from ..reading import Reading
from ..scores import are_numbers, is_number, may_order
from . import names, signs
from .signs import shape

SEARCHED_ROWS = 40
YEAR = re.compile(r"(19|20)\d\d")
# How Qualtrics' two rows of header start, today and in its older exports.
QUALTRICS_STARTS = [("startdate", "startdate"), ("v1", "responseid")]


def filled(record: Record) -> int:
    return sum(map(bool, record[1]))


def is_comment(record: Record) -> bool:
    """Or a labelled detail, such as "Exported:"."""
    return re.match(r"(#+|//|%|--)(\s|$)|[\w ]+:$", record[1][0]) is not None


def recurs(cells: list[str], below: list[Record]) -> bool:
    """Whether most of the cells, or texts like "doc7" for "doc1", come again below."""
    later = {cell for _, row in below if row != cells for cell in row}
    shapes = {shape(cell) for cell in later if not is_number(cell)}
    again = [cell in later or shape(cell) in shapes for cell in cells if cell]
    return 2 * sum(again) >= len(again)


def names_a_layout(records: list[Record], index: int, told: Reading) -> bool:
    """Whether the row names the columns that make a ranking, and so is the header."""
    cells, below = records[index][1], records[index + 1 :]
    found = set(map(plain, cells))
    wanted = {plain(c) for c in told.named_columns if not c.lstrip("#").isdecimal()}
    if told.columns:
        return wanted <= found and all(matching([cells], p) for p in told.columns)
    if wanted:
        return wanted <= found
    has_order = len(cells) > 1 and bool(found & (names.RANKS | names.SCORES))
    has_lists = bool(found & names.LISTS)
    series = names.series(cells)
    has_places = bool(series)
    if not (has_order or has_lists or has_places):
        return False
    if has_places and plain(cells[0]) in names.ROW_NAMES | {""}:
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
        or set("".join(above[-1][1])) == {"="}  # a rule, as in VoteKit's profiles
    )


def named_header(records: list[Record], told: Reading) -> int | None:
    found = [
        index
        for index in range(min(len(records), SEARCHED_ROWS))
        if names_a_layout(records, index, told) and may_be_title(records, index)
    ]

    # A title may be "Results", and a row of group names may say "Rank".
    def weight(index: int) -> tuple[bool, int]:
        cells = records[index][1]
        if told.columns:
            return False, len(matching([cells], told.columns[0]))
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


def are_years(cells: list[str], below: list[Record]) -> bool:
    """As in "Country,2022,2023", unless the rows below have such numbers too."""
    later = (cell for _, row in below for cell in row[1:])
    return (
        len(cells) > 2
        and all(map(YEAR.fullmatch, cells[1:]))
        and not any(len(cell) == 4 and cell.isdecimal() for cell in later)
    )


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
    if below and plain(cells[0]) in names.ROW_NAMES | {""}:
        return cells[0] not in columns[0] or None
    if below and len(cells) > 1 and cells == [str(n) for n in range(len(cells))]:
        return None  # as pandas names columns
    if not below or recurs(cells, below) or all(map(is_number, cells)):
        return False
    if any(cell in column for cell, column in zip(cells, columns) if cell):
        return False
    return False if any(map(is_number, cells)) and not are_years(cells, below) else None


def survey_rows(records: list[Record]) -> int:
    """How many rows a survey's header has, if one starts at the first record."""
    rows = [cells for _, cells in records]
    if len(rows) > 2 and IMPORT_ID.match(rows[2][0]):
        return 3 if filled(records[0]) >= filled(records[2]) - 1 else 0
    if len(rows) < 2:
        return 0
    if (plain(rows[0][0]), plain(rows[1][0])) in QUALTRICS_STARTS:
        return 2 if rows[0] != rows[1] else 0
    # SurveyMonkey writes a question over its first column only, and the choices below.
    top = rows[0] + [""] * len(rows[1])
    is_spanned = any(name and not above for name, above in zip(rows[1], top))
    is_header = (
        not rows[1][0]
        and all(row[0] for row in [rows[0], *rows[2:]])
        and filled(records[0]) > 1
        and 2 * sum(map(is_number, rows[1])) < filled(records[1])
    )
    return 2 if is_spanned and is_header and rows[2:] else 0


def labels_columns(records: list[Record], told: Reading) -> bool:
    """Whether the second row names the columns for which the first has a pattern."""
    if len(records) < 3 or not (told.columns and told.has_numbers_in_cells):
        return False
    chosen = matching([records[0][1]], told.columns[0])
    labels = [cell for index in chosen for cell in records[1][1][index : index + 1]]
    is_text = all(label and not may_order(label) for label in labels)
    return (
        len(set(labels)) == len(chosen) > 1
        and is_text
        and not recurs(labels, records[2:])
    )


def with_header(records: list[Record], index: int, told: Reading) -> Reading:
    rest = records[index:]
    rows = survey_rows(rest) or (2 if labels_columns(rest, told) else 1)
    start = None
    if rows > 1:
        start = rest[rows][0] if rest[rows:] else rest[-1][0] + 1
    return replace(told, header=rest[0][0], start=told.start or start)


def without_header(records: list[Record], index: int, told: Reading) -> Reading:
    start = records[index][0] if records[index][0] > 1 else None
    return replace(told, header=0, start=told.start or start)


def survey_header(
    records: list[Record], told: Reading, named: int | None
) -> int | None:
    """Its second row is the header instead, if that alone says what the options ask."""
    for index in range(min(len(records), SEARCHED_ROWS)):
        if survey_rows(records[index:]) and may_be_title(records, index):
            labels = records[index + 1][1]
            is_enough = named == index + 1 or (
                told.has_numbers_in_cells
                and not labels[0]
                and len(set(filter(None, labels))) == filled(records[index + 1])
            )
            return index + 1 if is_enough and not told.columns else index
    return None


def is_phrase_above_ids(cell: str, below: list[Record]) -> bool:
    """No row starts with "Our lists" if all the others start like doc7, or like 401."""
    first, *others = {shape(cells[0]) for _, cells in below}
    return " " in cell and not others and "0" in first and shape(cell) != first


def check_title(records: list[Record], index: int) -> None:
    """With no header, a title looks like a short ranking, unless a gap sets it off."""
    above = [record for record in records[:index] if not is_comment(record)]
    if above and is_phrase_above_ids(above[-1][1][0], records[index:]):
        return
    lines = [line for line, _ in records[index : index + 4]]
    gaps = [b - a for a, b in zip(lines, lines[1:])]
    if above and lines[0] - above[-1][0] <= min(gaps, default=1):
        raise Question(
            f"{listed(above[0][1])} may be a title or a ranking; give --header 0 to "
            f"load it, or --header 0 --start {lines[0]} to leave it out",
            above[0][0],
            [Reading(header=0), Reading(header=0, start=lines[0])],
        )


def is_header_as_told(
    cells: list[str], below: list[Record], told: Reading
) -> bool | None:
    """--down and --cells ranks need names, unless the first row looks like the rest."""
    if told.down and not told.has_numbers_in_cells:
        later = {cell for _, row in below for cell in row}
        are_alike = are_numbers(cells) and are_numbers(later)
        return None if are_alike or later & {*filter(None, cells)} else True
    is_counted = signs.is_counter(cells, at_least=2)
    return (
        None
        if are_numbers(cells) and signs.are_votes([cells]) and not is_counted
        else True
    )


def guess_header(records: list[Record], told: Reading) -> Reading:
    """Fill in `header`, and `start` if the data start lower than they usually do."""
    if told.header == 0:
        data = (index for index, record in enumerate(records) if not is_comment(record))
        return without_header(records, next(data, 0), told)
    if told.header is not None:
        for index, (line, _) in enumerate(records):
            if line == told.header:
                return with_header(records, index, told)
        raise BadInput("no row near the top starts on this line", told.header)
    named = named_header(records, told)
    for found in (survey_header(records, told, named), named):
        if found is not None and records[found][0] < (told.start or 2**63):
            return with_header(records, found, told)

    index = below_title(records)
    (line, cells), below = records[index], records[index + 1 :]
    if told.start and told.start <= line:
        return replace(told, header=0)
    if told.down or told.has_numbers_in_cells:
        verdict = is_header_as_told(cells, below, told)
    else:
        verdict = is_header(cells, below)
    if verdict is None:
        raise Question(
            f"{listed(cells)} may be names or data; give --header {line} if this "
            "line names the columns, or --header 0 if none does",
            line,
            [Reading(header=line), Reading(header=0)],
        )
    if verdict:
        return with_header(records, index, told)
    if not told.start:
        check_title(records, index)
    return without_header(records, index, told)
