"""Queries whose calls of volatile functions, or errors, are compared too.

PostgreSQL lets a plan skip rows that a condition rejects, and repeat a scan. So these
keep to shapes in which every plan must evaluate the same things.
"""

from dataclasses import replace

from case import Query
from draw import Draw
from expressions import (
    FAVOURITE,
    any_measure,
    any_ranking,
    bound,
    call,
    compare,
    condition,
    plain,
    score,
    sort_key,
)
from shapes import ordered
from sources import WRITABLE, Source, named, where


def filled_table(draw: Draw) -> Source:
    return named(draw, draw.one(*WRITABLE, "everything"))


def volatile(draw: Draw) -> Query:
    rows, measure = filled_table(draw), any_measure(draw)
    t, tables, ids = rows.row.alias, rows.sql, f"{rows.row.alias}.id"
    center, key = draw.value(any_ranking(draw), "topk"), ids
    if draw.chance(0.25):
        # A call that names both tables runs once for a pair.
        tables += ", (SELECT * FROM probes WHERE id <= 2) AS p"
        center, key = "p.ranking", f"{t}.id + p.id"
    form = draw.one(
        f"(SELECT tick({{}}) WHERE {key} > 0)",
        f"CASE WHEN {key} > 0 THEN tick({{}}) END",
        "tick({})",
        "(SELECT tick({}))" if key == ids else "tick({})",
    )
    limit = f"{draw.among(measure.thresholds)}::float8"
    p = f"{measure.parameters[1]}::float8" if measure.parameters else None
    place = draw.one("center", "limit", "p" if p else "limit", "target", "order")
    if place in ("center", "order"):
        center = form.format(center)
    elif place == "limit":
        limit = form.format(limit)
    elif place == "p":
        p = form.format(p)
    value = call(draw, measure, f"{t}.ranking", center, p)

    # Whether a subquery that runs once runs at all depends on other conditions.
    conditions = []
    if not form.startswith("(SELECT tick({}))") and draw.chance(0.4):
        conditions.append(condition(draw, rows.row))
    if place == "order" and key == ids:
        order = "".join(sort_key(draw, value))
        body = f"{where(conditions)} ORDER BY {order}, {ids} LIMIT 5"
        return Query(f"SELECT {ids} FROM {tables}{body}", 1, counts_ticks=True)
    body = f"FROM {tables}{where([*conditions, compare(draw, value, limit)])}"
    if place != "target":
        return Query(f"SELECT {ids} {body}", counts_ticks=True)
    order = "".join(sort_key(draw, value))
    end = draw.one("", f" ORDER BY {order}, {ids} LIMIT 4")
    return Query(f"SELECT tick({ids}) {body}{end}", counts_ticks=True)


def failing(draw: Draw) -> Query:
    """An argument that raises an error, unless there is no row or a guard spares it."""
    rows, measure = filled_table(draw), any_measure(draw)
    t, center = rows.row.alias, draw.value(any_ranking(draw), "topk")
    limit, p = draw.among(measure.thresholds), None
    if measure.bad_parameters and draw.chance(0.8):
        p = draw.value(draw.among(measure.bad_parameters), "float8")
        if draw.chance(0.2):
            rows = named(draw, "vacant")
            t = rows.row.alias
    else:
        zero = draw.one("stable(0)", "(SELECT 0)", f"({t}.id % 50)")
        if draw.chance(0.5):
            limit = f"{limit} / {zero}"
        else:
            center = f"topk_head({center}, 9 / {zero})"
    value = call(draw, measure, f"{t}.ranking", center, p)
    if draw.chance(0.25):
        query = ordered(draw, value, f"{t}.id", f"FROM {rows.sql}")
        return replace(query, may_fail=True)
    guard = draw.weighted((4, "{}"), (1, f"CASE WHEN {t}.id < 0 THEN {{}} END"))
    settings: tuple[str, ...] = ()
    # Any estimator may run a stable expression, which only a CASE is sure to prevent.
    if "stable(0)" not in value.sql + limit and draw.chance(0.2):
        guard = "stable(false) AND {}"
        # The server computes what a partition key is compared with before any guard,
        # and the opaque distance is not the key of "parts".
        settings = ("enable_partition_pruning = off",)
    test = guard.format(compare(draw, value, limit))
    return Query(
        f"SELECT {t}.id FROM {rows.sql} WHERE {test}", settings=settings, may_fail=True
    )


def snooping(draw: Draw) -> Query:
    """A function that would fail on a row that a barrier hides."""
    rows = named(draw, draw.one("odd", "guarded"))
    t, measure = rows.row.alias, any_measure(draw)
    body = f"FROM {rows.sql} WHERE {condition(draw, rows.row)}"
    if draw.chance(0.5):
        body += f" AND snoop({t}.id, true)"
    else:
        center = f"snoop({t}.id, '{FAVOURITE}'::topk)"
        body += f" AND {bound(draw, call(draw, measure, f'{t}.ranking', center))}"
    return ordered(draw, score(draw, rows.row), f"{t}.id", body)


def capped(draw: Draw) -> Query:
    """ktlsh.probes must not reach a search that is made with another role's rights."""
    rows = named(draw, draw.one("novel", "guarded", "owners_search()"))
    return Query(
        f"SELECT {rows.row.alias}.id FROM {rows.sql} WHERE {plain(draw, rows.row)}",
        settings=(f"ktlsh.probes = {draw.number(1, 2)}",),
    )
