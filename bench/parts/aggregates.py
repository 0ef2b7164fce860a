"""The aggregates, beside the plain SQL that they replace."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import partial

from .. import report
from ..datasets import Dataset
from ..options import Options
from ..server import Server
from ..timing import interleave

K = 10
GROUP_ROWS = 1000
LIST_LENGTH = 100
RRF_K = 60
CHECKED_PAIRS = 50

# Room for the peers to sort in few runs, and for ktlsh's groups in one hash table.
SETTINGS = {"work_mem": "256MB"}

SLICE = f"(array_agg(item ORDER BY score DESC))[1:{K}]::topk"


def make_table(server: Server, table: str, select: str) -> str:
    if not server.exists(table):
        report.progress(f"loading {table}")
        server.run(
            f"CREATE TABLE {table} AS {select}", f"VACUUM (FREEZE, ANALYZE) {table}"
        )
    return table


def best_of_scores(server: Server, options: Options) -> None:
    """Items and scores are distinct, so that the peers need not handle repeats."""
    rows = options.score_rows
    groups = max(rows // GROUP_ROWS, 1)
    table = make_table(
        server,
        f"scores_{rows}_{options.seed}",
        f"SELECT item % {groups} AS owner, item,"
        f" hashint8extended(item, {options.seed})::float8 AS score"
        f" FROM (SELECT generate_series(1, {rows}) AS item) items",
    )
    ours = f"topk_agg(item, score, {K})"
    shapes = {
        "one group": {
            "`topk_agg`": f"SELECT {ours} FROM {table}",
            "`array_agg`, sliced and cast": f"SELECT {SLICE} FROM {table}",
            "`ORDER BY` with `LIMIT`": f"SELECT ARRAY(SELECT item FROM {table}"
            f" ORDER BY score DESC LIMIT {K})::topk",
        },
        f"{groups:,} groups": {
            "`topk_agg`": f"SELECT {ours} FROM {table} GROUP BY owner",
            "`array_agg`, sliced and cast": f"SELECT {SLICE} FROM {table}"
            " GROUP BY owner",
        },
    }
    for shape, queries in shapes.items():
        report.progress(f"aggregates: scores in {shape}")
        digests = set()

        def trial(query: str) -> float:
            digest = "md5(string_agg(r::text, '' ORDER BY r))"
            seconds = server.seconds(
                f"CREATE TEMP TABLE outcome AS SELECT {digest} FROM ({query}) _ (r)"
            )
            digests.add(server.value("TABLE outcome"))
            server.run("DROP TABLE outcome")
            return seconds

        trials = [partial(trial, query) for query in queries.values()]
        seconds = interleave(trials, options.rounds)
        if len(digests) != 1:
            raise report.BenchError(f"the rankings of scores differ, in {shape}")
        report.table(
            f"The best {K} of {rows:,} scores in {shape}: seconds (and times"
            f" `topk_agg`'s), median of {options.rounds} rounds.",
            ["method", "seconds"],
            report.labelled(
                list(queries), [report.against_first(seconds, report.figure)]
            ),
        )


def fusions(limit: int | None) -> dict[str, str]:
    """Expressions over a row of the pairs' table. The peers sum doubles."""
    tail = "ORDER BY {} DESC, item" + (f" LIMIT {limit}" if limit else "")
    ours = "(SELECT topk_rrf(r) FROM (VALUES (ranking_a), (ranking_b)) lists (r))"
    a, b = (f"unnest({name}) WITH ORDINALITY {name} (item, place)" for name in "ab")
    term = f"1::float8 / ({RRF_K} + {{}}place)"
    joined = " + ".join(f"coalesce({term.format(name)}, 0)" for name in ("a.", "b."))
    return {
        "`topk_rrf`": f"topk_head({ours}, {limit})" if limit else ours,
        "`FULL JOIN`": f"ARRAY(SELECT item FROM {a} FULL JOIN {b} USING (item)"
        f" {tail.format(joined)})",
        "`UNION ALL` and `GROUP BY`": f"ARRAY(SELECT item FROM (SELECT * FROM {a}"
        f" UNION ALL SELECT * FROM {b}) terms GROUP BY item"
        f" {tail.format('sum(' + term.format('') + ')')})",
    }


