"""Ranks, scores and weights, as spreadsheets and surveys write numbers."""

from __future__ import annotations

import math
import re
import unicodedata
from decimal import Decimal
from typing import Iterable, Sequence

from .problems import BadInput, Question, quoted
from .reading import Reading
from .report import Report
from .rows import Number

NO_NUMBER = {"", "-", "nan", "<na>", "#n/a", "na", "n/a", "null", "none", "\\n"}
EXACT_IN_A_FLOAT = 2**53
DECIMALS = [Reading(decimal="point"), Reading(decimal="comma")]

PLAIN = re.compile(
    r"[-+]?(?:(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:e[-+]?\d+)?|inf(?:inity)?)", re.I
)
WHOLE = re.compile(r"([-+]?\d{1,300})(?:\.0*)?")
GROUPED = re.compile(
    r"[-+]?[1-9]\d{0,2}([.,' \xa0\u202f])\d{3}(?:\1\d{3}){0,100}([.,]\d+)?"
)
# 1,234 is a fraction in some countries, and over a thousand in others.
EITHER = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")
ORDINALS = (
    "first second third fourth fifth sixth seventh eighth ninth tenth eleventh twelfth "
    "thirteenth fourteenth fifteenth sixteenth seventeenth eighteenth nineteenth "
    "twentieth"
).split()
# As surveys and league tables write a number: "2nd choice", "1 (best)", "=2", "T4".
PLACE_WORD = "(?:choice|place|preference|rank)"
LABELLED = re.compile(
    rf"(?:[#=T]|{PLACE_WORD} #?)(\d{{1,9}})|(\d{{1,9}})(?:=| \(\D*\)| [-–] \D*)|"
    rf"(?:(\d{{1,9}})(?:st|nd|rd|th)|({'|'.join(ORDINALS)}))(?: {PLACE_WORD})?",
    re.I | re.ASCII,
)


def is_number(cell: str) -> bool:
    return bool(PLAIN.fullmatch(cell) or GROUPED.fullmatch(cell))


def labelled_number(cell: str) -> int | None:
    match = LABELLED.fullmatch(cell)
    if match is None:
        return None
    if match[4]:
        return ORDINALS.index(match[4].lower()) + 1
    return int(match[1] or match[2] or match[3])


def may_order(cell: str) -> bool:
    """Whether it can be read as a rank or a score."""
    return is_number(cell.rstrip("% \xa0")) or labelled_number(cell) is not None


def is_missing(cell: str) -> bool:
    return cell.lower() in NO_NUMBER


def are_numbers(cells: Iterable[str]) -> bool:
    """Whether some cell is a number, and the others are numbers or missing."""
    present = [cell for cell in cells if not is_missing(cell)]
    return bool(present) and all(map(is_number, present))


def exact(text: str) -> Number:
    """The number that float() reads, but with every digit if it is whole."""
    return int(whole[1]) if (whole := WHOLE.fullmatch(text)) else float(text)


class Scores:
    """Reads ranks or scores. One that is missing, or given to --skip, is None."""

    def __init__(self, reading: Reading, report: Report) -> None:
        self._report = report
        self._mark = {"point": ".", "comma": ","}.get(reading.decimal or "")
        # --skip 0 also matches 0.0.
        self._skip: dict[str | Number, str] = {value: value for value in reading.skip}
        for value in filter(PLAIN.fullmatch, reading.skip):
            self._skip[exact(value.replace(",", "."))] = value

    def read(self, cell: str, line: int) -> Number | None:
        if cell in self._skip:
            return self._skipped(self._skip[cell])
        if cell.isdecimal() and len(cell) < 300:
            return self.unless_skipped(int(cell))
        return self.unless_skipped(None if is_missing(cell) else self.parse(cell, line))

    def unless_skipped(self, number: Number | None) -> Number | None:
        if number is None or number != number:
            self._report.count("dropped items with no rank or score")
            return None
        return self._skipped(self._skip[number]) if number in self._skip else number

    def _skipped(self, value: str) -> Number | None:
        self._report.skipped.add(value)
        self._report.count("dropped by --skip", value)
        return None

    def read_all(
        self, cells: list[str], lines: Iterable[int]
    ) -> Sequence[Number | None]:
        """As read() on each, but quick if all are plain numbers."""
        digits = "".join(cells)
        numbers: list[Number] = []
        try:
            if digits.isdecimal():
                # Ranks are few, and looking one up is quicker than reading it.
                known = {cell: int(cell) for cell in set(cells)}
                numbers = list(map(known.__getitem__, cells))
            elif self._mark == "." and not re.search("[^-+0-9.eE]", digits):
                numbers = list(map(float, cells))
                if max(max(numbers), -min(numbers)) >= EXACT_IN_A_FLOAT:
                    numbers = []
        except ValueError:
            pass
        if numbers and (not self._skip or self._skip.keys().isdisjoint(numbers)):
            return numbers
        return list(map(self.read, cells, lines))

    def parse(self, cell: str, line: int) -> Number:
        if match := EITHER.fullmatch(cell):
            if self._mark is None:
                raise Question(
                    f"{cell} may be a fraction or thousands; "
                    "give --decimal point or --decimal comma",
                    line,
                    DECIMALS,
                )
            return exact(cell.replace(match[1], "." if match[1] == self._mark else ""))
        if PLAIN.fullmatch(cell):
            return exact(cell.replace(",", "."))
        if (match := GROUPED.fullmatch(cell)) and match[1] != (match[2] or "x")[0]:
            return exact(cell.replace(match[1], "").replace(",", "."))
        if (number := labelled_number(cell)) is not None:
            return number
        if cell.endswith("%") and is_number(percent := cell[:-1].rstrip()):
            return float(Decimal(str(self.parse(percent, line))) / 100)
        if (usual := unicodedata.normalize("NFKC", cell).replace("−", "-")) != cell:
            return self.parse(usual, line)
        raise BadInput(
            f"{quoted(cell)} is not a number; if it stands for none, give it to --skip",
            line,
        )

    def weight(self, cell: str, line: int) -> str:
        """How many times a ranking counts, as text for the server."""
        is_numeric = is_number(unicodedata.normalize("NFKC", cell))
        number = self.parse(cell, line) if is_numeric else math.nan
        if not 0 <= number < math.inf:
            raise BadInput(f"the weight {quoted(cell)} is no number from 0 up", line)
        return str(number).removesuffix(".0")
