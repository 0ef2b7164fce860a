"""The cells of an .xlsx workbook (SpreadsheetML, ECMA-376).

A workbook is a zip archive of XML parts. workbook.xml names the sheets, and its
relationships say which part holds each sheet, the shared strings and the styles. A
sheet lists only the cells that are in use, each with its address, such as C7.
"""

from __future__ import annotations

import posixpath
import re
import tempfile
import zipfile
import zlib
from contextlib import suppress
from datetime import datetime, timedelta
from functools import cached_property, lru_cache
from typing import IO, Callable, Iterator
from xml.parsers import expat

from ..grouping import read_batches, write_batch
from ..limits import (
    MAX_LINE_BYTES,
    MAX_SHARED_TEXT_BYTES,
    MAX_WORKBOOK_BYTES,
    MB,
    megabytes,
)
from ..problems import BadInput, TooLarge, listed, quoted
from ..source import Source
from .csv import Block

LAST_COLUMN = 16384  # XFD
DEEPEST = 100
BLOCK_CELLS = 20_000
EXACT_DIGITS = 15
BUILT_IN_DATES = {*range(14, 23), *range(27, 37), 45, 46, 47, *range(50, 59)}
NOT_OF_A_DATE = re.compile(r'"[^"]*"|\[[^\]]*\]|[\\_*].')
ESCAPE = re.compile("_x([0-9A-Fa-f]{4})_")
DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    expat.ExpatError,
    EOFError,
    LookupError,
    ValueError,
    RuntimeError,  # a password, or an unknown compression
)

Attributes = dict[str, str]
OnStart = Callable[[str, Attributes], None]
OnEnd = Callable[[str, str], None]  # an element's name, and the text just inside it


@lru_cache(maxsize=1000)
def local(name: str) -> str:
    """Without its namespace's prefix, which each writer chooses for itself."""
    return name.rpartition(":")[2]


@lru_cache(maxsize=LAST_COLUMN)
def column_index(letters: str) -> int:
    number = 0
    for letter in letters[:4].upper():
        number = 26 * number + ord(letter) - ord("A") + 1
    if not (letters.isalpha() and 1 <= number <= LAST_COLUMN):
        raise ValueError(f"there is no column {letters[:10]}")
    return number - 1


def unescaped(text: str) -> str:
    """A character that XML cannot hold is written as _x000D_."""
    if "_x" not in text:
        return text
    return ESCAPE.sub(lambda m: chr(int(m[1], 16)), text).replace("\r\n", "\n")


def number_text(stored: str) -> str:
    """As a spreadsheet shows it: 0.56999999999999995 is 0.57."""
    if stored.isdecimal() and len(stored) <= EXACT_DIGITS:
        return stored
    number = float(stored)
    if abs(number) < 10**EXACT_DIGITS:
        return str(int(number)) if number.is_integer() else repr(number)
    # A spreadsheet keeps 15 digits. Only another program can have written more.
    is_exact = stored.isdecimal() and len(stored.rstrip("0")) > EXACT_DIGITS
    return stored if is_exact else re.sub(r"\.?0*E", "E", f"{number:.14E}")


class RichText:
    """Collects a string's runs. Those in rPh only tell how to pronounce it."""

    def __init__(self) -> None:
        self._runs: list[str] = []
        self._size = 0

    def on_end(self, name: str, text: str) -> None:
        if name == "t":
            self._runs.append(text)
            self._size += 1 + len(text)
            check_size(self._size)
        elif name == "rPh":
            del self._runs[-1:]

    def take(self) -> str:
        text = unescaped("".join(self._runs))
        self._runs, self._size = [], 0
        return text


def check_size(size: int) -> None:
    if size > MAX_LINE_BYTES:
        limit = megabytes(MAX_LINE_BYTES)
        raise TooLarge(f"a cell or a row has over {limit}, which is the limit")


