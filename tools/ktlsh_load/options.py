"""The command line."""

from __future__ import annotations

import argparse
import io
from dataclasses import dataclass, replace

from .limits import MAX_NAME_BYTES
from .reading import Reading

TABLE_FORMATS = ("csv", "xlsx", "json")
BALLOT_FORMATS = ("preflib", "blt", "abif")
FORMATS = (*TABLE_FORMATS, "lines", "trec", "msmarco", "qrels", *BALLOT_FORMATS)


@dataclass
class Options:
    files: list[str]
    table: list[str] | None
    append: bool
    no_index: bool
    reading: Reading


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


def character_in_cell(text: str) -> str:
    return "\n" if text == "newline" else character(text)


def encoding(name: str) -> str:
    try:
        io.TextIOWrapper(io.BytesIO(), name)
    except LookupError:
        raise argparse.ArgumentTypeError(f"unknown encoding {name}") from None
    return name


def add_what_to_load(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("what to load").add_argument
    add(
        "--table",
        type=table_name,
        metavar="[SCHEMA.]NAME",
        help="the table; default: rankings, or judgments for qrels",
    )
    add("--append", action="store_true", help="add rows to a table that exists")
    add("--no-index", action="store_true", help="create no index")
    add("-k", "--top", type=length, metavar="K", help="keep each list's first K items")
    add(
        "--skip",
        action="append",
        default=[],
        metavar="VALUE",
        help="a marker that is no item, rank or score, such as undervote or -1; "
        "may be repeated",
    )
    add("--weight", metavar="COLUMN", help="how many times a ranking counts")
    add("--keep-scores", action="store_true", help="add a column of the items' scores")


def add_where_rankings_are(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("where the rankings are").add_argument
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
        help="the column of items or of lists; repeat it for a column a place or, with "
        "--rank or --score, for an item made of several columns",
    )
    add("--rank", metavar="COLUMN", help="order the items by this, lowest first")
    add("--score", metavar="COLUMN", help="order the items by this, highest first")
    add(
        "--columns",
        action="append",
        default=[],
        metavar="PATTERN",
        help="the columns that hold the ranking, as in 'Q2_*'",
    )
    add(
        "--cells",
        choices=("items", "lists", "ranks", "scores"),
        help="what those cells hold: items in order, a whole list, or numbers for the "
        "items that the header names",
    )
    add("--down", action="store_true", help="a ranking runs down each column")
    add(
        "--split",
        type=character_in_cell,
        metavar="CHAR",
        help="between the items in a cell; or space, or newline",
    )


def add_how_it_is_written(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("how the file is written").add_argument
    add("--format", choices=FORMATS, help="csv stands for any separator")
    add("--encoding", type=encoding, metavar="NAME", help="such as cp1251")
    add("--sheet", metavar="NAME", help="which sheet of a workbook")
    add("--separator", type=character, metavar="CHAR", help="between cells; or tab")
    add("--header", type=line_number, metavar="LINE", help="the header's line; 0: none")
    add("--start", type=length, metavar="LINE", help="the first line of data")
    add("--totals", choices=("drop", "keep"), help="a last row that is named Total")
    add("--row-names", action="store_true", help="the header lacks its first cell")
    add("--decimal", choices=("point", "comma"), help="the decimal mark")
    add(
        "--ids",
        choices=("text", "numbers", "integers", "numbered"),
        help="what the items in a table look like",
    )
    add(
        "--shape",
        choices=("arrays", "fields", "objects", "table"),
        help="how JSON holds the rankings",
    )
    add("--rows", metavar="FIELD", help="the list of records in a JSON document")


def conflict(reading: Reading) -> str | None:
    """What is wrong with giving these options together, if anything."""
    orders = [reading.rank, reading.score, reading.cells != "lists" and reading.cells]
    if reading.keep_scores and reading.rank:
        del orders[1]  # one column orders the items, and the other is kept
    if sum(map(bool, orders)) > 1:
        return "give only one of --rank, --score and --cells"
    if reading.down and (reading.key or reading.weight or reading.cells == "lists"):
        return "--down takes no --key, --weight or --cells lists"
    if reading.columns and reading.item and not reading.down:
        return "give --columns or --item, unless --down is given too"
    if reading.columns and reading.order and not reading.down:
        return "--columns goes with --rank or --score only if --down is given too"
    if reading.header and reading.start and reading.start <= reading.header:
        return "the line of --start must be below that of --header"
    if reading.format in BALLOT_FORMATS and reading.key == ("title",):
        reading = replace(reading, key=())
    has_columns = reading.format is None or reading.format in TABLE_FORMATS
    if not has_columns and (reading.describes_a_table or reading.split):
        return (
            f"--format {reading.format} takes no option about columns or cells; "
            "give --format csv to read the file as a table"
        )
    return None


def parse_options(arguments: list[str]) -> Options:
    parser = argparse.ArgumentParser(
        prog="ktlsh-load",
        usage="%(prog)s [OPTION...] [FILE...] | psql DATABASE",
        description="Write SQL that loads files of rankings into an indexed table, in "
        "one transaction. It reads CSV, TSV and .xlsx tables, one list a line, JSON, "
        "TREC and MS MARCO runs, qrels, and ballots in PrefLib, BLT and ABIF files, "
        "plain or compressed. Try it with no option: it reports how it read the file, "
        "or shows the options that the file needs.",
        epilog="A COLUMN is a name, a number counted from 1, or in JSON a path such as "
        "query.id. The exit status is 1 for bad input, 2 for bad options, and 3 if "
        "the file needs an option.",
        allow_abbrev=False,
    )
    parser.add_argument(
        "files", nargs="*", metavar="FILE", help="none, or -, is standard input"
    )
    add_what_to_load(parser)
    add_where_rankings_are(parser)
    add_how_it_is_written(parser)

    given = vars(parser.parse_intermixed_args(arguments))
    own = {name: given.pop(name) for name in ("files", "table", "append", "no_index")}
    for name, value in given.items():
        given[name] = tuple(value) if isinstance(value, list) else value
    reading = Reading(**given)
    if problem := conflict(reading):
        parser.error(problem)
    return Options(**own, reading=reading)
