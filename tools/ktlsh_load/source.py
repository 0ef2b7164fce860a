"""A file's lines, whatever its compression and line ends, as often as they are wanted.

A pipe or a compressed file is first copied to a temporary file. The same pass checks
the length of the lines, so that no later step ever holds an overlong one.
"""

from __future__ import annotations

import bz2
import codecs
import gzip
import io
import lzma
import os
import re
import stat
import tempfile
import zlib
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from typing import IO, Any, Callable, Iterable, Iterator, TypeVar

from .limits import MAX_JSON_BYTES, MAX_LINE_BYTES, MAX_WORKBOOK_BYTES, MB, megabytes
from .problems import BadInput, TooLarge

T = TypeVar("T")
Line = tuple[int, str]  # its number, and its text

DECOMPRESSORS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"\xfd7zXZ\x00": lzma.open,
    rb"BZh[1-9](1AY&|\x17rE8)": bz2.open,
}
ZIP = b"PK\x03\x04"
NOT_TEXT = {
    rb"\xd0\xcf\x11\xe0": "an .xls or a locked workbook: save it as .xlsx or CSV",
    rb"\x28\xb5\x2f\xfd": "a zstd file: pipe it through zstdcat",
    rb"PAR1\x15": "a Parquet file: save it as CSV or JSON lines",
}
# An object, or an array of arrays, after any byte-order mark.
JSON_START = re.compile(rb'[\xbb\xbf\xef\xfe\xff]*(?:[\s\[]*\{\s*"|\s*\[\s*\[)')
FENCE = re.compile(r"```\w*\s*")

# Bytes that do not decode become lone surrogates, so the error can name their line.
UNDECODED = re.compile("[\udc00-\udcff]")

BLOCK_CHARACTERS = 1 << 16
TAIL_BYTES = 1 << 16
SAMPLE_SIZE = 1000


