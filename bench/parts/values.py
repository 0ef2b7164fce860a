"""Editing, unnesting and judging a ranking, beside the same on an array."""

from collections.abc import Sequence
from functools import partial

from .. import report
from ..datasets import Dataset
from ..options import Options
from ..server import Server
from ..timing import interleave

CUT = 10
JUDGMENTS = 100
LONGEST = 40_000
SHORTER = 4_000
CALLS = 100

# The SQL's sorts and hash tables stay in memory.
SETTINGS = {"work_mem": "256MB"}

GAIN = "sum(grade / (ln(place + 1) / ln(2)))"


def timed(server: Server, queries: Sequence[str], rounds: int) -> list[float]:
    """Each query's seconds. All must give the same number."""
    first, *others = (float(server.value(query)) for query in queries)
    if any(abs(other - first) > 1e-9 * abs(first) for other in others):
        raise report.BenchError(f"the peers of this query differ from it: {queries[0]}")
    return interleave([partial(server.seconds, query) for query in queries], rounds)


def editing(dataset: Dataset, options: Options) -> list[list[str]]:
    """Each row loses the item in its middle, which a column of its own holds."""
    middle = "items[(cardinality(items) + 1) / 2] AS item"
    source = f"({dataset.source}) s"
    ours = dataset.table("edited", f"SELECT items::topk AS r, {middle} FROM {source}")
    peer = dataset.table("edited", f"SELECT items, {middle} FROM {source}")
    sample = f"(SELECT item FROM {peer} LIMIT 1)"
    as_type = dataset.server.value(f"SELECT pg_typeof({sample})::text")
    total = "SELECT sum(place) + count(item) FROM"
    jobs = {
        "remove an item": [
            f"SELECT sum(topk_length(topk_remove(r, item))) FROM {ours}",
            f"SELECT sum(cardinality(array_remove(items, item))) FROM {peer}",
        ],
        "unnest, with places": [
            f"{total} (SELECT r FROM {ours}) t, topk_unnest(r, NULL::{as_type})",
            f"{total} (SELECT items FROM {peer}) t,"
            " unnest(items) WITH ORDINALITY u (item, place)",
        ],
    }
    rows = []
    for name, queries in jobs.items():
        report.progress(f"values: {name}")
        seconds = timed(dataset.server, queries, options.rounds)
        each = [s / dataset.rows for s in seconds]
        rows.append([name, *report.against_first(each, report.micros)])
    return rows


def judging(dataset: Dataset, options: Options) -> list[list[str]]:
    """Half of the judgments are of the row's own items, and most of those at its top.

    The SQL gets them as rows, in a table with an index, or in the same jsonb.
    """
    server = dataset.server
    source = f"(SELECT * FROM ({dataset.source}) s WHERE id <= {options.queries})"
    other = "'other-' || n" if dataset.text else "-n"
    grades = dataset.table(
        "grades",
        f"SELECT id, coalesce(CASE WHEN n <= {JUDGMENTS // 2}"
        f" THEN items[n + n * n / 10] END, {other}) AS item,"
        " hashint8extended(id, n) & 3 AS grade"
        f" FROM {source} s, generate_series(1, {JUDGMENTS}) n ORDER BY id",
    )
    dataset.index(grades, "btree (id, item)")
    judged = (
        f"FROM {source} s JOIN (SELECT id, jsonb_object_agg(item, grade) AS judgments"
        f" FROM {grades} GROUP BY id) j USING (id)"
    )
    ours = dataset.table("judged", f"SELECT items::topk AS r, judgments {judged}")
    peer = dataset.table("judged", f"SELECT id, items, judgments {judged}")
    server.use(SETTINGS)

    top = f"unnest(items[1:{CUT}]) WITH ORDINALITY u (item, place)"
    ideal = (
        f"(SELECT nullif({GAIN}, 0) FROM (SELECT grade, row_number() OVER () AS place"
        f" FROM (SELECT {{}} ORDER BY grade DESC LIMIT {CUT}) best) places)"
    )
    from_rows = (
        f"(SELECT {GAIN} FROM {top} JOIN {grades} g ON g.id = p.id AND g.item = u.item)"
        " / " + ideal.format(f"grade FROM {grades} g WHERE g.id = p.id")
    )
    from_jsonb = (
        f"(SELECT {GAIN} FROM (SELECT place, (judgments ->> item::text)::float8"
        f" AS grade FROM {top}) graded) / "
        + ideal.format("value::float8 AS grade FROM jsonb_each_text(judgments)")
    )
    report.progress("values: nDCG")
    count = min(options.queries, dataset.rows)
    seconds = timed(
        server,
        [
            f"SELECT sum(topk_ndcg(r, judgments, {CUT})) FROM {ours}",
            f"SELECT sum({from_rows}) FROM {peer} p",
            f"SELECT sum({from_jsonb}) FROM {peer} p",
        ],
        options.rounds,
    )
    first, *peers = report.against_first([s / count for s in seconds], report.micros)
    return [
        [f"nDCG at {CUT}; the SQL joins a table of judgments", first, peers[0]],
        [f"nDCG at {CUT}; the SQL reads the same `jsonb`", first, peers[1]],
    ]


