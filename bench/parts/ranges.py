"""Range queries in one warm LATERAL join, beside every peer."""

from collections.abc import Sequence

from .. import methods, report, rum
from ..datasets import Dataset
from ..options import Options
from ..queries import Queries, cells


def measure(dataset: Dataset, options: Options) -> None:
    ktlsh, gin, in_rum = dataset.ktlsh(), dataset.gin(), dataset.rum()
    queries = Queries(dataset, options.queries, options.seed)
    compared, times, fetches = [], [], []
    for theta in options.thetas:
        report.progress(f"range: {dataset}, θ = {theta:g}")
        matches = queries.set_theta(theta)
        tight, *slow = methods.gin_ranges(gin, theta) + [
            methods.array_scan_range(gin.table, theta),
            methods.topk_scan_range(ktlsh, theta),
        ]
        every = [
            queries.preferably_unforced(methods.ktlsh_range(ktlsh, theta)),
            tight,
            rum.kendall_range(in_rum, theta),
            *(method.on_first(options.slow_queries) for method in slow),
            methods.floor_range(ktlsh, theta),
        ]
        indexed = every[:-3]
        queries.check_same(every)
        timings = queries.compare(every, options.rounds)
        ours, *_, array_scan, topk_scan, floor = (each.seconds for each in timings)
        compared.append(every)
        times.append(
            cells(timings)
            + [report.ratio(ours, floor), report.ratio(topk_scan, array_scan)]
        )
        fetches.append(
            [report.figure(queries.fetches_a_result(m)) for m in indexed]
            + [report.figure(matches / queries.count)]
        )

    names = methods.names(compared)
    header = ["method", *report.by_theta(options.thetas)]
    report.table(
        f"{dataset}: µs a query (and times ktlsh's),"
        f" {queries.describe(every, options.rounds)}",
        header,
        report.labelled([*names, "*ktlsh ÷ floor*", "*scan, `topk` ÷ arrays*"], times),
    )
    report.table(
        "Heap fetches a result:",
        header,
        report.labelled([*names[: len(indexed)], "*results a query*"], fetches),
    )


def run(datasets: Sequence[Dataset], options: Options) -> None:
    for dataset in datasets:
        measure(dataset, options)
