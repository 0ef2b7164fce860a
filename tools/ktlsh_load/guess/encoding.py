"""Which encoding a file has."""

from __future__ import annotations

import codecs
import re
from dataclasses import replace

from ..problems import Question
from ..reading import Reading
from ..source import UNDECODED, Source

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

# What other code pages look like as Windows-1252: an unassigned byte, a run of
# accented letters, or a symbol inside a word.
NOT_WESTERN = re.compile(
    r"\ufffd|[^\0-\x7f]{4}|[^\W\d][ƒ„“”†‡ˆ‰‹›˜¡¢£¤¥¦§¨¬¯±³¶¸¹¼¾¿÷‚][^\W\d]|[a-z][ŠŒŽŸ]"
)


def guess_encoding(source: Source, told: Reading) -> str:
    # --encoding is for all the files, and a byte-order mark for its own.
    if told.encoding and not source.start.startswith(BYTE_ORDER_MARKS):
        return told.encoding
    for mark, name in ENCODINGS.items():
        if re.match(mark, source.start):
            return name
    return "UTF-8" if source.is_ascii else utf8_or_western(source)


def utf8_or_western(source: Source) -> str:
    """The first line beyond ASCII chooses. Any bytes are Windows-1252, so check all."""
    is_western = False
    for first, lines in replace(source, encoding="UTF-8").raw_blocks(skips_blank=True):
        for number, line in enumerate(lines, first):
            if line.isascii():
                continue
            is_utf8 = not UNDECODED.search(line)
            if is_utf8 and not is_western:
                return "UTF-8"
            is_western = True
            text = line.encode(errors="surrogateescape").decode(WESTERN, "replace")
            if is_utf8 or NOT_WESTERN.search(text):
                raise Question(
                    f"the file seems to be neither UTF-8 nor {WESTERN} throughout; "
                    "name its encoding, as in --encoding cp1251",
                    number,
                )
    return WESTERN