class Sheet:
    """Makes rows of a sheet's elements."""

    def __init__(self, workbook: Workbook) -> None:
        self.lines: list[int] = []
        self.rows: list[list[str]] = []
        self.cells_held = 0
        self._workbook = workbook
        self._line = 0
        self._row: list[str] = []
        self._row_size = 0
        self._column = -1
        self._cell: Attributes = {}
        self._value: str | None = None
        self._has_formula = False
        self._inline = RichText()

    def on_start(self, name: str, attributes: Attributes) -> None:
        if name == "c":
            letters = attributes.get("r", "").rstrip("0123456789")
            self._column = column_index(letters) if letters else self._column + 1
            self._cell, self._value, self._has_formula = attributes, None, False
        elif name == "row":
            self._line = int(attributes.get("r", self._line + 1))
            self._row, self._row_size, self._column = [], 0, -1

    def on_end(self, name: str, text: str) -> None:
        if name == "v":
            self._value = text
        elif name == "c":
            if cell := self._cell_text():
                self._row_size += len(cell)
                check_size(self._row_size)
                if self._column >= LAST_COLUMN:
                    raise ValueError(f"a row has over {LAST_COLUMN:,} cells")
                self._row += [""] * (self._column + 1 - len(self._row))
                self._row[self._column] = cell
        elif name == "row":
            if self._row:
                self.lines.append(self._line)
                self.rows.append(self._row)
                self.cells_held += len(self._row) + self._row_size // 10
        elif name == "f":
            self._has_formula = True
        else:
            self._inline.on_end(name, text)

    def _cell_text(self) -> str:
        kind, value = self._cell.get("t", "n"), self._value
        if kind == "s" and value:
            return self._workbook.shared_strings[int(value)]
        if self._has_formula and (value is None or (kind == "n" and not value)):
            raise BadInput(
                f"the formula in {self._cell.get('r', 'a cell')} has no stored value; "
                "open the workbook in a spreadsheet, and save it",
                self._line,
            )
        if not value:
            return self._inline.take()
        if kind == "n":
            return self._workbook.shown(value.strip(), self._cell.get("s", "0"))
        if kind == "b":
            return "TRUE" if value in ("1", "true") else "FALSE"
        return unescaped(value)  # a formula's text, an error, or a date in ISO form


