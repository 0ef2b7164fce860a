"""Rankings from a file or a generator, and the tables and indexes that hold them.

Each method has a table of its own with the same rows in the same order, as its
user would. Tables and indexes are made on first use and found again by name.
"""

import hashlib
import lzma
import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import psycopg

from .report import BenchError, progress
from .server import Server


@dataclass(frozen=True)
class File:
    path: Path
    rows: int | None

    @property
    def name(self) -> str:
        return self.path.name.split(".")[0]

    def select(self, server: Server, k: int) -> tuple[str, bool]:
        """A query for (id, items), and whether the items are text."""
        table = self._load(server)
        text, wide = server.rows(
            f"SELECT bool_or(ranking::text ~ '\"'),"
            f" bool_or(ranking::text ~ '[0-9]{{10}}') FROM {table}"
        )[0]
        if text is None:
            raise BenchError(f"{self.path} holds no rankings")
        array = "text[]" if text else "bigint[]" if wide else "int[]"
        limit = f" WHERE id <= {self.rows}" if self.rows else ""
        items = f"topk_head(ranking, {k})::{array}"
        return f"SELECT id, {items} AS items FROM {table}{limit}", text

    def _load(self, server: Server) -> str:
        content = self.path.read_bytes()
        table = f"file_{hashlib.sha256(content).hexdigest()[:12]}"
        if server.exists(table):
            return table
        progress(f"reading {self.path}")
        try:
            if self.path.suffix == ".xz":
                content = lzma.decompress(content)
            lines = content.decode("utf-8-sig").split("\n")
            with server.connection.transaction():
                server.run("CREATE TEMP TABLE lines (n serial, ranking topk)")
                command = "COPY lines (ranking) FROM STDIN"
                with server.connection.cursor().copy(command) as copy:
                    for line in lines:
                        copy.write_row([line.strip() or None])
                # An empty ranking has no item for a GIN peer to look up.
                server.run(
                    f"CREATE TABLE {table} AS"
                    " SELECT row_number() OVER (ORDER BY n)::int AS id, ranking"
                    " FROM lines WHERE topk_length(ranking) > 0",
                    "DROP TABLE lines",
                )
        except (lzma.LZMAError, UnicodeError, psycopg.DataError) as error:
            raise BenchError(f"cannot read {self.path}: {error}") from error
        return table


@dataclass(frozen=True)
class Generated:
    skewed: bool
    rows: int
    seed: int
    domain: int | None = None

    @property
    def name(self) -> str:
        return "skewed" if self.skewed else "uniform"

    def domain_for(self, k: int) -> int:
        """By default an item is in 20 rows on average, whatever the table's size."""
        return self.domain or max(self.rows * k // 20, 2 * k)

    def select(self, server: Server, k: int) -> tuple[str, bool]:
        """A query for (id, items), and whether the items are text."""
        return (
            f"SELECT id, generate_ranking(id, {self.rows}, {k}, {self.domain_for(k)},"
            f" {self.skewed}, {self.seed}) AS items"
            f" FROM (SELECT generate_series(1, {self.rows}) AS id) ids"
        ), False


@dataclass(frozen=True)
class Charts:
    rows: int
    seed: int

    name = "dense"

    def select(self, server: Server, k: int) -> tuple[str, bool]:
        """A query for (id, items), and whether the items are text."""
        table = f"charts_{self.rows}_{k}_{self.seed}"
        if not server.exists(table):
            progress(f"generating {self.rows:,} charts")
            server.run(
                f"CREATE TABLE {table} AS SELECT id, generate_chart(id, {k},"
                f" {self.seed}) AS items FROM generate_series(1, {self.rows}) id"
            )
        return f"SELECT id, items FROM {table}", False


Origin = File | Generated | Charts

# What --items may be: "mixed" gives ktlsh text, and the peers the integers.
ITEM_KINDS = ("integer", "text", "mixed")

_AS_TEXT = "ARRAY(SELECT 'item-' || unnest(items))"


@dataclass(frozen=True)
class Indexed:
    table: str
    index: str


class Dataset:
    """Rows numbered from 1, each cut to its first k items.

    `source` is a query for (id, items), and `ranking` makes a topk of its items.
    """

    def __init__(
        self, server: Server, origin: Origin, k: int, items: str, tied: bool = False
    ) -> None:
        self.server = server
        self.origin = origin
        self.k = k
        self.source, is_text = origin.select(server, k)
        self.items = "text" if is_text else items
        self.text = self.items != "integer"
        self.tied = tied
        if items == "text" and not is_text:
            self.source = f"SELECT id, {_AS_TEXT} AS items FROM ({self.source}) numbers"
        ours = _AS_TEXT if self.items == "mixed" else "items"
        if tied:
            ours = (
                "(SELECT json_agg(list[i:i + 1] ORDER BY i)::text"
                f" FROM (SELECT {ours} AS list OFFSET 0) l,"
                " generate_series(1, cardinality(list), 2) i)"
            )
        self.ranking = f"{ours}::topk"
        self.rows: int = (
            origin.rows
            if isinstance(origin, Generated)
            else server.value(f"SELECT count(*) FROM ({self.source}) s")
        )

    def __str__(self) -> str:
        items = f"{self.items} items"
        if self.items == "mixed":
            items = "text items (integers for the peers)"
        if isinstance(self.origin, Generated):
            items = f"{self.origin.domain_for(self.k):,} {items}"
        if self.tied:
            items += ", tied in pairs"
        return f"`{self.origin.name}`, {self.rows:,} rows, k = {self.k}, {items}"

    @cached_property
    def lengths(self) -> list[int]:
        return self.server.lengths(self.arrays())

    def arrays(self, name: str = "arrays") -> str:
        """The peers' table: (id, items)."""
        return self.table(name, f"SELECT id, items FROM ({self.source}) s")

    def rankings(self, name: str = "rankings") -> str:
        """The extension's table: (id, ranking)."""
        select = f"SELECT id, {self.ranking} AS ranking FROM ({self.source}) s"
        return self.table(name, select)

    def gin(self) -> Indexed:
        """Built in one go and never written to, so it has no pending list."""
        return self.index(self.arrays(), "gin (items)")

    def rum(self) -> Indexed:
        self.server.run("CREATE EXTENSION IF NOT EXISTS rum")
        return self.index(self.arrays("rum"), "rum (items)")

    def ktlsh(self) -> Indexed:
        return self.index(self.rankings(), "ktlsh (ranking)")

    def all_pairs(self) -> Indexed:
        method = "ktlsh (ranking) WITH (pairs = 'all')"
        return self.index(self.rankings("pairs"), method)

    def table(self, name: str, select: str) -> str:
        """A table of the query's rows."""
        slug = re.sub("[^a-z0-9]", "_", self.origin.name.lower())[:20]
        digest = hashlib.sha256(select.encode()).hexdigest()[:8]
        table = f"k{self.k}_{slug}_{digest}_{name}"
        if not self.server.exists(table):
            progress(f"loading {table}: {self}")
            self.server.run(
                f"CREATE TABLE {table} AS {select}", f"VACUUM (FREEZE, ANALYZE) {table}"
            )
        return table

    def index(self, table: str, method: str, name: str = "index") -> Indexed:
        index = f"{table}_{name}"
        if not self.server.exists(index):
            progress(f"indexing {table} using {method}")
            self.server.use({})
            # The checkpoint keeps background writes out of the timings.
            self.server.run(
                f"CREATE INDEX {index} ON {table} USING {method}", "CHECKPOINT"
            )
        return Indexed(table, index)
