"""The details of a table that has a ranking along each row, or down each column."""

from __future__ import annotations

import os
import re
from dataclasses import replace
from itertools import islice
from typing import Iterator

from ..cells import is_fraction
from ..formats import down, naming
from ..formats.table import Table
from ..formats.wide import ranking_columns
from ..problems import BadInput, Question
from ..reading import Reading
from ..scores import are_numbers, is_missing, may_order
from ..tidy import LIKELY_MARKERS
from . import lists, long, names, signs
from .cells import are_lists, are_sets, guess_decimal, guess_ids, may_all_order
from .names import columns_named

ROW_AN_ITEM = "--key, --item, and --rank or --score if a row holds one item"
ITEMS, RANKS, SCORES = (Reading(cells=kind) for kind in ("items", "ranks", "scores"))
DOWN = Reading(down=True)
# The question in Q2_1, in "Order these - Soup" and in "Order these [Soup]".
QUESTION = re.compile(r"(.*_)\d+|(.* - ).*|(.*\[)[^\[\]]+\]", re.S)
SHORT_PATTERN = 40


def rows_of(table: Table, columns: list[int]) -> list[list[str]]:
    return [[row[index] for index in columns] for row in table.sample]


def cells_of(table: Table, columns: list[int]) -> list[str]:
    return [row[index] for row in table.sample for index in columns]


def pattern_for(table: Table, columns: list[int]) -> tuple[str, ...]:
    """A value of --columns that gives just these columns, if a simple one does."""
    shared = os.path.commonprefix([table.titles[index] for index in columns])
    for start in (shared[:SHORT_PATTERN], shared):
        escaped = re.sub(r"([*?\[])", r"[\1]", start)
        for pattern in [f"{escaped}*"] * bool(start) + [f"{escaped}[0-9]*"]:
            found = naming.matching([table.titles, *table.header], pattern)
            found = [i for i in found if not table.titles[i].endswith("_TEXT")]
            if found == sorted(columns) and pattern.isprintable():
                return (pattern,)
    return ()


def places_at(table: Table, columns: list[int]) -> Reading:
    pattern = pattern_for(table, columns)
    if pattern and naming.by_number(table.titles, sorted(columns)) == columns:
        return replace(ITEMS, columns=pattern)
    return replace(ITEMS, item=table.names(columns))


def place_series(table: Table, told: Reading) -> dict[str, list[int]]:
    """By their stem, the numbered columns that are no keys and no scores."""
    taken = {*table.given_keys(told), *table.find([told.weight])}
    found = names.series(table.titles) if table.header else {}
    series = {stem: [i for i in found[stem] if i not in taken] for stem in found}
    return {
        stem: columns
        for stem, columns in series.items()
        if columns and not any(word in stem for word in names.SCORES)
    }


def may_hold_items(table: Table, stem: str, columns: list[int]) -> bool:
    """Small numbers under "Q1" to "Q5" may as well be those questions' ranks."""
    cells = cells_of(table, columns)
    if are_numbers(cells) and any(map(is_fraction, cells)):
        return False
    if are_lists(cells) and not are_sets(cells):
        return False
    return names.is_place_stem(stem) or not signs.are_votes(rows_of(table, columns))


def naming_columns(table: Table, besides: list[int]) -> list[int]:
    """The columns of text in which no cell comes twice."""
    columns = ((index, table.column(index)) for index in table.besides(*besides))
    return [
        index
        for index, cells in columns
        if not may_all_order(cells) and any(cells) and not signs.has_repeats(cells)
    ]


def numbers_downwards(table: Table, columns: list[int]) -> Iterator[Reading]:
    pattern = pattern_for(table, columns) if columns else ()
    has_tops = all("1" in table.column(index) for index in columns or table.besides(0))
    for index in naming_columns(table, columns)[:2]:
        for kind in (RANKS, SCORES) if has_tops else (SCORES, RANKS):
            yield replace(kind, down=True, item=table.names([index]), columns=pattern)


def row_an_item(table: Table) -> Iterator[Reading]:
    """Readings by a column that counts up, or by one of the last that have numbers."""
    numeric = [i for i in table.besides()[1:8] if may_all_order(table.column(i))]
    numeric.sort(key=lambda index: signs.is_counter(table.column(index)[:3]))
    for index in numeric[::-1][:2] if len(table.titles) <= 8 else ():
        name, cells = table.name(index), table.column(index)
        is_rank = cells.count("1") > 0 and all(map(str.isdecimal, cells))
        order = Reading(rank=name) if is_rank else Reading(score=name)
        yield from islice(long.candidates(table, order), 2)


