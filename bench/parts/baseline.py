"""Ranges, the nearest, a scan and the size, beside the commit that --baseline names."""

from collections.abc import Sequence
from functools import partial

from .. import methods, neighbours, report
from ..datasets import Dataset
from ..measures import KENDALL
from ..methods import Method
from ..options import Options
from ..queries import ROWS, Queries
from ..server import Server
from ..timing import interleave


def trials(dataset: Dataset, options: Options) -> dict[str, tuple[Method, str, str]]:
    """By name: a method, the summary of its answers, and the columns to time."""
    target = dataset.ktlsh()
    ranges = {
        f"θ = {theta:g}": methods.ktlsh_range(target, theta) for theta in options.thetas
    }
    scan = methods.topk_scan_range(target, options.thetas[-1])
    ranges["sequential scan"] = scan.on_first(options.slow_queries)
    nearest = neighbours.ktlsh(target, KENDALL)
    return {
        **{name: (method, ROWS, "count(r.id)") for name, method in ranges.items()},
        f"{neighbours.COUNT} nearest": (
            nearest,
            neighbours.VALUES,
            neighbours.TIMED_COLUMNS,
        ),
    }


def measure(pair: Sequence[Dataset], options: Options) -> None:
    samples = [Queries(dataset, options.queries, options.seed) for dataset in pair]
    every = [trials(dataset, options) for dataset in pair]
    rows = []
    for name in every[0]:
        report.progress(f"baseline: {pair[0]}, {name}")
        answers, timers, mark = [], [], ""
        for queries, by_name in zip(samples, every):
            method, summary, select = by_name[name]
            method = queries.preferably_unforced(method)
            mark = mark or method.forced_mark
            answers.append(queries.answers(method, summary))
            timers.append(partial(queries.seconds_each, method, select))
        if answers[0] != answers[1]:
            raise report.BenchError(f"the baseline's answers differ in: {method.sql}")
        now, before = interleave(timers, options.rounds)
        times = [report.micros(now), report.micros(before), report.ratio(now, before)]
        rows.append([f"{name}{mark}, µs", *times])
    now, before = (dataset.server.size(dataset.ktlsh().index) for dataset in pair)
    sizes = [report.megabytes(now), report.megabytes(before), report.ratio(now, before)]
    report.table(
        f"{pair[0]}: {samples[0].describe([], options.rounds)}",
        ["", "this tree", "baseline", "this tree ÷ baseline"],
        [*rows, ["index, MB", *sizes]],
    )


def run(datasets: Sequence[Dataset], options: Options) -> None:
    with Server(host=options.baseline_host) as server:
        for dataset in datasets:
            before = Dataset(server, dataset.origin, dataset.k, dataset.items)
            measure([dataset, before], options)
