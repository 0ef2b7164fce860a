"""What each answer to a Question would give, found by reading the start of the file."""

from __future__ import annotations

import io
from dataclasses import replace

from ..options import conflict
from ..problems import BadInput, Question
from ..reading import Reading
from ..report import Report
from ..source import Source
from ..spool import Spool
from . import read_and_judge

TRIAL_LINES = 2000
MOST_TRIALS = 30
MOST_SHOWN = 6
MOST_QUESTIONS = 3  # in a row: an answer may lead to a further question


def outcomes(
    source: Source, told: Reading, question: Question
) -> list[tuple[Reading, str]]:
    """The candidates that would load, each with its first ranking."""
    start = replace(source, most_lines=TRIAL_LINES)
    shown: dict[Reading, tuple[Reading, str]] = {}
    waiting = [(candidate, 1) for candidate in reversed(question.candidates)]
    for _ in range(MOST_TRIALS):
        if not waiting or len(shown) == MOST_SHOWN:
            break
        candidate, depth = waiting.pop()
        options, report = told.updated(candidate), Report()
        if conflict(options):
            continue
        try:
            read_and_judge(start, options, Spool(io.BytesIO()), report)
        except Question as further:
            if depth < MOST_QUESTIONS:
                answers = reversed(further.candidates[:3])
                waiting += [(candidate.updated(more), depth + 1) for more in answers]
        except BadInput:
            pass
        else:
            firsts = (ranking for _, ranking in report.samples if ranking != "[]")
            shown.setdefault(report.reading, (candidate, next(firsts, "[]")))
    return list(shown.values())
