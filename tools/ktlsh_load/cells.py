"""Items and keys, as spreadsheets and pandas write them in a cell."""

from __future__ import annotations

import re
import unicodedata
from typing import Iterable, Sequence

from .notation import whole_number
from .problems import BadInput, Question
from .reading import Reading
from .report import Report
from .scores import DECIMALS, GROUPED, is_missing, is_number

# As an item, "NA" may be Namibia; these few never are one.
NO_ITEM = {"", "NaN", "nan", "<NA>", "#N/A"}
PART_OF_ITEM = " - "  # joins an item that is made of several columns

WHOLE = re.compile(r"-?(?:0|[1-9][0-9]*)[.,]00?")
EXPONENT = re.compile(r"-?[0-9](?:[.,]([0-9]+))?[eE]\+([0-9]{2})")
TEXT_FORMULA = re.compile(r'="([^"]+)"')  # keeps the zeros of 007 in a spreadsheet
COMMENT = re.compile(r"#(?!N/A\b|(?:REF|VALUE|DIV/0|NUM|NULL|ERROR)!|NAME\?)")
UNUSUAL = re.compile("[\xa0０-９]")
# Among cells that each follow a line end: one that may match the first three above.
MAY_CHANGE = re.compile(r'\n(?:="|-?[0-9]+[.,eE][0-9eE+]+(?:\n|$))')


def starts_comment(text: str) -> bool:
    """A spreadsheet's errors also start with #, and their rows hold data."""
    return COMMENT.match(text) is not None


def is_fraction(cell: str) -> bool:
    """NumPy saves 31 as 3.100000000000000000e+01, which is none."""
    if match := EXPONENT.fullmatch(cell):
        return len((match[1] or "").rstrip("0")) > int(match[2])
    return is_number(cell) and re.search(r"[.,]\d*[1-9]", cell) is not None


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


def all_as_typed(cells: list[str], report: Report) -> list[str]:
    """As as_typed() on each, but quick if none changes."""
    text = "\n".join(cells)
    if text.isascii() or (
        not UNUSUAL.search(text) and unicodedata.is_normalized("NFC", text)
    ):
        return cells
    return [as_typed(cell, report) for cell in cells]


class Items:
    """Reads a cell as an item, or as None if it holds none. It follows --ids."""

    def __init__(self, reading: Reading, report: Report) -> None:
        self._decimal = reading.decimal
        self._are_integers = reading.ids == "integers"
        self._are_numbers = reading.ids in ("numbers", "integers")
        self._report = report

    def read(self, cell: str, line: int) -> str | None:
        cell = as_typed(cell, self._report)
        if cell.isdecimal():
            return cell
        # Among numbers, R's NA can only be a gap.
        if cell in NO_ITEM or (self._are_numbers and is_missing(cell)):
            if cell:
                self._report.count("dropped null items")
            return None
        if cell.isalnum():
            return cell
        if self._are_integers:
            cell = self._ungrouped(cell, line)
        if match := TEXT_FORMULA.fullmatch(cell):
            return match[1]
        if match := EXPONENT.fullmatch(cell):
            # R writes 1e+06 exactly. Spreadsheets round, from 1E+11 on.
            if int(match[2]) > (len(match[1]) if match[1] else 10):
                advice = "save the ids as text"
                raise BadInput(f"{cell} may have lost digits: {advice}", line)
        if match or WHOLE.fullmatch(cell):
            self._report.count("ids such as 30.0 read as integers")
            return whole_number(cell.replace(",", "."), line)
        return cell

    def read_all(self, cells: list[str], lines: Iterable[int]) -> Sequence[str | None]:
        """As read() on each, but quick if each cell is an item as it stands."""
        cells = all_as_typed(cells, self._report)
        if NO_ITEM.isdisjoint(cells) and (
            "".join(cells).isdecimal()
            if self._are_numbers
            else not MAY_CHANGE.search("\n" + "\n".join(cells))
        ):
            return cells
        return list(map(self.read, cells, lines))

    def present(self, cells: Iterable[str], line: int) -> list[str]:
        items = (self.read(cell, line) for cell in cells)
        return [item for item in items if item is not None]

    def _ungrouped(self, cell: str, line: int) -> str:
        """A spreadsheet may have taken an id for a number, and written it as 1,000."""
        match = GROUPED.fullmatch(cell)
        if match is None or (match[2] or "").strip(".,0"):
            return cell
        if match[1] in ".," and self._decimal is None:
            raise Question(
                f"the item {cell} may have its thousands marked; give --decimal point "
                "if commas mark them, or --decimal comma if points do",
                line,
                DECIMALS,
            )
        if match[1] == ("." if self._decimal == "point" else ","):
            return cell
        self._report.count("ids with marked thousands read as integers", cell)
        return cell.removesuffix(match[2] or "").replace(match[1], "")


def joined_item(parts: Iterable[str | None]) -> str | None:
    return PART_OF_ITEM.join(filter(None, parts)) or None
