"""Insert time and WAL beside GIN's, from empty and onto a built index."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

from .. import methods, report
from ..datasets import Dataset, Indexed
from ..options import Options
from ..queries import Queries
from ..server import Server
from ..timing import interleave

CHECKED_QUERIES = 100
CHECKED_THETA = 0.2


@dataclass
class Load:
    """Copying a table's rows, of which the first are there before the index."""

    name: str
    table: str
    source: str
    method: str | None
    rows_before: int
    wal_range: tuple[str, str] = ("", "")

    @property
    def target(self) -> Indexed:
        return Indexed(self.table, f"{self.table}_index")

    def seconds(self, server: Server) -> float:
        rows = f"SELECT * FROM {self.source} WHERE id"
        server.use({})
        server.run(
            f"DROP TABLE IF EXISTS {self.table}",
            f"CREATE TABLE {self.table} WITH (autovacuum_enabled = off)"
            f" AS {rows} <= {self.rows_before}",
        )
        if self.method:
            index = self.target.index
            server.run(f"CREATE INDEX {index} ON {self.table} USING {self.method}")
        server.run("CHECKPOINT")
        start = server.value("SELECT pg_current_wal_flush_lsn()")
        insert = f"INSERT INTO {self.table} {rows} > {self.rows_before}"
        seconds = server.seconds(insert)
        self.wal_range = (start, server.value("SELECT pg_current_wal_flush_lsn()"))
        return seconds

    def wal_bytes(self, server: Server) -> tuple[int, int]:
        """Of the last load: without full-page images, and with them."""
        without_images, total = server.rows(
            "SELECT sum(record_size), sum(combined_size)"
            f" FROM pg_get_wal_stats{self.wal_range}"
        )[0]
        return int(without_images), int(total)


def measure(dataset: Dataset, rows_before: int, options: Options) -> None:
    server = dataset.server
    inserted = dataset.rows - rows_before
    arrays, rankings = dataset.arrays(), dataset.rankings()
    direct = "gin (items) WITH (fastupdate = off)"
    loads = [
        Load("ktlsh", "load_ktlsh", rankings, "ktlsh (ranking)", rows_before),
        # What its last 4 MB leave in the pending list is never charged to it.
        Load("GIN, pending list", "load_pending", arrays, "gin (items)", rows_before),
        Load("GIN, `fastupdate = off`", "load_gin", arrays, direct, rows_before),
        Load("no index", "load_heap", rankings, None, rows_before),
    ]
    report.progress(f"write: {dataset}, onto {rows_before:,} rows")

    # The slot keeps the WAL past the checkpoints, until it has been measured.
    server.run("SELECT pg_create_physical_replication_slot('ktlsh_bench', true, true)")
    trials = [partial(load.seconds, server) for load in loads]
    seconds = [total / inserted for total in interleave(trials, options.rounds)]
    rows = [
        [load.name, time]
        + [report.figure(size / inserted) for size in load.wal_bytes(server)]
        + [report.megabytes(server.size(load.target.index)) if load.method else "–"]
        for load, time in zip(loads, report.against_first(seconds, report.micros))
    ]
    server.run("SELECT pg_drop_replication_slot('ktlsh_bench')")

    ktlsh, *gins, _ = loads
    ours = methods.ktlsh_range(ktlsh.target, CHECKED_THETA)
    theirs = [methods.gin_ranges(gin.target, CHECKED_THETA)[-1] for gin in gins]
    Queries(dataset, CHECKED_QUERIES, options.seed).check_same(
        [ours.with_settings(ours.name, methods.NO_SEQUENTIAL_SCAN), *theirs]
    )
    server.run(f"DROP TABLE {', '.join(load.table for load in loads)}")

    onto = f"an index built on {rows_before:,}" if rows_before else "an empty index"
    report.table(
        f"{dataset}: inserting {inserted:,} rows into {onto}, just after a"
        f" checkpoint. Median of {options.rounds} rounds, the heap's share included.",
        ["index", "µs a row (and times ktlsh's)", "WAL bytes a row, page images aside"]
        + ["with them", "index afterwards, MB"],
        rows,
    )


def run(datasets: Sequence[Dataset], options: Options) -> None:
    for dataset in datasets:
        dataset.server.run("CREATE EXTENSION IF NOT EXISTS pg_walinspect")
        for rows_before in (0, dataset.rows * 4 // 5):
            measure(dataset, rows_before, options)
