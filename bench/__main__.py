"""The command line."""

import argparse
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import psycopg

from . import report
from .datasets import ITEM_KINDS, Charts, Dataset, File, Generated, Origin
from .measures import MEASURES
from .options import Options
from .parts import (
    aggregates,
    baseline,
    build,
    growth,
    items,
    join,
    lumpy,
    measures,
    memory,
    nearest,
    paper,
    planner,
    ranges,
    scale,
    scopes,
    single,
    size,
    ties,
    values,
    whole,
    write,
)
from .server import Server, hardware, prepare_database

GENERATORS = ("uniform", "skewed", "dense")
CHART_ROWS = 19_000
CHART_LENGTH = 200


@dataclass(frozen=True)
class Part:
    """A part and its defaults. Its module's docstring is its help."""

    run: Callable[[Sequence[Dataset], Options], None]
    ks: Sequence[int] = (10,)
    thetas: Sequence[float] = (0.1, 0.2, 0.3)
    queries: int = 1000
    rounds: int = 5
    generated_rows: int = 200_000
    generators: Sequence[str] = ("uniform", "skewed")
    domain: Callable[[int], int | None] = lambda k: None
    measures: Sequence[str] = ()
    reads_files: bool = True
    uses_gin_ranges: bool = False


PARTS = {
    "range": Part(ranges.run, uses_gin_ranges=True),
    "single": Part(single.run, rounds=3, uses_gin_ranges=True),
    "nearest": Part(nearest.run),
    "measures": Part(measures.run, queries=300, rounds=3, measures=tuple(MEASURES)),
    "ties": Part(ties.run, ks=(20,), queries=300, rounds=3, uses_gin_ranges=True),
    "scopes": Part(scopes.run, queries=500),
    "aggregates": Part(
        aggregates.run,
        queries=5000,
        rounds=3,
        generated_rows=60_000,
        generators=("skewed",),
        domain=lambda k: k + 4,
    ),
    "items": Part(items.run, generators=("skewed",)),
    "values": Part(values.run, queries=2000, rounds=3, generators=("skewed",)),
    "baseline": Part(baseline.run, ks=(10, 20)),
    "planner": Part(
        planner.run,
        thetas=(0.05, *(tenths / 10 for tenths in range(1, 11))),
        queries=10,
        rounds=3,
    ),
    "join": Part(
        join.run, thetas=(0.1,), queries=10_000, rounds=3, uses_gin_ranges=True
    ),
    "whole": Part(
        whole.run,
        thetas=(0.3,),
        queries=5000,
        rounds=3,
        generators=("skewed",),
        measures=("overlap",),
    ),
    "growth": Part(growth.run, rounds=1, generated_rows=100_000),
    "lumpy": Part(
        lumpy.run,
        thetas=(0.1, 0.3, 0.6),
        rounds=3,
        generated_rows=1_000_000,
        generators=("uniform",),
        reads_files=False,
    ),
    "memory": Part(
        memory.run,
        ks=(6,),
        thetas=(0.3, 0.6, 1),
        generated_rows=4_000_000,
        generators=("uniform",),
        domain=lambda k: k + 1,
        reads_files=False,
    ),
    "paper": Part(paper.run, ks=(10, 20), rounds=3),
    "scale": Part(scale.run, generated_rows=1_000_000, reads_files=False),
    "size": Part(size.run, ks=(10, 20, 50, 100, 200), generated_rows=20_000),
    "build": Part(build.run, rounds=3),
    "write": Part(write.run, rounds=3),
}


def positive(text: str) -> int:
    if not 0 < int(text) < 2**31:
        raise ValueError(text)
    return int(text)


def threshold(text: str) -> float:
    if not 0 <= float(text) <= 1:
        raise ValueError(text)
    return float(text)


