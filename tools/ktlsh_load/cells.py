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
WHOLE = re.compile(r"-?(?:0|[1-9][0-9]*)[.,]00?")
EXPONENT = re.compile(r"-?[0-9](?:[.,]([0-9]+))?[eE]\+([0-9]{2})")
TEXT_FORMULA = re.compile(r'="([^"]+)"')  # keeps the zeros of 007 in a spreadsheet
COMMENT = re.compile(r"#(?!N/A\b|(?:REF|VALUE|DIV/0|NUM|NULL|ERROR)!|NAME\?)")


def starts_comment(text: str) -> bool:
    """A spreadsheet's errors also start with #, and their rows hold data."""
    return COMMENT.match(text) is not None


def is_number(cell: str) -> bool:
    return bool(PLAIN.fullmatch(cell) or GROUPED.fullmatch(cell))


def is_fraction(cell: str) -> bool:
    """NumPy saves 31 as 3.100000000000000000e+01, which is none."""
    if match := EXPONENT.fullmatch(cell):
        return len((match[1] or "").rstrip("0")) > int(match[2])
    return is_number(cell) and re.search(r"[.,]\d*[1-9]", cell) is not None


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
        self._skip |= {s + point for s in self._skip for point in (".0", ",0")}
        sample = [cell.rstrip("% \xa0") for cell in sample]
        # 1.234 and 1,234 mean what the other numbers show. If all have that form, both
        # meanings give one order.
        marks = set(map(decimal_mark, sample)) - {None}
        if options.decimal:
            marks = {"." if options.decimal == "point" else ","}
        elif not marks and not (are_ranks or any(map(str.isdigit, sample))):
            marks = {"," if any("," in cell for cell in sample) else "."}
        self._mark = marks.pop() if len(marks) == 1 else None

    def read(self, cell: str, line: int) -> float:
        if is_missing(cell) or cell in self._skip:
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
        if (number := labelled_number(cell)) is not None:
            return float(number)
        if cell.endswith("%") and is_number(percent := cell[:-1].rstrip()):
            return self._number(percent, line) / 100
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
    if match := TEXT_FORMULA.fullmatch(cell):
        return match[1]
    if match := EXPONENT.fullmatch(cell):
        # R writes 1e+06 exactly. Spreadsheets round, from 1E+11 on.
        if int(match[2]) > (len(match[1]) if match[1] else 10):
            raise BadInput(f"{cell} may have lost digits: save the ids as text", line)
    if match or WHOLE.fullmatch(cell):
        report.count("ids such as 30.0 read as integers")
        return whole_number(cell.replace(",", "."), line)
    return cell


class Ids:
    """Items that a spreadsheet may have taken for numbers, and written as 1,000."""

    def __init__(self, sample: list[str], options: Options, report: Report) -> None:
        self._decimal = options.decimal
        self._report = report
        self.are_numbers = are_numbers(sample)
        # Beside 12.5, 401.001 is a code.
        self._are_whole = self.are_numbers and not any(
            is_fraction(cell) and not GROUPED.fullmatch(cell) for cell in sample
        )

    def ungrouped(self, cell: str, line: int) -> str:
        if not self._are_whole or cell.isdecimal():
            return cell
        match = GROUPED.fullmatch(cell)
        if match is None or (match[2] or "").strip(".,0"):
            return cell
        if match[1] in ".," and self._decimal is None:
            raise Doubt(
                f"the item {cell} may have its thousands marked; give --decimal point "
                "if commas mark them, or --decimal comma if points do",
                line,
            )
        if match[1] == ("." if self._decimal == "point" else ","):
            return cell
        self._report.count("ids with marked thousands read as integers", cell)
        return cell.removesuffix(match[2] or "").replace(match[1], "")
