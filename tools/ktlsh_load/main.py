"""Read every file, then write the SQL."""

from __future__ import annotations

import fcntl
import gc
import os
import signal
import sys
import tempfile
from typing import IO, TextIO

from .guess import read_and_judge
from .guess.trial import outcomes
from .options import Options, parse_options
from .problems import BadInput, Question, TooLarge
from .reading import Reading
from .report import Progress, Report, Summary, say
from .script import write_script
from .source import opened
from .spool import Spool

Outcome = tuple[Reading, str]  # options to add, and the first ranking that they give


def explain(problem: BadInput, report: Report, shown: list[Outcome]) -> None:
    line = f", line {problem.line}" if problem.line else ""
    message = f"ktlsh-load: {report.name}{line}: {problem}"
    if isinstance(problem, TooLarge):
        say(f"{message}. Nothing is loaded.")
        return
    say(message)
    if shown:
        say("  These options would give these first rankings:")
    for candidate, ranking in shown:
        say(f"    {candidate.as_options()}")
        say(f"        {ranking}")
    if report.reading.format and not shown:
        say(f"  It was read with {report.reading.as_options()}")
    say("  Nothing is loaded.")


def load_file(path: str, told: Reading, spool: Spool, summary: Summary) -> int:
    """Return the exit status."""
    report = Report("standard input" if path == "-" else path)
    progress = Progress()
    shown: list[Outcome] = []
    try:
        with opened(path, sys.stdin.buffer, progress.show) as source:
            try:
                read_and_judge(source, told, spool, report)
            except Question as question:
                shown = outcomes(source, told, question)
                raise
    except BadInput as problem:
        progress.end()
        explain(problem, report, shown)
        return problem.status
    progress.end()
    summary.add(report)
    return 0


def load(options: Options, storage: IO[bytes]) -> int:
    paths = options.files or ["-"]
    spool = Spool(storage, with_file=options.append or len(paths) > 1)
    summary = Summary(len(paths))
    for path in paths:
        if status := load_file(path, options.reading, spool, summary):
            return status
    summary.end(options.reading.skip)
    write_script(sys.stdout.buffer, options, spool)
    return 0


def is_writable(stream: TextIO | None) -> bool:
    """A wrapper such as pyenv's leaves its own script where a stream was closed."""
    if stream is None:
        return False
    return fcntl.fcntl(stream, fcntl.F_GETFL) & (os.O_WRONLY | os.O_RDWR) != 0


def main() -> int:
    sys.stdin = sys.stdin or open(os.devnull)
    if not is_writable(sys.stderr):
        sys.stderr = open(os.devnull, "w")
    options = parse_options(sys.argv[1:])
    if not options.files and sys.stdin.isatty():
        say("ktlsh-load: give a FILE, or pipe one in; try --help")
        return 2
    if not is_writable(sys.stdout):
        say("ktlsh-load: cannot write the SQL: standard output is closed")
        return 1
    # psql has said why it stopped reading, and the temporary files have no names.
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    # Rows make no cycles, and looking for them among millions is slow.
    gc.set_threshold(1_000_000)
    try:
        with tempfile.TemporaryFile(buffering=1 << 16) as storage:
            return load(options, storage)
    except OSError as error:
        say(f"ktlsh-load: cannot write the SQL, or a file in TMPDIR: {error.strerror}")
        return 1
    except MemoryError:
        pass  # Leaving this block frees the memory that the message needs.
    say("ktlsh-load: out of memory; save JSON as JSON lines, or split the file")
    return 1
