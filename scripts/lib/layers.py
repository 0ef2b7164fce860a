"""Check that src keeps to the table in docs/internals.md, and has no circle of calls.

Run it in the top directory of a checkout. It prints each breach, and fails if any.
"""

import graphlib
import re
import sys
from collections.abc import Iterator
from pathlib import Path

Graph = dict[str, set[str]]

COMMENT_OR_STRING = re.compile(r'/\*.*?\*/|"(?:\\.|[^"\\\n])*"', re.DOTALL)
DEFINITION = re.compile(r"^(static )?\w.*\n(\w+)\(", re.MULTILINE)


def circle_in(graph: Graph, what: str) -> Iterator[str]:
    try:
        graphlib.TopologicalSorter(graph).prepare()
    except graphlib.CycleError as error:
        yield f"{what} in a circle: {' -> '.join(reversed(error.args[1]))}"


def read_table() -> Graph:
    """For each folder of src, those that the manual lets it include."""
    table = Path("docs/internals.md").read_text(encoding="utf-8").split("\n\n")[1]
    rows = re.findall(r"^\| `(\w+)` \|.*\|(.*)\|$", table, re.MULTILINE)
    return {folder: set(re.findall(r"`(\w+)`", allowed)) for folder, allowed in rows}


def reachable(graph: Graph, start: str) -> set[str]:
    found, pending = set(), [start]
    while pending:
        node = pending.pop()
        if node not in found:
            found.add(node)
            pending += graph.get(node, ())
    return found


def check_includes() -> Iterator[str]:
    table = read_table()
    folders = {path.name for path in Path("src").iterdir() if path.is_dir()}
    for folder in sorted(folders ^ set(table)):
        yield f"{folder} is not both in src and in the table of docs/internals.md"
    yield from circle_in(table, "the table lets folders include each other")
    for path in sorted(Path("src").glob("*/**/*.[ch]")):
        allowed = reachable(table, path.parts[1])
        text = path.read_text(encoding="utf-8")
        for header in map(Path, re.findall(r'(?m)^#include "(\w+/.*)"', text)):
            if ("src" / header).exists() and header.parts[0] not in allowed:
                yield f"{path} includes {header}, against docs/internals.md"


def check_calls() -> Iterator[str]:
    """A file depends on another if it names a function that the other exports."""
    homes: dict[str, str] = {}
    names: Graph = {}
    for path in Path("src").glob("**/*.c"):
        code = COMMENT_OR_STRING.sub("", path.read_text(encoding="utf-8"))
        defined = DEFINITION.findall(code)
        homes.update({name: str(path) for static, name in defined if not static})
        mentioned = set(re.findall(r"(?<![\w.>])\w+", code))
        names[str(path)] = mentioned - {name for _, name in defined}
    calls = {
        path: {homes[name] for name in used if name in homes}
        for path, used in names.items()
    }
    yield from circle_in(calls, "files call each other")


if __name__ == "__main__":
    sys.exit("\n".join([*check_includes(), *check_calls()]) or None)
