"""Which format a file has."""

from __future__ import annotations

from dataclasses import replace

from ..limits import MAX_LINE_BYTES, megabytes
from ..options import BALLOT_FORMATS
from ..problems import TooLarge
from ..reading import Reading
from ..source import Source
from . import ballots, json, lines, runs

# The first that recognises a file has it. Those with the clearest marks come first.
RECOGNISERS = {
    "preflib": ballots.is_preflib,
    "abif": ballots.is_abif,
    "json": json.is_json,
    "blt": ballots.is_blt,
    "trec": runs.is_trec,
    "qrels": runs.is_qrels,
    "msmarco": runs.is_msmarco,
    "lines": lines.is_lines,
}


def guess_format(source: Source, told: Reading) -> str:
    if source.has_long_line:
        if told.format not in (None, "json"):
            limit = megabytes(MAX_LINE_BYTES)
            raise TooLarge(f"a line has over {limit}, which only JSON may have")
        return "json"
    if told.format or told.shape or told.rows:
        return told.format or "json"
    tried = list(RECOGNISERS)
    if told.describes_a_table:
        only_title = (
            told.key == ("title",) and not replace(told, key=()).describes_a_table
        )
        tried = [*(BALLOT_FORMATS if only_title else ()), "json"]
    return next((name for name in tried if RECOGNISERS[name](source)), "csv")
