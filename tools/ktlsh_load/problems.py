"""The ways in which reading ends early."""

from __future__ import annotations

import json
from typing import Iterable

from .reading import Reading


class BadInput(Exception):
    """The file cannot be loaded as it is."""

    status = 1

    def __init__(self, message: str, line: int | None = None) -> None:
        super().__init__(message)
        self.line = line


class TooLarge(BadInput):
    """The file has passed one of the limits in limits.py."""


class Question(BadInput):
    """The file has several readings, and the user must choose one.

    Each candidate holds the options that the user would add to choose it.
    """

    status = 3

    def __init__(
        self, message: str, line: int | None = None, candidates: Iterable[Reading] = ()
    ) -> None:
        super().__init__(message, line)
        self.candidates = list(candidates)


def quoted(text: str) -> str:
    """A piece of the input, for a message."""
    return json.dumps(
        text if len(text) <= 60 else text[:57] + "...", ensure_ascii=False
    )


def listed(texts: list[str]) -> str:
    return ", ".join(map(quoted, texts[:8])) + (", ..." if len(texts) > 8 else "")
