"""Tables with a row for each item of each ranking."""

from __future__ import annotations

from typing import Callable, Iterator

from ..cells import Scores, as_typed, item_in
from ..grouping import Groups
from ..problems import BadInput, Doubt
from ..rows import Row, Scored, by_falling_score
from . import names
from .model import Table


def item_column(table: Table, others: list[int]) -> int:
    for vocabulary in names.ITEMS:
        found = table.named(vocabulary, others)
        if len(found) == 1:
            return found[0]
        if found:
            break
    unknown = sorted(set(others) - set(table.named(names.KEYS | names.SCOPES, others)))
    if len(unknown) == 1:
        return unknown[0]
    raise Doubt(
        f"say which of {table.listed(others)} holds the items, with --item COLUMN",
        table.line,
    )


def makes_lists(table: Table, keys: list[int], ranks: int | None) -> bool:
    """Whether these columns split the first rows into what look like whole lists."""
    lists: dict[tuple[str, ...], list[list[str]]] = {}
    for row in table.sample:
        lists.setdefault(tuple(row[index] for index in keys), []).append(row)
    if ranks is None:
        return len(lists) < len(table.sample) or len(lists) == 1
    tops = ("0", "1", "0.0", "1.0")
    topped = sum(any(row[ranks] in tops for row in rows) for rows in lists.values())
    return 2 * topped > len(lists) or len(lists) == 1


def guess_keys(table: Table, others: list[int], ranks: int | None) -> list[int]:
    """A column that is not known for a key may describe the item, as its title does."""
    keys = table.named(names.KEYS, others)
    scopes = table.named(names.SCOPES, others)
    if not keys:
        described = table.named(frozenset().union(*names.ITEMS), others)
        keys = [i for i in others if i not in described + scopes and table.titles[i]]
        if len(keys) > 1 or (keys and not makes_lists(table, keys + scopes, ranks)):
            raise Doubt(
                f"say which of {table.listed(others)} tell the lists apart, "
                "with --key COLUMN, or --key 0 if the file is one ranking",
                table.line,
            )
    keys = sorted(keys + scopes)
    qualified = sorted({*keys, *table.named(names.QUALIFIERS, others)})
    if qualified == keys or ranks is None:
        return keys
    return qualified if makes_lists(table, qualified, ranks) else keys


def may_be_several(scored: list[Scored], are_ranks: bool) -> bool:
    """Whether an item, or a rank, comes twice."""
    items, ranks = {item for _, item in scored}, {rank for rank, _ in scored}
    return len(items) < len(scored) or (are_ranks and len(ranks) < len(scored))


def read_items(
    table: Table, order: int | None, are_ranks: bool, on_progress: Callable[[], None]
) -> Iterator[Row]:
    """With no column to order by, the items are in the order of their rows."""
    options, report = table.options, table.report
    ordering = [] if order is None else [order]
    keys = table.given_keys()
    others = table.besides(*ordering, *keys)
    others = sorted(set(others) - set(table.named(names.RANKS | names.SCORES, others)))
    if len(options.item) > 1:
        raise BadInput("with a row an item, give one --item")
    item = table.find(options.item)[0] if options.item else item_column(table, others)
    others = [index for index in others if index != item]
    if not options.key:
        keys = guess_keys(table, others, order if are_ranks else None)
    doubtful = [] if options.key else [index for index in others if index not in keys]

    direction = "rising" if are_ranks else "falling"
    how = (
        f"by {direction} {table.listed(ordering)}" if ordering else "in the rows' order"
    )
    how = f"a row an item: {table.listed([item])} {how}"
    columns = table.describe(how, keys, [item, *ordering])
    sample = [] if order is None else table.column(order)
    scores = Scores(sample, are_ranks, options, report)

    groups = Groups(on_progress)
    for line, cells in table.records:
        key = tuple([as_typed(cells[index], report) for index in keys])
        name = item_in(as_typed(cells[item], report), line, report)
        if name is None:
            report.count("dropped rows with no item")
        elif keys and not any(key):
            raise BadInput(f"the item has no {table.listed(keys)}", line)
        else:
            score = -line if order is None else scores.read(cells[order], line)
            groups.add(line, key, score, name)

    first_ranks = set()
    for line, key, scored in groups:
        if doubtful and may_be_several(scored, are_ranks):
            raise Doubt(
                f"an item or a rank comes twice in this line's list, so "
                f"{table.listed(doubtful)} may tell lists apart; give --key COLUMN "
                "for each column that does, or --key 0 if none does",
                line,
            )
        places = by_falling_score(scored)
        if are_ranks:
            first_ranks.add(scored[0][0] >= 0)
        yield Row(line, columns, [part or None for part in key], places)
    if len(first_ranks) > 1:
        report.note("only some lists have a rank of 0; if it means none, give --skip 0")
