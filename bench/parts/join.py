"""A self-join of the whole table, beside GIN's, with peak memory."""

import math
from collections.abc import Sequence
from functools import partial

from .. import methods, report
from ..datasets import Dataset
from ..methods import Method
from ..options import Options
from ..server import Server
from ..timing import interleave
from ..watch import watch


def self_joins(dataset: Dataset, theta: float) -> list[Method]:
    ktlsh, gin = dataset.ktlsh(), dataset.gin()

    def pairs(table: str, condition: str) -> str:
        return (
            "SELECT count(*), sum(hashint4(hashint4(a.id) # b.id))"
            f" FROM {table} a JOIN {table} b ON {condition} AND a.id < b.id"
        )

    ours = pairs(ktlsh.table, f"a.ranking <~> b.ranking <= {theta}")
    unforced = Method(methods.KTLSH, ours, methods.index_scan(ktlsh))
    within = f"peer_within(b.items, a.items, {theta})"
    return [unforced.forced_if_needed(dataset.server, ours)] + [
        methods.gin(name, gin, pairs(gin.table, f"b.items && {prefix} AND {within}"))
        for name, prefix in methods.gin_prefixes("a.items", theta).items()
    ]


def sampled(method: Method, step: int) -> str:
    """The join for every step-th outer row."""
    return method.sql if step == 1 else f"{method.sql} WHERE a.id % {step} = 1"


def whole_join_seconds(server: Server, method: Method, step: int) -> float:
    method.check_plan(server, sampled(method, step))
    return server.seconds(sampled(method, step)) * step


def measure(dataset: Dataset, theta: float, options: Options) -> None:
    server = dataset.server
    ours, *peers = self_joins(dataset, theta)
    step = math.ceil(dataset.rows / options.queries)

    report.progress(f"join: {dataset}, θ = {theta:g}")
    answers = set()
    for method in (ours, *peers):
        method.check_plan(server, sampled(method, step))
        answers.add(server.rows(sampled(method, step))[0])
    if len(answers) != 1:
        raise report.BenchError(f"the self-joins disagree: {answers}")
    ours.check_plan(server, ours.sql)
    pairs = server.value(ours.sql)

    report.progress("join: timing")
    trials = [partial(whole_join_seconds, server, ours, 1)]
    trials += [partial(whole_join_seconds, server, peer, step) for peer in peers]
    seconds = interleave(trials, options.rounds)
    sampling = f" GIN runs one outer row in {step}, and its time is scaled up."
    report.table(
        f"{dataset}, θ = {theta:g}: {pairs:,} pairs, median of {options.rounds}"
        f" rounds.{sampling if step > 1 else ''}",
        ["method", "seconds (and times ktlsh's)"],
        report.labelled(
            methods.names([[ours, *peers]]),
            [report.against_first(seconds, report.figure)],
        ),
    )

    report.progress("join: memory")
    tenth, whole = (
        report.megabytes(watch(server, sampled(ours, n), ours.settings).peak_bytes)
        for n in (10, 1)
    )
    report.paragraph(
        f"The backend's private memory grows by at most {whole} MB in ktlsh's whole"
        f" join, and by {tenth} MB for a tenth of the outer rows."
    )


def run(datasets: Sequence[Dataset], options: Options) -> None:
    for dataset in datasets:
        for theta in options.thetas:
            measure(dataset, theta, options)
