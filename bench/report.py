"""Markdown on standard output, progress on standard error."""

import sys
import time
from collections.abc import Callable, Mapping, Sequence

_START = time.monotonic()


class BenchError(Exception):
    """The benchmark cannot go on, or its figures would be wrong."""


def progress(message: str) -> None:
    print(f"[{time.monotonic() - _START:4.0f} s] {message}", file=sys.stderr)


def paragraph(text: str) -> None:
    print(f"{text}\n", flush=True)


def table(caption: str, header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    """Print a table whose first column is a label and whose others are figures."""
    rule = ["---"] + ["---:"] * (len(header) - 1)
    paragraph(caption)
    paragraph("\n".join(f"| {' | '.join(row)} |" for row in [header, rule, *rows]))


def table_of_records(caption: str, rows: Sequence[Mapping[str, str]]) -> None:
    """Print a table with the fullest row's columns, and a dash where a row has none."""
    fullest = max(rows, key=len)
    header = list(fullest)
    table(caption, header, [[row.get(name, "–") for name in header] for row in rows])


def figure(value: float) -> str:
    """At least three significant digits for values of 1 and above."""
    decimals = 0 if value >= 100 else 1 if value >= 10 else 2
    return f"{value:,.{decimals}f}"


def micros(seconds: float) -> str:
    return figure(seconds * 1e6)


def megabytes(size: float) -> str:
    return figure(size / 2**20)


def ratio(value: float, base: float) -> str:
    return f"{figure(value / base)}×"


def by_theta(thetas: Sequence[float]) -> list[str]:
    return [f"θ = {theta:g}" for theta in thetas]


def against_first(seconds: Sequence[float], show: Callable[[float], str]) -> list[str]:
    """The first time, then each of the others with its ratio to the first."""
    first, *others = seconds
    return [show(first), *(f"{show(s)} ({ratio(s, first)})" for s in others)]


def labelled(names: Sequence[str], columns: Sequence[Sequence[str]]) -> list[list[str]]:
    """Rows, from their names and the columns."""
    return [list(row) for row in zip(names, *columns, strict=True)]
