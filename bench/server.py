"""Sessions on the benchmark's database, all under the same settings."""

import os
import platform
import re
import time
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import psycopg
from psycopg import sql

DATABASE = "ktlsh_bench"

Settings = Mapping[str, str]
PlanNode = dict[str, Any]

# Memoize would answer a repeated query from a cache instead of running it.
COMMON_SETTINGS: Settings = {
    "jit": "off",
    "max_parallel_workers_per_gather": "0",
    "enable_memoize": "off",
    "maintenance_work_mem": "1GB",
    "client_min_messages": "warning",
}

# Each takes a row and a query, before these arguments.
PEER_FUNCTIONS: dict[str, tuple[list[str], str]] = {
    "peer_distance": ([], "float8"),
    "peer_within": (["float8"], "bool"),
    "peer_paired": ([], "float8"),
    "peer_paired_within": (["float8"], "bool"),
    "peer_overlap": ([], "int"),
    "peer_overlap_within": (["int"], "bool"),
    "peer_jaccard": ([], "float8"),
    "peer_jaccard_within": (["float8"], "bool"),
    "peer_rbo": (["float8"], "float8"),
    "peer_rbo_within": (["float8", "float8"], "bool"),
    "peer_footrule": ([], "float8"),
    "peer_footrule_within": (["float8"], "bool"),
    "peer_kp": (["float8"], "float8"),
    "peer_kp_within": (["float8", "float8"], "bool"),
}


def startup_options(settings: Settings) -> str:
    """The common settings and these, as libpq's options."""
    merged = {**COMMON_SETTINGS, **settings}
    return " ".join(f"-c {name}={value}" for name, value in merged.items())


class Server:
    """One session."""

    def __init__(self, database: str = DATABASE, host: str | None = None) -> None:
        self.connection = psycopg.connect(
            host=host,
            dbname=database,
            options=startup_options({}),
            client_encoding="UTF8",
            autocommit=True,
            prepare_threshold=None,
        )

    def __enter__(self) -> "Server":
        return self

    def __exit__(self, *exception: object) -> None:
        self.connection.close()

    def run(self, *statements: str) -> None:
        for statement in statements:
            self.connection.execute(statement)

    def rows(self, query: str) -> list[tuple[Any, ...]]:
        return self.connection.execute(query).fetchall()

    def value(self, query: str) -> Any:
        return self.rows(query)[0][0]

    def seconds(self, statement: str) -> float:
        start = time.perf_counter()
        self.connection.execute(statement)
        return time.perf_counter() - start

    def literal(self, text: str) -> str:
        return sql.Literal(text).as_string(self.connection)

    def use(self, settings: Settings) -> None:
        """Replace the session's settings with the common ones and these."""
        changes = "".join(f"SET {n} = '{value}';" for n, value in settings.items())
        self.run(f"RESET ALL; {changes}")

    def exists(self, relation: str) -> bool:
        return self.value(f"SELECT to_regclass('{relation}')") is not None

    def size(self, relation: str) -> int:
        return int(self.value(f"SELECT pg_relation_size('{relation}')"))

    def lengths(self, table: str) -> list[int]:
        """The distinct lengths of a table's arrays of items."""
        rows = self.rows(f"SELECT DISTINCT cardinality(items) FROM {table}")
        return [length for length, in rows]

    def plan(self, query: str) -> list[PlanNode]:
        """The nodes of a query's plan, from the top down."""

        def walk(node: PlanNode) -> Iterator[PlanNode]:
            yield node
            for child in node.get("Plans", []):
                yield from walk(child)

        return list(walk(self.value(f"EXPLAIN (FORMAT JSON) {query}")[0]["Plan"]))

    def counted(self, query: str, *counters: str) -> tuple[float, Any, list[int]]:
        """A query's time and value, and what it adds to some pg_stat_get_xact_*."""
        read = f"SELECT {', '.join(counters)}"
        with self.connection.transaction():
            before = self.rows(read)[0]
            start = time.perf_counter()
            value = self.value(query)
            seconds = time.perf_counter() - start
            after = self.rows(read)[0]
        return seconds, value, [new - old for old, new in zip(before, after)]


def prepare_database(peer_library: Path, reload: bool, host: str | None) -> None:
    """Make the database, with the extension and the peers' functions."""
    with Server("postgres", host) as admin:
        if reload:
            admin.run(f"DROP DATABASE IF EXISTS {DATABASE}")
        if not admin.rows(f"SELECT 1 FROM pg_database WHERE datname = '{DATABASE}'"):
            # Bytewise comparison is the fastest that GIN on text[] can have.
            admin.run(
                f"CREATE DATABASE {DATABASE} TEMPLATE template0"
                " ENCODING 'UTF8' LOCALE 'C'"
            )

    functions = [
        "generate_ranking(int, int, int, int, bool, int) RETURNS int[]",
        "generate_chart(int, int, int) RETURNS int[]",
    ]
    for array in ("int[]", "bigint[]", "text[]"):
        functions += [
            f"{name}({', '.join([array, array, *more])}) RETURNS {result}"
            for name, (more, result) in PEER_FUNCTIONS.items()
        ]
    with Server(host=host) as server:
        server.run("CREATE EXTENSION IF NOT EXISTS ktlsh")
        for function in functions:
            server.run(
                f"CREATE OR REPLACE FUNCTION {function} LANGUAGE c IMMUTABLE STRICT"
                f" PARALLEL SAFE AS {server.literal(str(peer_library))}"
            )


def hardware(server: Server) -> str:
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 2**30
    settings = ", ".join(
        f"`{name} = {server.value(f'SHOW {name}')}`"
        for name in ("shared_buffers", "work_mem", "fsync")
    )
    return (
        f"Hardware: {model[1] if model else platform.machine()},"
        f" {len(os.sched_getaffinity(0))} cores, {memory:.0f} GB of memory."
        f" PostgreSQL {server.value('SHOW server_version').split()[0]}, {settings}."
    )
