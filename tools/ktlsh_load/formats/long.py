"""Tables with a row for each item of each ranking."""

from __future__ import annotations

from itertools import compress
from typing import Any, Iterator, Sequence

from ..cells import Items, all_as_typed, joined_item
from ..grouping import Groups, Key
from ..limits import MAX_ITEM_BYTES
from ..problems import BadInput
from ..reading import Reading
from ..report import Report, Sign
from ..rows import WEIGHT, Column, Number, Row, best_scores, check_item, in_order
from ..scores import Scores
from .table import Table


def items_in(
    columns: list[list[str]], lines: Sequence[int], items: Items
) -> Sequence[str | None]:
    """Each row's item, which one column holds, or several together."""
    parts = [items.read_all(column, lines) for column in columns]
    found = parts[0] if len(parts) == 1 else list(map(joined_item, zip(*parts)))
    if 4 * sum(max(map(len, column)) + 3 for column in columns) > MAX_ITEM_BYTES:
        for item, line in zip(found, lines):
            check_item(item or "", line)
    return found


def check_keys(
    keys: list[Key], above: Key, lines: Sequence[int], titles: str, report: Report
) -> None:
    """A merged cell is saved in its first row only, and leaves the others empty."""
    for key, line in zip(keys, lines):
        if not any(key):
            raise BadInput(f"the item has no {titles}", line)
        if any(a and not b for a, b in zip(above, key)):
            report.sight(Sign.KEY_LEFT_EMPTY, line)
        above = key


def watch_top_rank(top: Number, line: int, report: Report, column: str = "") -> None:
    if top < 0:
        report.sight(Sign.RANK_BELOW_0, line, f"{top:g}", column)
    report.sight(Sign.RANKS_FROM_ABOVE_0 if top else Sign.RANKS_FROM_0, line)


def gather(table: Table, reading: Reading, report: Report) -> Groups:
    """With --weight, or a score to keep beside the rank, an item goes with those."""
    item, key = table.find(reading.item), table.given_keys(reading)
    order, weight = table.find([reading.order]), table.find([reading.weight])
    kept = table.find([reading.rank and reading.score])
    indexes = list(dict.fromkeys(item + key + order + kept + weight))
    items, numbers = Items(reading, report), Scores(reading, report)
    kept_numbers = Scores(Reading(decimal=reading.decimal), Report())
    groups = Groups()
    above: Key = ()
    for lines, columns in table.batches(indexes, report):
        cells = dict(zip(indexes, columns))
        found: Sequence[Any] = items_in([cells[i] for i in item], lines, items)
        if not all(found):
            has_item = [name is not None for name in found]
            report.count("dropped rows with no item", times=has_item.count(False))
            cells = {index: list(compress(cells[index], has_item)) for index in cells}
            lines, found = [*compress(lines, has_item)], [*compress(found, has_item)]
            if not lines:
                continue
        parts = [all_as_typed(cells[index], report) for index in key]
        keys: list[Key] = list(zip(*parts)) if parts else [()] * len(lines)
        if not all(map(all, parts)):
            check_keys(keys, above, lines, table.listed(key), report)
        above = keys[-1]
        if kept or weight:
            absent = [None] * len(lines)
            scores = kept_numbers.read_all(cells[kept[0]], lines) if kept else absent
            weights = map(numbers.weight, cells[weight[0]], lines) if weight else absent
            found = list(zip(found, scores, weights))
        ordering = numbers.read_all(cells[order[0]], lines) if order else lines
        groups.add(lines, keys, ordering, found)
    return groups


def read(table: Table, reading: Reading, report: Report) -> Iterator[Row]:
    """With no column to order by, the items are in the order of their rows."""
    item, key = table.find(reading.item), table.given_keys(reading)
    used = item + table.find([reading.rank, reading.score, reading.weight])
    rising = bool(reading.rank) or not reading.score
    how = "in the rows' order"
    if order := table.find([reading.order]):
        how = f"by {'rising' if rising else 'falling'} {table.listed(order)}"
    table.describe(f"a row an item: {table.listed(item)} {how}", key, used, report)
    columns = tuple(Column(table.titles[index]) for index in key)
    columns += (WEIGHT,) * bool(reading.weight)
    keeps_another = bool(reading.rank and reading.score)
    last_top = None

    for line, parts, numbers, items in gather(table, reading, report):
        keys = [part or None for part in parts]
        kept = None
        if keeps_another or reading.weight:
            items, scores, weights = (list(part) for part in zip(*items))
            kept = scores if keeps_another else None
            if len(set(weights)) > 1:
                raise BadInput("the rows of this line's list differ in weight", line)
            keys += weights[:1] if reading.weight else []
        places = in_order(items, numbers, rising)
        if reading.rank:
            if len(places) < len(items):
                report.sight(Sign.REPEATED_RANK, line)
            if (top := min(numbers)) != last_top:
                watch_top_rank(top, line, report)
            last_top = top
        if reading.keep_scores and order:
            best = best_scores(items, numbers, rising, kept)
            yield Row(line, columns, keys, places, best)
        else:
            yield Row(line, columns, keys, places)
