"""CSV with any separator, as RFC 4180 quotes it."""

from __future__ import annotations

import csv
import re
from itertools import dropwhile
from typing import Iterable, Iterator

from ..cells import Scores, is_missing, is_number
from ..options import Options
from ..problems import BadInput, Doubt, quoted
from ..report import Report, plural
from ..rows import Row
from ..source import Source
from ..table import header, layout, names
from ..table.header import Record
from ..table.model import Table

SEPARATORS = {
    "\t": "tabs",
    ";": "semicolons",
    ",": "commas",
    "|": "bars",
    " ": "spaces",
}
TOTALS = names.words("total totals grandtotal sum")
REMARK = re.compile(r"# |\(\d+ rows?\)$")
DECLARATION = re.compile(r'"?sep=([^"])"?[,;\t ]*\n?', re.I)


def recognises(source: Source) -> bool:
    return True


def records(
    lines: Iterable[tuple[int, str]], separator: str, strict: bool = True
) -> Iterator[Record]:
    """The rows that are not empty, without the white space around their cells."""
    mark = re.escape(separator)
    space_after_quote = re.compile(rf'(?<=[^" {mark}])" +(?={mark}|$)')
    taken: list[tuple[int, str]] = []

    def feed() -> Iterator[str]:
        for number, line in lines:
            taken.append((number, line))
            if separator == " ":
                yield line.strip(" \n") + "\n"
            else:
                yield space_after_quote.sub('"', line) if '" ' in line else line

    csv.field_size_limit(2**31 - 1)
    reader = csv.reader(
        feed(), delimiter=separator, skipinitialspace=True, strict=strict
    )
    while True:
        taken.clear()
        try:
            cells = next(reader)
        except StopIteration:
            return
        except csv.Error:
            # Many programs write tabs between cells, and quote nothing.
            if separator != "\t" or len(taken) > 1:
                raise BadInput(
                    "a quoted cell must end in a quote, and double those inside it",
                    taken[0][0],
                ) from None
            cells = taken[0][1].split("\t")
        cells = list(map(str.strip, cells))
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            yield taken[0][0], cells


def sample(source: Source, separator: str) -> list[Record]:
    lines = (p for p in enumerate(source.head, 1) if not DECLARATION.fullmatch(p[1]))
    return list(records(lines, separator, strict=False))


def choose_separator(source: Source, options: Options) -> str:
    if options.separator:
        return options.separator
    if declared := DECLARATION.fullmatch(source.head[0]):
        return declared[1]
    samples = {mark: sample(source, mark) for mark in SEPARATORS}
    split = {
        mark: sum(len(row[1]) > 1 and not header.is_comment(row) for row in rows)
        for mark, rows in samples.items()
    }
    used = [mark for mark in SEPARATORS if split[mark]]
    for mark in used:
        index = header.named_header(samples[mark], options)
        if index is not None and len(samples[mark][index][1]) > 1:
            if mark != " " or all(2 * split[m] < split[" "] for m in used if m != " "):
                return mark

    # Items hold spaces far more often than spaces separate them.
    used = [mark for mark in used if mark != " "]
    if not used:
        is_headed = header.named_header(samples[","], options) is not None
        return "," if is_headed or not split[" "] else guess_spaces(samples[" "])
    best = max(used, key=lambda mark: split[mark])
    rivals = [mark for mark in used if split[mark] == split[best]]
    if len(rivals) > 1 and best != "\t":
        raise Doubt(
            f"cells may be separated by {' or '.join(SEPARATORS[m] for m in rivals)}; "
            f"give --separator, as in --separator '{best}'"
        )
    return best


def guess_spaces(rows: list[Record]) -> str:
    """Words are cells only if some of them hold digits, as ids do."""
    has_ids = all(any(map(str.isdigit, "".join(cells))) for _, cells in rows[1:])
    return " " if has_ids else ","


def squared(
    rows: Iterable[Record], titles: list[str], has_header: bool, report: Report
) -> Iterator[Record]:
    """Give each row a cell for each title, and drop the rows that hold no data."""
    width = len(titles)
    for line, cells in rows:
        if len(cells) == 1 and REMARK.match(cells[0]):
            report.count("dropped comments")
            continue
        if len(cells) < width:
            cells += [""] * (width - len(cells))
        elif has_header and len(cells) > width:
            raise BadInput(
                f"the row has {len(cells)} cells and the header {width}; "
                "put a cell that holds the separator in double quotes",
                line,
            )
        if has_header and cells == titles and not cells[0].isdigit():
            report.count("dropped copies of the header")
        elif not "".join(cells).strip("-+:"):
            report.count("dropped rows of dashes")
        elif cells[0].startswith('{"ImportId":'):
            report.count("dropped rows of Qualtrics' import ids")
        else:
            yield line, cells


def are_sums(cells: list[str], first: list[str], options: Options) -> bool:
    """Whether the cells are numbers that may be sums, with the first row's."""
    pairs = [(a, "0" if is_missing(b) else b) for a, b in zip(cells, first) if a]
    numbers = [cell for pair in pairs for cell in pair]
    if not pairs or not all(is_number(cell.rstrip("% \xa0")) for cell in numbers):
        return False
    read = Scores(numbers, False, options, Report("")).read
    try:
        return all(abs(read(a, 0)) > abs(read(b, 0)) for a, b in pairs)
    except BadInput:
        return False


def without_total(
    rows: Iterator[Record], options: Options, report: Report
) -> Iterator[Record]:
    for first in rows:
        last = first
        for row in rows:
            yield last
            last = row
        line, (name, *cells) = last
        if names.plain(name) not in TOTALS:
            yield last
        elif are_sums(cells, first[1][1:], options):
            report.note(f"skipped the totals on line {line}")
        else:
            report.note(f"warning: line {line} is read as data, but may hold totals")
            yield last


def has_row_names(rows: list[list[str]], width: int, separator: str) -> bool:
    """R writes no title above them. But a comma in each row's text looks the same."""
    firsts = [row[0] for row in rows]
    if len(rows) < 2 or len(set(firsts)) < len(rows):
        return False
    return all(len(row) == width + 1 for row in rows) and (
        separator == "\t"
        or any(firsts == [str(n + top) for n in range(len(rows))] for top in (0, 1))
    )


def read(source: Source, options: Options, report: Report) -> Iterator[Row]:
    separator = choose_separator(source, options)
    report.format = f"CSV with {SEPARATORS.get(separator, quoted(separator))}"
    first = sample(source, separator)
    if not first:
        return iter(())
    start, has_header = header.find_start(first, options)
    line, titles = first[start]
    if start:
        report.note(
            f"skipped {plural(start, 'row')} of title or comment, above line {line}"
        )
    rows = records(dropwhile(lambda pair: pair[0] < line, source.lines()), separator)
    first = first[start:]
    if has_header:
        next(rows)
        del first[0]
        titles[0] = re.sub(r"^#+ +", "", titles[0])
        if has_row_names([row for _, row in first], len(titles), separator):
            titles.insert(0, "")
    else:
        width = max(len(cells) for _, cells in first)
        titles = [f"column{number + 1}" for number in range(width)]
    cells = [row for _, row in squared(first, titles, has_header, Report(""))]
    body = squared(rows, titles, has_header, report)
    if has_header:
        body = without_total(body, options, report)
    table = Table(titles, has_header, line, cells, body, options, report)
    return layout.read(table, source.show_progress)
