"""What the name of a column, or of a JSON field, says about it."""

from __future__ import annotations

import re
import unicodedata
from typing import Sequence

from ..cells import ORDINALS
from ..problems import BadInput, listed, quoted


def words(text: str) -> frozenset[str]:
    return frozenset(text.split())


def with_ids(text: str) -> frozenset[str]:
    return words(text) | {word + "id" for word in words(text)}


RANKS = words("rank position pos place rankposition")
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
PLACE_WORD = "(rank(ed|ing)?|place|position|choice|preference)s?(no|nr|number)?"
PLACE_STEM = re.compile(f"{PLACE_WORD}#|#{PLACE_WORD}|^(pos|pref|top)#$")
MADE_UP_STEM = re.compile("(|v|x|c|col|column|field|unnamed)#")
# Google Forms names a grid's column by its question and its row.
GRID_COLUMN = re.compile(r"(.*)\[([^\[\]]+)\]", re.S)
NUMBERED = re.compile(rf"(.*?)(?:(\d+)(?:st|nd|rd|th)?|({'|'.join(ORDINALS)}))(\D*)")
LONGEST_NAME = 300


def plain(name: str) -> str:
    """Without letter case, spaces and punctuation: "Doc ID" is "docid"."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", name).casefold()))


def is_known(name: str) -> bool:
    vocabularies = (RANKS, SCORES, LISTS, ROW_NAMES, SCOPES, QUALIFIERS, *ITEMS)
    return any(plain(name) in vocabulary for vocabulary in vocabularies)


def among(names: Sequence[str], vocabulary: frozenset[str]) -> list[int]:
    return [index for index, name in enumerate(names) if plain(name) in vocabulary]


def name_a_scored_item(names: Sequence[str]) -> bool:
    """If so, any list or numbered columns beside them describe that item."""
    has_item = any(among(names, vocabulary) for vocabulary in ITEMS[:-1])
    return has_item and bool(among(names, RANKS | SCORES))


def numbered(name: str) -> tuple[str, int] | None:
    """The stem and the number of a name such as "Rank 2" or "second choice"."""
    question = ""
    if grid := GRID_COLUMN.fullmatch(name):
        if not NUMBERED.fullmatch(plain(grid[2])[:LONGEST_NAME]):
            return None
        question, name = plain(grid[1]), grid[2]
    match = NUMBERED.fullmatch(plain(re.sub(r"(?<=\d)\.0$", "", name)[:LONGEST_NAME]))
    if match is None:
        return None
    if not (match[1] or match[4]) and re.search(r"[^\w#.\s]", name):
        return None
    number = int(match[2]) if match[2] else ORDINALS.index(match[3]) + 1
    return f"{question} {match[1]}#{match[4]}".lstrip(), number


def is_place_stem(stem: str) -> bool:
    return PLACE_STEM.search(stem) is not None


def grids(names: Sequence[str]) -> list[dict[int, str]]:
    """For each question that has several columns, their indexes and labels."""
    questions: dict[str, dict[int, str]] = {}
    for index, name in enumerate(names):
        if match := GRID_COLUMN.fullmatch(name):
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


def find(names: Sequence[str], wanted: str, line: int | None) -> int:
    """The column that an option gives by name or by number."""
    if wanted in names:
        return names.index(wanted)
    similar = among(names, frozenset([plain(wanted)]))
    if plain(wanted) and len(similar) == 1:
        return similar[0]
    if wanted.isdecimal() and 1 <= int(wanted) <= len(names):
        return int(wanted) - 1
    raise BadInput(
        f"there is no column {quoted(wanted)} in {listed(list(names))}", line
    )
