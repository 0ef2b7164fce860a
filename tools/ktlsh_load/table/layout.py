"""Choose how a table holds its rankings, or ask."""

from __future__ import annotations

import re
from collections import Counter
from typing import Callable, Iterator

from ..cells import are_numbers, is_missing, is_number
from ..problems import BadInput, Doubt
from ..rows import Row
from . import long, names, wide
from .header import shape
from .model import Table

ROW_AN_ITEM = "--key, --item, and --rank or --score if a row holds one item"


def is_counter(cells: list[str], at_least: int = 3) -> bool:
    """Whether they count up by one, as row numbers do."""
    if len(cells) < at_least or not all(c.isdecimal() and len(c) < 19 for c in cells):
        return False
    return [int(cell) - int(cells[0]) for cell in cells] == list(range(len(cells)))


def starts_with_key(rows: list[list[str]]) -> bool:
    """Whether the first column seems to name the rows, and not to hold items."""
    first = [row[0] for row in rows]
    rest = [cell for row in rows for cell in row[1:] if cell]
    if not rest or len(set(first)) < 2:
        return False
    if all(map(is_number, first)):
        return is_counter(first) and (len(rows) > 9 or set(first).isdisjoint(rest))
    shapes = set(map(shape, first))
    if len(shapes) == 1 and shapes.isdisjoint(map(shape, rest)):
        return True
    return set(first).isdisjoint(rest) and (
        len(set(rest)) < len(rest) or len(set(first)) < len(first) or are_numbers(rest)
    )


def ends_with_order(rows: list[list[str]]) -> bool:
    """Whether rows without a header seem to be a key, an item, and a rank or score."""
    steps = sum(
        a[0] == b[0] and a[1] != b[1] and is_counter([a[2], b[2]], at_least=2)
        for a, b in zip(rows, rows[1:])
        if 3 <= len(a) == len(b) <= 4
    )
    if steps > 1 and 3 * steps > len(rows):
        return True
    rows = [[cell for cell in row if cell] for row in rows]
    if any(is_number(c) and re.search(r"[.,]\d*[1-9]", c) for row in rows for c in row):
        return True
    width, count = Counter(map(len, rows)).most_common(1)[0]
    if count < 2 or 10 * count < 9 * len(rows):
        return False
    rows = [row for row in rows if len(row) == width]
    columns = list(zip(*rows))
    numeric = [are_numbers(column) for column in columns]
    if not all(numeric):
        return any(numeric[1:])
    if len(columns) not in (3, 4):
        return False
    sizes = [max(map(len, column)) for column in columns[1:3]]
    if len(set(columns[0])) == len(rows):
        return len(rows) > 3 and sizes[0] > sizes[1] + 1
    return sizes[0] != sizes[1] and len({(*row[:3],) for row in rows}) == len(rows)


def check_headerless(rows: list[list[str]], line: int) -> None:
    """Ask, unless each cell is plainly an item."""
    if max(map(len, rows)) == 1 and len(rows) > 1:
        raise Doubt(
            "each line holds one cell; give --item 1 if they make one ranking, "
            "--split CHAR if each is a list, or --cells items if each is a list of one",
            line,
        )
    if all(any(cell.count("[") != cell.count("]") for cell in row) for row in rows):
        raise BadInput("a list in a cell needs double quotes, or tabs around it", line)
    if ends_with_order(rows) or starts_with_key(rows):
        raise Doubt(
            "there is no header, and some columns may not hold items; give --cells "
            f"items if all do, --key 1 if the first names the row, or {ROW_AN_ITEM}",
            line,
        )


def place_columns(table: Table) -> list[int] | None:
    """The numbered columns, if they plainly hold items."""
    found = names.series(table.titles) if table.has_header else {}
    found = {s: found[s] for s in found if not any(word in s for word in names.SCORES)}
    if len(found) > 1:
        firsts = table.listed(columns[0] for columns in found.values())
        raise Doubt(
            f"{firsts} each start a series; give --item COLUMN for each place",
            table.line,
        )
    for stem, columns in found.items():
        cells = [
            c for index in columns for c in table.column(index) if not is_missing(c)
        ]
        if table.options.cells == "items" or not are_numbers(cells):
            return columns
        # Small numbers under "Q1" to "Q5" may as well be those questions' ranks.
        small = {f"{n}{point}" for n in range(len(columns) + 1) for point in ("", ".0")}
        has_fractions = any(re.search(r"[.,]\d*[1-9]\d*$", cell) for cell in cells)
        if not has_fractions and (names.is_place_stem(stem) or not small >= set(cells)):
            return columns
    return None