def are_shuffled(table: Table, columns: list[int]) -> bool:
    """Places are in order, by number or by name. So doc3, doc1 and doc2 are items."""
    by_name = sorted(columns, key=table.titles.__getitem__)
    return sorted(columns) not in (columns, columns[::-1], by_name)


def check_numbered(table: Table, stem: str, columns: list[int], told: Reading) -> None:
    """Names such as "V1" or "Judge 1" do not say that a column is a place."""
    rows = rows_of(table, columns)
    as_places = places_at(table, columns)
    is_occasion = names.OCCASION_STEM.fullmatch(stem) is not None
    is_made_up = names.MADE_UP_STEM.fullmatch(stem) is not None
    is_shuffled = are_shuffled(table, columns)
    may_measure = is_shuffled or not names.ITEM_STEM.search(stem)
    if may_measure and are_numbers(cells_of(table, columns)):
        if is_shuffled or is_occasion or (not is_made_up and signs.rise_together(rows)):
            raise Question(
                f"{table.listed(columns)} may hold measurements; give --cells items if "
                "they hold items, --cells scores to rank these columns in each row, or "
                "--down --item COLUMN --cells scores to rank the rows in each column",
                table.line,
                [
                    *islice(numbers_downwards(table, columns), 1),
                    *[DOWN] * signs.may_run_downwards(rows),
                    replace(as_places, cells="scores"),
                    as_places,
                ],
            )
    others = [index for index in table.besides(*columns) if table.titles[index]]
    if (others or told.key) and not is_occasion:
        return
    if signs.run_downwards(rows) or (is_occasion and signs.may_run_downwards(rows)):
        raise Question(
            "each column may be a ranking; give --down if so, "
            "or --cells items if each row is one",
            table.line,
            [replace(DOWN, columns=as_places.columns if others else ()), ITEMS],
        )
    if is_made_up and (signs.ends_with_order(rows) or signs.starts_with_key(rows)):
        raise Question(
            f"some of {table.listed(columns)} may not hold items; give --cells items "
            f"if all do, --key COLUMN if one names the row, or {ROW_AN_ITEM}",
            table.line,
            [*row_an_item(table), Reading(key=table.names(columns[:1])), ITEMS],
        )


def check_headerless(rows: list[list[str]], line: int) -> None:
    """Ask, unless each cell is plainly an item."""
    if max(map(len, rows)) == 1 and len(rows) > 1:
        marks = [mark for mark in ",;|> " if mark in rows[0][0]]
        raise Question(
            "each line holds one cell; give --item 1 if they make one ranking, "
            "--split CHAR if each is a list, or --cells items if each is a list of one",
            line,
            [Reading(item=("1",)), *(Reading(split=mark) for mark in marks), ITEMS],
        )
    if rows[0][0].startswith("[") and "]" not in "".join(rows[0]):
        raise BadInput("the list is not closed: put each list on one line", line)
    if all(any(cell.count("[") != cell.count("]") for cell in row) for row in rows):
        raise BadInput("a list in a cell needs double quotes, or tabs around it", line)
    as_items = replace(ITEMS, header=0)
    if signs.are_rank_vectors(rows):
        zeros = ("0",) if any("0" in row for row in rows) else ()
        raise Question(
            "each row may hold a rank for each column; give --header 0 --cells ranks "
            "if so, or --cells items if it lists items",
            line,
            [replace(RANKS, header=0, skip=zeros), as_items],
        )
    if len({len(row) for row in rows}) == 1 and signs.may_run_downwards(rows):
        if any(map(signs.has_repeats, rows)) and len(rows) > len(rows[0]):
            raise Question(
                "each column may be a ranking; give --header 0 --down if so, "
                "or --cells items if each row is one",
                line,
                [replace(DOWN, header=0), as_items],
            )
    if (
        signs.ends_with_order(rows)
        or signs.starts_with_key(rows)
        or signs.repeat_numbers(rows)
    ):
        triples = Reading(header=0, key=("1",), item=("2",))
        is_rank = any(row[2:3] == ["1"] for row in rows)
        long_form = (
            replace(triples, rank="3") if is_rank else replace(triples, score="3")
        )
        raise Question(
            "there is no header, and some columns may not hold items; give --cells "
            "items if all do, --key 1 if the first names the row, --weight 1 if it "
            f"counts the row, or {ROW_AN_ITEM}",
            line,
            [
                long_form,
                Reading(header=0, key=("1",)),
                Reading(header=0, weight="1"),
                as_items,
            ],
        )


def questions(table: Table) -> list[list[int]]:
    """The columns of each question that has several."""
    found: dict[str, list[int]] = {}
    for index, title in enumerate(table.titles):
        is_spanned = table.header[1:] and table.header[0][index] != title
        if is_spanned:
            found.setdefault(table.header[0][index], []).append(index)
        elif match := QUESTION.fullmatch(title):
            found.setdefault(match[1] or match[2] or match[3], []).append(index)
    return [columns for columns in found.values() if len(columns) > 1]


