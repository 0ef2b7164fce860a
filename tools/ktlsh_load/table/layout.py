"""Choose how a table holds its rankings, or ask."""

from __future__ import annotations

from typing import Callable, Iterator

from ..cells import are_numbers, is_fraction, is_missing, may_order
from ..problems import BadInput, Doubt
from ..rows import Row
from . import lists, long, names, signs, wide
from .model import Table

ROW_AN_ITEM = "--key, --item, and --rank or --score if a row holds one item"


def check_headerless(rows: list[list[str]], line: int) -> None:
    """Ask, unless each cell is plainly an item."""
    if max(map(len, rows)) == 1 and len(rows) > 1:
        raise Doubt(
            "each line holds one cell; give --item 1 if they make one ranking, "
            "--split CHAR if each is a list, or --cells items if each is a list of one",
            line,
        )
    if rows[0][0].startswith("[") and "]" not in "".join(rows[0]):
        raise BadInput("the list is not closed: put each list on one line", line)
    if all(any(cell.count("[") != cell.count("]") for cell in row) for row in rows):
        raise BadInput("a list in a cell needs double quotes, or tabs around it", line)
    if (
        signs.ends_with_order(rows)
        or signs.starts_with_key(rows)
        or signs.repeat_numbers(rows)
    ):
        raise Doubt(
            "there is no header, and some columns may not hold items; give --cells "
            f"items if all do, --key 1 if the first names the row, or {ROW_AN_ITEM}",
            line,
        )


def check_numbered(table: Table, stem: str, columns: list[int]) -> None:
    """Names such as "V1" or "Judge 1" do not say that a column is a place."""
    rows = [[row[index] for index in columns] for row in table.sample]
    is_keyed = any(table.titles[index] for index in table.besides(*columns))
    if is_keyed or table.options.key:
        return
    if signs.run_downwards(rows):
        raise Doubt(
            "each column may be a ranking; transpose the table if so, "
            "or give --cells items if each row is one",
            table.line,
        )
    if names.MADE_UP_STEM.fullmatch(stem) and (
        signs.ends_with_order(rows) or signs.starts_with_key(rows)
    ):
        raise Doubt(
            f"some of {table.listed(columns)} may not hold items; give --cells items "
            f"if all do, --key COLUMN if one names the row, or {ROW_AN_ITEM}",
            table.line,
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
    for stem, series in found.items():
        keys = table.given_keys()
        columns = [index for index in series if index not in keys]
        if table.options.cells == "items" or not columns:
            return columns
        rows = [[row[index] for index in columns] for row in table.sample]
        cells = [cell for row in rows for cell in row]
        if are_numbers(cells) and any(map(is_fraction, cells)):
            return None
        if not names.is_place_stem(stem):
            # Small numbers under "Q1" to "Q5" may as well be those questions' ranks.
            if signs.are_votes(rows):
                return None
            check_numbered(table, stem, columns)
        return columns
    return None


def grid_columns(table: Table) -> list[int]:
    """The columns of a survey's one question that has several."""
    grids = names.grids(table.titles)
    if len(grids) > 1:
        firsts = table.listed(min(grid) for grid in grids)
        raise Doubt(
            f"{firsts} each start a question; give --item COLUMN for each item of one",
            table.line,
        )
    return list(grids[0]) if grids else []


def evident_keys(table: Table) -> list[int]:
    """Where all other columns hold items, or are named for them."""
    if table.options.key:
        return table.given_keys()
    everything = table.besides()
    keys = table.named(names.ROW_NAMES | {""}, everything)
    if table.options.cells != "items":
        for index in everything:
            cells = [c for c in table.column(index) if c not in table.options.skip]
            texts = sum(not (may_order(cell) or is_missing(cell)) for cell in cells)
            if 2 * texts > len(cells):
                keys.append(index)
    if table.has_header and not keys and signs.starts_with_key(table.sample):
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
    used = used or grid_columns(table)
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
    if len(used) == 1 and lists.holds_lists(table, used[0]):
        return lists.read_lists(table, used[0])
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
    listing = [index for index in chosen or free if lists.holds_lists(table, index)]
    listing = [i for i in listing if i in chosen or not lists.is_beside(table, i)]
    named = table.named(names.LISTS, chosen or free)
    if options.split:
        listing = chosen or named or free[-1:]
    listing = [index for index in listing if index in named] or listing
    # A "Position" may be a job.
    numeric = [
        i
        for i in table.named(names.RANKS | names.SCORES, free)
        if any(map(may_order, table.column(i))) or all(map(is_missing, table.column(i)))
    ]
    ranks = table.named(names.RANKS, numeric)
    scores = table.named(names.SCORES, numeric)
    # A column "ranking" of plain numbers holds ranks.
    counted = [
        i for i in named if all(map(str.isdecimal, filter(None, table.column(i))))
    ]
    is_long = bool(ranks) or (
        bool(scores) and names.name_a_scored_item([table.titles[i] for i in free])
    )
    places = None if chosen or is_long or options.split else place_columns(table)
    if places and set(listing).isdisjoint(named + places):
        return wide.read_places(table, places, table.keys_besides(places))
    if listing and (chosen or not is_long):
        return lists.read_lists(table, only(table, listing, "--item COLUMN"))
    if ranks := ranks or table.named(frozenset(["ranking"]), counted):
        order = only(table, ranks, "--rank COLUMN")
        return long.read_items(table, order, True, on_progress)
    if not is_long and (named := [i for i in named if i not in counted]):
        return lists.read_lists(table, only(table, named, "--item COLUMN"))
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
            "items in order, --item and --split if one cell lists them, "
            f"or {ROW_AN_ITEM}",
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
        if lists.holds_lists(table, order):
            others = [i for i in free if i != order and not lists.is_beside(table, i)]
            found = [i for i in others if lists.holds_lists(table, i)]
            if found := table.find(options.item) or found:
                return lists.read_lists(table, only(table, found, "--item COLUMN"))
        return long.read_items(table, order, bool(options.rank), on_progress)
    if options.cells or len(options.item) > 1:
        return read_as_told(table)
    return read_by_names(table, free, on_progress) or read_unnamed(table, free)
