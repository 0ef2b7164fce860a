"""Read every file, then write the SQL."""

from __future__ import annotations

import fcntl
import gc
import os
import signal
import sys
import tempfile
from typing import TextIO

from . import formats
from .options import Options, parse_options
from .problems import BadInput
from .report import Report, say
from .script import write_script
from .source import Source
from .spool import Spool


def read_file(path: str, options: Options, spool: Spool, report: Report) -> None:
    try:
        file = sys.stdin.buffer if path == "-" else open(path, "rb")
    except OSError as error:
        raise BadInput(f"cannot read it: {error.strerror}") from None
    try:
        source = Source(file, options.encoding, report)
        spool.add_file(formats.read(source, options, report), options, report)
    finally:
        report.end_progress()
        if path != "-":
            file.close()
    if report.rankings == 0:
        raise BadInput("it holds no rankings")
    report.show(source.encoding or "UTF-8")


def load(options: Options, spool: Spool) -> int:
    for path in options.files or ["-"]:
        report = Report("standard input" if path == "-" else path)
        try:
            read_file(path, options, spool, report)
        except BadInput as problem:
            line = f", line {problem.line}" if problem.line else ""
            say(f"ktlsh-load: {report.name}{line}: {problem}")
            if report.format:
                say(f"  It was read as {report.format}.")
            say("  Nothing is loaded.")
            return problem.status

    with_file = options.append or len(options.files) > 1
    keys = spool.key_columns(with_file)
    write_script(sys.stdout.buffer, options, keys, spool.lines(with_file))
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
        with tempfile.TemporaryFile() as storage:
            return load(options, Spool(storage))
    except OSError as error:
        say(f"ktlsh-load: cannot write the SQL, or a file in TMPDIR: {error.strerror}")
        return 1
