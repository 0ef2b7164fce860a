"""The ways to find the nearest rows, and the checks that they agree.

Equal values make the rows arbitrary, but not the values, so the checks compare those.
"""

import math
from collections.abc import Sequence

from . import methods, rum
from .datasets import Indexed
from .measures import Measure
from .methods import Method
from .queries import Queries
from .report import BenchError

COUNT = 10

# The values are part of the answer, so no method may skip computing them.
TIMED_COLUMNS = "count(r.id), sum(r.value)"

VALUES = "array_agg(r.value::float8 ORDER BY r.value)"


def _nearest(select: str, table: str, where: str, measure: Measure) -> str:
    return (
        f"SELECT {select} AS value FROM {table} WHERE {where}"
        f" ORDER BY value {measure.nearest_first} LIMIT {COUNT}"
    )


def topk_sql(table: str, measure: Measure, where: str = "true") -> str:
    value = measure.ours.format(row="ranking", query="q.ranking")
    return _nearest(f"id, ctid, ranking, {value}", table, where, measure)


def _peer_sql(table: str, measure: Measure, where: str = "true") -> str:
    value = measure.peer.format(row="items", query="q.items")
    return _nearest(f"id, {value}", table, where, measure)


def ktlsh(target: Indexed, measure: Measure) -> Method:
    sql = topk_sql(target.table, measure)
    return Method(methods.KTLSH, sql, methods.index_scan(target))


def array_scan(table: str, measure: Measure) -> Method:
    sql = _peer_sql(table, measure)
    return methods.sequential("sequential scan, arrays", table, sql)


def contenders(queries: Queries, measure: Measure) -> list[Method]:
    """ktlsh, its indexed peers and the floor, whose answers this stores.

    The tenth value is not known beforehand, so a peer needs all the query's items.
    """
    dataset = queries.dataset
    target, in_gin, in_rum = dataset.ktlsh(), dataset.gin(), dataset.rum()
    ours = queries.preferably_unforced(ktlsh(target, measure))
    queries.store(ours)
    by_gin = _peer_sql(in_gin.table, measure, "items && q.items")
    by_rum = _peer_sql(in_rum.table, measure, "items && q.items")
    peers = [
        methods.gin("GIN `&&` and a sort", in_gin, by_gin),
        rum.scan("RUM `&&` and a sort", in_rum, by_rum),
    ]
    if measure.ignores_order:
        peers.append(rum.ordered("RUM `<=>`", in_rum, measure, COUNT))
    floor = topk_sql(target.table, measure, methods.IN_ANSWER)
    return [ours, *peers, methods.floor(target.table, floor)]


def _are_close(a: Sequence[float], b: Sequence[float]) -> bool:
    """The peers add up RBO in another order."""
    return len(a) == len(b) and all(
        math.isclose(x, y, rel_tol=1e-12, abs_tol=1e-12) for x, y in zip(a, b)
    )


def check_same(queries: Queries, every: Sequence[Method]) -> None:
    first, *others = every
    expected = queries.answers(first, VALUES)
    for method in others:
        for index, values in enumerate(queries.answers(method, VALUES)):
            if not _are_close(values or [], expected[index] or []):
                raise queries.disagreement(first, method, index)


def check_with_peers(
    queries: Queries, measure: Measure, ours: Method, peers: Sequence[Method]
) -> float:
    """Check the peers' answers, and return the share of the neighbours that they find.

    GIN and RUM cannot find rows that share no item with the query. They are not
    charged for those: the check adds ktlsh's to their answers.
    """
    expected = queries.answers(ours, VALUES)
    if any(len(v or []) != min(COUNT, queries.dataset.rows) for v in expected):
        raise BenchError("ktlsh did not fill its LIMIT")
    disjoint = queries.answers(
        ours, f"{VALUES} FILTER (WHERE topk_overlap(r.ranking, q.ranking) = 0)"
    )
    for peer in peers:
        for index, found in enumerate(queries.answers(peer, VALUES)):
            merged = sorted((found or []) + (disjoint[index] or []))
            nearest = merged[-COUNT:] if measure.is_similarity else merged[:COUNT]
            if not _are_close(nearest, expected[index]):
                raise queries.disagreement(ours, peer, index)
    return 1 - sum(len(v or []) for v in disjoint) / sum(map(len, expected))