def check_fusions(
    server: Server, table: str, fused: Mapping[str, str], limit: int | None
) -> None:
    """Each method's items must have the best exact scores, in order."""
    for name, expression in fused.items():
        items = f"topk_break_ties(({expression})::topk)::int[]"
        query = f"SELECT a, b, {items} FROM {table} LIMIT {CHECKED_PAIRS}"
        for *lists, result in server.rows(query):
            scores: dict[int, Fraction] = defaultdict(Fraction)
            for ranked in lists:
                for place, item in enumerate(ranked, 1):
                    scores[item] += Fraction(1, RRF_K + place)
            best = sorted(scores.values(), reverse=True)[:limit]
            if [scores[item] for item in result][:limit] != best:
                raise report.BenchError(f"{name} fuses two lists wrongly")


def fusion_of_pairs(server: Server, options: Options) -> None:
    """Both lists are drawn from three times as many items, so they share a third."""
    a, b = (
        f"ARRAY(SELECT id + 1000 * i FROM generate_series(1, {3 * LIST_LENGTH}) i"
        f" ORDER BY hashint8extended(id + 1000 * i, {2 * options.seed + side})"
        f" LIMIT {LIST_LENGTH})"
        for side in (0, 1)
    )
    table = make_table(
        server,
        f"list_pairs_{options.queries}_{options.seed}",
        "SELECT a, b, a::topk AS ranking_a, b::topk AS ranking_b"
        f" FROM (SELECT {a} AS a, {b} AS b"
        f" FROM generate_series(1, {options.queries}) id OFFSET 0) lists",
    )
    columns = []
    for limit in (None, K):
        report.progress(f"aggregates: fusion, keeping {limit or 'all'}")
        fused = fusions(limit)
        check_fusions(server, table, fused, limit)
        trials = [
            partial(server.seconds, f"SELECT count({expression}) FROM {table}")
            for expression in fused.values()
        ]
        each = [s / options.queries for s in interleave(trials, options.rounds)]
        columns.append(report.against_first(each, report.micros))
    report.table(
        f"Fusing two lists of {LIST_LENGTH}: µs a pair (and times `topk_rrf`'s), median"
        f" of {options.rounds} rounds of {options.queries:,} pairs.",
        ["method", "all items", f"the best {K}"],
        report.labelled(list(fusions(None)), columns),
    )


def consensus(dataset: Dataset, options: Options) -> None:
    server = dataset.server
    table = dataset.rankings()
    names = ["topk_borda", "topk_kemeny", "topk_rrf"]
    queries = [f"SELECT {name}(ranking) FROM {table}" for name in names]

    notices: list[object] = []
    server.connection.add_notice_handler(notices.append)
    server.use({"client_min_messages": "notice"})
    totals = [
        server.value(
            f"SELECT sum(kendall_k0(ranking, topk_break_ties(({query})))) FROM {table}"
        )
        for query in queries
    ]
    server.connection.remove_notice_handler(notices.append)
    server.use({})

    trials = [partial(server.seconds, query) for query in queries]
    millis = [1000 * s for s in interleave(trials, options.rounds)]
    report.table(
        f"{dataset}: ms for all rows (and times `topk_borda`'s), median of"
        f" {options.rounds} rounds, and the result's total K⁽⁰⁾ to them."
        f" `topk_kemeny` {'used its local search' if notices else 'was exact'}.",
        ["aggregate", "ms", "total K⁽⁰⁾"],
        report.labelled(
            [f"`{name}`" for name in names],
            [report.against_first(millis, report.figure), [f"{t:,}" for t in totals]],
        ),
    )


def run(datasets: Sequence[Dataset], options: Options) -> None:
    server = datasets[0].server
    server.use(SETTINGS)
    best_of_scores(server, options)
    fusion_of_pairs(server, options)
    for dataset in datasets:
        consensus(dataset, options)
