"""Tables with a row for each item of each ranking."""

from __future__ import annotations

from typing import Callable, Iterator

from ..cells import Ids, Scores, as_typed, is_missing, item_in
from ..grouping import Groups, Key
from ..problems import BadInput, Doubt
from ..rows import Row, Scored, by_falling_score
from . import names
from .model import Table

GIVE_KEYS = "give --key COLUMN for each column that does, or --key 0 if none does"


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


def check_guesses(
    table: Table, item: int, keys: list[int], others: list[int], ranks: int | None
) -> None:
    """Ask if a guessed key may be the item, or a column left out may be a key."""

    def distinct(*columns: int) -> int:
        return len({tuple(row[index] for index in columns) for row in table.sample})

    known = table.named(names.KEYS | names.SCOPES | names.QUALIFIERS, keys)
    for key in keys:
        # As in "product,similar product,score".
        if key > item and key not in known and not table.options.item:
            is_unranked = ranks is None or distinct(*keys, ranks) < len(table.sample)
            if is_unranked or set(table.column(key)) & set(table.column(item)):
                raise Doubt(
                    f"say which of {table.listed([item, key])} names the list, with "
                    "--key COLUMN, and which holds its items, with --item COLUMN",
                    table.line,
                )
    for other in others:
        # As in "day,query,doc,score". Ranks that come twice show this later.
        if ranks is None and other < item and other not in keys:
            if distinct(*keys) < distinct(*keys, other) <= len(table.sample) // 2:
                raise Doubt(
                    f"{table.listed([other])} may tell lists apart; {GIVE_KEYS}",
                    table.line,
                )


def scored_rows(
    table: Table, item: int, keys: list[int], score: Callable[[list[str], int], float]
) -> Iterator[tuple[int, Key, float, str]]:
    report = table.report
    ids = Ids(table.column(item), table.options, report)
    above: Key = ()
    for line, cells in table.records:
        key = tuple([as_typed(cells[index], report) for index in keys])
        name = item_in(ids.ungrouped(as_typed(cells[item], report), line), line, report)
        # Among numbers, R's NA can only be a gap.
        if name is None or (ids.are_numbers and is_missing(name)):
            report.count("dropped rows with no item")
            continue
        if not all(key):
            emptied = [i for i, a, b in zip(keys, above, key) if a and not b]
            if not any(key):
                raise BadInput(f"the item has no {table.listed(keys)}", line)
            if emptied and not table.options.key:
                raise Doubt(
                    f"the item has no {table.listed(emptied)}; fill in merged cells, "
                    "or give --key COLUMN for each key to load empty ones as NULL",
                    line,
                )
        above = key
        yield line, key, score(cells, line), name


def may_be_several(scored: list[Scored], are_ranks: bool) -> bool:
    """Whether an item, or a rank, comes twice."""
    items, ranks = {item for _, item in scored}, {rank for rank, _ in scored}
    return len(items) < len(scored) or (are_ranks and len(ranks) < len(scored))


def check_top_rank(rank: float, starts_at_0: set[bool], column: str, line: int) -> None:
    """Trackers write -1 or 0 for "not found", which would come first."""
    starts_at_0.add(rank == 0)
    if rank < 0 or len(starts_at_0) > 1:
        low = f"{rank:g}" if rank < 0 else "0"
        raise Doubt(
            f"a rank of {low} may mean none; give --skip {low} if so, "
            f"or else --rank {column}",
            line,
        )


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
        check_guesses(table, item, keys, others, order if are_ranks else None)
    doubtful = [] if options.key else [index for index in others if index not in keys]

    direction = "rising" if are_ranks else "falling"
    how = (
        f"by {direction} {table.listed(ordering)}" if ordering else "in the rows' order"
    )
    how = f"a row an item: {table.listed([item])} {how}"
    columns = table.describe(how, keys, [item, *ordering])
    sample = [] if order is None else table.column(order)
    scores = Scores(sample, are_ranks, options, report)

    def score(cells: list[str], line: int) -> float:
        return -line if order is None else scores.read(cells[order], line)

    groups = Groups(on_progress)
    for row in scored_rows(table, item, keys, score):
        groups.add(*row)

    starts_at_0: set[bool] = set()
    lists = longest = 0
    for line, key, scored in groups:
        if doubtful and may_be_several(scored, are_ranks):
            raise Doubt(
                f"an item or a rank comes twice in this line's list, so "
                f"{table.listed(doubtful)} may tell lists apart; {GIVE_KEYS}",
                line,
            )
        places = by_falling_score(scored)
        if are_ranks and not options.rank:
            check_top_rank(-scored[0][0], starts_at_0, table.listed(ordering), line)
        lists, longest = lists + 1, max(longest, len(scored))
        yield Row(line, columns, [part or None for part in key], places)
    if order is None and longest == 1 < lists:
        raise Doubt(
            f"each list has one item; give --split CHAR if {table.listed([item])} "
            "holds lists, other columns to --key, or else --cells items",
            table.line,
        )