def keep_undecoded(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    undecoded = error.object[error.start : error.end]
    return "".join(chr(0xDC00 + byte) for byte in undecoded), error.end


codecs.register_error("keep", keep_undecoded)


def sample_of(things: Iterable[T], size_of: Callable[[T], int]) -> list[T]:
    """The first lines or rows: a thousand, or fewer if they are long."""
    sample: list[T] = []
    size = 0
    for thing in things:
        sample.append(thing)
        size += size_of(thing)
        if len(sample) >= (SAMPLE_SIZE if size < MB else 20 if size < 4 * MB else 2):
            break
    return sample


class Lookahead(io.RawIOBase):
    """A stream, perhaps a pipe, whose first bytes are known before they are read."""

    def __init__(self, stream: IO[bytes]) -> None:
        self._stream = stream
        self.start = self._unread = stream.read(8)

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data = self._unread or self._stream.read(len(buffer))
        self._unread = b""
        buffer[: len(data)] = data
        return len(data)


class Cursor(io.RawIOBase):
    """A reader of a file that has its own position, so that several can be open."""

    def __init__(self, file: IO[bytes]) -> None:
        self._descriptor = file.fileno()
        self.position = 0

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data = os.pread(self._descriptor, len(buffer), self.position)
        self.position += len(data)
        buffer[: len(data)] = data
        return len(data)


@dataclass
class Source:
    name: str
    file: IO[bytes]
    closing: ExitStack  # closes what must live as long as the file
    on_progress: Callable[[int, int], None]
    size: int = 0
    start: bytes = b""  # the first few bytes
    is_ascii: bool = True
    has_long_line: bool = False  # as only JSON may
    encoding: str = "UTF-8"
    # A trial reading needs only the first lines.
    most_lines: int | None = None
    # What took long to parse, such as a JSON document, for the next reader of it.
    parsed: dict[Any, Any] = field(default_factory=dict)

    @property
    def is_zip(self) -> bool:
        return self.start.startswith(ZIP)

    def raw_blocks(self, skips_blank: bool) -> Iterator[tuple[int, list[str]]]:
        """Runs of lines, each with the number of its first, and nothing checked.

        With `skips_blank`, a run in which every line is blank is left out.
        """
        cursor = Cursor(self.file)
        text = io.TextIOWrapper(io.BufferedReader(cursor), self.encoding, "keep")
        number = 1
        try:
            while block := text.read(BLOCK_CHARACTERS):
                rest = "" if block[-1] == "\n" else text.readline()
                self.on_progress(cursor.position, self.size)
                if not (skips_blank and block.isspace() and not rest.strip()):
                    # StringIO takes four bytes a character, so a long line stays out.
                    lines = io.StringIO(block).readlines()
                    lines[-1] += rest
                    del rest
                    yield number, lines
                number += block.count("\n") + (block[-1] != "\n")
        except UnicodeError as error:
            raise BadInput(f"cannot read it: {error}") from None

    def blocks(
        self, start: int = 1, is_whole: bool = False, skips_blank: bool = False
    ) -> Iterator[tuple[int, list[str]]]:
        """The same, from line `start` on, and with the lines known to be text."""
        is_fenced = False
        for number, lines in self.raw_blocks(skips_blank):
            if self.most_lines and number > start + self.most_lines and not is_whole:
                return
            text = "".join(lines)
            if "\0" in text or (not text.isascii() and UNDECODED.search(text)):
                self._refuse(number, lines)
            if "\ufeff" in text:
                lines = [line.lstrip("\ufeff") for line in lines]
            # Markdown's code fence comes along when a file is copied from a page.
            is_fenced |= number == 1 and FENCE.fullmatch(lines[0]) is not None
            if is_fenced:
                lines = ["\n" if FENCE.fullmatch(line) else line for line in lines]
            if number + len(lines) > start:
                yield max(number, start), lines[max(start - number, 0) :]

    def _refuse(self, first: int, lines: list[str]) -> None:
        for number, line in enumerate(lines, first):
            if UNDECODED.search(line):
                advice = "mend the line, or give --encoding"
                raise BadInput(f"this is not {self.encoding} text; {advice}", number)
            if "\0" in line:
                raise BadInput("text cannot hold a zero byte (NUL)", number)

    def lines(self, start: int | None = None) -> Iterator[Line]:
        """The lines that are not blank."""
        for first, lines in self.blocks(start or 1, skips_blank=True):
            for number, line in enumerate(lines, first):
                if line and not line.isspace():
                    yield number, line

    @cached_property
    def head(self) -> list[Line]:
        return sample_of(self.lines(), lambda line: len(line[1]))

    @cached_property
    def tail(self) -> list[str]:
        """The last lines that are not blank. The first of them may lack its start."""
        skipped = max(self.size - TAIL_BYTES, 0) // 4 * 4
        data = os.pread(self.file.fileno(), self.size - skipped, skipped)
        # The first four bytes hold any byte-order mark.
        text = (self.start[: min(skipped, 4)] + data).decode(self.encoding, "replace")
        return [line for line in re.split("[\r\n]+", text) if line.strip()]


def first_line_end(chunk: bytes) -> int:
    ends = [end for end in (chunk.find(b"\n"), chunk.find(b"\r")) if end >= 0]
    return min(ends, default=len(chunk))


def measure(source: Source, chunks: Iterator[bytes]) -> None:
    """Note the size of the file, and refuse it as soon as a line is too long."""
    limit, line, line_bytes = MAX_LINE_BYTES, 1, 0
    for chunk in chunks:
        if not source.size:
            source.start = chunk[:8]
            if JSON_START.match(chunk[:4096].replace(b"\0", b"")):
                limit = MAX_JSON_BYTES
        source.size += len(chunk)
        if source.is_zip:
            if source.size > MAX_WORKBOOK_BYTES:
                raise TooLarge(f"the file has over {megabytes(MAX_WORKBOOK_BYTES)}")
            continue
        source.is_ascii &= chunk.isascii()
        end = first_line_end(chunk)
        line_bytes += end
        source.has_long_line |= line_bytes > MAX_LINE_BYTES
        if line_bytes > limit:
            raise TooLarge(
                f"the line has over {megabytes(limit)}, which is the limit; "
                "put each ranking on a line of its own, and cut long ones",
                line,
            )
        if end < len(chunk):
            line += chunk.count(b"\n") or chunk.count(b"\r")
            line_bytes = len(chunk) - 1 - max(chunk.rfind(b"\n"), chunk.rfind(b"\r"))


def unpack(source: Source) -> None:
    status = os.fstat(source.file.fileno())
    is_plain = stat.S_ISREG(status.st_mode) and source.file.tell() == 0
    raw = Lookahead(source.file)
    for magic, decompress in DECOMPRESSORS.items():
        if re.match(magic, raw.start):
            raw, is_plain = Lookahead(decompress(io.BufferedReader(raw))), False
    for magic, kind in NOT_TEXT.items():
        if re.match(magic, raw.start):
            raise BadInput(f"this is {kind}")
    if not is_plain:
        source.file = source.closing.enter_context(tempfile.TemporaryFile())

    def chunks() -> Iterator[bytes]:
        stream = io.BufferedReader(raw)
        while chunk := stream.read(BLOCK_CHARACTERS):
            if not is_plain:
                source.file.write(chunk)
                source.on_progress(source.size, 0)
            yield chunk

    measure(source, chunks())
    source.file.flush()


@contextmanager
def opened(
    path: str, stdin: IO[bytes], on_progress: Callable[[int, int], None]
) -> Iterator[Source]:
    with ExitStack() as closing:
        try:
            file = stdin if path == "-" else closing.enter_context(open(path, "rb"))
            source = Source(path, file, closing, on_progress)
            unpack(source)
        except (OSError, EOFError, lzma.LZMAError, zlib.error) as error:
            reason = getattr(error, "strerror", None) or error
            raise BadInput(f"cannot read it: {reason}") from None
        yield source
