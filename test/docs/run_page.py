"""Run the examples of one Markdown page, and stop at the first that is wrong.

Usage: run_page.py PAGE SERVERS MAJOR, where SERVERS/NAME is the socket directory of the
server NAME, and MAJOR is the servers' version of PostgreSQL.
"""

import dataclasses
import os
import re
import signal
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Iterator, Optional

PAGE_TIMEOUT_SECONDS = 300
END_OF_BLOCK = "-- end of block --"
MARKINGS = {"sql": "(error)?", "sh": "test( error)?", "text": "output"}


class Failure(Exception):
    def __init__(self, line: int, message: str):
        super().__init__(f"{line}: {message}")


@dataclasses.dataclass
class Block:
    line: int
    language: str
    marking: str
    server: str
    oldest_major: int
    needs_icu: bool
    text: str


def read_blocks(page: str) -> Iterator[Block]:
    """Yield the fenced blocks that are to be run or compared."""
    fence = re.compile(r"^( *)(`{3,})([^`\n]*)\n(.*?)^ *\2 *$", re.M | re.S)
    for match in fence.finditer(page):
        indent, _, info, text = match.groups()
        line = page.count("\n", 0, match.start()) + 1
        language, *words = info.split() or [""]
        if language != "sql" and not words:
            continue
        server = words.pop()[3:] if words and words[-1].startswith("on=") else "main"
        since = words.pop()[6:] if words and words[-1].startswith("since=") else "0"
        marking = " ".join(word for word in words if word != "icu")
        if language not in MARKINGS or not re.fullmatch(MARKINGS[language], marking):
            raise Failure(line, f'unknown marking "{info}"')
        text = re.sub(f"(?m)^{indent}", "", text)
        yield Block(line, language, marking, server, int(since), "icu" in words, text)


class Session:
    """One psql, so that a SET or a transaction lasts from block to block."""

    def __init__(self, environment: dict[str, str]):
        self.psql = subprocess.Popen(
            ["psql", "--no-psqlrc", "--quiet"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            env=environment,
            encoding="utf-8",
        )

    def run(self, sql: str) -> tuple[bool, str]:
        """Return whether all of it succeeded, and what psql printed."""
        assert self.psql.stdin and self.psql.stdout
        output = ""
        with tempfile.NamedTemporaryFile("w", encoding="utf-8") as script:
            script.write(sql)
            script.flush()
            self.psql.stdin.write(f"\\i {script.name}\n\\echo '{END_OF_BLOCK}'\n")
            self.psql.stdin.flush()
            while (line := self.psql.stdout.readline()) != END_OF_BLOCK + "\n":
                if not line:
                    raise EOFError(output)
                output += line
        place = r"(?m)^psql:\S+:\d+: "
        failed = re.search(place + "(ERROR|FATAL|PANIC|error):", output)
        return not failed, re.sub(place, "", output)


class Runner:
    def __init__(self, servers: Path):
        self.servers = servers
        self.sessions: dict[str, Session] = {}

    def address(self, host: re.Match[str]) -> str:
        directory = self.servers / host[1]
        return str(directory) if directory.is_dir() else host[0]

    def run(self, block: Block) -> str:
        text = re.sub(r"\b(\w+)\.example\.com\b", self.address, block.text)
        environment = {
            **os.environ,
            "PGHOST": str(self.servers / block.server),
            "PGDATA": str(self.servers / block.server / "data"),
            "LC_ALL": "C.UTF-8",
        }
        if block.server == "managed":
            environment.update(PGUSER="app", PGDATABASE="app")
        if block.language == "sql":
            if block.server not in self.sessions:
                self.sessions[block.server] = Session(environment)
            try:
                succeeded, output = self.sessions[block.server].run(text)
            except EOFError as last_words:
                raise Failure(block.line, f"psql exited:\n{last_words}") from None
        else:
            succeeded, output = run_shell(text, environment)
        if succeeded and block.marking.endswith("error"):
            raise Failure(block.line, f"the block should have failed:\n{output}")
        if not succeeded and not block.marking.endswith("error"):
            raise Failure(block.line, f"the block failed:\n{output}")
        return output


def run_shell(script: str, environment: dict[str, str]) -> tuple[bool, str]:
    # A file, not a pipe, which a server started by the script would hold open.
    with tempfile.TemporaryFile("w+", encoding="utf-8") as output:
        status = subprocess.call(
            ["bash", "-eu", "-o", "pipefail", "-c", script],
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
            env=environment,
        )
        output.seek(0)
        return status == 0, output.read()


def has_icu() -> bool:
    query = "SELECT EXISTS (SELECT FROM pg_collation WHERE collname = 'und-x-icu')"
    return subprocess.check_output(["psql", "-XAtc", query], text=True) == "t\n"


def matches(expected: str, actual: str) -> bool:
    """Compare, ignoring blank lines and trailing spaces; "..." stands for anything."""

    def tidy(text: str) -> str:
        return "\n".join(line.rstrip() for line in text.splitlines() if line.strip())

    parts = re.split(r"\s*\.\.\.\s*", tidy(expected))
    return bool(re.fullmatch(".*".join(map(re.escape, parts)), tidy(actual), re.S))


def run_page(page: str, runner: Runner, major: int) -> None:
    output: Optional[str] = None
    is_skipped = False
    for block in read_blocks(page):
        # An output is skipped with its example.
        if block.language != "text":
            is_skipped = major < block.oldest_major or block.needs_icu and not has_icu()
        if is_skipped:
            continue
        if block.language != "text":
            output = runner.run(block)
        elif output is None:
            raise Failure(block.line, "this output follows no example")
        elif not matches(block.text, output):
            raise Failure(block.line, f"the output differs; it was:\n{output}")
        else:
            output = None


def main() -> None:
    page, servers = map(Path, sys.argv[1:3])
    major = int(sys.argv[3])
    signal.signal(signal.SIGALRM, lambda *_: sys.exit(f"{page.name}: timed out"))
    signal.alarm(PAGE_TIMEOUT_SECONDS)
    try:
        run_page(page.read_text(encoding="utf-8"), Runner(servers), major)
    except Failure as failure:
        sys.exit(f"{page.name}:{failure}")


if __name__ == "__main__":
    main()
