"""Turn a file of rankings, as people save it, into input for COPY.

Usage: read_lines.py FILE. Each line becomes a row (line number, text), and a blank
line a row with NULL, so that the line COPY names in an error is the file's own.
"""

import bz2
import codecs
import gzip
import io
import lzma
import re
import signal
import sys
import zlib
from typing import IO, Any, Callable, TextIO

DECOMPRESSORS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"\xfd7zXZ\x00": lzma.open,
    b"BZh": bz2.open,
}
OTHER_ARCHIVES = {b"PK\x03\x04": "a zip archive", b"\x28\xb5\x2f\xfd": "a zstd file"}

# With no byte-order mark, the zero bytes of the first character tell: it is ASCII.
ENCODINGS = {
    rb"\xff\xfe\0\0|\0\0\xfe\xff": "utf-32",
    rb"\xff\xfe|\xfe\xff": "utf-16",
    rb"[^\0]\0\0\0": "utf-32-le",
    rb"\0\0\0[^\0]": "utf-32-be",
    rb"[^\0]\0": "utf-16-le",
    rb"\0[^\0]": "utf-16-be",
}

# Bytes that do not decode become a lone surrogate, which no valid text holds, so
# that the error can wait for its line.
UNDECODABLE = "\udcff"

INTEGER_CELL = re.compile(r'("?)-?[0-9]+\1')


def mark_undecodable(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return UNDECODABLE, error.end


def open_text(path: str) -> TextIO:
    stream = open(path, "rb")
    start = stream.peek(8)
    for magic, kind in OTHER_ARCHIVES.items():
        if start.startswith(magic):
            sys.exit(f"{path} is {kind}: unpack it first, or use gzip, bzip2 or xz")
    for magic, decompress in DECOMPRESSORS.items():
        if start.startswith(magic):
            stream = decompress(stream)
    start = stream.peek(4)
    found = (name for pattern, name in ENCODINGS.items() if re.match(pattern, start))
    codecs.register_error("mark", mark_undecodable)
    return io.TextIOWrapper(stream, next(found, "utf-8"), errors="mark")


def from_csv(line: str) -> str:
    """Undo CSV's quoting, separators and padding, where nothing is in doubt."""
    if re.fullmatch(r'"[\[{](?:[^"]|"")*"', line):
        return line[1:-1].replace('""', '"')
    if line.startswith(("[", "{")):
        return line
    for separator in ",;\t":
        cells = [cell.strip(" ") for cell in line.split(separator)]
        while cells and cells[-1] in ("", '""'):
            cells.pop()
        if all(INTEGER_CELL.fullmatch(cell) for cell in cells):
            return ",".join(cell.strip('"') for cell in cells)
    return line


def copy_row(number: int, line: str) -> str:
    text = from_csv(line.lstrip("\ufeff").strip(" \t\n"))
    escaped = text.replace("\\", "\\\\").replace("\t", "\\t")
    return f"{number}\t" + (escaped if text.strip() else "\\N") + "\n"


def main() -> None:
    path = sys.argv[1]
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    try:
        text = open_text(path)
        for number, line in enumerate(text, 1):
            if UNDECODABLE in line or "\0" in line:
                sys.exit(
                    f"{path}, line {number}: not {text.encoding.upper()} text\n"
                    "Save the file as UTF-8, for example: iconv -f cp1252 -t utf-8"
                )
            sys.stdout.buffer.write(copy_row(number, line).encode())
    except (OSError, EOFError, lzma.LZMAError, zlib.error) as error:
        sys.exit(f"cannot read {path}: {getattr(error, 'strerror', None) or error}")


if __name__ == "__main__":
    main()