def growth(server: Server, options: Options) -> None:
    """A call that is linear takes the same time an item at both lengths."""
    calls = {
        "`topk_remove`": "topk_remove(r, 7)",
        "`topk_insert`": "topk_insert(r, 7, 1000)",
        "`topk_except`": "topk_except(r, other)",
        "`topk_intersect`": "topk_intersect(r, other)",
        "`topk_concat`": "topk_concat(other, r)",
        "`topk_unnest`": "(SELECT count(*) FROM topk_unnest(r))",
        "`@>`": "r @> other",
        "`topk_ndcg`": "topk_ndcg(r, judgments)",
        "`topk_precision`": "topk_precision(r, judgments)",
        "`topk_recall`": "topk_recall(r, judgments)",
        "`topk_average_precision`": "topk_average_precision(r, judgments)",
        "`topk_reciprocal_rank`": "topk_reciprocal_rank(r, judgments)",
    }
    shapes = [(n, tied) for tied in (False, True) for n in (SHORTER, LONGEST)]
    columns = []
    for length, tied in shapes:
        report.progress(f"values: {length:,} items{', all tied' if tied else ''}")
        server.run(
            "CREATE TEMP TABLE longest AS"
            f" SELECT topk_agg(i, {0 if tied else 'i'}) AS r,"
            " topk_agg(i, -i) FILTER (WHERE i % 2 = 0) AS other,"
            " jsonb_object_agg(i, i % 4) AS judgments"
            f" FROM generate_series(1, {length}) i",
            "INSERT INTO longest SELECT longest.* FROM longest,"
            f" generate_series(2, {CALLS})",
        )
        trials = [
            partial(server.seconds, f"SELECT count({call}) FROM longest")
            for call in calls.values()
        ]
        seconds = interleave(trials, options.rounds)
        columns.append([report.figure(s * 1e9 / CALLS / length) for s in seconds])
        server.run("DROP TABLE longest")
    report.table(
        f"One long ranking, all of it judged: ns an item, median of {options.rounds}"
        f" rounds of {CALLS} calls.",
        ["call", *(f"{n:,}{', all tied' if tied else ''}" for n, tied in shapes)],
        report.labelled(list(calls), columns),
    )


def run(datasets: Sequence[Dataset], options: Options) -> None:
    for dataset in datasets:
        dataset.server.use(SETTINGS)
        report.table(
            f"{dataset}: µs a row (and times ktlsh's), median of {options.rounds}"
            f" rounds. Each judged row has {JUDGMENTS} judgments.",
            ["job", "ktlsh", "on an array"],
            editing(dataset, options) + judging(dataset, options),
        )
    growth(datasets[0].server, options)
