"""Conditions on items, beside GIN on arrays."""

from collections.abc import Sequence
from dataclasses import dataclass

from .. import methods, report
from ..datasets import Dataset
from ..options import Options
from ..queries import Queries, cells

TOP = 3
FIRST = "items[1:1]"
FIRST_AND_LAST = "ARRAY[items[1]] || items[greatest(cardinality(items), 2):]"


@dataclass(frozen=True)
class Case:
    """`items` picks what to look for from a drawn row, so common items come often."""

    name: str
    items: str
    ours: str
    peer: str


CASES = [
    Case("`&&`, one item", FIRST, "ranking && q.ranking", "items && q.items"),
    Case("`&&`, ten items", "items[1:10]", "ranking && q.ranking", "items && q.items"),
    Case("`@>`, two items", FIRST_AND_LAST, "ranking @> q.ranking", "items @> q.items"),
    Case(
        f"`topk_position <= {TOP}`",
        FIRST,
        f"topk_position(ranking, q.items[1]) <= {TOP}",
        f"items @> q.items AND array_position(items, q.items[1]) <= {TOP}",
    ),
]


def measure(dataset: Dataset, case: Case, options: Options) -> list[str]:
    report.progress(f"items: {case.name}")
    ours, gin = dataset.ktlsh(), dataset.gin()
    queries = Queries(dataset, options.queries, options.seed)
    dataset.server.run(
        f"UPDATE {queries.table} SET items = {case.items},"
        f" ranking = ({case.items})::topk",
        f"VACUUM (FULL, ANALYZE) {queries.table}",
    )
    search = f"SELECT id FROM {ours.table} WHERE {case.ours}"
    rivals = [
        queries.preferably_unforced(
            methods.Method(methods.KTLSH, search, methods.index_scan(ours))
        ),
        methods.gin("GIN", gin, f"SELECT id FROM {gin.table} WHERE {case.peer}"),
    ]
    queries.check_same(rivals)
    return [
        case.name + rivals[0].forced_mark,
        report.figure(queries.rows_returned(rivals[0]) / queries.count),
        *cells(queries.compare(rivals, options.rounds)),
    ]


def run(datasets: Sequence[Dataset], options: Options) -> None:
    for dataset in datasets:
        if dataset.items == "mixed":
            raise report.BenchError("items takes integer or text items, not mixed")
        report.table(
            f"{dataset}: µs a query (and times ktlsh's), median of {options.rounds}"
            f" rounds of {min(options.queries, dataset.rows):,} queries.",
            ["condition", "rows found", "ktlsh", "GIN on arrays"],
            [measure(dataset, case, options) for case in CASES],
        )
