"""The command line."""

from __future__ import annotations

import argparse
import io
from dataclasses import dataclass

FORMATS = ("csv", "lines", "json", "trec", "msmarco", "preflib")
MAX_NAME_BYTES = 63
NO_KEY = "0"


@dataclass
class Options:
    files: list[str]
    table: list[str]
    append: bool
    no_index: bool
    top: int | None
    skip: list[str]
    format: str | None
    encoding: str | None
    separator: str | None
    header: int | None
    decimal: str | None
    key: list[str]
    item: list[str]
    rank: str | None
    score: str | None
    cells: str | None
    split: str | None

    @property
    def named_columns(self) -> list[str]:
        return [c for c in (*self.key, *self.item, self.rank, self.score) if c]

    @property
    def describe_a_table(self) -> bool:
        return bool(self.named_columns or self.cells) or self.header is not None


def table_name(text: str) -> list[str]:
    parts = text.split(".")
    if any(part.startswith('"') for part in parts):
        raise argparse.ArgumentTypeError("give the name without SQL's double quotes")
    if len(parts) > 2 or not all(
        part and part.isprintable() and len(part.encode()) <= MAX_NAME_BYTES
        for part in parts
    ):
        raise argparse.ArgumentTypeError(
            f"give NAME or SCHEMA.NAME, each of 1 to {MAX_NAME_BYTES} bytes"
        )
    return parts


def line_number(text: str) -> int:
    if not text.isdecimal():
        raise argparse.ArgumentTypeError("give a line's number, or 0")
    return int(text)


def length(text: str) -> int:
    if not text.isdecimal() or int(text) == 0:
        raise argparse.ArgumentTypeError("give a whole number, 1 or more")
    return int(text)


def character(text: str) -> str:
    text = {"tab": "\t", "\\t": "\t", "space": " "}.get(text, text)
    if len(text) != 1 or text in '"\r\n':
        raise argparse.ArgumentTypeError("give one character, or tab, or space")
    return text


def encoding(name: str) -> str:
    try:
        io.TextIOWrapper(io.BytesIO(), name)
    except LookupError:
        raise argparse.ArgumentTypeError(f"unknown encoding {name}") from None
    return name


def parse_options(arguments: list[str]) -> Options:
    parser = argparse.ArgumentParser(
        prog="ktlsh-load",
        usage="%(prog)s [OPTION...] [FILE...] | psql DATABASE",
        description="Write SQL that loads files of rankings into an indexed table, in "
        "one transaction. It reads CSV and TSV, one list a line, JSON, JSON lines, "
        "TREC and MS MARCO runs and PrefLib files, plain or compressed.",
        epilog="A COLUMN is a name, or a number counted from 1. The exit status is 1 "
        "for bad input, 2 for bad options, and 3 if the file needs an option.",
        allow_abbrev=False,
    )
    parser.add_argument(
        "files", nargs="*", metavar="FILE", help="none, or -, is standard input"
    )

    add = parser.add_argument_group("what to load").add_argument
    add(
        "--table",
        type=table_name,
        default="rankings",
        metavar="[SCHEMA.]NAME",
        help="the table; default: rankings",
    )
    add("--append", action="store_true", help="add rows to a table that exists")
    add("--no-index", action="store_true", help="create no index")
    add("-k", "--top", type=length, metavar="K", help="keep each list's first K items")
    add(
        "--skip",
        action="append",
        default=[],
        metavar="VALUE",
        help="a marker that is no item, such as undervote or -1; may be repeated",
    )

    add = parser.add_argument_group(
        "how to read it, where that is in doubt"
    ).add_argument
    add("--format", choices=FORMATS, help="csv stands for any separator")
    add("--encoding", type=encoding, metavar="NAME", help="such as cp1251")
    add("--separator", type=character, metavar="CHAR", help="between cells; or tab")
    add("--header", type=line_number, metavar="LINE", help="the header's line; 0: none")
    add("--decimal", choices=("point", "comma"), help="the decimal mark")
    add(
        "--key",
        action="append",
        default=[],
        metavar="COLUMN",
        help="a column that tells the lists apart, or 0 for none; may be repeated",
    )
    add(
        "--item",
        action="append",
        default=[],
        metavar="COLUMN",
        help="the column of items or of lists; repeat it for a column a place",
    )
    add("--rank", metavar="COLUMN", help="order the items by this, lowest first")
    add("--score", metavar="COLUMN", help="order the items by this, highest first")
    add(
        "--cells",
        choices=("items", "ranks", "scores"),
        help="what a row's cells hold: its items in order, or numbers for the items "
        "that the header names",
    )
    add("--split", type=character, metavar="CHAR", help="between the items in a cell")

    options = Options(**vars(parser.parse_intermixed_args(arguments)))
    if sum(map(bool, (options.rank, options.score, options.cells))) > 1:
        parser.error("give only one of --rank, --score and --cells")
    has_columns = options.format in (None, "csv", "json")
    if not has_columns and (options.describe_a_table or options.split):
        parser.error(
            f"--format {options.format} takes no option about columns or cells; "
            "give --format csv to read the file as a table"
        )
    return options
