"""The 10 nearest neighbours, beside GIN and RUM with a sort."""

from collections.abc import Sequence

from .. import methods, neighbours, report
from ..datasets import Dataset
from ..measures import KENDALL
from ..options import Options
from ..queries import Queries, cells


def measure(dataset: Dataset, options: Options) -> None:
    gin = dataset.gin()
    queries = Queries(dataset, options.queries, options.seed)
    report.progress(f"nearest: {dataset}")
    ours, *peers, floor = neighbours.contenders(queries, KENDALL)
    scan = neighbours.array_scan(gin.table, KENDALL).on_first(options.slow_queries)
    share = neighbours.check_with_peers(queries, KENDALL, ours, peers)
    neighbours.check_same(queries, [ours, scan, floor])

    every = [ours, *peers, scan, floor]
    timings = queries.compare(every, options.rounds, neighbours.TIMED_COLUMNS)
    report.table(
        f"{dataset}: the {neighbours.COUNT} nearest,"
        f" {queries.describe(every, options.rounds)} GIN and RUM return {share:.1%} of"
        " the neighbours; any others share no item with their query.",
        ["method", "µs a query (and times ktlsh's)"],
        report.labelled(
            [*methods.names([every]), "*ktlsh ÷ floor*", "*heap fetches a result*"],
            [
                cells(timings)
                + [report.ratio(timings[0].seconds, timings[-1].seconds)]
                + [report.figure(queries.fetches_a_result(ours))]
            ],
        ),
    )


def run(datasets: Sequence[Dataset], options: Options) -> None:
    for dataset in datasets:
        measure(dataset, options)
