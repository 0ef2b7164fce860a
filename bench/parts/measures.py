"""Ranges and the 10 nearest by each measure, beside GIN on the fewest items."""

from collections.abc import Sequence

from .. import neighbours, prefixes, report
from ..datasets import Dataset
from ..measures import Measure, usual_range
from ..options import Options
from ..queries import Queries, cells


def nearest_row(queries: Queries, measure: Measure, rounds: int) -> list[str]:
    report.progress(f"nearest: {queries.dataset}, {measure.name}")
    every = ours, gin, floor = neighbours.contenders(queries, measure)
    share = neighbours.check_with_gin(queries, measure, ours, gin)
    neighbours.check_same(queries, [ours, floor])
    timings = queries.compare(every, rounds, neighbours.TIMED_COLUMNS)
    return [
        measure.name + ours.forced_mark,
        *cells(timings[:2]),
        f"{share:.1%}",
        report.ratio(timings[0].seconds, timings[-1].seconds),
        report.figure(queries.fetches_a_result(ours)),
    ]


def run(datasets: Sequence[Dataset], options: Options) -> None:
    for dataset in datasets:
        queries = Queries(dataset, options.queries, options.seed)
        ranges = [usual_range(name, max(dataset.lengths)) for name in options.measures]
        prefixes.compare_ranges(queries, ranges, options.rounds)
        report.table(
            f"The {neighbours.COUNT} nearest, for the same queries. GIN cannot find"
            " the neighbours that share no item with their query.",
            ["measure", "ktlsh, µs", "GIN `&&` and a sort", "GIN finds"]
            + ["ktlsh ÷ floor", "heap fetches a result"],
            [nearest_row(queries, each.measure, options.rounds) for each in ranges],
        )