class Workbook:
    def __init__(self, source: Source) -> None:
        self._source = source
        self._archive = zipfile.ZipFile(source.file)
        self._parts = {i.filename.lower(): i for i in self._archive.infolist()}
        self._unpacked: dict[str, IO[bytes]] = {}
        roots = self._related("").values() if "_rels/.rels" in self._parts else []
        main = next((part for kind, part in roots if kind == "officeDocument"), "")
        if not posixpath.basename(main).startswith("workbook") or main[-4:] != ".xml":
            raise BadInput(
                "this is a zip archive, and no .xlsx workbook: unpack it, or save it "
                "as .xlsx or CSV"
            )
        related = self._related(main)
        self._by_kind = {kind: part for kind, part in related.values()}
        self.sheets: dict[str, str] = {}
        self._epoch = datetime(1899, 12, 30)
        for name, found in self._elements(main, "sheet", "workbookPr"):
            if name == "sheet" and related[found["id"]][0] == "worksheet":
                self.sheets[found["name"]] = related[found["id"]][1]
            elif found.get("date1904") in ("1", "true"):
                self._epoch = datetime(1904, 1, 1)

    def _parse(
        self, part: str, on_start: OnStart, on_end: OnEnd, limit: int
    ) -> Iterator[None]:
        """Call the two functions for each element. Pause after each piece of XML."""
        info = self._parts[part]
        # zipfile reads no more of a part than the archive declares.
        if info.file_size > limit:
            raise TooLarge(
                f"the workbook's {quoted(part)} unpacks to over {megabytes(limit)}, "
                "which is the limit; save the sheet as CSV"
            )
        texts: list[str] = []
        depth = unbroken = 0  # the second counts the bytes since an element began

        def start(name: str, attributes: Attributes) -> None:
            nonlocal depth, unbroken
            depth, unbroken = depth + 1, 0
            if depth > DEEPEST:
                raise ValueError("its XML is nested too deeply")
            texts.clear()
            on_start(local(name), attributes)

        def end(name: str) -> None:
            nonlocal depth
            depth -= 1
            on_end(local(name), "".join(texts))

        def refuse_entities(*_: object) -> None:
            raise ValueError("its XML has a document type")

        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = start, end
        parser.CharacterDataHandler = texts.append
        parser.StartDoctypeDeclHandler = refuse_entities
        with self._archive.open(info) as stream:
            while piece := stream.read(max(1 << 14, unbroken // 4)):
                unbroken += len(piece)
                check_size(unbroken)
                parser.Parse(piece, False)
                self._source.on_progress(stream.tell(), info.file_size)
                yield
            parser.Parse(b"", True)

    def _elements(self, part: str, *names: str) -> list[tuple[str, Attributes]]:
        found = []

        def on_start(name: str, attributes: Attributes) -> None:
            if name in names:
                found.append((name, {local(k): v for k, v in attributes.items()}))

        for _ in self._parse(part, on_start, lambda *_: None, 64 * MB):
            pass
        return found

    def _related(self, part: str) -> dict[str, tuple[str, str]]:
        """By their ids, the kind and the name of the parts that this one refers to."""
        folder, name = posixpath.split(part)
        listing = posixpath.join(folder, "_rels", name + ".rels")
        related = {}
        for _, found in self._elements(listing, "Relationship"):
            path = posixpath.normpath(posixpath.join("/", folder, found["Target"]))
            related[found["Id"]] = (posixpath.basename(found["Type"]), path[1:].lower())
        return related

    @cached_property
    def shared_strings(self) -> list[str]:
        strings: list[str] = []
        string = RichText()

        def on_end(name: str, text: str) -> None:
            if name == "si":
                strings.append(string.take())
            else:
                string.on_end(name, text)

        part = self._by_kind["sharedStrings"]
        for _ in self._parse(part, lambda *_: None, on_end, MAX_SHARED_TEXT_BYTES):
            pass
        return strings

    @cached_property
    def _date_styles(self) -> set[str]:
        """A date is stored as a number of days. Only its cell's style tells."""
        if self._by_kind.get("styles") not in self._parts:
            return set()
        is_date = {str(number): True for number in BUILT_IN_DATES}
        formats: list[str] = []
        styles = self._by_kind["styles"]
        for name, found in self._elements(styles, "numFmt", "cellXfs", "xf"):
            if name == "numFmt":
                code = NOT_OF_A_DATE.sub("", found["formatCode"]).lower()
                is_date[found["numFmtId"]] = re.search("[ymdhs]", code) is not None
            elif name == "cellXfs":
                formats.clear()  # the earlier ones were not for cells
            else:
                formats.append(found.get("numFmtId", "0"))
        return {str(n) for n, number in enumerate(formats) if is_date.get(number)}

    def shown(self, number: str, style: str) -> str:
        if style in self._date_styles:
            with suppress(OverflowError):
                days = float(number)
                moment = self._epoch + timedelta(seconds=round(days * 86400))
                if 0 <= days < 1:
                    return str(moment.time())
                return str(moment).removesuffix(" 00:00:00")
        return number_text(number)

    def _parsed_blocks(self, name: str) -> Iterator[Block]:
        sheet = Sheet(self)
        part = self.sheets[name]
        for _ in self._parse(part, sheet.on_start, sheet.on_end, MAX_WORKBOOK_BYTES):
            if sheet.cells_held >= BLOCK_CELLS:
                yield sheet.lines, sheet.rows
                sheet.lines, sheet.rows, sheet.cells_held = [], [], 0
        if sheet.rows:
            yield sheet.lines, sheet.rows

    def has_cells(self, name: str) -> bool:
        try:
            return next(self._parsed_blocks(name), None) is not None
        except (BadInput, *DAMAGE):
            return True  # if the sheet is chosen, the fault is reported then

    def blocks(self, name: str) -> Iterator[Block]:
        """XML is slow to parse, so the rows are kept in a temporary file."""
        if name not in self.sheets:
            sheets = listed(list(self.sheets))
            raise BadInput(f"there is no sheet {quoted(name)} in {sheets}")
        if name not in self._unpacked:
            file = self._source.closing.enter_context(tempfile.TemporaryFile())
            try:
                for block in self._parsed_blocks(name):
                    write_batch(file, block)
            except DAMAGE as error:
                raise damaged(error) from None
            self._unpacked[name] = file
        return read_batches(self._unpacked[name])


def damaged(error: Exception) -> BadInput:
    return BadInput(f"cannot read this zip archive as a workbook: {error}")


def workbook_of(source: Source) -> Workbook:
    if Workbook not in source.parsed:
        try:
            source.parsed[Workbook] = Workbook(source)
        except DAMAGE as error:
            raise damaged(error) from None
    workbook: Workbook = source.parsed[Workbook]
    return workbook


def blocks(source: Source, sheet: str, start: int = 1) -> Iterator[Block]:
    for lines, rows in workbook_of(source).blocks(sheet):
        if source.most_lines and lines[0] > start + source.most_lines:
            return
        above = sum(line < start for line in lines)
        yield lines[above:], rows[above:]
