"""Whole queries, each with one right result whatever its plan."""

from collections.abc import Callable, Sequence

from case import Query
from draw import Draw, Row
from expressions import (
    Score,
    any_measure,
    any_ranking,
    bound,
    call,
    condition,
    plain,
    scopes,
    score,
    sort_key,
)
from sources import (
    WRITABLE,
    columns,
    joined,
    named,
    probes,
    relation,
    source,
    where,
)

Shape = Callable[[Draw], Query]


def ordered(draw: Draw, value: Score, ids: str, body: str) -> Query:
    """Rows that tie come in any order, so a cut needs a second key or shows no id."""
    key, direction = sort_key(draw, value)
    order, count = f"ORDER BY 1{direction}", draw.one(1, 3, 5, 10, 40)
    limit = f"LIMIT {draw.value(str(count), 'int')}{draw.one('', '', ' OFFSET 2')}"
    kind = draw.weighted((5, "ids"), (3, "keys"), (2, "ties"), (1, "all"))
    if kind == "ids":
        return Query(f"SELECT {key}, {ids} {body} {order}, {ids} {limit}", 9)
    if kind == "keys":
        distinct = draw.weighted((5, ""), (1, "DISTINCT "))
        return Query(f"SELECT {distinct}{key} {body} {order} {limit}", 1)
    end = f" FETCH FIRST {count} ROWS WITH TIES" if kind == "ties" else ""
    return Query(f"SELECT {key}, {ids} {body} {order}{end}", 1)


def listed(draw: Draw, row: Row, outer: Sequence[Row], body: str) -> Query:
    ids = ", ".join(f"{one.alias}.id" for one in (row, *outer))
    kind = draw.weighted((5, "ids"), (2, "score"), (2, "count"), (2, "ordered"))
    if kind == "ids":
        return Query(f"SELECT {ids} {body}")
    if kind == "count":
        return Query(f"SELECT count(*), sum({row.alias}.id) {body}")
    value = score(draw, row, outer)
    if kind == "score":
        return Query(f"SELECT {ids}, {value.sql} {body}")
    return ordered(draw, value, ids, body)


def in_range(draw: Draw) -> Query:
    rows = source(draw)
    body = f"FROM {rows.sql} WHERE {condition(draw, rows.row)}"
    return listed(draw, rows.row, (), body)


def in_order(draw: Draw) -> Query:
    rows = source(draw)
    value, conditions = score(draw, rows.row), scopes(draw, rows.row)
    if draw.chance(0.4):
        conditions.append(bound(draw, value))
    if draw.chance(0.3):
        conditions.append(draw.one(plain, condition)(draw, rows.row))
    body = f"FROM {rows.sql}{where(conditions)}"
    return ordered(draw, value, f"{rows.row.alias}.id", body)


def join(draw: Draw) -> Query:
    sql, row, outer = joined(draw)
    conditions = []
    if draw.chance(0.2):
        conditions.append(draw.one(plain, condition)(draw, row, outer))
    elif draw.chance(0.1):
        conditions.append(f"{row.alias}.id IS NULL")
    return listed(draw, row, outer, f"FROM {sql}{where(conditions)}")


def self_join(draw: Draw) -> Query:
    """On a key, so that the server may remove one side."""
    table = draw.one("lists", "archive")
    a, b = named(draw, table), named(draw, table)
    on = f"{a.row.alias}.id = {b.row.alias}.id"
    if draw.chance(0.4):
        on += f" AND {condition(draw, b.row, draw.one([], [a.row]))}"
    test = condition(draw, draw.one(a.row, b.row))
    body = f"FROM {a.sql} {draw.one('JOIN', 'LEFT JOIN')} {b.sql} ON {on} WHERE {test}"
    return listed(draw, draw.one(a.row, b.row), (), body)


def subquery(draw: Draw) -> Query:
    outer = probes(draw)
    inner = source(draw, [outer.row] if draw.chance(0.5) else ())
    if draw.chance(0.15):
        outer, inner = relation(draw), outer
    o, i = outer.row.alias, inner.row.alias
    body = f"FROM {inner.sql} WHERE {condition(draw, inner.row, [outer.row])}"
    if draw.chance(0.2):
        key = "".join(sort_key(draw, score(draw, inner.row, [outer.row])))
        first = f"ARRAY(SELECT {i}.id {body} ORDER BY {key}, {i}.id LIMIT 3)"
        return Query(f"SELECT {o}.id, {first} FROM {outer.sql}")
    test = draw.one(
        f"EXISTS (SELECT {body})",
        f"NOT EXISTS (SELECT {body})",
        f"{o}.id = 2 OR EXISTS (SELECT {body})",
        f"{o}.tenant IN (SELECT {i}.tenant {body})",
        f"{o}.id NOT IN (SELECT {i}.id % 8 {body})",
        f"(SELECT count(*) {body}) % 2 = 1",
    )
    return Query(f"SELECT {o}.id FROM {outer.sql} WHERE {test}")


