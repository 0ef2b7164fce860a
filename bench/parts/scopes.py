"""One tenant of many, beside a partial index and an index without scopes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from .. import methods, neighbours, report
from ..datasets import Dataset, Indexed
from ..measures import KENDALL, Range
from ..methods import Method, Scan
from ..options import Options
from ..queries import Queries, cells

SCOPED = "ktlsh (tenant, ranking)"
BTREE = "btree (tenant)"
SLOW_QUERIES = 50


@dataclass(frozen=True)
class Tenants:
    """`of_share` is SQL for the tenant of the row at `share`, from 0 to 1."""

    name: str
    of_share: str
    measured: Sequence[int]


# Tenant t's share of the skewed rows is about 1 / (9.2 t), as by Zipf's law.
LAYOUTS = (
    Tenants("100 equal tenants", "1 + floor(share * 100)", (1,)),
    Tenants(
        "10,000 tenants of skewed sizes",
        f"floor(exp(share * {math.log(10_001)}))",
        (1, 10, 100, 5000),
    ),
)


@dataclass(frozen=True)
class Tables:
    """Copies of the same rows (id, tenant, ranking), each with a user's indexes."""

    scoped: Indexed
    partial: str
    unscoped: Indexed
    unscoped_btree: Indexed
    both: Indexed
    both_btree: Indexed


def load(dataset: Dataset, tenants: Tenants, options: Options) -> Tables:
    """The dataset's rows are repeated as needed, and dealt to the tenants at random."""
    rows = options.scope_rows
    first = dataset.table(
        "scoped",
        f"SELECT n AS id, ({tenants.of_share})::int AS tenant, ranking FROM"
        f" (SELECT n, (row_number() OVER (ORDER BY hashint4extended(n, {options.seed}))"
        f" - 0.5)::float8 / {rows} AS share FROM generate_series(1, {rows}) n) dealt"
        f" JOIN {dataset.rankings()} ON id = 1 + (n - 1) % {dataset.rows} ORDER BY n",
    )
    partial, unscoped, both = (
        dataset.table(name, f"TABLE {first}") for name in ("partial", "plain", "both")
    )
    return Tables(
        dataset.index(first, SCOPED),
        partial,
        dataset.index(unscoped, "ktlsh (ranking)"),
        dataset.index(unscoped, BTREE, "btree"),
        dataset.index(both, SCOPED),
        dataset.index(both, BTREE, "btree"),
    )


def chosen(queries: Queries, method: Method, names: dict[Indexed, str]) -> Method:
    """The method held to the plan that the planner gives it, and named for that."""
    queries.server.use({})
    used = [
        (index, name)
        for index, name in names.items()
        if methods.index_scan(index).is_in_plan(queries.server, queries.join(method))
    ]
    if not used:
        scan = Scan(("Seq Scan",), next(iter(names)).table)
        return replace(method, name="sequential scan", scan=scan)
    name = " and ".join(name for _, name in used)
    return replace(method, name=name, scan=methods.index_scan(used[0][0]))


def marks(queries: Queries, method: Method) -> str:
    """Says if the index is forced, or gives the scope's rows without a search."""
    queries.server.use(method.settings)
    searches = any(
        node.get("Index Name") == method.scan.relation
        and "ranking" in node.get("Index Cond", "") + node.get("Order By", "")
        for node in queries.server.plan(queries.join(method))
    )
    return method.forced_mark + ("" if searches else " (reads the whole scope)")


def query_row(
    queries: Queries,
    tables: Tables,
    partial: Indexed,
    tenant: int,
    theta: float | None,
    options: Options,
) -> list[str]:
    """A range, or without θ the nearest."""

    def on(target: Indexed) -> Method:
        where = f"tenant = {tenant}"
        if theta is None:
            sql = neighbours.topk_sql(target.table, KENDALL, where)
        else:
            within = Range(KENDALL, theta).ours("ranking", "q.ranking")
            sql = f"SELECT id FROM {target.table} WHERE {where} AND {within}"
        return Method(methods.KTLSH, sql, methods.index_scan(target))

    every = ours, alone, without, beside = [
        queries.preferably_unforced(on(tables.scoped)),
        queries.preferably_unforced(on(partial)),
        chosen(
            queries,
            on(tables.unscoped).on_first(options.slow_queries or SLOW_QUERIES),
            {tables.unscoped: "ktlsh", tables.unscoped_btree: "B-tree"},
        ),
        chosen(
            queries,
            on(tables.both),
            {tables.both: "ktlsh", tables.both_btree: "B-tree"},
        ),
    ]
    if theta is None:
        neighbours.check_same(queries, every)
        timings = queries.compare(every, options.rounds, neighbours.TIMED_COLUMNS)
    else:
        queries.check_same(every)
        timings = queries.compare(every, options.rounds)
    times = cells(timings)
    return [
        f"{neighbours.COUNT} nearest" if theta is None else f"θ = {theta:g}",
        report.figure(queries.rows_returned(ours) / queries.count),
        times[0] + marks(queries, ours),
        report.micros(timings[1].seconds) + marks(queries, alone),
        report.ratio(timings[0].seconds, timings[1].seconds),
        f"{times[2]}, {without.name}",
        f"{times[3]}, {beside.name}",
    ]


def tenant_rows(
    dataset: Dataset, tables: Tables, tenant: int, options: Options
) -> list[list[str]]:
    """The queries are the tenant's own rows."""
    server = dataset.server
    own = server.rows(
        f"SELECT 1 + (id - 1) % {dataset.rows} FROM {tables.both.table}"
        f" WHERE tenant = {tenant} ORDER BY id"
    )
    if not own:
        return []
    report.progress(f"scopes: tenant {tenant}, of {len(own):,} rows")
    partial = dataset.index(
        tables.partial, f"ktlsh (ranking) WHERE tenant = {tenant}", f"t{tenant}"
    )
    queries = Queries(dataset, options.queries, options.seed, among=[n for n, in own])
    return [
        [f"{len(own):,}", *query_row(queries, tables, partial, tenant, theta, options)]
        for theta in [*options.thetas, None]
    ]


def measure(dataset: Dataset, tenants: Tenants, options: Options) -> None:
    tables = load(dataset, tenants, options)
    slow = min(options.slow_queries or SLOW_QUERIES, options.queries)
    report.table(
        f"{dataset}, as {options.scope_rows:,} rows of {tenants.name}: µs a query (and"
        f" times the scoped index's), median of {options.rounds} rounds of"
        f" {options.queries:,} queries. In the last two columns the planner may also"
        " take a B-tree on the tenant, and its choice is named. Without scopes it runs"
        f" the first {slow} queries, against the scoped index on the same.",
        ["the tenant's rows", "query", "results", "scoped index", "partial index"]
        + ["scoped ÷ partial", "planner, without scopes", "planner, with scopes"],
        [
            row
            for tenant in tenants.measured
            for row in tenant_rows(dataset, tables, tenant, options)
        ],
    )
    scoped, unscoped = (
        dataset.server.size(target.index) for target in (tables.scoped, tables.unscoped)
    )
    report.paragraph(
        f"The index takes {report.megabytes(scoped)} MB with scopes and"
        f" {report.megabytes(unscoped)} MB without: {report.ratio(scoped, unscoped)}."
    )


def run(datasets: Sequence[Dataset], options: Options) -> None:
    for dataset in datasets:
        for tenants in LAYOUTS:
            measure(dataset, tenants, options)
