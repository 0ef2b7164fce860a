"""ABIF, the Aggregated Ballot Information Format, by its grammar of version 0.31.

    {title: "North Ward"}     a detail of the election
    =A:[Ann Ash]              the name for which A stands
    40: A > Elm = [Oak]       40 ballots: Ann Ash, then Elm and Oak equally
    25: A/5, Elm/0, Oak/3     25 ballots of ratings

The draft's other forms are read too: [Ann Ash]: A for a name, 40 * for a count, A*5 for
a rating, and a JSON object after a ballot. Names may follow their use, so the file is
read twice.
"""

from __future__ import annotations

import json
import re
from typing import Iterator

from ..cells import as_typed
from ..problems import BadInput, quoted
from ..reading import Reading
from ..report import Report
from ..rows import Number, Row, best_scores, in_order
from ..scores import Scores, exact
from ..source import Source
from .ballots import Election, held

BARE = r"""[^\s\[\]{}"=>,/*:#;]"""
TOKEN = rf'(\[[^\]]*\]|"[^"\\]*(?:\\.[^"\\]*)*"|{BARE}+(?: {BARE}+){{0,20}})'
END = r"\s*(?:#.*)?$"
COUNT = re.compile(r"([0-9]{1,18})\s*[:*]\s*")
CHOICE = re.compile(rf"{TOKEN}(?:\s*[/*]\s*(-?[0-9]+(?:\.[0-9]+)?))?\s*(?:([>=,])\s*)?")
BALLOT_END = re.compile(rf"(?::\s*\{{.*\}})?{END}")
NAME = re.compile(rf"(=?)\s*{TOKEN}\s*:\s*{TOKEN}{END}")
DETAIL = re.compile(rf"\{{.*\}}{END}")
TITLE = re.compile(r'\{\s*"?title"?\s*:\s*("[^"\\]*(?:\\.[^"\\]*)*")')

Choice = tuple[str, str, str]  # a token, its rating, and the mark that follows it


def unquoted(token: str) -> str:
    if token[0] == '"' and "\\" in token:
        try:
            return str(json.loads(token))
        except ValueError:
            pass
    return token[1:-1].strip() if token[0] in '["' else token


def parse_ballot(text: str) -> tuple[str, list[Choice]] | None:
    count = COUNT.match(text)
    if count is None:
        return None
    choices: list[Choice] = []
    at, mark = count.end(), ">"
    while mark and (choice := CHOICE.match(text, at)):
        at, mark = choice.end(), choice[3] or ""
        choices.append((choice[1], choice[2] or "", mark))
    is_whole = not (choices and mark) and BALLOT_END.match(text, at)
    return (str(int(count[1])), choices) if is_whole else None


def read_names(source: Source, reading: Reading, election: Election) -> None:
    for line, text in held(source.lines(reading.start)):
        if COUNT.match(text):
            continue
        if name := NAME.match(text):
            token, full = name[2], name[3]
            if not name[1] and token[0] == "[":
                token, full = full, token
            election.add_name(unquoted(token), unquoted(full), line)
        elif title := TITLE.match(text):
            election.title = unquoted(title[1])
        elif text[0] != "#" and not DETAIL.match(text):
            raise BadInput(f"{quoted(text)} is no ballot, name or comment", line)


def read(source: Source, reading: Reading, report: Report) -> Iterator[Row]:
    """A ballot goes by its marks, > and =. One with commas goes by its ratings."""
    report.format = "ABIF ballots, with the candidates' names"
    election = Election(reading, report)
    read_names(source, reading, election)
    scores = Scores(reading, report)
    for line, text in held(source.lines(reading.start)):
        if not COUNT.match(text):
            continue
        ballot = parse_ballot(text)
        if ballot is None:
            raise BadInput(f"{quoted(text)} is no ballot, such as 40: A>B=C", line)
        has_commas = any(mark == "," for _, _, mark in ballot[1])
        if has_commas and not any(rating for _, rating, _ in ballot[1]):
            raise BadInput(
                "the ballot has no ratings, and commas give no order; "
                "put > or = between the candidates",
                line,
            )
        ties: list[list[str]] = [[]]
        rated: list[str] = []
        ratings: list[Number] = []
        for token, rating, mark in ballot[1]:
            name = election.names.get(unquoted(token)) or unquoted(token)
            name = as_typed(name, report)
            number = exact(rating) if rating else None
            if not (rating or has_commas):
                ties[-1].append(name)
            elif (number := scores.unless_skipped(number)) is not None:
                ties[-1].append(name)
                rated.append(name)
                ratings.append(number)
            if mark == ">":
                ties.append([])
        if has_commas:
            places = in_order(rated, ratings, rising=False)
            ties = [[place] if isinstance(place, str) else place for place in places]
        kept = best_scores(rated, ratings, False) if rated else None
        yield election.row(line, ballot[0], ties, kept)
