"""Telling the files of counted ballots."""

from __future__ import annotations

import re
from itertools import takewhile

from ..formats import abif, blt, preflib
from ..formats.ballots import held
from ..problems import Question
from ..reading import Reading
from ..report import Report
from ..source import Line, Source

TITLE_LINES = 10
OLD_NAME = re.compile(r"([0-9]+)\s*,(.*)")
# A table's row that starts with a time of day, or that has bars between its cells.
ROW_OF_A_TABLE = re.compile(r'\d+:\d\d \w|[^#\["]*\|')
BARE_ORDER = re.compile(r"#|\d+ ?: *[\d{][\d{}, ]*$")


def is_old_preflib(texts: list[str]) -> bool:
    if not texts or not preflib.OLD_SIZE.fullmatch(texts[0]):
        return False
    count = int(texts[0])
    names = list(map(OLD_NAME.fullmatch, texts[1 : count + 1]))
    return (
        all(name and name[1] == str(n) for n, name in enumerate(names, 1))
        and any(name and re.search(r"[^\W\d]", name[2]) for name in names)
        and all(map(preflib.OLD_COUNTS.fullmatch, texts[count + 1 : count + 2]))
    )


def is_preflib(source: Source) -> bool:
    texts = [text for _, text in held(source.head)]
    # Some BLT files name their candidates in PrefLib's way, but below the ballots.
    above = takewhile(lambda text: not text[0].isdigit(), texts)
    fields = filter(None, map(preflib.FIELD.match, above))
    return (
        any(field[1].upper() not in ("DATA TYPE", "TITLE") for field in fields)
        or is_old_preflib(texts)
        or all(map(BARE_ORDER.match, texts))
    )


def is_abif_line(text: str) -> bool:
    return bool(
        abif.parse_ballot(text) or abif.NAME.match(text) or abif.DETAIL.match(text)
    )


def abif_lines(source: Source) -> list[Line]:
    """From the first line that ABIF has, if only a title or comments come before."""
    lines = [line for line in held(source.head) if line[1][0] != "#"]
    for index, (_, text) in enumerate(lines[:TITLE_LINES]):
        if is_abif_line(text[:1000]) or abif.COUNT.match(text):
            return lines[index:]
        if re.search("[>=]", text):
            break
    return []


def is_abif(source: Source) -> bool:
    """9:30,Ash,Elm and 1: Ash, Elm are not. A faulty line is for the reader."""
    texts = [text[:1000] for _, text in abif_lines(source)]
    parsed = filter(None, map(abif.parse_ballot, texts))
    choices = [choice for _, choices in parsed for choice in choices]
    has_names = any(text[0] == "=" and abif.NAME.match(text) for text in texts)
    has_commas = any(mark == "," for _, _, mark in choices)
    has_words = any(re.search(r"[^\W\d]", token) for token, _, _ in choices)
    rows = list(filter(ROW_OF_A_TABLE.match, texts))
    if not has_names and 2 * len(rows) > len(texts):
        return False
    are_blank = all(map(abif.COUNT.fullmatch, texts))
    return (
        (has_names or has_words or are_blank)
        and (has_names or not has_commas or any(rating for _, rating, _ in choices))
        and 2 * sum(map(is_abif_line, texts)) > len(texts)
    )


def blt_lines(source: Source) -> list[Line]:
    lines = list(blt.uncommented(held(source.head)))
    starts = (n for n, (_, text) in enumerate(lines[:TITLE_LINES]) if text[0].isdigit())
    numeric = (n for n, line in enumerate(lines[:TITLE_LINES]) if blt.words_in(line[1]))
    return lines[min(next(starts, len(lines)), next(numeric, len(lines))) :]


def is_blt(source: Source) -> bool:
    """Two numbers, and then rows of numbers that end in 0, or that names follow."""
    texts = [text[:1000] for _, text in blt_lines(source)]
    if texts and blt.LAST_ZERO.fullmatch(texts[0]):
        return True
    if texts[1:] and blt.OPTION.match(texts[1]):
        return True
    rows = [row or [] for row in takewhile(bool, map(blt.words_in, texts))]
    if len(rows) < 2 or len(rows[0]) != 2 or not all(map(str.isdecimal, rows[0])):
        return False
    count = int(rows[0][0])
    ballots = [row for row in rows[1:] if not blt.is_withdrawal(row[-1])]
    places = [n for row in ballots for word in row[1:] for n in word.split("=")]
    fitting = sum(n == "-" or (n.isdecimal() and int(n) <= count) for n in places)
    are_closed = 10 * sum(row[-1] == "0" for row in ballots) >= 9 * len(ballots)
    cast = sum(len(row) > 2 for row in ballots)  # 4,0 may be an item and its score
    fit_well = len(ballots) > 3 and cast > 0 and 10 * fitting > 9 * len(places)
    if are_closed and (ballots[-1:] == [["0"]] or fit_well):
        return True
    last = [text for _, text in held(enumerate(source.tail))][-count - 10 :]
    names = [text for text in last if text[0] != "#" and not blt.words_in(text[:1000])]
    is_named = any(re.match(r'"?candidate \d', name, re.I) for name in names)
    is_long_enough = len(names) >= min(count, 100) or ["0"] in ballots
    return is_named or (is_long_enough and count > 1 and fitting == len(places) > 0)


def guess_ballots(
    source: Source, told: Reading, format: str, report: Report
) -> Reading:
    start = None
    texts = [text for _, text in held(source.head)]
    if format == "preflib":
        fields = filter(None, map(preflib.FIELD.match, texts))
        has_names = any(field[2] for field in fields) or is_old_preflib(texts)
        orders = [line for line, text in held(source.head) if text[0] != "#"]
        if orders and not (has_names or told.format):
            raise Question(
                "the file names no alternatives, and their numbers mean nothing in "
                "another file; give --format preflib to load the numbers",
                orders[0],
                [Reading(format="preflib")],
            )
    elif lines := (blt_lines if format == "blt" else abif_lines)(source):
        first = next(line for line, text in held(source.head) if text[0] != "#")
        start = lines[0][0] if first < lines[0][0] else None
    return Reading(
        start=told.start or start,
        key=told.key,
        skip=told.skip,
        keep_scores=told.keep_scores,
        top=told.top,
    )
