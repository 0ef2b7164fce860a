"""A file's lines, whatever its compression, encoding and line ends."""

from __future__ import annotations

import bz2
import codecs
import gzip
import io
import lzma
import os
import re
import zlib
from itertools import chain
from typing import IO, Any, Callable, Iterator

from .problems import BadInput, Doubt
from .report import Report

DECOMPRESSORS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"\xfd7zXZ\x00": lzma.open,
    rb"BZh[1-9](1AY&|\x17rE8)": bz2.open,
}
NOT_TEXT = {
    rb"PK\x03\x04": "a zip archive or a workbook: unpack it, or save it as CSV",
    rb"\xd0\xcf\x11\xe0": "a workbook: save it as CSV",
    rb"\x28\xb5\x2f\xfd": "a zstd file: pipe it through zstdcat",
    rb"PAR1\x15": "a Parquet file: save it as CSV or JSON lines",
}

# With no byte-order mark, the zero bytes of an ASCII first character tell.
ENCODINGS = {
    rb"\xef\xbb\xbf": "UTF-8",
    rb"\xff\xfe\0\0|\0\0\xfe\xff": "UTF-32",
    rb"\xff\xfe|\xfe\xff": "UTF-16",
    rb"[^\0]\0\0\0": "UTF-32-LE",
    rb"\0\0\0[^\0]": "UTF-32-BE",
    rb"[^\0]\0": "UTF-16-LE",
    rb"\0[^\0]": "UTF-16-BE",
}
BYTE_ORDER_MARKS = (codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
WESTERN = "Windows-1252"

# Bytes that do not decode become lone surrogates, so the error can wait for its line.
UNDECODED = re.compile("[\udc00-\udcff]")

# What other code pages look like as Windows-1252: an unassigned byte, a run of
# accented letters, or a symbol inside a word.
NOT_WESTERN = re.compile(
    r"\ufffd|[^\0-\x7f]{4}|[^\W\d][ƒ„“”†‡ˆ‰‹›˜¡¢£¤¥¦§¨¬¯±³¶¸¹¼¾¿÷‚][^\W\d]|[a-z][ŠŒŽŸ]"
)

HEAD_LINES = 1000
HEAD_CHARACTERS = 1 << 20
HEAD_LINES_AT_LEAST = 20


def keep_undecoded(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    undecoded = error.object[error.start : error.end]
    return "".join(chr(0xDC00 + byte) for byte in undecoded), error.end


codecs.register_error("keep", keep_undecoded)


class Lookahead(io.RawIOBase):
    """A stream, perhaps a pipe, whose first bytes are known before they are read."""

    def __init__(self, stream: IO[bytes], on_read: Callable[[int], None]) -> None:
        self._stream = stream
        self._on_read = on_read
        self.start = self._unread = stream.read(8)

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data = self._unread or self._stream.read(len(buffer))
        self._unread = b""
        buffer[: len(data)] = data
        self._on_read(len(data))
        return len(data)


class Source:
    """`head` holds the first lines, to tell the format by. `lines` gives them all."""

    def __init__(self, file: IO[bytes], encoding: str | None, report: Report) -> None:
        self.name = report.name
        self.encoding = encoding
        self._report = report
        self._size = os.fstat(file.fileno()).st_size
        self._done = 0
        self._rest = self._read(file)
        self.head: list[str] = []
        count = size = 0
        for line in self._rest:
            self.head.append(line)
            count += not line.isspace()
            size += len(line)
            if count >= (HEAD_LINES if size < HEAD_CHARACTERS else HEAD_LINES_AT_LEAST):
                break

    def lines(self) -> Iterator[tuple[int, str]]:
        return enumerate(chain(self.head, self._rest), 1)

    def show_progress(self, more: int = 0) -> None:
        self._done += more
        self._report.progress(self._done, self._size)

    def _open(self, file: IO[bytes]) -> IO[str]:
        raw = Lookahead(file, self.show_progress)
        for magic, decompress in DECOMPRESSORS.items():
            if re.match(magic, raw.start):
                raw = Lookahead(decompress(io.BufferedReader(raw)), lambda size: None)
        for magic, kind in NOT_TEXT.items():
            if re.match(magic, raw.start):
                raise BadInput(f"this is {kind}")
        marked = (name for mark, name in ENCODINGS.items() if re.match(mark, raw.start))
        # --encoding is for all the files, and a byte-order mark for its own.
        if self.encoding is None or raw.start.startswith(BYTE_ORDER_MARKS):
            self.encoding = next(marked, None)
        self._encoding_is_certain = self.encoding is not None
        return io.TextIOWrapper(
            io.BufferedReader(raw), self.encoding or "UTF-8", "keep"
        )

    def _read(self, file: IO[bytes]) -> Iterator[str]:
        is_fenced = False
        try:
            for number, line in enumerate(self._open(file), 1):
                if not line.isascii():
                    line = self._decode(line, number).lstrip("\ufeff")
                if "\0" in line:
                    raise BadInput("text cannot hold a zero byte (NUL)", number)
                # Markdown's code fence comes along when a file is copied from a page.
                if (is_fenced or number == 1) and re.fullmatch(r"```\w*\s*", line):
                    is_fenced, line = True, "\n"
                yield line
        except (OSError, EOFError, UnicodeError, lzma.LZMAError, zlib.error) as error:
            reason = getattr(error, "strerror", None) or error
            raise BadInput(f"cannot read it: {reason}") from None

    def _decode(self, line: str, number: int) -> str:
        """The first line beyond ASCII chooses between UTF-8 and Windows-1252."""
        is_decoded = not UNDECODED.search(line)
        if self.encoding is None:
            self.encoding = "UTF-8" if is_decoded else WESTERN
        if self._encoding_is_certain or self.encoding != WESTERN:
            if is_decoded:
                return line
            raise BadInput(
                f"this is not {self.encoding} text; mend the line, or give --encoding",
                number,
            )
        text = line.encode(errors="surrogateescape").decode(WESTERN, "replace")
        if is_decoded or NOT_WESTERN.search(text):
            raise Doubt(
                f"the file seems to be neither UTF-8 nor {WESTERN} throughout; "
                "name its encoding, as in --encoding cp1251",
                number,
            )
        return text