def parse_arguments() -> argparse.Namespace:
    parts = "\n".join(
        f"  {name:11}{(sys.modules[part.run.__module__].__doc__ or '').splitlines()[0]}"
        for name, part in PARTS.items()
    )
    parser = argparse.ArgumentParser(
        prog="scripts/bench",
        description="Measure ktlsh beside its peers, and print Markdown tables.\n"
        "Installs any missing packages with apt, and uses a throwaway server.",
        epilog=f"parts:\n{parts}\n\ndocs/benchmarks.md has the method and defaults.",
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    add = parser.add_argument
    add("parts", nargs="*", metavar="PART", help="what to measure (default: range)")
    add("--file", nargs="+", type=Path, help="rankings, one a line; may be .xz")
    add("--generate", nargs="+", choices=GENERATORS, help="seeded rankings")
    add("-k", nargs="+", type=positive, help="keep each ranking's first K items")
    add("--theta", nargs="+", type=threshold, help="thresholds, from 0 to 1")
    add(
        "--items",
        nargs="+",
        choices=ITEM_KINDS,
        default=["integer"],
        help="mixed is text for ktlsh and integers for its peers",
    )
    add("--rows", type=positive, help="rows to generate, or to take from a file")
    add("--domain", type=positive, help="items to generate from (default: rows·k/20)")
    add("--queries", type=positive, help="rows to draw as queries")
    add("--slow-queries", type=positive, help="how many of those slow peers run")
    add("--measures", nargs="+", choices=list(MEASURES), help="for measures and joins")
    add("--scope-rows", type=positive, default=1_000_000, help="rows of all tenants")
    add("--score-rows", type=positive, default=10_000_000, help="rows for topk_agg")
    add("--baseline", metavar="COMMIT", help="what the part baseline compares with")
    add("--rounds", type=positive, help="timings to take the median of")
    add("--seed", type=positive, default=1)
    add("--plots", type=Path, default=Path("plots"), metavar="DIRECTORY")
    add(
        "--use-server",
        action="store_true",
        help="use the running server that PGHOST names, where ktlsh is installed,"
        " and keep the tables in its database ktlsh_bench",
    )
    add("--reload", action="store_true", help="drop that database first")
    # scripts/bench leaves this out to have the arguments checked before its set-up.
    add("--peer-library", type=Path, help=argparse.SUPPRESS)
    add("--baseline-host", help=argparse.SUPPRESS)

    arguments = parser.parse_args()
    arguments.parts = arguments.parts or ["range"]
    for name in arguments.parts:
        if name not in PARTS:
            parser.error(f"no part is called {name}: choose from {', '.join(PARTS)}")
        if arguments.file and not PARTS[name].reads_files:
            parser.error(f"{name} generates its rows, and takes no --file")
        if "dense" in (arguments.generate or []) and not PARTS[name].reads_files:
            parser.error(f"{name} generates uniform or skewed rows only")
        if 1 in (arguments.theta or []) and PARTS[name].uses_gin_ranges:
            parser.error(f"{name} needs θ < 1: GIN finds only rows that share an item")
    if ("baseline" in arguments.parts) != bool(arguments.baseline):
        parser.error("the part baseline and --baseline go together")
    if arguments.baseline and arguments.use_server:
        parser.error("baseline needs two like servers, and takes no --use-server")
    for path in arguments.file or []:
        if not path.is_file():
            parser.error(f"{path} is not a file")
    return arguments


def datasets_for(
    server: Server, part: Part, arguments: argparse.Namespace
) -> list[Dataset]:
    ks = arguments.k or part.ks
    origins: list[tuple[Origin, int]] = [
        (File(path, arguments.rows), k) for path in arguments.file or [] for k in ks
    ]
    rows = arguments.rows or part.generated_rows
    for name in arguments.generate or ([] if arguments.file else part.generators):
        if name == "dense":
            charts = Charts(arguments.rows or CHART_ROWS, arguments.seed)
            origins += [(charts, k) for k in arguments.k or [CHART_LENGTH]]
            continue
        for k in ks:
            domain = arguments.domain or part.domain(k)
            generated = Generated(name == "skewed", rows, arguments.seed, domain)
            origins.append((generated, k))
    return [
        Dataset(server, origin, k, kind)
        for kind in arguments.items
        for origin, k in origins
    ]


def main() -> None:
    arguments = parse_arguments()
    if arguments.peer_library is None:
        return
    for host in {None, arguments.baseline_host}:
        prepare_database(arguments.peer_library, arguments.reload, host)
    with Server() as server:
        report.paragraph(hardware(server))
        for name in arguments.parts:
            part = PARTS[name]
            options = Options(
                thetas=list(arguments.theta or part.thetas),
                queries=arguments.queries or part.queries,
                rounds=arguments.rounds or part.rounds,
                seed=arguments.seed,
                plots=arguments.plots,
                slow_queries=arguments.slow_queries,
                measures=list(arguments.measures or part.measures),
                scope_rows=arguments.scope_rows,
                score_rows=arguments.score_rows,
                baseline_host=arguments.baseline_host,
            )
            report.paragraph(f"### {name}")
            part.run(datasets_for(server, part, arguments), options)


try:
    main()
except (report.BenchError, psycopg.Error, OSError) as error:
    sys.exit(f"bench: {error}")
except KeyboardInterrupt:
    sys.exit(130)