def ranked_questions(table: Table, told: Reading) -> list[Reading]:
    """A reading for each question that has numbers, those that rank coming first."""
    found = []
    for columns in questions(table):
        if may_all_order(cells_of(table, columns), told.skip):
            is_rated = 2 * sum(map(signs.has_repeats, rows_of(table, columns))) > len(
                table.sample
            )
            pattern = pattern_for(table, columns)
            item = () if pattern else table.names(columns)
            cells = told.cells or ("scores" if is_rated else "ranks")
            found.append((is_rated, Reading(cells=cells, columns=pattern, item=item)))
    return [reading for _, reading in sorted(found, key=lambda pair: pair[0])]


def unnamed(table: Table, told: Reading, free: list[int]) -> Reading:
    """For a table in which no layout found evidence."""
    if table.header:
        numeric = [i for i in free if may_all_order(table.column(i), told.skip)]
        numeric = [index for index in numeric if table.titles[index]]
        candidates = ranked_questions(table, told)
        is_survey = bool(candidates and names.grids(table.titles) or table.header[1:])
        if not candidates and len(numeric) > 1:
            candidates = [RANKS, SCORES, *islice(numbers_downwards(table, []), 1)]
        if not is_survey:
            candidates += [DOWN] * signs.may_run_downwards(rows_of(table, free))
            candidates += [ITEMS] * bool(place_series(table, told))
            candidates += [*row_an_item(table), *split_cells(table, free), ITEMS]
        raise Question(
            f"say what the columns {table.listed(free)} hold: --cells ranks or --cells "
            "scores if they are named for items, with --columns PATTERN if only some "
            "are; --cells items if a row lists its items in order; --down if a column "
            f"does; --item and --split if one cell lists them; or {ROW_AN_ITEM}",
            table.line,
            candidates,
        )
    if not (told.key or told.weight):
        check_headerless(table.sample, table.line)
    elif len(free) == 1:
        raise Question(
            f"give --item {free[0] + 1} if a row holds one item, "
            "or --split CHAR if that cell holds a list",
            table.line,
            [Reading(item=table.names(free)), *split_cells(table, free)],
        )
    return replace(ITEMS, key=told.key or table.key_names([]))


def split_cells(table: Table, free: list[int]) -> Iterator[Reading]:
    """Microsoft Forms, for one, puts a ranking in a cell as Up;Big;Heat;."""
    for index in free:
        cells = list(filter(None, table.column(index)))
        for mark in ";|>,":
            if 2 * sum(mark in cell for cell in cells) > len(cells):
                yield Reading(item=table.names([index]), split=mark)
                break


def evident_keys(table: Table, reading: Reading) -> list[int]:
    """Where all other columns hold items, or are named for them."""
    everything = table.besides(*table.find([reading.weight]))
    keys = columns_named(table, names.ROW_NAMES | {""}, everything)
    if reading.cells != "items":
        for index in everything:
            cells = [cell for cell in table.column(index) if cell not in reading.skip]
            texts = sum(not (may_order(cell) or is_missing(cell)) for cell in cells)
            if 2 * texts > len(cells):
                keys.append(index)
    if table.header and not keys and signs.starts_with_key(rows_of(table, everything)):
        raise Question(
            f"{table.listed([0])} may name the rows; give --key 1 if so, "
            "or --key 0 if not",
            table.line,
            [Reading(key=table.names([0])), Reading(key=table.key_names([]))],
        )
    return sorted(set(keys))


def with_columns(table: Table, reading: Reading) -> Reading:
    """For --cells alone: a series of places, a question, or all but the keys."""
    groups = [list(grid) for grid in names.grids(table.titles)]
    choices = [Reading(item=table.names(columns)) for columns in groups]
    if reading.cells == "items" and (series := place_series(table, reading)):
        choices = [places_at(table, columns) for columns in series.values()]
    elif reading.cells != "items" and table.header[1:]:
        choices = ranked_questions(table, reading)
    if len(choices) > 1:
        raise Question(
            "several questions or series may give the rankings; choose one with "
            "--columns PATTERN, or with --item COLUMN for each of its columns",
            table.line,
            ranked_questions(table, reading) or choices,
        )
    if choices or reading.key:
        return reading.updated(choices[0]) if choices else reading
    return replace(reading, key=table.key_names(evident_keys(table, reading)))


