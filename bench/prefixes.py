"""Ranges by any measure, against GIN and RUM on the fewest items that are exact."""

import bisect
from collections.abc import Sequence

from . import methods, report, rum
from .datasets import Dataset, Indexed
from .measures import Range
from .methods import Method
from .queries import Queries, cells
from .server import Server

GIN_FEWEST = "GIN, fewest items"
GIN_RAREST = "GIN, as many of the rarest"
RUM_FEWEST = "RUM, fewest items"
RUM_RAREST = "RUM, as many of the rarest"
RUM_SIMILAR = "RUM `%`"


def fewest_items(server: Server, within: Range, n: int, lengths: Sequence[int]) -> int:
    """The least x such that every match holds one of a query's first x items.

    Let the query be 1 … n. Of the rows of m items that lack its first x, none is
    nearer than the witness x + 1 … x + m:

    - Overlap, Jaccard, RBO and the footrule depend only on the lengths and on
      X(d), the items that the first d of both share, and none gets worse as an
      X(d) grows (peer/measures.c has the sums). Such a row has X(d) at most
      min(d, m, min(d, n) - x), or 0, and the witness has that at every d.
    - Such a row puts each of its m items ahead of each of those x. The query
      disagrees on every such pair that it does not tie, and the witness has no
      other disagreement. With ties in pairs, the query ties just one of them, if
      x is odd and the row holds x + 1, as the witness does.
    - Kp adds to that a term that falls as the overlap grows.

    So x items are exact just if no witness matches. No other x items do better:
    the query without them, cut or padded to m, is at least as near as the witness.
    """

    def is_exact(x: int) -> bool:
        witness = f"ARRAY(SELECT generate_series({x} + 1, {x} + m))"
        matches = within.peer(witness, f"ARRAY(SELECT generate_series(1, {n}))")
        every = f"unnest(ARRAY{list(lengths)}) m"
        return not server.rows(f"SELECT FROM {every} WHERE {matches} LIMIT 1")

    fewest = bisect.bisect_left(range(n + 1), True, key=is_exact)
    if fewest > n:
        raise report.BenchError(
            f"GIN cannot answer {within} for a query of {n} items, which rows that"
            " share no item may meet"
        )
    return fewest


def items_needed(dataset: Dataset, within: Range, queries: str, items: str) -> str:
    """SQL for how many of its items a query from that table must look up."""
    server = dataset.server
    cases = " ".join(
        f"WHEN {n} THEN {fewest_items(server, within, n, dataset.lengths)}"
        for n in server.lengths(queries)
    )
    return f"CASE cardinality({items}) {cases} END"


def _rarest(dataset: Dataset, count: str) -> str:
    """Where order does not count, any items will do, so a user might keep counts."""
    counts = dataset.table(
        "counts",
        f"SELECT item, count(*) FROM (SELECT unnest(items) AS item"
        f" FROM {dataset.arrays()}) every GROUP BY item",
    )
    dataset.index(counts, "btree (item)")
    return (
        f"ARRAY(SELECT item FROM {counts} WHERE item = ANY (q.items)"
        f" ORDER BY count, item LIMIT {count})"
    )


def _peers(dataset: Dataset, within: Range) -> list[Method]:
    """GIN and RUM on each choice of items that the measure allows, and RUM's `%`."""

    def sharing(target: Indexed, prefix: str) -> str:
        matches = within.peer("items", "q.items")
        return f"SELECT id FROM {target.table} WHERE {matches} AND items && q.{prefix}"

    in_gin, in_rum = dataset.gin(), dataset.rum()
    peers = [
        methods.gin(GIN_FEWEST, in_gin, sharing(in_gin, "tight_prefix")),
        rum.scan(RUM_FEWEST, in_rum, sharing(in_rum, "tight_prefix")),
    ]
    if within.measure.ignores_order:
        peers += [
            methods.gin(GIN_RAREST, in_gin, sharing(in_gin, "rare_prefix")),
            rum.scan(RUM_RAREST, in_rum, sharing(in_rum, "rare_prefix")),
            rum.similar(RUM_SIMILAR, in_rum, within, dataset.lengths),
        ]
    return peers


def _range_row(queries: Queries, within: Range, rounds: int) -> dict[str, str]:
    dataset = queries.dataset
    ktlsh = dataset.ktlsh()
    report.progress(f"range: {dataset}, {within}")
    rows = f"FROM {ktlsh.table} WHERE {within.ours('ranking', 'q.ranking')}"
    count = items_needed(dataset, within, queries.table, "q.items")

    ours = Method(methods.KTLSH, f"SELECT id, ctid {rows}", methods.index_scan(ktlsh))
    peers = _peers(dataset, within)
    prefixes = {"tight_prefix": f"items[1:{count}]"}
    if within.measure.ignores_order:
        prefixes["rare_prefix"] = _rarest(dataset, count)
    matches = queries.store(ours, **prefixes)
    ours = queries.preferably_unforced(ours)
    floor = methods.floor(ktlsh.table, f"SELECT id {rows} AND {methods.IN_ANSWER}")

    every = [ours, *peers, floor]
    queries.check_same(every, may_be_empty=len(dataset.lengths) > 1)
    timings = queries.compare(every, rounds)
    looked_up = queries.server.value(f"SELECT avg({count}) FROM {queries.table} q")
    return {
        "range": f"{within}{ours.forced_mark}",
        "results": report.figure(matches / queries.count),
        "fewest items": f"{float(looked_up):.3g}",
        **dict(zip(["ktlsh, µs", *(peer.name for peer in peers)], cells(timings))),
        "ktlsh ÷ floor": report.ratio(timings[0].seconds, timings[-1].seconds),
        "heap fetches a result": report.figure(queries.fetches_a_result(ours)),
    }


def compare_ranges(queries: Queries, ranges: Sequence[Range], rounds: int) -> None:
    rows = [_range_row(queries, within, rounds) for within in ranges]
    report.table_of_records(
        f"{queries.dataset}: µs a query (and times ktlsh's),"
        f" {queries.describe([], rounds)} The peers' items are chosen beforehand.",
        rows,
    )
