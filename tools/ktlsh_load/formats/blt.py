"""BLT, the format of Hill, Wichmann and Woodall, which OpaVote and Droop also use.

    3 1          three candidates, for one seat
    -2           optional: the second has withdrawn
    40 1 3=2 0   40 ballots: the first, then the other two equally; 0 ends the ballot
    0            ends the ballots
    "Ash"        the candidates' names, and last the title

A - is a place left empty. In place of its weight, a ballot may have an id in
parentheses. Droop adds options below the first line, such as [withdrawn 2], and
[nick a e o] for words that stand for the candidates. Saved as CSV, as the Scottish
councils' elections are, the file has no zeros, and a name is in a row such as
"Candidate 1","Ash","Green".

The names come last, so the file is read twice.
"""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from itertools import islice
from typing import Iterator

from ..problems import BadInput, quoted
from ..reading import Reading
from ..report import Report
from ..rows import Row
from ..scores import exact
from ..source import Line, Source
from . import csv
from .ballots import Election, held

BALLOT_ID = re.compile(r"\([^()]*\)")
NUMBERS = re.compile(r'[-0-9=.\s,;"]*')
# A name on the line of the last numbers, where a file has no line ends.
LAST_ZERO = re.compile(r'([-0-9=.\s]*\s0|0)\s+(".*)')
WEIGHT = re.compile(r"[0-9]{1,18}(?:\.[0-9]{0,18})?")
WORD = re.compile(r"[^\s=\[\]]+")
QUOTED = re.compile(r'"([^"]*)"')
OPTION = re.compile(r"\[(nick|withdrawn|undeclared|tie|droop) ([^\]]*)\]")
PREFLIB_NAME = re.compile(r"# ALTERNATIVE NAME \d+:")
ROW_OF_A_NAME = re.compile(r"candidate \d+", re.I)


def uncommented(lines: Iterator[Line]) -> Iterator[Line]:
    """Droop's comments are # to the end of the line, and /* to */."""
    in_comment = False
    for number, text in lines:
        if in_comment or ("/*" in text and '"' not in text.partition("/*")[0]):
            before, rest = ("", text) if in_comment else text.split("/*", 1)
            _, closing, after = rest.partition("*/")
            in_comment, text = not closing, f"{before} {after}".strip()
        if name := PREFLIB_NAME.match(text):
            text = text[name.end() :].strip()
        before = text.partition("#")[0].strip()
        if (
            NUMBERS.fullmatch(BALLOT_ID.sub("", before, 1))
            and not before.count('"') % 2
        ):
            text = before
        if text:
            yield number, text


def words_in(text: str) -> list[str] | None:
    """The numbers on a line, or None if it holds a name."""
    if text[0] == "(":
        text = BALLOT_ID.sub(" 1 ", text)
    if not NUMBERS.fullmatch(text):
        return None
    return re.findall(r'[^\s,;"]+', re.sub(r" ?= ?", "=", text))


@dataclass
class Outline:
    """What the first pass learns."""

    candidates: int = 0
    separator: str | None = None
    names: list[Line] = field(default_factory=list)
    has_zeros: bool = False
    widths: set[int] = field(default_factory=set)

    @property
    def pads_with_zeros(self) -> bool:
        """Stack Exchange writes lines of one length, with 0 for a place left empty."""
        return len(self.widths) == 1 and max(self.widths) <= self.candidates + 2


def numbers(
    source: Source, reading: Reading, outline: Outline
) -> Iterator[tuple[int, list[str]]]:
    """The lines of ballots and withdrawals. The lines around them fill the outline."""
    lines = uncommented(held(source.lines(reading.start)))
    outline.candidates, outline.names = 0, []
    nicks: dict[str, str] = {}
    for line, text in lines:
        option = OPTION.match(text)
        if option and option[1] == "nick":
            nicks = {nick: str(n) for n, nick in enumerate(option[2].split(), 1)}
        if option and option[1] != "withdrawn":
            continue
        if nicks and text[0] != '"':
            text = WORD.sub(lambda word: nicks.get(word[0], word[0]), text)
            text = text.partition("#")[0].strip()
        if withdrawn := OPTION.match(text):
            text = " ".join(f"-{number}" for number in withdrawn[2].split())
        if last := LAST_ZERO.fullmatch(text):
            text, outline.names = last[1], [(line, last[2])]
        words = words_in(text)
        if not outline.candidates:
            if (
                not words
                or len(words) < 2
                or not re.fullmatch("[1-9][0-9]{0,5}", words[0])
            ):
                raise BadInput("expected the numbers of candidates and of seats", line)
            outline.candidates, words = int(words[0]), words[2:]
            outline.separator = next((mark for mark in ",;\t" if mark in text), None)
        if words is None:
            if text[0].isdigit():
                raise BadInput(f"{quoted(text)} is no ballot, such as 40 1 3 0", line)
            outline.names = [(line, text)]
        elif words and words != ["0"]:
            yield line, words
        if outline.names or words == ["0"]:
            break
    outline.names += islice(lines, outline.candidates + 10)


