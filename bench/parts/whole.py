"""Self-joins and clusters of a whole table with no index, beside scipy."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from .. import methods, report, sparse
from ..datasets import Dataset
from ..measures import KENDALL, Range, usual_range
from ..methods import Method
from ..options import Options
from ..server import Server
from ..timing import interleave
from .join import NO_MEMORY_JOIN, scaled_seconds

Trial = Callable[[], float]


def self_join(table: str, within: Range) -> str:
    near = within.ours("a.ranking", "b.ranking")
    return f"SELECT count(*) FROM {table} a JOIN {table} b ON {near} AND a.id < b.id"


def run_memory_join(server: Server, table: str, within: Range) -> tuple[int, int]:
    """The pairs and the blocks. The join must be the planner's own choice."""
    server.use({})
    explain = f"EXPLAIN (ANALYZE, TIMING OFF, FORMAT JSON) {self_join(table, within)}"
    node = server.value(explain)[0]["Plan"]["Plans"][0]
    if "Near Cond" not in node:
        raise report.BenchError(f"the self-join of {table} is a {node['Node Type']}")
    return int(node["Actual Rows"]), node["Blocks"]


def timed(server: Server, query: str) -> float:
    server.use({})
    return server.seconds(query)


def checked(job: Callable[[], sparse.Timed], count: int) -> float:
    result = job()
    if result.count != count:
        raise report.BenchError(f"scipy counts {result.count}, and ktlsh {count}")
    return result.seconds


def hash_join(dataset: Dataset, pairs: int) -> str:
    """An equality join of the same table that returns about so many rows."""
    keys = f"(SELECT id % {max(round(dataset.rows ** 2 / max(pairs, 1)), 1)} AS key"
    side = f"{keys} FROM {dataset.rankings('unindexed')})"
    return f"SELECT count(*) FROM {side} a JOIN {side} b USING (key)"


def timed_hash_join(server: Server, query: str) -> float:
    server.use({"enable_mergejoin": "off", "enable_nestloop": "off"})
    return server.seconds(query)


def show(caption: str, trials: dict[str, Trial], options: Options) -> None:
    seconds = interleave(list(trials.values()), options.rounds)
    report.table(
        f"{caption} Median of {options.rounds} rounds.",
        ["method", "seconds (and times the first)"],
        report.labelled(list(trials), [report.against_first(seconds, report.figure)]),
    )


def joins(dataset: Dataset, within: Range, matrix: Any, options: Options) -> None:
    report.progress(f"whole: {dataset}, {within}")
    server, table = dataset.server, dataset.rankings("unindexed")
    pairs, blocks = run_memory_join(server, table, within)
    indexed = dataset.ktlsh()
    loop = Method(
        "the index's nested loop",
        self_join(indexed.table, within),
        methods.index_scan(indexed),
        {**NO_MEMORY_JOIN, **methods.NO_SEQUENTIAL_SCAN},
    )
    step = math.ceil(dataset.rows / options.queries)
    trials: dict[str, Trial] = {
        "memory join": partial(timed, server, self_join(table, within)),
        loop.name: partial(scaled_seconds, server, loop, step),
        "a hash join with as many rows": partial(
            timed_hash_join, server, hash_join(dataset, pairs)
        ),
    }
    if matrix is not None:
        job = partial(sparse.count_pairs, matrix, within.threshold)
        trials["scipy's sparse product"] = partial(checked, job, pairs)
    show(
        f"{dataset}, {within}: {pairs:,} pairs, in {blocks} blocks. The nested loop"
        f" runs one outer row in {step}, and its time is scaled up.",
        trials,
        options,
    )


def clusters(dataset: Dataset, within: Range, matrix: Any, options: Options) -> None:
    report.progress(f"whole: clusters of {dataset}")
    server, table = dataset.server, dataset.rankings("unindexed")

    def leaders(call: str) -> str:
        rows = f"SELECT id, {call} OVER (ORDER BY id) AS leader FROM {table}"
        return f"SELECT count(*) FILTER (WHERE id = leader) FROM ({rows}) r"

    arguments = f"(id, ranking, 'overlap', {within.threshold})"
    lag = leaders("lag(id + topk_length(ranking))")
    heads = leaders(f"topk_cluster{arguments}")
    components = leaders(f"topk_component{arguments}")
    count = server.value(components)
    job = partial(sparse.count_components, matrix, within.threshold)
    show(
        f"{dataset}, {within}: {server.value(heads):,} heads and {count:,} components.",
        {
            "`lag` over the same window": partial(timed, server, lag),
            "`topk_cluster`": partial(timed, server, heads),
            "`topk_component`": partial(timed, server, components),
            "scipy's `connected_components`": partial(checked, job, count),
        },
        options,
    )


def run(datasets: Sequence[Dataset], options: Options) -> None:
    for dataset in datasets:
        matrix = sparse.matrix_of(dataset)
        for name in options.measures:
            within = usual_range(name, max(dataset.lengths))
            joins(dataset, within, matrix if name == "overlap" else None, options)
            if name == "overlap":
                clusters(dataset, within, matrix, options)
        for theta in options.thetas:
            joins(dataset, Range(KENDALL, theta), None, options)
