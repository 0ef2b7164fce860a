"""What can stand in FROM: tables, views, and subqueries and joins of those."""

from collections.abc import Sequence
from dataclasses import dataclass

from draw import Draw, Row
from expressions import (
    any_measure,
    bound,
    condition,
    measured,
    plain,
    scopes,
    score,
    sort_key,
)
from measures import Measure

WRITABLE = ("lists", "lists", "archive", "parts", "parent", "scoped")
READABLE = WRITABLE + ("lists", "scoped", "guarded", "tenants")
VIEWS = ("everything", "everything", "near", "odd", "parsed")
RARE = ("unindexed", "vacant", "novel", "ONLY parent", "parts_near", "around('[5,6]')")


@dataclass(frozen=True)
class Source:
    sql: str
    row: Row


def columns(row: Row) -> str:
    names = ("id", "tenant", "locale", "ranking")
    return ", ".join(f"{row.alias}.{name}" for name in names)


def where(conditions: Sequence[str]) -> str:
    return f" WHERE {' AND '.join(conditions)}" if conditions else ""


def named(draw: Draw, name: str) -> Source:
    row = Row(draw.alias("t"), is_scoped=name == "scoped")
    return Source(f"{name} AS {row.alias}", row)


def relation(draw: Draw) -> Source:
    names = draw.weighted((14, READABLE), (5, VIEWS), (1, RARE))
    return named(draw, draw.among(names))


def probes(draw: Draw) -> Source:
    """A few rows to search for."""
    if draw.chance(0.2):
        row, low = Row(draw.alias("s")), draw.number(1, 155)
        few = f"SELECT * FROM lists WHERE id BETWEEN {low} AND {low + 3}"
        return Source(f"({few}) AS {row.alias}", row)
    row = Row(draw.alias("p"), is_probe=True)
    table = draw.weighted(
        (5, "probes"),
        (3, "(SELECT * FROM probes WHERE id <= 3)"),
        (1, f"(SELECT * FROM probes WHERE id = {draw.number(0, 7)})"),
        (1, "(TABLE probes ORDER BY id LIMIT 5)"),
    )
    return Source(f"{table} AS {row.alias}", row)


def arm(draw: Draw, outer: Sequence[Row], measure: Measure | None, depth: int) -> str:
    """A SELECT of the usual columns, and of d if there is a measure."""
    inner = source(draw, outer, depth)
    targets = columns(inner.row)
    if measure:
        targets += f", {measured(draw, measure, inner.row, outer).sql} AS d"
    test = draw.weighted((5, None), (1, plain), (2, condition))
    conditions = [test(draw, inner.row, outer)] if test else []
    return f"SELECT {targets} FROM {inner.sql}{where(conditions)}"


def nearest(draw: Draw, outer: Sequence[Row], measure: Measure, depth: int) -> str:
    inner = source(draw, outer, depth)
    value = measured(draw, measure, inner.row, outer)
    conditions = scopes(draw, inner.row, outer)
    if draw.chance(0.3):
        conditions.append(bound(draw, value, outer))
    if draw.chance(0.2):
        conditions.append(plain(draw, inner.row, outer))
    key, count = "".join(sort_key(draw, value)), draw.number(1, 8)
    if draw.chance(0.7):
        end = f", {inner.row.alias}.id LIMIT {count}"
    else:
        end = f" FETCH FIRST {count} ROWS WITH TIES"
    return (
        f"SELECT {columns(inner.row)}, {value.sql} AS d FROM {inner.sql}"
        f"{where(conditions)} ORDER BY {key}{end}"
    )


def nullable(draw: Draw, measure: Measure | None) -> str:
    """The rows of the side of an outer join that it may make NULL."""
    left, right = Row(draw.alias("p"), is_probe=True), relation(draw)
    targets = columns(right.row)
    if measure:
        targets += f", {measured(draw, measure, right.row, ()).sql} AS d"
    return (
        f"SELECT {targets} FROM probes AS {left.alias} LEFT JOIN {right.sql}"
        f" ON {condition(draw, right.row, [left])} WHERE {left.alias}.id IN (1, 4)"
    )


def source(draw: Draw, outer: Sequence[Row] = (), depth: int = 2) -> Source:
    """Up to some hundred rows. It may refer to the outer rows, as LATERAL."""
    if depth == 0 or draw.chance(0.55 if depth == 2 else 0.85):
        return relation(draw)
    measure = any_measure(draw) if draw.chance(0.6) else None
    kind = draw.weighted(
        (3, "plain"), (5, "union"), (3, "nearest"), (1, "nullable"), (1, "with")
    )
    if kind == "nearest":
        measure = any_measure(draw)
        query = nearest(draw, outer, measure, depth - 1)
    elif kind == "nullable":
        query = nullable(draw, measure)
    else:
        query = arm(draw, outer, measure, depth - 1)
    if kind == "union":
        operator = draw.weighted((12, "UNION ALL"), (1, "UNION"), (1, "EXCEPT ALL"))
        query += f" {operator} {arm(draw, outer, measure, depth - 1)}"
    elif kind == "with":
        query = f"WITH w AS {draw.one('', 'MATERIALIZED ')}({query}) TABLE w"
    elif kind == "plain" and draw.chance(0.2):
        query += " OFFSET 0"
    row = Row(draw.alias("s"), score=measure)
    return Source(f"{'LATERAL ' if outer else ''}({query}) AS {row.alias}", row)


def joined(draw: Draw) -> tuple[str, Row, list[Row]]:
    """A join on a measure: its text, the row that is searched for, and the others."""
    left = probes(draw)
    sql, outer = left.sql, [left.row]
    if draw.chance(0.3):
        # From 16 on, the server marks the columns that this join can make NULL.
        more = probes(draw)
        sql += f" LEFT JOIN {more.sql} ON {more.row.alias}.id = {left.row.alias}.id + 1"
        outer = draw.one([more.row], [more.row, left.row])

    kind = draw.weighted((5, "INNER"), (5, "LEFT"), (1, "RIGHT"), (1, "FULL"))
    is_lateral = kind in ("INNER", "LEFT") and draw.chance(0.6)
    right = source(draw, outer if is_lateral else ())
    test = condition(draw, right.row, outer)
    if kind == "FULL":
        test += f" AND {right.row.alias}.tenant = {outer[0].alias}.tenant"
    elif right.row.score and is_lateral and draw.chance(0.2):
        test = "true"
    sql += f" {kind} JOIN {right.sql} ON {test}"

    if draw.chance(0.12):
        last = probes(draw)
        test = bound(draw, score(draw, last.row, [right.row]))
        sql += f" {draw.one('JOIN', 'LEFT JOIN')} {last.sql} ON {test}"
        outer = outer + [last.row]
    return sql, right.row, outer
