"""The planner's own choice against a sequential scan, on tables with lumps."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

from .. import report
from ..datasets import Dataset, Generated
from ..measures import KENDALL, MEASURES, Measure, Range, usual_range
from ..options import Options
from ..report import BenchError
from ..server import Server, Settings
from ..timing import interleave

GROWTH = 10
NEAREST = 10
FREAK_ITEMS = 10_000

# The most that a search may take, as a multiple of a sequential scan.
PROMISE = 2.0

# A first ratio above this is too near the promise to be left to one timing.
TIMED_AGAIN = 1.4

NO_INDEX: Settings = {"enable_indexscan": "off", "enable_bitmapscan": "off"}


@dataclass(frozen=True)
class Shape:
    """A kind of table. Rows are generated ones, changed as the fields say."""

    name: str
    k: int = 10
    equal_percent: int = 0  # of the rows, which are the default list
    common: int = 0  # items, with which every row begins
    tied: bool = False  # in pairs
    domain: int | None = None
    has_freak: bool = False  # one long row, which is one tie

    def ranking(self, items: str) -> str:
        """SQL for the ranking of an array of k items."""
        if not self.tied:
            return f"({items})::topk"
        pairs = ",".join(["[%s,%s]"] * (self.k // 2))
        return f"format('[{pairs}]', VARIADIC {items})::topk"

    @property
    def default_items(self) -> list[int]:
        """They begin with the common items. No generated item is negative."""
        return [-1 - place for place in range(self.k)]

    def select(self, rows: int, seed: int) -> str:
        """A query for (id, ranking)."""
        own = self.k - self.common
        domain = Generated(False, rows, seed, self.domain).domain_for(own)
        items = (
            f"CASE WHEN abs(hashint4(id) % 100) < {self.equal_percent}"
            f" THEN ARRAY{self.default_items}"
            f" ELSE ARRAY{self.default_items[:self.common]}::int[]"
            f" || generate_ranking(id, {rows}, {own}, {domain}, false, {seed}) END"
        )
        select = (
            f"SELECT id, {self.ranking(items)} AS ranking"
            f" FROM (SELECT generate_series(1, {rows}) AS id) ids"
        )
        if self.has_freak:
            select += (
                " UNION ALL SELECT 0, topk_agg(item, 0)"
                f" FROM generate_series(1, {FREAK_ITEMS}) item"
            )
        return select


SHAPES = [
    Shape("10% equal, one freak row", equal_percent=10, has_freak=True),
    Shape("90% equal", equal_percent=90),
    Shape("90% equal, tied", equal_percent=90, tied=True),
    Shape("3 common items", common=3),
    Shape("3 common items, tied", common=3, tied=True),
    Shape("7 common items", common=7),
    Shape("14 items in all", domain=14),
    Shape("k = 24, 6 common", k=24, common=6),
    Shape("k = 40, 10 common, 10% equal", k=40, common=10, equal_percent=10),
]


@dataclass(frozen=True)
class Outcome:
    """One search, under the planner's choice and without an index."""

    table: str
    search: str
    query: str
    plan: str
    seconds: float
    scan_seconds: float

    @property
    def ratio(self) -> float:
        return self.seconds / self.scan_seconds if self.scan_seconds else 1


def queries_for(server: Server, shape: Shape, table: str) -> dict[str, str]:
    """Rankings as literals, by name."""
    default = shape.ranking(f"ARRAY{shape.default_items}")
    ordinary = server.value(
        f"SELECT ranking::int[] FROM (SELECT topk_break_ties(ranking) AS ranking"
        f" FROM {table} WHERE ranking <> {default} LIMIT 1) first"
    )
    common = shape.default_items if shape.equal_percent else ordinary
    arrays = {"a row": ordinary, "a row reversed": common[::-1]}
    if shape.equal_percent:
        arrays["the equal row"] = common
    return {
        name: server.literal(server.value(f"SELECT {shape.ranking(f'ARRAY{a}')}::text"))
        for name, a in arrays.items()
    }


def range_statement(table: str, within: Range, query: str) -> str:
    """Like the next, it has one value, which every right plan gives."""
    condition = within.ours("ranking", query)
    return f"SELECT (count(*), sum(id)) FROM {table} WHERE {condition}"


def nearest_statement(table: str, measure: Measure, query: str) -> str:
    value = measure.ours.format(row="ranking", query=query)
    return (
        f"SELECT array_agg(value) FROM (SELECT id, {value} AS value FROM {table}"
        f" ORDER BY value {measure.nearest_first} LIMIT {NEAREST}) nearest"
    )


