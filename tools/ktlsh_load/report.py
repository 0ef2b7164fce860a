"""What the loader says on standard error."""

from __future__ import annotations

import os
import sys
import time
from collections import Counter

from .problems import quoted

SHOWN_VALUES = 5
COUNTED_VALUES = 100_000
PROGRESS_SECONDS = 0.2


def goes_into_the_sql() -> bool:
    """As after 2>&1."""
    try:
        is_shared = os.path.sameopenfile(sys.stdout.fileno(), sys.stderr.fileno())
    except (AttributeError, OSError):
        return False
    return is_shared and not sys.stderr.isatty()


def say(text: str) -> None:
    """Print a line, in which the input can command neither a terminal nor psql."""
    text = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)
    print(f"-- {text}" if goes_into_the_sql() else text, file=sys.stderr)


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


class Report:
    """How one file was read, and what was dropped or changed."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.format = ""
        self.notes: list[str] = []
        self.samples: list[str] = []
        self.rankings = 0
        self._totals: Counter[str] = Counter()
        self._values: dict[str, Counter[str]] = {}
        self._on_terminal = sys.stderr.isatty()
        self._progress_due = 0.0

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def count(self, what: str, value: str | None = None, times: int = 1) -> None:
        self._totals[what] += times
        if value is not None:
            values = self._values.setdefault(what, Counter())
            if len(values) < COUNTED_VALUES or value in values:
                values[value] += times

    def progress(self, done: int, size: int) -> None:
        if self._on_terminal and time.monotonic() >= self._progress_due:
            self._progress_due = time.monotonic() + PROGRESS_SECONDS
            amount = f"{100 * done // size}%" if size else f"{done / 1e6:.0f} MB"
            sys.stderr.write(
                f"\rread {amount}, {plural(self.rankings, 'ranking')}\x1b[K"
            )
            sys.stderr.flush()

    def end_progress(self) -> None:
        if self._progress_due:
            sys.stderr.write("\r\x1b[K")

    def show(self, encoding: str) -> None:
        say(f"{self.name}: {self.format}, in {encoding}")
        for note in self.notes:
            say(f"  {note}")
        say(f"  {plural(self.rankings, 'ranking')}:")
        for sample in self.samples:
            say(f"    {sample}")
        for what, total in self._totals.items():
            values = self._values.get(what, Counter())
            most = [f"{quoted(v)} {n:,}" for v, n in values.most_common(SHOWN_VALUES)]
            most += ["..."] * (len(values) > SHOWN_VALUES)
            say(f"  {what}: {total:,}" + (f" ({', '.join(most)})" if most else ""))