def grouped(draw: Draw) -> Query:
    rows = source(draw, depth=1)
    t, value = rows.row.alias, score(draw, rows.row)
    body = f"FROM {rows.sql}{where(scopes(draw, rows.row))}"
    kind = draw.one("best", "having", "rank", "distinct")
    if kind == "best":
        # The server turns this into ORDER BY and LIMIT 1.
        best = "max" if value.measure.is_similarity else "min"
        return Query(f"SELECT {best}({value.sql}) {body}")
    if kind == "having":
        keys = f"{t}.ranking" + (f", {t}.d" if rows.row.score else "")
        keys = draw.weighted((3, keys), (1, f"ROLLUP ({keys})"))
        having = f"GROUP BY {keys} HAVING {bound(draw, value)}"
        return Query(f"SELECT {t}.ranking, count(*) {body} {having}")
    key, direction = sort_key(draw, value)
    if kind == "rank":
        ranked = f"SELECT {t}.id, rank() OVER (ORDER BY {key}{direction}) AS n {body}"
        return Query(f"SELECT * FROM ({ranked}) AS ranked WHERE n <= 6")
    order = f"ORDER BY 1{direction}, 2 LIMIT 6"
    return Query(f"SELECT DISTINCT ON (1) {key}, {t}.id {body} {order}", 2)


def set_returning(draw: Draw) -> Query:
    """Orders by expressions that no scan can compute, or with rows that multiply."""
    rows = source(draw, depth=1)
    t, measure = rows.row.alias, any_measure(draw)
    two = ", ".join(draw.value(any_ranking(draw), "topk") for _ in range(2))
    ids, body = f"{t}.id", f"FROM {rows.sql}{where(scopes(draw, rows.row))}"
    kind = draw.one("unnest", "window", "aggregate", "series", "from")
    if kind == "series":
        ids += f", generate_series(1, {t}.id % 3)"
        return ordered(draw, score(draw, rows.row), ids, body)
    if kind == "from":
        row = Row(draw.alias("u"))
        test = bound(draw, score(draw, rows.row, [row]))
        unnest = f"unnest(ARRAY[{two}]) AS {row.alias} (ranking)"
        return Query(f"SELECT {ids} FROM {unnest} JOIN {rows.sql} ON {test}")
    if kind == "aggregate":
        ids, body = f"min({ids})", f"{body} GROUP BY {t}.ranking"
    center = {
        "unnest": f"unnest(ARRAY[{two}])",
        "window": "ARRAY[count(*) OVER () % 9]::topk",
        "aggregate": "ARRAY[count(*)]::topk",
    }[kind]
    return ordered(draw, call(draw, measure, f"{t}.ranking", center), ids, body)


def cursor(draw: Draw) -> Query:
    draw.is_prepared = False
    rows = source(draw, depth=1)
    t, key = rows.row.alias, "".join(sort_key(draw, score(draw, rows.row)))
    test = where([condition(draw, rows.row)] if draw.chance(0.5) else [])
    moves = ("5", "BACKWARD 3", "LAST", "FIRST", "ABSOLUTE 20", "RELATIVE -2", "40")
    return Query(
        f"SELECT {t}.id FROM {rows.sql}{test} ORDER BY {key}, {t}.id",
        sorted_columns=1,
        after=tuple(f"FETCH {draw.among(moves)} FROM c" for _ in range(4)),
        is_cursor=True,
    )


def write(draw: Draw) -> Query:
    """A change, then a search of the changed table, and its whole contents."""
    table = draw.among(WRITABLE)
    target, other = named(draw, table), probes(draw)
    t, o = target.row.alias, other.row.alias
    kind = draw.one("update", "update", "delete", "using", "insert", "merge", "lock")
    outer = [other.row] if kind in ("using", "merge") else []
    test = condition(draw, target.row, outer)
    change = draw.one(
        f"ranking = '{any_ranking(draw)}'",
        f"ranking = topk_head({t}.ranking, 6)",
        f"tenant = ({t}.tenant + 1) % 4",
    )
    sql = {
        "update": f"UPDATE {target.sql} SET {change} WHERE {test} RETURNING id",
        "delete": f"DELETE FROM {target.sql} WHERE {test} RETURNING id",
        "using": f"DELETE FROM {target.sql} USING {other.sql} WHERE {test}",
        "insert": f"INSERT INTO {table} (id, tenant, locale, ranking) SELECT"
        f" id + 1000, tenant, locale, ranking FROM {target.sql} WHERE {test}",
        # No row may match twice.
        "merge": f"MERGE INTO {target.sql} USING {other.sql}"
        f" ON {test} AND {t}.id % 8 = {o}.id % 8 WHEN MATCHED THEN UPDATE SET {change}",
        "lock": f"SELECT {columns(target.row)} FROM {target.sql} WHERE {test}"
        " FOR UPDATE",
    }[kind]
    draw.is_prepared = False
    search = f"SELECT id FROM {target.sql} WHERE {condition(draw, target.row)}"
    digest = "sum(hashtext(concat(id, ' ', tenant, ranking)))"
    return Query(sql, after=(search, f"SELECT count(*), {digest} FROM {table}"))