def time_both(server: Server, statement: str, rounds: int) -> tuple[str, float, float]:
    """The chosen scan, its seconds, and those of a sequential scan.

    If the planner chooses that scan there is nothing to compare, and both are 0.
    """
    answers = set()

    def run(settings: Settings) -> float:
        server.use(settings)
        seconds, answer, _ = server.counted(statement, "0")
        answers.add(str(answer))
        return seconds

    server.use({})
    plan: str = server.plan(statement)[-1]["Node Type"]
    if plan == "Seq Scan":
        return plan, 0, 0

    trials = [partial(run, {}), partial(run, NO_INDEX)]
    seconds, scan_seconds = interleave(trials, 1)
    if seconds > TIMED_AGAIN * scan_seconds:
        seconds, scan_seconds = interleave(trials, rounds)
    if len(answers) > 1:
        raise BenchError(f"the index and the table disagree on {statement}")
    return plan, seconds, scan_seconds


def load(server: Server, table: str, select: str) -> None:
    """Unlogged, since nothing here writes. The count brings the table into memory."""
    server.use({})
    server.run(
        f"DROP TABLE IF EXISTS {table}",
        f"CREATE UNLOGGED TABLE {table} AS {select}",
        f"VACUUM (FREEZE, ANALYZE) {table}",
        f"CREATE INDEX ON {table} USING ktlsh (ranking)",
        f"SELECT count(*) FROM {table}",
    )


def measure_shape(
    server: Server, shape: Shape, rows: int, options: Options
) -> list[list[Outcome]]:
    """For each measure, the outcomes of its ranges and then those of its order."""
    label = f"{shape.name}; {rows:,} rows"
    table = "lumpy"
    report.progress(f"lumpy: {label}")
    load(server, table, shape.select(rows, options.seed))
    queries = queries_for(server, shape, table)

    def outcomes(search: str, statement: Callable[[str], str]) -> list[Outcome]:
        return [
            Outcome(
                label, search, name, *time_both(server, statement(q), options.rounds)
            )
            for name, q in queries.items()
        ]

    cells: list[list[Outcome]] = []
    for ranges in [
        [Range(KENDALL, theta) for theta in options.thetas],
        *([usual_range(name, shape.k)] for name in MEASURES),
    ]:
        cells.append([])
        for within in ranges:
            cells[-1] += outcomes(str(within), partial(range_statement, table, within))
        measure = ranges[0].measure
        nearest = partial(nearest_statement, table, measure)
        cells.append(outcomes(f"{NEAREST} nearest by {measure.name}", nearest))
    server.run(f"DROP TABLE {table}")
    return cells


def grid_row(searches: Sequence[Sequence[Outcome]]) -> list[str]:
    worst = [f"{max(each.ratio for each in outcomes):.2f}" for outcomes in searches]
    cells = [" / ".join(pair) for pair in zip(worst[::2], worst[1::2])]
    return [searches[0][0].table, *cells]


def report_misses(outcomes: Sequence[Outcome]) -> None:
    misses = [each for each in outcomes if each.ratio > PROMISE]
    indexed = sum(each.plan != "Seq Scan" for each in outcomes)
    caption = (
        f"Of {len(outcomes)} searches, {indexed} used the index, and {len(misses)} took"
        f" over {PROMISE:g} times as long as a sequential scan."
    )
    if not misses:
        report.paragraph(caption)
        return
    report.table(
        caption,
        ["table", "search", "query", "plan", "ms", "÷ sequential scan"],
        [
            [each.table, each.search, each.query, each.plan]
            + [report.figure(each.seconds * 1e3), report.ratio(each.ratio, 1)]
            for each in misses
        ],
    )


def run(datasets: Sequence[Dataset], options: Options) -> None:
    dataset = datasets[0]
    grid = [
        measure_shape(dataset.server, shape, rows, options)
        for rows in (dataset.rows // GROWTH, dataset.rows)
        for shape in SHAPES
    ]
    report.table(
        "The planner's choice ÷ a sequential scan, for the worst query:"
        f" a range / the {NEAREST} nearest.",
        ["table", KENDALL.name, *(measure.name for measure, _ in MEASURES.values())],
        [grid_row(searches) for searches in grid],
    )
    report_misses([each for row in grid for search in row for each in search])
