"""The unforced plan against each forced one, and row estimates."""

import statistics
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

from .. import methods, report
from ..datasets import Dataset, Indexed
from ..methods import Method
from ..options import Options
from ..queries import Queries
from ..server import Server
from ..timing import interleave


@dataclass(frozen=True)
class Outcome:
    """What one constant query did."""

    seconds: list[float]  # unforced, then each forced plan
    chose_index: bool
    estimated: int
    actual: int


def timed(server: Server, method: Method, query: str) -> float:
    """The second run, or a query that follows a sequential scan finds cold caches."""
    server.use(method.settings)
    server.run(query)
    return server.seconds(query)


def try_query(
    server: Server, target: Indexed, theta: float, ranking: str, rounds: int
) -> Outcome:
    unforced = methods.ktlsh_range(target, theta)
    forced = methods.forced_ranges(target, theta)
    matches = unforced.bound(lambda _: ranking)
    query = f"SELECT count(*), sum(hashint4(id)) FROM ({matches}) r"

    server.use({})
    answer = server.rows(query)
    chose_index = unforced.scan.is_in_plan(server, query)
    estimated = server.plan(matches)[0]["Plan Rows"]
    for method in forced:
        method.check_plan(server, query)
        if server.rows(query) != answer:
            raise report.BenchError(f"the {method.name} changes the rows of: {matches}")
    trials = [partial(timed, server, m, query) for m in [unforced, *forced]]
    return Outcome(interleave(trials, rounds), chose_index, estimated, answer[0][0])


def summarize(outcomes: Sequence[Outcome]) -> list[str]:
    means = [statistics.mean(plan) for plan in zip(*(o.seconds for o in outcomes))]
    slowdowns = [o.seconds[0] / min(o.seconds[1:]) for o in outcomes]
    errors = [max(o.estimated / o.actual, o.actual / o.estimated) for o in outcomes]
    return [
        *map(report.micros, means),
        f"{sum(o.chose_index for o in outcomes)} of {len(outcomes)}",
        report.ratio(means[0], min(means[1:])),
        report.ratio(max(slowdowns), 1),
        report.figure(statistics.mean(o.estimated for o in outcomes)),
        report.figure(statistics.mean(o.actual for o in outcomes)),
        report.ratio(statistics.median(errors), 1),
    ]


def measure(dataset: Dataset, options: Options) -> None:
    target = dataset.ktlsh()
    queries = Queries(dataset, options.queries, options.seed)
    rankings = [q["ranking"] for q in queries.literals(methods.ktlsh_range(target, 0))]
    rows = []
    for theta in options.thetas:
        report.progress(f"planner: {dataset}, θ = {theta:g}")
        outcomes = [
            try_query(dataset.server, target, theta, ranking, options.rounds)
            for ranking in rankings
        ]
        rows.append([f"{theta:g}", *summarize(outcomes)])
    report.table(
        f"{dataset}: mean µs and rows of {queries.count} constant queries, planning"
        f" included, each the median of {options.rounds} rounds.",
        ["θ", "unforced", *(m.name for m in methods.forced_ranges(target, 0))]
        + ["chose the index", "unforced ÷ best", "worst query"]
        + ["estimated rows", "actual rows", "median error"],
        rows,
    )


def run(datasets: Sequence[Dataset], options: Options) -> None:
    for dataset in datasets:
        measure(dataset, options)
