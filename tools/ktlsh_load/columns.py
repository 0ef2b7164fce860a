"""The columns of the table that is loaded, gathered from all rows of all files."""

from __future__ import annotations

from collections import Counter

from .limits import MAX_NAME_BYTES, MAX_TABLE_COLUMNS
from .problems import Question, TooLarge, listed
from .rows import Column

SYSTEM_NAMES = {"ranking", "tableoid", "xmin", "cmin", "xmax", "cmax", "ctid"}
REMEMBERED_ORDERS = 1000


def folded(title: str) -> str:
    """In lower case, which SQL need not quote, and with plain spaces."""
    words = "".join(c if c.isprintable() else " " for c in title).lower().split()
    return " ".join(words) or "id"


def fitted(name: str, suffix: str = "") -> str:
    size = MAX_NAME_BYTES - len(suffix)
    return name.encode(errors="replace")[:size].decode(errors="ignore") + suffix


def common_type(a: Column, b: Column) -> Column:
    types = {a.type, b.type}
    shared = a.type if len(types) == 1 else "text"
    if types == {"bigint", "numeric"}:
        shared = "numeric"
    return Column(a.name, shared, a.is_optional and b.is_optional)


class Columns:
    """Gives each title a column, and the same one wherever the title comes again.

    Titles that differ only in case share a column, unless one row has both.
    """

    def __init__(self, room: int = MAX_TABLE_COLUMNS) -> None:
        self.all: list[Column] = []
        self._room = room
        self._taken = set(SYSTEM_NAMES)
        self._last_suffix: Counter[str] = Counter()
        self._by_folded: dict[str, list[int]] = {}
        # A title may stand several times in a header, so each time has its own entry.
        self._by_title: dict[tuple[str, str, int], int] = {}
        self._known: dict[tuple[Column, ...], list[int]] = {}

    def start_file(self) -> None:
        self._by_title.clear()
        self._known.clear()

    def unused_name(self, name: str) -> str:
        unused = stem = fitted(name)
        while unused in self._taken:
            self._last_suffix[stem] += 1
            unused = fitted(name, f"_{self._last_suffix[stem] + 1}")
        return unused

    def positions(self, columns: tuple[Column, ...], line: int) -> list[int]:
        """Where in `all` the columns of a row are."""
        if columns not in self._known:
            if len(self._known) >= REMEMBERED_ORDERS:
                self._known.clear()
            self._known[columns] = self._admit(columns, line)
        return self._known[columns]

    def _admit(self, columns: tuple[Column, ...], line: int) -> list[int]:
        times: Counter[Column] = Counter()
        titles = []
        for column in columns:
            times[column] += 1
            titles.append((column.name, column.type, times[column]))
        used: dict[int, str] = {}
        for title in filter(self._by_title.__contains__, titles):
            if (other := used.setdefault(self._by_title[title], title[0])) != title[0]:
                raise Question(
                    f"earlier rows gave {listed([other, title[0]])} one column, and "
                    "this row has both; rename one, or choose the keys with --key",
                    line,
                )
        # The columns that the loader adds, such as weight, keep their names.
        added = {column.name for column in columns if column.type != "text"}
        free: dict[str, list[int]] = {}
        for title, column in zip(titles, columns):
            if title not in self._by_title:
                name = folded(column.name)
                if column.type == "text" and name in added:
                    name += "_2"
                if name not in free:
                    alike = reversed(self._by_folded.get(name, []))
                    free[name] = [index for index in alike if index not in used]
                self._by_title[title] = (
                    free[name].pop() if free[name] else self._add(name, column, line)
                )
            index = self._by_title[title]
            self.all[index] = common_type(self.all[index], column)
        return [self._by_title[title] for title in titles]

    def _add(self, name: str, column: Column, line: int) -> int:
        if len(self.all) >= self._room:
            raise TooLarge(
                f"the table would have over {MAX_TABLE_COLUMNS:,} columns, which is "
                "PostgreSQL's limit; choose those to keep with --key",
                line,
            )
        self.all.append(column._replace(name=self.unused_name(name)))
        self._taken.add(self.all[-1].name)
        self._by_folded.setdefault(name, []).append(len(self.all) - 1)
        return len(self.all) - 1
