"""Calls of measures, and conditions and sort keys on them. None here can fail."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from draw import Draw, Row
from measures import DISTANCE, Measure

FAVOURITE = "[1,2,3,4,5,6,7,8,9,10]"  # setup.sql puts it in indexes and partition keys
MIRRORED = {"<": ">", "<=": ">=", "=": "=", ">=": "<=", ">": "<", "<>": "<>"}


@dataclass(frozen=True)
class Score:
    sql: str
    measure: Measure


def any_measure(draw: Draw) -> Measure:
    return DISTANCE if draw.chance(0.2) else draw.among(draw.database.measures)


def any_ranking(draw: Draw) -> str:
    return FAVOURITE if draw.chance(0.3) else draw.among(draw.database.rankings)


def center(draw: Draw, outer: Sequence[Row]) -> str:
    if outer and draw.chance(0.85):
        form = draw.weighted(
            (10, "{}"), (1, "topk_head({}, 4)"), (1, f"coalesce({{}}, '{FAVOURITE}')")
        )
        return form.format(f"{draw.among(outer).alias}.ranking")
    if draw.chance(0.06):
        return f"(SELECT ranking FROM lists WHERE id = {draw.number(0, 160)})"
    if draw.chance(0.06):
        return draw.value(draw.one(None, "[]", '["nowhere"]', "[7]"), "topk")
    return draw.value(any_ranking(draw), "topk")


def parameter(draw: Draw, measure: Measure, outer: Sequence[Row]) -> str | None:
    probes = [row for row in outer if row.is_probe]
    if not measure.parameters or draw.chance(0.3):
        return None
    if probes and draw.chance(0.4):
        return f"{draw.among(probes).alias}.p"
    text = None if draw.chance(0.03) else draw.among(measure.parameters)
    return draw.value(text, "float8")


def call(draw: Draw, measure: Measure, a: str, b: str, p: str | None = None) -> Score:
    if draw.chance(0.25):
        a, b = b, a
    if measure.operator and draw.chance(0.7):
        return Score(f"({a} {measure.operator} {b})", measure)
    return Score(f"{measure.function}({', '.join(filter(None, (a, b, p)))})", measure)


def measured(draw: Draw, measure: Measure, row: Row, outer: Sequence[Row]) -> Score:
    form = draw.weighted((25, "{}"), (1, "topk_head({}, 5)"), (1, "coalesce({}, '[]')"))
    ranking = form.format(f"{row.alias}.ranking")
    other = f"{row.alias}.ranking" if draw.chance(0.01) else center(draw, outer)
    return call(draw, measure, ranking, other, parameter(draw, measure, outer))


def score(draw: Draw, row: Row, outer: Sequence[Row] = ()) -> Score:
    if row.score and draw.chance(0.85):
        return Score(f"{row.alias}.d", row.score)
    return measured(draw, any_measure(draw), row, outer)


def threshold(draw: Draw, measure: Measure, outer: Sequence[Row] = ()) -> str:
    probes = [row for row in outer if row.is_probe]
    if probes and draw.chance(0.5):
        return measure.column.format(draw.among(probes).alias)
    if draw.chance(0.1):
        # Often just the value that some row has, which rounding must not lose.
        ranking = draw.value(any_ranking(draw), "topk")
        return call(draw, measure, ranking, f"'{FAVOURITE}'::topk").sql
    if draw.chance(0.06):
        extreme = draw.one(None, "NaN", "Infinity", "-Infinity", "-1", "1e10", "1e-20")
        return draw.value(extreme, draw.one("float8", "float4", "numeric"))
    text = draw.among(measure.thresholds)
    integers = () if "." in text else ("int", "int", "bigint", "smallint")
    return draw.value(text, draw.one("float8", "numeric", "float4", *integers))


def compare(draw: Draw, value: Score, limit: str) -> str:
    """One comparison, which names each side once; mostly one that near rows meet."""
    operator = draw.weighted((12, "<"), (12, "<="), (4, "="), (1, ">"), (1, "<>"))
    sql = value.sql
    if value.measure.is_similarity:
        operator = MIRRORED[operator]
    if draw.chance(0.15):
        sql, limit, operator = f"1 - {sql}", f"1 - ({limit})", MIRRORED[operator]
    elif draw.chance(0.06):
        sql += draw.one("::float8", "::numeric")
    if draw.chance(0.25):
        sql, limit, operator = limit, sql, MIRRORED[operator]
    form = draw.weighted(
        (30, "{}"), (2, "({}) IS TRUE"), (2, "NOT NOT {}"), (1, "({}) IS NOT FALSE")
    )
    return form.format(f"{sql} {operator} {limit}")


def bound(draw: Draw, value: Score, outer: Sequence[Row] = ()) -> str:
    limit = threshold(draw, value.measure, outer)
    if draw.chance(0.08):
        other = threshold(draw, value.measure, outer)
        return f"{value.sql} BETWEEN {draw.one('', 'SYMMETRIC ')}{other} AND {limit}"
    if draw.chance(0.04):
        return f"NOT {value.sql} {'<' if value.measure.is_similarity else '>'} {limit}"
    return compare(draw, value, limit)


def within(draw: Draw, row: Row, outer: Sequence[Row]) -> str:
    """The functions and the operator that state a range outright."""
    form = draw.one(
        "topk_within({}, {}, {})",
        "topk_closer_than({1}, {0}, {2})",
        "{} <~@ topk_ball({}, {}, true)",
        "{} <~@ ANY (ARRAY[topk_ball({}, {}, false), '[5,6,7] < 0.2', NULL])",
        "closer({}, {}, {})",
    )
    radius = threshold(draw, DISTANCE, outer)
    return form.format(f"{row.alias}.ranking", center(draw, outer), radius)


def shared_items(draw: Draw, ranking: str, outer: Sequence[Row]) -> str:
    items = center(draw, outer)
    if draw.chance(0.6):
        items = f"topk_head({items}, {draw.number(1, 3)})"
    form = draw.weighted(
        (4, "{} && {}"),
        (1, "{1} && {0}"),
        (4, "{} @> {}"),
        (2, "{1} <@ {0}"),
        (1, "{} <@ {}"),
        (1, "{} && ANY (ARRAY[{}, '[30]', NULL])"),
        (1, "{} @> ANY (ARRAY[{}, '[6,5]', NULL])"),
    )
    return form.format(ranking, items)


def item_place(draw: Draw, ranking: str, outer: Sequence[Row]) -> str:
    def place() -> str:
        probes = [row for row in outer if row.is_probe]
        if probes and draw.chance(0.4):
            return draw.one("{}.id", "{}.k", "{}.radius * 10").format(probes[0].alias)
        if draw.chance(0.15):
            odd = draw.one(None, "NaN", "Infinity", "-1", "0", "2.5", "1e10")
            return draw.value(odd, draw.one("float8", "float4", "numeric"))
        number = str(draw.one(1, 2, 3, 3, 5, 10, 33))
        return draw.value(number, draw.one("int", "int", "bigint", "smallint"))

    if outer and draw.chance(0.7):
        item = draw.one("{}.id % 30", "({}.tenant + 5)::text", "'item' || {}.id % 9")
        item = item.format(draw.among(outer).alias)
    elif draw.chance(0.2):
        item = draw.value(draw.one(None, "item2", "item9", "9", "nowhere"), "text")
    else:
        item = draw.value(str(draw.number(1, 40)), draw.one("int", "bigint"))
    position = f"topk_position({ranking}, {item})"
    operator = draw.one("<=", "<=", "<", "=", "=", ">=", ">", "<>")
    kind = draw.weighted((6, "compare"), (2, "mirrored"), (2, "between"), (2, "null"))
    if kind == "null":
        return f"{position} IS {draw.one('NOT ', 'NOT ', '')}NULL"
    if kind == "between":
        return f"{position} BETWEEN {draw.one('', 'SYMMETRIC ')}{place()} AND {place()}"
    if kind == "mirrored":
        return f"{place()} {MIRRORED[operator]} {position}"
    return f"{position} {operator} {place()}"


def on_items(draw: Draw, row: Row, outer: Sequence[Row]) -> str:
    form = draw.weighted((15, "{}.ranking"), (1, "topk_head({}.ranking, 5)"))
    test = draw.one(shared_items, item_place)(draw, form.format(row.alias), outer)
    return draw.weighted((20, "{}"), (1, "NOT ({})"), (1, "({}) IS TRUE")).format(test)


def scope(draw: Draw, row: Row, column: str, outer: Sequence[Row]) -> str:
    name = f"{row.alias}.{column}"
    if column == "tenant":
        values, type_name = "0 1 1 2 3 9", draw.one("int", "int", "bigint", "smallint")
    else:
        values, type_name = "de de en en fr", draw.one("text", "varchar")
    some = [draw.among(values.split()) for _ in range(draw.number(1, 3))]
    kind = draw.weighted((6, "="), (2, "IN"), (2, "ANY"), (1, "IS NULL"))
    if outer and draw.chance(0.5):
        return f"{name} = {draw.among(outer).alias}.{column}"
    if kind == "IN":
        return f"{name} IN ({', '.join(draw.value(one, type_name) for one in some)})"
    if kind == "ANY":
        array = draw.weighted((6, "{%s}"), (2, "{%s,NULL}")) % ",".join(some)
        text = draw.weighted((14, array), (1, "{}"), (1, None))
        return f"{name} = ANY ({draw.value(text, type_name + '[]')}::{type_name}[])"
    if kind == "IS NULL":
        return f"{name} IS NULL"
    return f"{name} = {draw.value(None if draw.chance(0.03) else some[0], type_name)}"


def plain(draw: Draw, row: Row, outer: Sequence[Row] = ()) -> str:
    """A condition with no measure in it."""
    if draw.chance(0.3):
        return scope(draw, row, draw.one("tenant", "locale"), outer)
    if outer and draw.chance(0.5):
        return f"{row.alias}.id {draw.one('<>', '>')} {draw.among(outer).alias}.id"
    form = draw.one(
        "{}.id % 3 > 0",
        f"{{}}.id > {draw.number(0, 150)}",
        "{}.ranking IS NOT NULL",
        "topk_length({}.ranking) >= 10",
        "coalesce({}.tenant, 0) < 2",
        "stable(true)",
    )
    return form.format(row.alias)


def scopes(draw: Draw, row: Row, outer: Sequence[Row] = ()) -> list[str]:
    """Conditions on the scope columns, mostly all, of a table that has them."""
    columns = ("tenant", "locale") if row.is_scoped else ()
    return [scope(draw, row, name, outer) for name in columns if draw.chance(0.9)]


def near(draw: Draw, row: Row, outer: Sequence[Row]) -> str:
    if draw.database.has_items and draw.chance(0.2):
        return on_items(draw, row, outer)
    if draw.chance(0.07):
        return within(draw, row, outer)
    if draw.chance(0.04):
        # A partial B-tree of "lists" has just this condition.
        return f"{row.alias}.ranking <~> '{FAVOURITE}' < 0.3"
    return bound(draw, score(draw, row, outer), outer)


def condition(draw: Draw, row: Row, outer: Sequence[Row] = ()) -> str:
    def fill(letter: str) -> str:
        return near(draw, row, outer) if letter == "N" else plain(draw, row, outer)

    form = draw.weighted(
        (12, "N"),
        (5, "N AND P"),
        (3, "N AND N"),
        (2, "( N OR N )"),
        (1, "( N AND P OR N AND N )"),
        (1, "( N OR P )"),
    )
    form = re.sub("[NP](?= |$)", lambda part: fill(part[0]), form)
    return " AND ".join([*scopes(draw, row, outer), form])


def sort_key(draw: Draw, value: Score) -> tuple[str, str]:
    """An expression and a direction, which mostly put the nearest row first."""
    sql, descending = value.sql, value.measure.is_similarity
    if draw.chance(0.2):
        sql, descending = f"1 - {sql}", not descending
    if draw.chance(0.04):
        descending = not descending
    nulls = draw.weighted((4, ""), (1, " NULLS FIRST"), (2, " NULLS LAST"))
    return sql, (" DESC" if descending else "") + nulls
