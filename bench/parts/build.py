"""Build time beside GIN's, serial and parallel, with peak memory."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

from .. import report
from ..datasets import Dataset
from ..options import Options
from ..server import Server, Settings
from ..timing import interleave
from ..watch import Usage, watch

MAINTENANCE_WORK_MEM_MB = (16, 64, 256)
PARALLEL_WORKERS = 2


@dataclass(frozen=True)
class Build:
    name: str
    statement: str
    settings: Settings

    def seconds(self, server: Server) -> float:
        server.use(self.settings)
        server.run("DROP INDEX IF EXISTS built", "CHECKPOINT")
        return server.seconds(self.statement)

    def usage(self, server: Server) -> Usage:
        server.run("DROP INDEX IF EXISTS built")
        usage = watch(server, self.statement, self.settings)
        server.run("DROP INDEX built")
        return usage


def builds(dataset: Dataset, megabytes: int) -> list[Build]:
    """GIN may take workers too, though it can use them only from PostgreSQL 18."""
    gin = f"{dataset.arrays('build_gin')} USING gin (items)"
    ktlsh = f"{dataset.rankings('build')} USING ktlsh (ranking)"
    return [
        Build(
            name,
            f"CREATE INDEX built ON {target}",
            {
                "maintenance_work_mem": f"{megabytes}MB",
                "max_parallel_maintenance_workers": str(workers),
            },
        )
        for name, target, workers in (
            ("GIN", gin, PARALLEL_WORKERS),
            ("ktlsh, serial", ktlsh, 0),
            ("ktlsh, parallel", ktlsh, PARALLEL_WORKERS),
        )
    ]


def measure(dataset: Dataset, options: Options) -> None:
    server = dataset.server
    rows = []
    for megabytes in MAINTENANCE_WORK_MEM_MB:
        report.progress(f"build: {dataset}, {megabytes} MB")
        every = builds(dataset, megabytes)
        trials = [partial(build.seconds, server) for build in every]
        times = report.against_first(interleave(trials, options.rounds), report.figure)
        for build, time in zip(every, times):
            usage = build.usage(server)
            peak = report.megabytes(usage.peak_bytes)
            rows.append([build.name, str(megabytes), str(usage.workers), time, peak])
    report.table(
        f"{dataset}: median of {options.rounds} builds. Memory is the peak growth of"
        " private memory, in the leader and its workers together.",
        ["index", "`maintenance_work_mem`, MB", "workers"]
        + ["seconds (and times GIN's)", "memory, MB"],
        rows,
    )
    report.paragraph(
        f"Phases seen in `pg_stat_progress_create_index`: {'; '.join(usage.phases)}."
    )


def run(datasets: Sequence[Dataset], options: Options) -> None:
    for dataset in datasets:
        measure(dataset, options)
