"""Joins of two whole inputs on a measure, which are the memory join's to run."""

from dataclasses import replace

from case import Query
from draw import Draw, Row
from expressions import any_measure, bound, measured, plain
from shapes import listed
from sources import WRITABLE, named, source, where

PREFERRED = (
    "ktlsh.enable_memory_join = on",
    "enable_seqscan = on",
    "enable_nestloop = off",
)

# The least memory divides even these tables into blocks.
LEAST_MEMORY = ("work_mem = 64", "hash_mem_multiplier = 1")


def join_condition(draw: Draw, row: Row, outer: Row) -> str:
    a, b = outer.alias, row.alias
    conditions = [bound(draw, measured(draw, any_measure(draw), row, [outer]))]
    for column in ("tenant", "locale"):
        if draw.chance(0.3):
            conditions.append(f"{a}.{column} = {b}.{column}")
    if draw.chance(0.5):
        key = draw.one("id", "id", "id % 9", "tenant", "locale")
        left, right = draw.one((a, b), (b, a))
        conditions.append(f"{left}.{key} {draw.one('<', '<=', '>')} {right}.{key}")
    if draw.chance(0.3):
        conditions.append(plain(draw, draw.one(row, outer), [outer]))
    return " AND ".join(conditions)


def whole_join(draw: Draw) -> Query:
    kind = draw.weighted(
        (3, "JOIN"), (3, "LEFT JOIN"), (1, "EXISTS"), (1, "NOT EXISTS"), (1, "DELETE")
    )
    outer = named(draw, draw.among(WRITABLE)) if kind == "DELETE" else source(draw)
    inner, a = source(draw), outer.row.alias
    on = join_condition(draw, inner.row, outer.row)

    # The reference compares every pair, so the outer rows are thinned.
    thinned = f"{a}.id % 12 = {draw.number(0, 11)}"
    if kind == "DELETE":
        draw.is_prepared = False
        body = f"{outer.sql} USING {inner.sql} WHERE {thinned} AND {on}"
        query = Query(f"DELETE FROM {body} RETURNING {a}.id")
    elif kind.endswith("EXISTS"):
        test = f"{kind} (SELECT FROM {inner.sql} WHERE {on})"
        query = Query(f"SELECT {a}.id FROM {outer.sql} WHERE {thinned} AND {test}")
    else:
        conditions = [thinned]
        if draw.chance(0.2):
            conditions.append(f"coalesce({inner.row.alias}.id, {a}.id) % 3 > 0")
        body = f"FROM {outer.sql} {kind} {inner.sql} ON {on}{where(conditions)}"
        query = listed(draw, inner.row, [outer.row], body)
    memory = LEAST_MEMORY if draw.chance(0.5) else ()
    return replace(query, settings=(*PREFERRED, *memory))
