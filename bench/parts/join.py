"""A self-join through the index, beside GIN's, with peak memory."""

import math
from collections.abc import Sequence
from functools import partial

from .. import methods, prefixes, report
from ..datasets import Dataset
from ..measures import KENDALL, Range, usual_range
from ..methods import Method
from ..options import Options
from ..server import Server, Settings
from ..timing import interleave
from ..watch import Usage, watch

NO_MEMORY_JOIN: Settings = {"ktlsh.enable_memory_join": "off"}


def self_joins(dataset: Dataset, within: Range) -> list[Method]:
    ktlsh, gin = dataset.ktlsh(), dataset.gin()

    def pairs(table: str, condition: str) -> str:
        return (
            "SELECT count(*), sum(hashint4(hashint4(a.id) # b.id))"
            f" FROM {table} a JOIN {table} b ON {condition} AND a.id < b.id"
        )

    if within.measure == KENDALL:
        slices = methods.gin_prefixes("a.items", within.threshold)
    else:
        count = prefixes.items_needed(dataset, within, gin.table, "a.items")
        slices = {prefixes.GIN_FEWEST: f"a.items[1:{count}]"}
    ours = pairs(ktlsh.table, within.ours("a.ranking", "b.ranking"))
    unforced = Method(methods.KTLSH, ours, methods.index_scan(ktlsh), NO_MEMORY_JOIN)
    theirs = within.peer("b.items", "a.items")
    return [unforced.forced_if_needed(dataset.server, ours)] + [
        methods.gin(name, gin, pairs(gin.table, f"b.items && {prefix} AND {theirs}"))
        for name, prefix in slices.items()
    ]


def sampled(method: Method, step: int) -> str:
    """The join for every step-th outer row."""
    return method.sql if step == 1 else f"{method.sql} WHERE a.id % {step} = 1"


def scaled_seconds(server: Server, method: Method, step: int) -> float:
    method.check_plan(server, sampled(method, step))
    return server.seconds(sampled(method, step)) * step


def watched(server: Server, method: Method, step: int) -> Usage:
    method.check_plan(server, sampled(method, step))
    return watch(server, sampled(method, step), method.settings)


def measure(dataset: Dataset, within: Range, options: Options) -> None:
    server = dataset.server
    every = self_joins(dataset, within)
    step = math.ceil(dataset.rows / options.queries)

    report.progress(f"join: {dataset}, {within}")
    answers = set()
    for method in every:
        method.check_plan(server, sampled(method, step))
        answers.add(server.rows(sampled(method, step))[0])
    if len(answers) != 1:
        raise report.BenchError(f"the self-joins disagree: {answers}")

    report.progress("join: timing")
    trials = [partial(scaled_seconds, server, method, step) for method in every]
    seconds = interleave(trials, options.rounds)
    sampling = f" Each method runs one outer row in {step}, and its time is scaled up."
    report.table(
        f"{dataset}, {within}: median of {options.rounds} rounds."
        f"{sampling if step > 1 else ''}",
        ["method", "seconds (and times ktlsh's)"],
        report.labelled(
            methods.names([every]), [report.against_first(seconds, report.figure)]
        ),
    )

    report.progress("join: the whole of it, and its memory")
    tenth, whole = (watched(server, every[0], n) for n in (10, 1))
    report.paragraph(
        f"In a new session, ktlsh's whole join finds {whole.rows[0][0]:,} pairs in"
        f" {report.figure(whole.seconds)} s. The backend's private memory grows by at"
        f" most {report.megabytes(whole.peak_bytes)} MB, and by"
        f" {report.megabytes(tenth.peak_bytes)} MB for a tenth of the outer rows."
    )


def run(datasets: Sequence[Dataset], options: Options) -> None:
    for dataset in datasets:
        for within in [
            usual_range(name, max(dataset.lengths)) for name in options.measures
        ] or [Range(KENDALL, theta) for theta in options.thetas]:
            measure(dataset, within, options)