def evident_keys(table: Table) -> list[int]:
    """Where all other columns hold items, or are named for them."""
    if table.options.key:
        return table.given_keys()
    everything = table.besides()
    keys = table.named(names.ROW_NAMES | {""}, everything)
    if table.options.cells != "items":
        for index in everything:
            cells = [c for c in table.column(index) if c not in table.options.skip]
            texts = sum(not (is_number(cell) or is_missing(cell)) for cell in cells)
            if 2 * texts > len(cells):
                keys.append(index)
    if table.has_header and not keys and starts_with_key(table.sample):
        raise Doubt(
            f"{table.listed([0])} may name the rows; give --key 1 if so, "
            "or else --item COLUMN for each column",
            table.line,
        )
    return sorted(set(keys))


def read_as_told(table: Table) -> Iterator[Row]:
    """As --cells says, or --item for several columns."""
    used = table.find(table.options.item)
    if not used and table.options.cells == "items":
        used = place_columns(table) or []
    if used:
        keys = table.keys_besides(used)
    else:
        keys = evident_keys(table)
        used = table.besides(*keys)
    if not used:
        raise BadInput("no column is left for the items", table.line)
    if table.options.cells in ("ranks", "scores"):
        if not table.has_header:
            raise BadInput("ranks and scores need a header that names the items")
        return wide.read_votes(table, used, keys)
    return wide.read_places(table, used, keys)


def only(table: Table, found: list[int], option: str) -> int:
    if len(found) > 1:
        raise Doubt(f"choose among {table.listed(found)} with {option}", table.line)
    return found[0]


def read_by_names(
    table: Table, free: list[int], on_progress: Callable[[], None]
) -> Iterator[Row] | None:
    """As the names of the columns besides --key tell, or the lists in their cells."""
    options = table.options
    chosen = table.find(options.item)
    lists = [index for index in chosen or free if wide.holds_lists(table, index)]
    named = table.named(names.LISTS, chosen or free)
    if options.split:
        lists = chosen or named or free[-1:]
    lists = [index for index in lists if index in named] or lists
    ranks = table.named(names.RANKS, free)
    scores = table.named(names.SCORES, free)
    # A column "ranking" of plain numbers holds ranks.
    counted = [
        i for i in named if all(map(str.isdecimal, filter(None, table.column(i))))
    ]
    is_long = bool(ranks) or names.name_a_scored_item([table.titles[i] for i in free])
    places = None if chosen or is_long or options.split else place_columns(table)
    if places and set(lists).isdisjoint(named + places):
        return wide.read_places(table, places, table.keys_besides(places))
    if lists and (chosen or not is_long):
        return wide.read_lists(table, only(table, lists, "--item COLUMN"))
    if ranks := ranks or table.named(frozenset(["ranking"]), counted):
        order = only(table, ranks, "--rank COLUMN")
        return long.read_items(table, order, True, on_progress)
    if not is_long and (named := [i for i in named if i not in counted]):
        return wide.read_lists(table, only(table, named, "--item COLUMN"))
    if scores:
        order = only(table, scores, "--score COLUMN")
        return long.read_items(table, order, False, on_progress)
    if chosen:
        return long.read_items(table, None, False, on_progress)
    return None


def read_unnamed(table: Table, free: list[int]) -> Iterator[Row]:
    if table.has_header:
        raise Doubt(
            f"say what the columns {table.listed(free)} hold: --cells ranks or --cells "
            "scores if they are named for items, --cells items if a row lists its "
            f"items in order, or {ROW_AN_ITEM}",
            table.line,
        )
    if not table.options.key:
        check_headerless(table.sample, table.line)
    elif len(free) == 1:
        raise Doubt(
            f"give --item {free[0] + 1} if a row holds one item, "
            "or --split CHAR if that cell holds a list",
            table.line,
        )
    return wide.read_places(table, free, table.given_keys())


def read(table: Table, on_progress: Callable[[], None]) -> Iterator[Row]:
    options = table.options
    if not table.sample:
        return iter(())
    free = table.besides(*table.given_keys())
    if not free:
        raise BadInput("no column is left for the items", table.line)
    if column := options.rank or options.score:
        order = table.find([column])[0]
        return long.read_items(table, order, bool(options.rank), on_progress)
    if options.cells or len(options.item) > 1:
        return read_as_told(table)
    return read_by_names(table, free, on_progress) or read_unnamed(table, free)
