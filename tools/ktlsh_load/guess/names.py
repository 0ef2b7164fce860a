"""What the name of a column, or of a JSON field, says about it."""

from __future__ import annotations

import re
from typing import Sequence

from ..formats.naming import GRID_COLUMN, PLACE_WORD, numbered, plain
from ..formats.table import Table


def words(text: str) -> frozenset[str]:
    return frozenset(text.split())


def with_ids(text: str) -> frozenset[str]:
    return words(text) | {word + "id" for word in words(text)}


RANKS = words("rank position pos place rankposition")
RANKING = words("ranking")
SCORES = words("score rating similarity sim relevance points prediction")
ORDER_LISTS = words("ranks scores ratings")
LISTS = words(
    "ranking items results list topk ballot preferences choices recommendations hits "
    "docs documents docids itemids ids urls neighbors neighbours"
)

# An id is a better item than a name, so a later set counts only if no earlier one does.
ITEMS = (
    words("itemid docid docno documentid pid passageid corpusid productid movieid sku")
    | words("songid trackid candidateid"),
    words("item doc document url link"),
    words("product movie film song track candidate alternative result page gene"),
    words("title name"),
)
KEYS = with_ids("query topic user viewer voter respondent customer session list") | (
    words("qid uid keyword search ballotid")
)
# These split a key's lists further. A country may also be an item's.
SCOPES = with_ids("run tenant") | words("locale device engine")
QUALIFIERS = words("country language")
ROW_NAMES = KEYS | words("id name key index weight count timestamp")

# A stem has # for its number. "Rank the options: option 1" names an item, not a place.
PLACE_STEM = re.compile(f"{PLACE_WORD}#|#{PLACE_WORD}|^(pos|pref|top)#$")
MADE_UP_STEM = re.compile("(|v|x|c|col|column|field|unnamed)#")
# Numbered columns with these names are occasions or judges, and no places.
OCCASION_STEM = re.compile(
    "(fold|split|seed|epoch|trial|run|rep|replicate|round|test|exam|sample|value|count"
    "|day|week|month|quarter|year|time|judge|rater|expert|model|method|list)#"
)
ITEM_STEM = re.compile("item|doc|id|url|rec|result|top|neighbo|nn|candidate|product")
WEIGHTS = words("weight count")
ALL_ITEMS = frozenset().union(*ITEMS)


def is_known(name: str) -> bool:
    vocabularies = (RANKS, SCORES, LISTS, ROW_NAMES, SCOPES, QUALIFIERS, *ITEMS)
    word = plain(name[:100])
    return any(word in vocabulary for vocabulary in vocabularies)


def among(names: Sequence[str], vocabulary: frozenset[str]) -> list[int]:
    return [index for index, name in enumerate(names) if plain(name) in vocabulary]


def columns_named(
    table: Table, vocabulary: frozenset[str], within: list[int]
) -> list[int]:
    return [index for index in within if plain(table.titles[index]) in vocabulary]


def name_a_scored_item(names: Sequence[str]) -> bool:
    """If so, any list or numbered columns beside them describe that item."""
    has_item = any(among(names, vocabulary) for vocabulary in ITEMS[:-1])
    return has_item and bool(among(names, RANKS | SCORES))


def is_place_stem(stem: str) -> bool:
    return PLACE_STEM.search(stem) is not None


def grids(names: Sequence[str]) -> list[dict[int, str]]:
    """For each question that has several columns, their indexes and labels."""
    questions: dict[str, dict[int, str]] = {}
    for index, name in enumerate(names):
        if name.endswith("]") and (match := GRID_COLUMN.fullmatch(name)):
            questions.setdefault(match[1], {})[index] = match[2].strip()
    return [labels for labels in questions.values() if len(labels) > 1]


def series(names: Sequence[str]) -> dict[str, list[int]]:
    """By their stem, the columns that are numbered from 0 or 1."""
    members: dict[str, list[tuple[int, int]]] = {}
    for index, name in enumerate(names):
        if found := numbered(name):
            members.setdefault(found[0], []).append((found[1], index))
    result = {}
    for stem, columns in members.items():
        numbers, indexes = zip(*sorted(columns))
        if len(set(numbers)) < len(numbers) or numbers[0] > 1:
            continue
        is_sorted = list(indexes) in (sorted(indexes), sorted(indexes)[::-1])
        if stem == "#" and not is_sorted:
            continue
        if is_place_stem(stem) or numbers[-1] - numbers[0] == len(numbers) - 1 > 0:
            result[stem] = list(indexes)
    return result
