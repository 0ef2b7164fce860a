"""Run generated queries in the empty database that the environment names.

Each runs on the extension's measures and on copies that the planner cannot see through,
and must give the same rows, errors and number of volatile calls.
"""

import argparse
import subprocess
import sys
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

from case import ROLES, Case, Outcome, difference, read_outcomes
from draw import Database
from generate import generate
from measures import KENDALL, MEASURES

SETUP = Path(__file__).resolve().with_name("setup.sql")
PSQL = ("psql", "--no-psqlrc", "--quiet", "--no-align", "--tuples-only")
PROLOGUE = "SET statement_timeout = '60s';\n"
EPILOGUE = "\\set ON_ERROR_STOP on\nVACUUM;\n"
BATCH = 250  # cases to a connection; then VACUUM clears what the writes left
LEAST_INDEXED = 0.5
LEAST_JOINED = 0.03
MOST_REPORTS = 3  # of one shape and one kind of difference


def sql(*arguments: str) -> list[str]:
    command = (*PSQL, "--set=ON_ERROR_STOP=1", *arguments)
    return subprocess.check_output(command, text=True).splitlines()


def set_up(version: str | None) -> Database:
    sql(*([f"--set=version={version}"] if version else []), f"--file={SETUP}")
    rankings = "SELECT ranking FROM samples WHERE ranking IS NOT NULL ORDER BY id"
    created = sql("-c", "SELECT extversion FROM pg_extension WHERE extname = 'ktlsh'")
    measures = KENDALL if created == ["0.1.0"] else MEASURES
    has_items = created not in (["0.1.0"], ["0.2.0"])
    return Database(measures, tuple(sql("-c", rankings)), has_items)


def wait_for_recovery() -> None:
    """The server may go on accepting connections for a moment after a crash."""
    for _ in range(240):
        time.sleep(0.5)
        if subprocess.run(("pg_isready", "--quiet")).returncode == 0:
            return
    sys.exit("the server did not recover")


def run(cases: Sequence[Case]) -> Iterator[tuple[Case, Outcome, Outcome]]:
    """Each case with its outcomes. After a lost connection, the rest get a new one."""
    script = PROLOGUE + "".join(case.script() for case in cases) + EPILOGUE
    result = subprocess.run(PSQL, input=script, capture_output=True, text=True)
    outcomes = read_outcomes(result.stdout)
    if not outcomes:
        sys.exit(f"psql ran nothing: {result.stderr}")
    for done, case in enumerate(cases, 1):
        opaque, indexed = (outcomes.get((case.number, r), Outcome()) for r in ROLES)
        yield case, opaque, indexed
        if not indexed.is_complete:
            wait_for_recovery()
            yield from run(cases[done:]) if cases[done:] else ()
            return
    if result.returncode != 0:
        sys.exit(f"VACUUM failed: {result.stderr[-500:]}")


def report(case: Case, problem: str, options: argparse.Namespace) -> None:
    print(f"-- Query {case.number} of seed {options.seed} ({case.shape}): {problem}")
    print("-- To repeat it, give this to psql in an empty database.")
    if options.version:
        print(f"\\set version {options.version}")
    print(f"\\i {SETUP}\n{case.script()}", flush=True)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("count", type=int)
    parser.add_argument("seed", type=int)
    parser.add_argument("--version", help="of the extension to create")
    options = parser.parse_args()

    database = set_up(options.version)
    has_jit = sql("-c", "SET jit = on", "-c", "SELECT pg_jit_available()") == ["t"]
    tally: Counter[str] = Counter()
    failures: Counter[str] = Counter()
    for first in range(0, options.count, BATCH):
        numbers = range(first, min(first + BATCH, options.count))
        cases = [generate(database, options.seed, number) for number in numbers]
        for case, opaque, indexed in run(cases):
            tally["queries"] += 1
            tally["used the index"] += indexed.scans > 0
            tally["had a memory join"] += indexed.has_memory_join
            tally["gave rows"] += bool(indexed.rows)
            tally["raised an error"] += opaque.failed
            tally["made volatile calls"] += indexed.ticks > 0
            tally["ran under the JIT"] += has_jit and "jit = on" in case.settings
            if problem := difference(case.query, opaque, indexed):
                kind = f"{case.shape}, {problem.partition(':')[0]}"
                failures[kind] += 1
                if failures[kind] <= MOST_REPORTS:
                    report(case, problem, options)

    summary = ", ".join(f"{count} {what}" for what, count in tally.items())
    problems = [f"{count} differ ({kind})" for kind, count in failures.items()]
    if tally["used the index"] < LEAST_INDEXED * max(tally["queries"], 1):
        problems.append("too few used the index")
    if tally["had a memory join"] < int(LEAST_JOINED * tally["queries"]):
        problems.append("too few had a memory join")
    print(f"{'not ok' if problems else 'ok'} - seed {options.seed}: {summary}")
    for problem in problems:
        print(f"# {problem}")
    return 1 if problems else 0


if __name__ == "__main__":
    sys.exit(main())
