"""A generated table against one ten times as large, warm and not."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from .. import methods, report
from ..datasets import Dataset, Generated
from ..options import Options
from ..queries import Queries
from ..timing import interleave

GROWTH = 10
CHECKED_BY_SCAN = 2
WARM_UP_QUERIES = 50_000


def compare_warm(pair: Sequence[Dataset], options: Options) -> None:
    """The same queries again and again, so that their pages are in shared buffers."""
    samples = [
        Queries(dataset, options.queries, options.seed, f"queries_{dataset.rows}")
        for dataset in pair
    ]
    rows = []
    for theta in options.thetas:
        report.progress(f"scale: warm, θ = {theta:g}")
        results, ours, floors = [], [], []
        for queries in samples:
            target = queries.dataset.ktlsh()
            results.append(queries.set_theta(theta) / queries.count)
            ktlsh = methods.ktlsh_range(target, theta)
            floor = methods.floor_range(target, theta)
            scan = methods.topk_scan_range(target, theta)
            queries.check_same(
                [ktlsh, floor, replace(scan, most_queries=CHECKED_BY_SCAN)]
            )
            ours.append(partial(queries.seconds_each, ktlsh))
            floors.append(partial(queries.seconds_each, floor))
        small, large, *floor_seconds = interleave(ours + floors, options.rounds)
        rows.append(
            [
                f"{theta:g}",
                " / ".join(map(report.figure, results)),
                f"{report.micros(small)} / {report.micros(large)}",
                report.ratio(large, small),
                " / ".join(map(report.micros, floor_seconds)),
            ]
        )
    report.table(
        f"{pair[0]} / {pair[1]}: median of {options.rounds} rounds of the same"
        f" {samples[0].count:,} queries.",
        ["θ", "results a query", "ktlsh, µs", "larger ÷ smaller", "floor, µs"],
        rows,
    )


def first_runs(dataset: Dataset, options: Options) -> list[list[str]]:
    """New queries, after others have filled shared buffers with this table's pages."""
    server = dataset.server
    target = dataset.ktlsh()
    report.progress(f"scale: new queries on {dataset}")
    others = Queries(dataset, WARM_UP_QUERIES, options.seed + 1)
    others.seconds_each(methods.ktlsh_range(target, max(options.thetas)))

    counters = [
        f"pg_stat_get_xact_blocks_{what}('{relation}'::regclass)"
        for relation in (target.index, target.table)
        for what in ("fetched", "hit")
    ]
    rows = []
    for seed, theta in enumerate(options.thetas, options.seed + 2):
        queries = Queries(dataset, options.queries, seed)
        method = methods.ktlsh_range(target, theta)
        method.check_plan(server, queries.join(method))
        seconds, _, (index, index_hits, heap, heap_hits) = server.counted(
            queries.join(method), *counters
        )
        pages = (index, index - index_hits, heap, heap - heap_hits)
        rows.append(
            [
                f"{dataset.rows:,} rows, θ = {theta:g}",
                report.megabytes(server.size(target.index)),
                *(report.figure(count / queries.count) for count in pages),
                report.micros(seconds / queries.count),
            ]
        )
    return rows


def run(datasets: Sequence[Dataset], options: Options) -> None:
    for small in datasets:
        assert isinstance(small.origin, Generated)
        origin = replace(small.origin, rows=small.rows * GROWTH)
        pair = [small, Dataset(small.server, origin, small.k, small.items)]
        for dataset in pair:
            dataset.ktlsh()
        compare_warm(pair, options)
        report.table(
            "New queries, each run once, with `shared_buffers ="
            f" {small.server.value('SHOW shared_buffers')}`. A page is read when it is"
            " not in shared buffers; the system's cache may still hold it.",
            ["table", "index, MB", "index pages used", "read"]
            + ["heap pages used", "read", "µs a query"],
            [row for dataset in pair for row in first_runs(dataset, options)],
        )
