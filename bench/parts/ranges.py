"""Range queries in one warm LATERAL join, beside every peer."""

from collections.abc import Sequence

from .. import methods, report
from ..datasets import Dataset
from ..options import Options
from ..queries import Queries


def heap_fetches(queries: Queries, method: methods.Method) -> int:
    """The server counts a plain scan's for the index, a bitmap scan's for the table."""
    index = method.scan.relation
    table = f"(SELECT indrelid FROM pg_index WHERE indexrelid = '{index}'::regclass)"
    queries.server.use(method.settings)
    _, counts = queries.server.counted(
        queries.join(method),
        f"pg_stat_get_xact_tuples_fetched('{index}'::regclass)",
        f"pg_stat_get_xact_tuples_fetched({table})",
    )
    return sum(counts)


def measure(dataset: Dataset, options: Options) -> None:
    ktlsh, gin = dataset.ktlsh(), dataset.gin()
    queries = Queries(dataset, options.queries, options.seed)
    compared, times, fetches = [], [], []
    for theta in options.thetas:
        report.progress(f"range: {dataset}, θ = {theta:g}")
        matches = queries.set_theta(theta)
        indexed = [
            queries.preferably_unforced(methods.ktlsh_range(ktlsh, theta)),
            *methods.gin_ranges(gin, theta),
        ]
        every = [
            *indexed,
            methods.array_scan_range(gin.table, theta),
            methods.topk_scan_range(ktlsh, theta),
            methods.floor_range(ktlsh, theta),
        ]
        queries.check_same(every)
        seconds = queries.time(every, options.rounds)
        compared.append(every)
        times.append(
            report.against_first(seconds, report.micros)
            + [report.ratio(seconds[0], seconds[-1])]
        )
        fetches.append(
            [report.figure(heap_fetches(queries, m) / matches) for m in indexed]
            + [report.figure(matches / queries.count)]
        )

    names = methods.names(compared)
    header = ["method", *report.by_theta(options.thetas)]
    report.table(
        f"{dataset}: µs a query (and times ktlsh's), median of {options.rounds} rounds"
        f" of {queries.count:,} queries. Sequential scans run the first"
        f" {min(methods.SEQUENTIAL_QUERIES, queries.count)}.",
        header,
        report.labelled([*names, "*ktlsh ÷ floor*"], times),
    )
    report.table(
        "Heap fetches a result:",
        header,
        report.labelled([*names[: len(indexed)], "*results a query*"], fetches),
    )


def run(datasets: Sequence[Dataset], options: Options) -> None:
    for dataset in datasets:
        measure(dataset, options)
