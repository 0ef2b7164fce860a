"""Ranges and the 10 nearest by each measure, beside GIN and RUM."""

from collections.abc import Sequence

from .. import neighbours, prefixes, report
from ..datasets import Dataset
from ..measures import Measure, usual_range
from ..options import Options
from ..queries import Queries, cells


def nearest_row(queries: Queries, measure: Measure, rounds: int) -> dict[str, str]:
    report.progress(f"nearest: {queries.dataset}, {measure.name}")
    every = neighbours.contenders(queries, measure)
    ours, *peers, floor = every
    share = neighbours.check_with_peers(queries, measure, ours, peers)
    neighbours.check_same(queries, [ours, floor])
    timings = queries.compare(every, rounds, neighbours.TIMED_COLUMNS)
    return {
        "measure": measure.name + ours.forced_mark,
        **dict(zip(["ktlsh, µs", *(peer.name for peer in peers)], cells(timings))),
        "the peers find": f"{share:.1%}",
        "ktlsh ÷ floor": report.ratio(timings[0].seconds, timings[-1].seconds),
        "heap fetches a result": report.figure(queries.fetches_a_result(ours)),
    }


def run(datasets: Sequence[Dataset], options: Options) -> None:
    for dataset in datasets:
        queries = Queries(dataset, options.queries, options.seed)
        ranges = [usual_range(name, max(dataset.lengths)) for name in options.measures]
        prefixes.compare_ranges(queries, ranges, options.rounds)
        rows = [nearest_row(queries, each.measure, options.rounds) for each in ranges]
        report.table_of_records(
            f"The {neighbours.COUNT} nearest, for the same queries. The peers cannot"
            " find the neighbours that share no item with their query.",
            rows,
        )
