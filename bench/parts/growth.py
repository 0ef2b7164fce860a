"""How whole-table jobs grow with ten times the rows, and answers of the same size."""

from collections.abc import Sequence
from functools import partial

from .. import report
from ..datasets import Dataset
from ..measures import usual_range
from ..options import Options
from ..timing import interleave
from .whole import run_memory_join, self_join, timed

COPIES = 10
EQUAL_ROWS = (100_000, 1_000_000)


def copied(dataset: Dataset) -> str:
    """Each row ten times. A copy's items are its own, so it is near no other copy."""
    if dataset.text:
        raise report.BenchError("growth needs integer items")
    items = f"ARRAY(SELECT unnest(items)::bigint * {COPIES} + copy)::topk"
    return dataset.table(
        "copies",
        f"SELECT (id - 1) * {COPIES} + copy + 1 AS id, {items} AS ranking"
        f" FROM {dataset.arrays()}, generate_series(0, {COPIES - 1}) copy ORDER BY 1",
    )


def clustering(function: str, rows: str, overlap: float) -> str:
    call = f"{function}(id, ranking, 'overlap', {overlap}) OVER (ORDER BY id)"
    return f"SELECT count(leader) FROM (SELECT {call} AS leader FROM {rows}) r"


def measure(dataset: Dataset, options: Options) -> None:
    server, within = dataset.server, usual_range("overlap", max(dataset.lengths))
    tables = [dataset.rankings("unindexed"), copied(dataset)]
    equal = [
        f"(SELECT id, ranking FROM generate_series(1, {count}) id,"
        f" (SELECT ranking FROM {tables[0]} LIMIT 1) one) e"
        for count in EQUAL_ROWS
    ]
    report.progress(f"growth: {dataset}")
    (pairs, few), (more, many) = (run_memory_join(server, t, within) for t in tables)
    if more != COPIES * pairs:
        raise report.BenchError(f"the copies have {more} pairs, and one has {pairs}")

    joins = [self_join(table, within) for table in tables]
    jobs = {f"self-join, in {few} / {many} blocks": joins}
    for function in ("topk_cluster", "topk_component"):
        for label, sources in (("", tables), (", 100,000 equal rows", equal)):
            jobs[f"`{function}`{label}"] = [
                clustering(function, rows, within.threshold) for rows in sources
            ]
    rows = []
    for name, queries in jobs.items():
        trials = [partial(timed, server, query) for query in queries]
        seconds = interleave(trials, options.rounds)
        rows.append([name, *report.against_first(seconds, report.figure)])
    report.table(
        f"{dataset}, {within}: median of {options.rounds} rounds.",
        ["job", "seconds", "with ten times the rows"],
        rows,
    )


def run(datasets: Sequence[Dataset], options: Options) -> None:
    for dataset in datasets:
        measure(dataset, options)
