"""The ways to answer a query, each with the plan it must get.

A method's SQL answers one query, which it reads from a row q of a query table.
"""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

from .datasets import Indexed
from .report import BenchError
from .server import Server, Settings

NO_SEQUENTIAL_SCAN: Settings = {"enable_seqscan": "off"}
NO_INDEX: Settings = {"enable_indexscan": "off", "enable_bitmapscan": "off"}

# A sequential scan costs the same for any query, so a few stand for all.
SEQUENTIAL_QUERIES = 20

IN_ANSWER = "ctid = ANY (q.answer)"

FORCED = " (forced)"
KTLSH = "ktlsh"
GIN_DROP = "GIN, drop rule"
GIN_PREFIX = "GIN, ⌊θk⌋ + 1 prefix"

_QUERY_COLUMN = re.compile(r"\bq\.(\w+)")


@dataclass(frozen=True)
class Scan:
    """A plan node of one of these types, on this table or index."""

    node_types: tuple[str, ...]
    relation: str

    def is_in_plan(self, server: Server, query: str) -> bool:
        return any(
            node["Node Type"] in self.node_types
            and node.get("Index Name", node.get("Relation Name")) == self.relation
            and ("Index Name" not in node or "Index Cond" in node or "Order By" in node)
            for node in server.plan(query)
        )


@dataclass(frozen=True)
class Method:
    name: str
    sql: str
    scan: Scan
    settings: Settings = field(default_factory=dict)
    most_queries: int | None = None

    def bound(self, value_of: Callable[[str], str]) -> str:
        """The SQL, with something else in place of each column of q."""
        return _QUERY_COLUMN.sub(lambda match: value_of(match[1]), self.sql)

    def columns(self) -> list[str]:
        return sorted(set(_QUERY_COLUMN.findall(self.sql)))

    def with_settings(self, name: str, settings: Settings) -> "Method":
        return replace(self, name=name, settings={**self.settings, **settings})

    def on_first(self, queries: int | None) -> "Method":
        return replace(self, most_queries=queries or self.most_queries)

    @property
    def forced_mark(self) -> str:
        return FORCED if self.name.endswith(FORCED) else ""

    def check_plan(self, server: Server, query: str) -> None:
        server.use(self.settings)
        if not self.scan.is_in_plan(server, query):
            plan = "\n".join(line for line, in server.rows(f"EXPLAIN {query}"))
            raise BenchError(f"{self.name} should use {self.scan}, but got:\n{plan}")

    def forced_if_needed(self, server: Server, query: str) -> "Method":
        """Itself, or a forced copy that says so if the planner skips the index."""
        server.use(self.settings)
        if self.scan.is_in_plan(server, query):
            return self
        return self.with_settings(self.name + FORCED, NO_SEQUENTIAL_SCAN)


def index_scan(target: Indexed) -> Scan:
    return Scan(("Index Scan", "Bitmap Index Scan"), target.index)


def sequential(name: str, table: str, sql: str) -> Method:
    scan = Scan(("Seq Scan",), table)
    return Method(name, sql, scan, NO_INDEX, SEQUENTIAL_QUERIES)


def gin(name: str, target: Indexed, sql: str) -> Method:
    return Method(name, sql, index_scan(target), NO_SEQUENTIAL_SCAN)


def gin_prefixes(items: str, theta: float) -> dict[str, str]:
    """The slice of a query's items that each rule looks up, as SQL.

    If the first of the query's n items that a row of m items holds is at x, then
    K0 >= x m, so a match has x <= θ n for any m. The drop rule's √θ n is larger,
    so both are exact for unequal lengths. The 1e-9 covers 0.29 * 100 < 29.
    """
    return {
        name: f"{items}[1:floor({share!r}::float8 * cardinality({items}) + 1e-9) + 1]"
        for name, share in ((GIN_DROP, theta**0.5), (GIN_PREFIX, theta))
    }


def ktlsh_range(target: Indexed, theta: float, select: str = "id") -> Method:
    sql = f"SELECT {select} FROM {target.table} WHERE ranking <~> q.ranking <= {theta}"
    return Method(KTLSH, sql, index_scan(target))


def topk_scan_range(target: Indexed, theta: float) -> Method:
    sql = ktlsh_range(target, theta).sql
    return sequential("sequential scan, `topk`", target.table, sql)


def forced_ranges(target: Indexed, theta: float) -> list[Method]:
    """The extension's query as a plain index scan, a bitmap scan and neither."""
    sql = ktlsh_range(target, theta).sql
    return [
        Method(
            name, sql, Scan((node,), target.index), {**NO_SEQUENTIAL_SCAN, rival: "off"}
        )
        for name, node, rival in (
            ("index scan", "Index Scan", "enable_bitmapscan"),
            ("bitmap scan", "Bitmap Index Scan", "enable_indexscan"),
        )
    ] + [sequential("sequential scan", target.table, sql)]


def floor(table: str, sql: str) -> Method:
    settings = {**NO_INDEX, **NO_SEQUENTIAL_SCAN}
    return Method("floor", sql, Scan(("Tid Scan",), table), settings)


def floor_range(target: Indexed, theta: float) -> Method:
    return floor(target.table, f"{ktlsh_range(target, theta).sql} AND {IN_ANSWER}")


def array_scan_range(table: str, theta: float) -> Method:
    sql = f"SELECT id FROM {table} WHERE peer_within(items, q.items, {theta})"
    return sequential("sequential scan, arrays", table, sql)


def gin_ranges(target: Indexed, theta: float) -> list[Method]:
    within = array_scan_range(target.table, theta).sql
    return [
        gin(GIN_PREFIX, target, f"{within} AND items && q.tight_prefix"),
        gin(GIN_DROP, target, f"{within} AND items && q.drop_prefix"),
        gin("GIN `&&`", target, f"{within} AND items && q.items"),
    ]


def names(columns: Sequence[Sequence[Method]]) -> list[str]:
    """A name for each row of a table of methods, marked if any of them was forced."""
    return [max((method.name for method in row), key=len) for row in zip(*columns)]
