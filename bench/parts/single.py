"""Single range queries through pgbench, prepared and unprepared."""

import os
import re
import subprocess
from collections.abc import Sequence
from functools import partial

from .. import methods, report
from ..datasets import Dataset
from ..methods import Method
from ..options import Options
from ..queries import Queries
from ..server import DATABASE, startup_options
from ..timing import interleave

# pgbench's protocols. "extended" parses and plans each query afresh.
PROTOCOLS = {"unprepared": "extended", "prepared": "prepared"}


def seconds_each(queries: Queries, method: Method, protocol: str) -> float:
    """Each transaction fetches the next query, then runs it.

    pgbench times each line apart. A first pass, on a line of its own, warms the
    new session.
    """
    query = method.bound(lambda column: f":{column}")
    script = f"""
        \\set done :done + 1
        \\set n 1 + :done % {queries.count}
        SELECT {', '.join(method.columns())} FROM {queries.table} WHERE n = :n \\gset
        \\if :done <= {queries.count}
        {query};
        \\else
        {query};
        \\endif
    """
    result = subprocess.run(
        ["pgbench", "-n", "-r", "-f-", "-Ddone=0", f"-M{protocol}"]
        + [f"-t{2 * queries.count}", DATABASE],
        input=script,
        env={
            **os.environ,
            "PGOPTIONS": startup_options(method.settings),
            "LC_ALL": "C",
        },
        capture_output=True,
        text=True,
    )
    latencies = re.findall(r"([\d.]+) +0 +SELECT id FROM", result.stdout)
    if result.returncode != 0 or len(latencies) != 2:
        raise report.BenchError(f"pgbench failed:\n{result.stdout}{result.stderr}")
    return float(latencies[1]) / 1000


def with_checked_plans(queries: Queries, method: Method) -> Method:
    """A prepared query may get a custom plan or a generic one, so check both."""
    server = queries.server
    columns = method.columns()
    first = queries.literals(method)[0]
    execute = f"EXECUTE single({', '.join(first[column] for column in columns)})"
    statement = method.bound(lambda column: f"${columns.index(column) + 1}")
    server.run(f"PREPARE single AS {statement}")
    method = method.forced_if_needed(server, execute)
    for mode in ("force_custom_plan", "force_generic_plan"):
        planned = method.with_settings(method.name, {"plan_cache_mode": mode})
        planned.check_plan(server, execute)
    server.run("DEALLOCATE single")
    return method


def measure(dataset: Dataset, options: Options) -> None:
    ktlsh, gin = dataset.ktlsh(), dataset.gin()
    queries = Queries(dataset, options.queries, options.seed)
    compared, times, header = [], [], ["method"]
    for theta in options.thetas:
        queries.set_theta(theta)
        every = [
            with_checked_plans(queries, method)
            for method in (
                methods.ktlsh_range(ktlsh, theta),
                *methods.gin_ranges(gin, theta),
                methods.floor_range(ktlsh, theta),
            )
        ]
        queries.check_same([queries.preferably_unforced(m) for m in every])
        compared.append(every)
        for name, protocol in PROTOCOLS.items():
            report.progress(f"single: {dataset}, θ = {theta:g}, {name}")
            trials = [partial(seconds_each, queries, m, protocol) for m in every]
            seconds = interleave(trials, options.rounds)
            times.append(report.against_first(seconds, report.micros))
            header.append(f"θ = {theta:g}, {name}")
    report.table(
        f"{dataset}: µs a query as pgbench sees it (and times ktlsh's), median of"
        f" {options.rounds} rounds of {queries.count:,} queries.",
        header,
        report.labelled(methods.names(compared), times),
    )


def run(datasets: Sequence[Dataset], options: Options) -> None:
    for dataset in datasets:
        measure(dataset, options)