def guess_cells(table: Table, used: list[int], reading: Reading) -> str:
    """For --columns alone. Numbers may be items only under names such as "Rank 1"."""
    stems = [naming.numbered(table.titles[index]) for index in used]
    are_places = all(stem and names.is_place_stem(stem[0]) for stem in stems)
    if reading.columns and not are_places and may_all_order(cells_of(table, used)):
        raise Question(
            f"say what the numbers under {table.listed(used)} are, with --cells ranks, "
            "--cells scores or --cells items",
            table.line,
            [RANKS, SCORES, ITEMS],
        )
    return "items"


def complete_votes(table: Table, used: list[int], reading: Reading) -> Reading:
    top = [table.sample[0][index] for index in used]
    if not any(may_order(c) or is_missing(c) or c in reading.skip for c in top):
        raise Question(
            f"the row below holds no {reading.cells}; if it names the items, "
            "give its line to --header",
            table.line,
            [Reading(header=table.line + 1)],
        )
    decimal = guess_decimal(cells_of(table, used), reading.cells == "ranks")
    return replace(reading, decimal=reading.decimal or decimal, split=None)


def complete(table: Table, told: Reading, reading: Reading) -> Reading:
    if not (reading.item or reading.columns):
        reading = with_columns(table, reading)
    used = ranking_columns(table, reading)
    reading = replace(reading, cells=reading.cells or guess_cells(table, used, reading))
    if reading.has_numbers_in_cells:
        return complete_votes(table, used, reading)
    cells = cells_of(table, used)
    if len(used) == 1 and are_lists(cells) and not are_sets(cells):
        return lists.complete(table, told, replace(reading, item=table.names(used)))
    if not told.names_a_layout:
        for stem, columns in place_series(table, told).items():
            if not names.is_place_stem(stem):
                check_numbered(table, stem, columns, told)
    if are_sets(cells) and not (told.weight or told.key):
        # Sets in places are how VoteKit saves ballots, each with its weight.
        weights = columns_named(table, names.WEIGHTS, table.besides(*used))
        if len(weights) == 1 and are_numbers(table.column(weights[0])):
            reading = replace(reading, weight=table.name(weights[0]))
    return replace(reading, ids=told.ids or guess_ids(cells), split=None)


def check_remarks(table: Table, used: list[int]) -> None:
    """A column that says the same again and again is no ranking."""
    columns = {i: [c for c in table.column(i) if c not in LIKELY_MARKERS] for i in used}
    filled = {index: list(filter(None, cells)) for index, cells in columns.items()}
    odd = [index for index in used if 2 * len(set(filled[index])) < len(filled[index])]
    if odd:
        rest = table.names(index for index in used if index not in odd)
        raise Question(
            f"most cells under {table.listed(odd)} are repeats; choose the rankings "
            "with --columns or --item, or give --cells to say what all columns hold",
            table.line,
            [Reading(item=rest, cells="items"), SCORES, ITEMS],
        )


def complete_down(table: Table, reading: Reading) -> Reading:
    if reading.has_numbers_in_cells and not reading.item:
        found = naming_columns(table, [])
        if len(found) != 1:
            raise Question(
                "say which column names the items, with --item COLUMN",
                table.line,
                [Reading(item=table.names([index])) for index in found or [0]],
            )
        reading = replace(reading, item=table.names(found))
    elif (
        reading.item and not reading.cells and (reading.columns or not reading.item[1:])
    ):
        raise Question(
            "give --cells ranks or --cells scores if the column of --item names the "
            "items, or --cells items if it is a ranking",
            table.line,
            [SCORES, RANKS, ITEMS],
        )
    used = down.ranking_columns(table, reading)
    if reading.has_numbers_in_cells:
        item, rising = table.find(reading.item), reading.cells == "ranks"
        decimal = reading.decimal or guess_decimal(cells_of(table, used), rising)
        ids = None if item[1:] else guess_ids(table.column(item[0]))
        return replace(reading, decimal=decimal, ids=reading.ids or ids, split=None)
    # A first column that counts the rows holds the places, and is no ranking.
    first = table.column(used[0])
    is_open = not (reading.order or reading.columns or reading.item or reading.cells)
    if is_open and used[1:] and first[0] in ("0", "1") and signs.is_counter(first, 2):
        is_named = columns_named(table, names.RANKS | names.ROW_NAMES, used[:1])
        if not is_named and are_numbers(cells_of(table, used[1:])):
            raise Question(
                f"{table.listed(used[:1])} may count the places; give it to --rank if "
                "so, or give --cells items if it is a ranking",
                table.line,
                [Reading(rank=table.name(used[0])), ITEMS],
            )
        reading = replace(reading, rank=table.name(used.pop(0)))
    if is_open:
        check_remarks(table, used)
    ids = reading.ids or guess_ids(cells_of(table, used))
    return replace(reading, ids=ids, split=None)
