"""How to read one file."""

from __future__ import annotations

import shlex
from dataclasses import dataclass, fields, replace
from typing import Any

NO_KEY = "0"
SPELLED_OUT = {"\t": "tab", " ": "space", "\n": "newline"}


@dataclass(frozen=True)
class Reading:
    """Each field is the option of that name, so a Reading can be printed and typed.

    The command line gives a Reading in which most fields are open. guess/ fills those
    that the file's format needs. If a field is still open then, its default applies:
    with no `start`, for example, the data start right below the header.
    """

    format: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    separator: str | None = None
    header: int | None = None
    start: int | None = None
    row_names: bool = False
    totals: str | None = None
    decimal: str | None = None
    rows: str | None = None
    shape: str | None = None
    down: bool = False
    cells: str | None = None
    columns: tuple[str, ...] = ()
    key: tuple[str, ...] = ()
    item: tuple[str, ...] = ()
    rank: str | None = None
    score: str | None = None
    split: str | None = None
    ids: str | None = None
    weight: str | None = None
    skip: tuple[str, ...] = ()
    keep_scores: bool = False
    top: int | None = None

    @property
    def order(self) -> str | None:
        """The column that orders the items."""
        return self.rank or self.score

    @property
    def has_numbers_in_cells(self) -> bool:
        return self.cells in ("ranks", "scores")

    @property
    def named_columns(self) -> list[str]:
        named = (*self.key, *self.item, self.rank, self.score, self.weight)
        return [name for name in named if name]

    @property
    def names_a_layout(self) -> bool:
        """Whether it says where in a table or an object the rankings are."""
        marks = (self.item, self.columns, self.order, self.cells, self.split)
        return self.down or any(marks)

    @property
    def describes_a_table(self) -> bool:
        marks = (self.named_columns, self.columns, self.cells, self.down)
        return any(marks) or self.header is not None

    def given(self) -> dict[str, Any]:
        """The fields that are not open."""
        values = ((field, getattr(self, field.name)) for field in fields(self))
        return {field.name: value for field, value in values if value != field.default}

    def updated(self, changes: Reading) -> Reading:
        """As if the options of `changes` were given in place of these."""
        skip = tuple(dict.fromkeys(self.skip + changes.skip))
        return replace(self, **{**changes.given(), "skip": skip})

    def as_options(self) -> str:
        words = []
        for name, given in self.given().items():
            option = "--" + name.replace("_", "-")
            for value in given if isinstance(given, tuple) else [given]:
                if value is True:
                    words.append(option)
                    continue
                if name in ("separator", "split"):
                    value = SPELLED_OUT.get(value, value)
                between = "=" if str(value).startswith("-") else " "
                words.append(option + between + shlex.quote(str(value)))
        return " ".join(words)
