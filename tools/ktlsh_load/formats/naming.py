"""How an option names a column, and how a header names an item."""

from __future__ import annotations

import os
import re
import unicodedata
from fnmatch import fnmatchcase
from typing import Sequence

from ..scores import ORDINALS

# Google Forms names a grid's column by its question and its row.
GRID_COLUMN = re.compile(r"(.*)\[([^\[\]]+)\]", re.S)
# In a header such as "Order these. - Soup", what comes before the item.
QUESTION = re.compile(r".*(?: - |[?.:]-|\? )", re.S)
NUMBERED = re.compile(rf"(.*?)(?:(\d+)(?:st|nd|rd|th)?|({'|'.join(ORDINALS)}))(\D*)")
PLACE_WORD = "(rank(ed|ing)?|place|position|choice|preference)s?(no|nr|number)?"
# Election systems end a header with a code, as in "Mayor Choice 1 (45)".
CODED_PLACE = re.compile(rf"(?i)({PLACE_WORD} ?\d+) ?\(\d+\)$")
LONGEST_NAME = 300


def plain(name: str) -> str:
    """Without letter case, spaces and punctuation: "Doc ID" is "docid"."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", name).casefold()))


def numbered(name: str) -> tuple[str, int] | None:
    """The stem and number of a name: "Rank 2" and "second rank" have 2 for #."""
    question = ""
    if name.endswith("]") and (grid := GRID_COLUMN.fullmatch(name)):
        if not NUMBERED.fullmatch(plain(grid[2])[:LONGEST_NAME]):
            return None
        question, name = plain(grid[1]), grid[2]
    name = CODED_PLACE.sub(r"\1", unicodedata.normalize("NFKC", name[:LONGEST_NAME]))
    match = NUMBERED.fullmatch(plain(re.sub(r"(?<=\d)\.0$", "", name)))
    if match is None:
        return None
    if not (match[1] or match[4]) and re.search(r"[^\w#.\s]", name):
        return None
    number = int(match[2]) if match[2] else ORDINALS.index(match[3]) + 1
    return f"{question} {match[1]}#{match[4]}".lstrip(), number


def by_number(names: Sequence[str], indexes: list[int]) -> list[int]:
    """The columns by the numbers in their names, if those make one series."""
    found = {index: match for index in indexes if (match := numbered(names[index]))}
    if len(found) < len(indexes) or len({stem for stem, _ in found.values()}) > 1:
        return indexes
    return sorted(indexes, key=lambda index: found[index][1])


def matching(rows: Sequence[Sequence[str]], pattern: str) -> list[int]:
    """The columns that have a name like this shell pattern, in any of the rows.

    If none has, letter case and spacing are ignored, an underscore is a space, and
    brackets stand for themselves.
    """

    def loose(text: str) -> str:
        text = unicodedata.normalize("NFKC", text).casefold()
        return " ".join(text.replace("_", " ").split())

    for is_loose in (False, True):
        wanted = loose(pattern).replace("[", "[[]") if is_loose else pattern
        found = {
            index
            for row in rows
            for index, name in enumerate(row)
            if name and fnmatchcase(loose(name) if is_loose else name, wanted)
        }
        if found:
            return sorted(found)
    return []


def grid_labels(names: list[str]) -> list[str] | None:
    """The names in brackets, if all follow the same question."""
    matches = [match for name in names if (match := GRID_COLUMN.fullmatch(name))]
    if len(matches) == len(names) > 1 and len({match[1] for match in matches}) == 1:
        return [match[2].strip() for match in matches]
    return None


def without_question(names: list[str]) -> list[str]:
    """Leave out the question with which all the names start."""
    dashed = [name.replace("–", "-") for name in names]
    shared = os.path.commonprefix(dashed) if len(names) > 1 else ""
    if question := QUESTION.match(shared):
        return [name[question.end() :].strip() for name in names]
    # As in rank_Soup. But Q2_1 says more than 1 does.
    labels = [name[shared.rfind("_") + 1 :] for name in names]
    return labels if all(label[:1].isalpha() for label in labels) else names
