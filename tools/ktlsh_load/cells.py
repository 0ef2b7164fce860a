"""Numbers and items, as spreadsheets and pandas write them."""

from __future__ import annotations

import math
import re
import unicodedata
from typing import Iterable

from .notation import whole_number
from .options import Options
from .problems import BadInput, Doubt, quoted
from .report import Report

# As an item, "NA" may be Namibia; these few never are one.
NO_ITEM = {"", "NaN", "nan", "<NA>", "#N/A"}
NO_NUMBER = {"", "-", "nan", "<na>", "#n/a", "na", "n/a", "null", "none", "\\n"}

PLAIN = re.compile(
    r"[-+]?(?:(?:\d+[.,]?\d*|[.,]\d+)(?:e[-+]?\d+)?|inf(?:inity)?)", re.I
)
GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,' \xa0\u202f])\d{3}(?:\1\d{3})*([.,]\d+)?")
EITHER = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")
ORDINAL = re.compile(r"#(\d+)|(\d+)(?:st|nd|rd|th)")
WHOLE = re.compile(r"-?(?:0|[1-9][0-9]*)[.,]00?")
EXPONENT = re.compile(r"-?[0-9](?:[.,]([0-9]+))?[eE]\+([0-9]{2})")


def is_number(cell: str) -> bool:
    return bool(PLAIN.fullmatch(cell) or GROUPED.fullmatch(cell))


def is_missing(cell: str) -> bool:
    return cell.lower() in NO_NUMBER


def are_numbers(cells: Iterable[str]) -> bool:
    """Whether some cell is a number, and the others are numbers or missing."""
    present = [cell for cell in cells if not is_missing(cell)]
    return bool(present) and all(map(is_number, present))


def decimal_mark(cell: str) -> str | None:
    """The mark that a number shows its writer to use."""
    if EITHER.fullmatch(cell):
        return None
    if match := GROUPED.fullmatch(cell):
        return match[2][0] if match[2] else {".": ",", ",": "."}.get(match[1])
    marks = (mark for mark in ".," if mark in cell and PLAIN.fullmatch(cell))
    return next(marks, None)


class Scores:
    """Reads ranks or scores as scores: a rank is negated, and a missing one is NaN."""

    def __init__(
        self, sample: list[str], are_ranks: bool, options: Options, report: Report
    ) -> None:
        self._sign = -1 if are_ranks else 1
        self._report = report
        # A score of -1 is a score, even if the item -1 is padding.
        self._skip = {s for s in options.skip if are_ranks or not is_number(s)}
        # 1.234 and 1,234 mean what the other numbers show. If all have that form, both
        # meanings give one order.
        marks = set(map(decimal_mark, sample)) - {None}
        if options.decimal:
            marks = {"." if options.decimal == "point" else ","}
        elif not marks and not (are_ranks or any(map(str.isdigit, sample))):
            marks = {"," if any("," in cell for cell in sample) else "."}
        self._mark = marks.pop() if len(marks) == 1 else None

    def read(self, cell: str, line: int) -> float:
        if cell in self._skip or is_missing(cell):
            self._report.count("dropped items with no rank or score")
            return math.nan
        return self._sign * self._number(cell, line)

    def _number(self, cell: str, line: int) -> float:
        if cell.isdecimal():
            return float(cell)
        if match := EITHER.fullmatch(cell):
            if self._mark is None:
                raise Doubt(
                    f"{cell} may be a fraction or thousands; "
                    "give --decimal point or --decimal comma",
                    line,
                )
            return float(cell.replace(match[1], "." if match[1] == self._mark else ""))
        if PLAIN.fullmatch(cell):
            return float(cell.replace(",", "."))
        if (match := GROUPED.fullmatch(cell)) and match[1] != (match[2] or "x")[0]:
            return float(cell.replace(match[1], "").replace(",", "."))
        if match := ORDINAL.fullmatch(cell):
            return float(match[1] or match[2])
        if (usual := unicodedata.normalize("NFKC", cell).replace("−", "-")) != cell:
            return self._number(usual, line)
        raise BadInput(
            f"{quoted(cell)} is not a number; if it stands for none, give it to --skip",
            line,
        )


def as_typed(cell: str, report: Report) -> str:
    """Undo what changes a text's bytes but not its look."""
    if cell.isascii():
        return cell
    usual = unicodedata.normalize("NFC", cell).replace("\xa0", " ")
    if re.fullmatch("[0-9０-９]+", usual):
        usual = unicodedata.normalize("NFKC", usual)
    if usual != cell:
        report.count("cells whose accents, spaces or digits were given the usual form")
    return usual


def item_in(cell: str, line: int, report: Report) -> str | None:
    if cell in NO_ITEM:
        if cell:
            report.count("dropped null items")
        return None
    if cell.isalnum():
        return cell
    if match := EXPONENT.fullmatch(cell):
        # R writes 1e+06 exactly. Spreadsheets round, from 1E+11 on.
        if int(match[2]) > (len(match[1]) if match[1] else 10):
            raise BadInput(f"{cell} may have lost digits: save the ids as text", line)
    if match or WHOLE.fullmatch(cell):
        report.count("ids such as 30.0 read as integers")
        return whole_number(cell.replace(",", "."), line)
    return cell