def name_in(text: str, separator: str | None) -> str:
    """A line that holds one name, perhaps with its party after it."""
    if separator:
        cells = csv.cells_in(text, separator) or [""]
        if ROW_OF_A_NAME.fullmatch(cells[0]) and len(cells) > 1:
            return cells[1]
        if text[0] == '"':
            text = cells[0]
    elif text[0] == text[-1] == '"' and '""' in text:
        text = text[1:-1].replace('""', '"')  # as a spreadsheet quotes a whole line
    if first := QUOTED.match(text):
        return first[1]
    return re.sub(r' "[^"]*"$', "", text)


def check_names(names: list[Line]) -> None:
    """A mistyped ballot, a stray 0 or a second election would leave ballots unread."""
    for line, text in names:
        words = words_in(text) if text[0].isdigit() else None
        if words and (len(words) > 1 or words == ["0"]):
            where = "the ballots' end" if line == names[0][0] else f"line {names[0][0]}"
            raise BadInput(
                f"numbers follow {where}, where the names start; mend the ballots, "
                "or give each election a file of its own",
                line,
            )


def check_labels(rows: list[Line], separator: str) -> None:
    """A row that is missing or out of place would give votes to the wrong names."""
    cells = [csv.cells_in(text, separator) or [""] for _, text in rows]
    if any(ROW_OF_A_NAME.fullmatch(row[0]) and row[1:] for row in cells):
        for number, ((line, _), row) in enumerate(zip(rows, cells), 1):
            if row[0].lower() != f"candidate {number}":
                raise BadInput(f"expected the row of Candidate {number}", line)


def name_candidates(election: Election, outline: Outline) -> None:
    check_names(outline.names)
    count = outline.candidates
    if outline.separator:
        check_labels(outline.names[:count], outline.separator)
    names = [(line, name_in(text, outline.separator)) for line, text in outline.names]
    if len(names) <= count and not outline.separator:
        shared = [
            (line, quoted_name or word)
            for line, text in outline.names
            for quoted_name, word in re.findall(r'"([^"]*)"|(\S+)', text)
        ]
        if len(shared) == count + 1 or (len(names) < count == len(shared)):
            names = shared
    if len(names) < count:
        raise BadInput(
            f"the file counts {count:,} candidates, and names {len(names):,} below its "
            "ballots; is it whole? If each line is a ranking, give --format lines"
        )
    for number, (line, name) in enumerate(names[:count], 1):
        election.add_name(str(number), name, line)
    election.title = names[count][1] if names[count:] else None


def ballots_on(words: list[str], outline: Outline, line: int) -> Iterator[list[str]]:
    """Each is a weight, and then places."""
    if outline.pads_with_zeros or not outline.has_zeros:
        yield [words[0], *(word for word in words[1:] if word != "0")]
        return
    ballot: list[str] = []
    for word in words:
        if word != "0" or not ballot:
            ballot.append(word)
        else:
            yield ballot
            ballot = []
    if ballot and ballot != ["0"]:
        raise BadInput("the ballot lacks the 0 that ends the others", line)


def is_withdrawal(word: str) -> bool:
    return word[0] == "-" and word[1:].isdecimal()


def read(source: Source, reading: Reading, report: Report) -> Iterator[Row]:
    report.format = "BLT ballots, with the candidates' names"
    outline = Outline()
    for _, words in numbers(source, reading, outline):
        if not is_withdrawal(words[-1]):
            outline.has_zeros |= "0" in words[1:]
            outline.widths.add(len(words))
    election = Election(reading, report)
    name_candidates(election, outline)

    def name(number: str, line: int) -> str:
        if number.lstrip("0") not in election.names:
            raise BadInput(f"there is no candidate {quoted(number)}", line)
        return election.names[number.lstrip("0")]

    for line, words in numbers(source, reading, outline):
        while words and is_withdrawal(words[0]):
            withdrawn = name(words.pop(0)[1:], line)
            if withdrawn not in reading.skip:
                report.note(
                    f"warning: {quoted(withdrawn)} withdrew, but stays on the ballots; "
                    "give that name to --skip to drop it"
                )
        for weight, *places in ballots_on(words, outline, line) if words else ():
            if not WEIGHT.fullmatch(weight):
                raise BadInput(f"the weight {quoted(weight)} is no number", line)
            ties = [[name(n, line) for n in p.split("=")] for p in places if p != "-"]
            yield election.row(line, str(exact(weight)), ties)
