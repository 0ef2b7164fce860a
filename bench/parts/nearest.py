"""The 10 nearest neighbours, beside GIN with a sort."""

from collections.abc import Sequence

from .. import methods, report
from ..datasets import Dataset
from ..methods import Method
from ..options import Options
from ..queries import Queries

NEIGHBOURS = 10


def measure(dataset: Dataset, options: Options) -> None:
    ktlsh, gin = dataset.ktlsh(), dataset.gin()
    queries = Queries(dataset, options.queries, options.seed)
    report.progress(f"nearest: {dataset}")
    ours = f"SELECT id, ranking <~> q.ranking AS distance FROM {ktlsh.table}"
    theirs = f"SELECT id, peer_distance(items, q.items) AS distance FROM {gin.table}"
    nearest = f"ORDER BY distance LIMIT {NEIGHBOURS}"
    every = [
        queries.preferably_unforced(
            Method(methods.KTLSH, f"{ours} {nearest}", methods.index_scan(ktlsh))
        ),
        methods.gin(
            "GIN `&&` and a sort", gin, f"{theirs} WHERE items && q.items {nearest}"
        ),
        methods.sequential("sequential scan, arrays", gin.table, f"{theirs} {nearest}"),
    ]

    # Ties make the rows arbitrary, but not their distances. GIN does not find the
    # rows that share no item, which are at distance 1, and is not charged for them.
    distances = "array_agg(r.distance ORDER BY r.distance)"
    queries.check_same(every, f"array_remove({distances}, 1)")
    returned, found = map(queries.rows_returned, every[:2])
    if returned != queries.count * min(NEIGHBOURS, dataset.rows):
        raise report.BenchError("ktlsh did not fill its LIMIT")

    seconds = queries.time(every, options.rounds, "count(r.id), sum(r.distance)")
    report.table(
        f"{dataset}: the {NEIGHBOURS} nearest, median of {options.rounds} rounds of"
        f" {queries.count:,} queries. The sequential scan runs the first"
        f" {queries.count_for(every[2])}. GIN returns {found / returned:.1%} of the"
        " neighbours; any others share no item with their query.",
        ["method", "µs a query (and times ktlsh's)"],
        report.labelled(
            methods.names([every]), [report.against_first(seconds, report.micros)]
        ),
    )


def run(datasets: Sequence[Dataset], options: Options) -> None:
    for dataset in datasets:
        measure(dataset, options)
