"""The details of a table that has a row for each item of each ranking."""

from __future__ import annotations

from dataclasses import replace
from itertools import combinations, islice
from typing import Iterator

from ..formats.table import Table
from ..problems import Question
from ..reading import Reading
from ..scores import are_numbers
from . import names, signs
from .cells import are_lists, guess_decimal, guess_ids, may_all_order
from .names import columns_named

GIVE_KEYS = "give --key COLUMN for each column that does, or --key 0 if none does"
MOST_COLUMNS_TRIED = 12


def distinct(table: Table, *columns: int) -> int:
    return len({tuple(row[index] for index in columns) for row in table.sample})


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


def spare_columns(table: Table, reading: Reading) -> list[int]:
    """Those that may hold the item or a key, and that no option uses."""
    used = table.find([*reading.item, reading.rank, reading.score, reading.weight])
    others = table.besides(*used, *table.given_keys(reading))
    orders = columns_named(table, names.RANKS | names.SCORES, others)
    return [index for index in others if index not in orders]


def candidates(table: Table, reading: Reading) -> Iterator[Reading]:
    """Choices of the keys and the item with which no list repeats an item."""
    spare = spare_columns(table, reading)[:MOST_COLUMNS_TRIED]
    spare = [index for index in spare if not are_lists(table.column(index))]
    texts = [index for index in spare if not are_numbers(table.column(index))]
    item_choices = [[index] for index in dict.fromkeys(texts + spare)]
    item_choices += [[*pair] for pair in combinations(texts, 2) if reading.order]
    known = columns_named(table, names.KEYS | names.SCOPES, spare)
    varying = [index for index in spare if distinct(table, index) > 1]
    key_choices = [known] * bool(known) + [[index] for index in varying] + [[]]
    key_choices += [[index] for index in spare if index not in varying]
    key_choices += [[*known, i] for i in spare if known and i not in known]
    key_choices += [[*pair] for pair in combinations(spare, 2) if not known]
    ranks = table.find([reading.rank])
    order = Reading(rank=reading.rank, score=reading.score)
    for keys in [table.given_keys(reading)] if reading.key else key_choices:
        if not reading.key and not makes_lists(table, keys, next(iter(ranks), None)):
            continue
        fitting = (
            item
            for item in ([table.find(reading.item)] if reading.item else item_choices)
            if set(item).isdisjoint(keys)
            and 50 * distinct(table, *keys, *item) > 49 * len(table.sample)
        )
        for item in islice(fitting, 2):
            yield replace(order, key=table.key_names(keys), item=table.names(item))


def question(message: str, table: Table, reading: Reading) -> Question:
    return Question(message, table.line, islice(candidates(table, reading), 10))


def item_column(table: Table, others: list[int], reading: Reading) -> int:
    for vocabulary in names.ITEMS:
        found = columns_named(table, vocabulary, others)
        if len(found) == 1:
            return found[0]
        if found:
            break
    known = columns_named(table, names.KEYS | names.SCOPES, others)
    unknown = [index for index in others if index not in known]
    if len(unknown) == 1:
        return unknown[0]
    message = f"say which of {table.listed(others)} holds the items, with --item COLUMN"
    asked = question(message, table, reading)
    if reading.rank and signs.is_counter(table.column(table.index(reading.rank)), 2):
        if len(others) > 1 and not any(are_numbers(table.column(i)) for i in others):
            message += ", or give --down if each is a ranking"
            asked.candidates.insert(0, Reading(down=True, rank=reading.rank))
    raise Question(message, table.line, asked.candidates)


def guess_keys(table: Table, others: list[int], reading: Reading) -> list[int]:
    """A column that is not known for a key may describe the item, as its title does."""
    ranks = next(iter(table.find([reading.rank])), None)
    keys = columns_named(table, names.KEYS, others)
    scopes = columns_named(table, names.SCOPES, others)
    if not keys:
        described = {*columns_named(table, names.ALL_ITEMS, others), *scopes}
        keys = [i for i in others if i not in described and table.titles[i]]
        if len(keys) > 1 or (keys and not makes_lists(table, keys + scopes, ranks)):
            raise question(
                f"say which of {table.listed(others)} tell the lists apart, "
                "with --key COLUMN, or --key 0 if the file is one ranking",
                table,
                reading,
            )
    keys = sorted(keys + scopes)
    qualified = sorted({*keys, *columns_named(table, names.QUALIFIERS, others)})
    if qualified == keys or ranks is None:
        return keys
    return qualified if makes_lists(table, qualified, ranks) else keys


def check_keys(
    table: Table, item: int, keys: list[int], others: list[int], reading: Reading
) -> None:
    """Ask if a guessed key may be the item, or a column left out may be a key."""
    ranks = table.find([reading.rank])
    known = columns_named(table, names.KEYS | names.SCOPES | names.QUALIFIERS, keys)
    for key in keys:
        # As in "product,similar product,score".
        if key > item and key not in known and not reading.item:
            is_unranked = not ranks or distinct(table, *keys, *ranks) < len(
                table.sample
            )
            if is_unranked or set(table.column(key)) & set(table.column(item)):
                raise question(
                    f"say which of {table.listed([item, key])} names the list, with "
                    "--key COLUMN, and which holds its items, with --item COLUMN",
                    table,
                    reading,
                )
    # As in "day,query,doc,score". With ranks, the judge sees that they come twice.
    for other in [] if ranks else others:
        if other < item and other not in keys:
            finer = distinct(table, *keys, other)
            if distinct(table, *keys) < finer <= len(table.sample) // 2:
                message = f"{table.listed([other])} may tell lists apart; {GIVE_KEYS}"
                raise question(message, table, reading)


def complete(table: Table, told: Reading, reading: Reading) -> Reading:
    if reading.keep_scores and reading.rank and not reading.score:
        found = columns_named(
            table, names.SCORES, table.besides(table.index(reading.rank))
        )
        if len(found) == 1 and may_all_order(table.column(found[0])):
            reading = replace(reading, score=table.name(found[0]))
    others = spare_columns(table, reading)
    item = table.find(reading.item) or [item_column(table, others, reading)]
    keys = table.given_keys(reading)
    if not reading.key:
        others = [index for index in others if index not in item]
        keys = guess_keys(table, others, reading)
        check_keys(table, item[0], keys, others, reading)
    orders = table.find([reading.rank, reading.score])
    numbers = [cell for index in orders for cell in table.column(index)]
    return replace(
        reading,
        item=table.names(item),
        key=table.key_names(keys),
        cells=None,
        split=None,
        ids=told.ids or (None if item[1:] else guess_ids(table.column(item[0]))),
        decimal=reading.decimal or guess_decimal(numbers, not reading.score),
    )
