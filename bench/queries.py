"""Rows drawn as queries, and methods run over them in one LATERAL join."""

import random
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from . import report
from .datasets import Dataset
from .methods import (
    GIN_DROP,
    GIN_PREFIX,
    NO_SEQUENTIAL_SCAN,
    Method,
    gin_prefixes,
    ktlsh_range,
)
from .report import BenchError
from .timing import interleave

# A summary of a query's answer.
ROWS = "md5(array_agg(r.id ORDER BY r.id)::text)"

_PREFIXES = ("drop_prefix", "tight_prefix", "rare_prefix")


@dataclass(frozen=True)
class Timing:
    """A method's seconds a query, and the first method's on the same queries."""

    seconds: float
    first: float

    def __str__(self) -> str:
        ratio = report.ratio(self.seconds, self.first)
        return f"{report.micros(self.seconds)} ({ratio})"


def cells(timings: Sequence[Timing]) -> list[str]:
    """The first method's µs, then each of the others' with its ratio."""
    return [report.micros(timings[0].seconds), *map(str, timings[1:])]


class Queries:
    """A table of queries numbered from 1, replacing any other of that name.

    They are distinct rows of the dataset, or drawn with repeats from `among`.
    """

    def __init__(
        self,
        dataset: Dataset,
        count: int,
        seed: int,
        table: str = "queries",
        among: Sequence[int] = (),
    ) -> None:
        self.dataset = dataset
        self.server = dataset.server
        self.table = table
        self.count = count if among else min(count, dataset.rows)
        draw = random.Random(seed)
        ids = (
            draw.choices(among, k=self.count)
            if among
            else draw.sample(range(1, dataset.rows + 1), self.count)
        )
        array = f"'{{{','.join(map(str, ids))}}}'::int[]"
        prefixes = ", ".join(f"items[1:0] AS {column}" for column in _PREFIXES)
        self.server.use({})
        self.server.run(
            f"DROP TABLE IF EXISTS {table}",
            f"CREATE TABLE {table} WITH (toast_tuple_target = 8160) AS"
            f" SELECT n::int, {dataset.ranking} AS ranking, items, {prefixes},"
            " '{}'::tid[] AS answer"
            f" FROM (SELECT * FROM ({dataset.source}) s WHERE id = ANY ({array})"
            f" OFFSET 0) s JOIN unnest({array}) WITH ORDINALITY drawn(id, n)"
            " USING (id) ORDER BY n",
            f"ALTER TABLE {table} ADD PRIMARY KEY (n)",
        )
        # No method should pay to decompress its query.
        for column in ("ranking", "items", *_PREFIXES, "answer"):
            self.server.run(f"ALTER TABLE {table} ALTER {column} SET STORAGE EXTERNAL")
        self.server.run(f"ANALYZE {table}")

    def store(self, answer: Method, **prefixes: str) -> int:
        """Store prefixes, and the rows of a method that selects ctid. Counts those."""
        changes = "".join(f", {column} = {value}" for column, value in prefixes.items())
        self.server.use(NO_SEQUENTIAL_SCAN)
        self.server.run(
            f"UPDATE {self.table} q SET answer ="
            f" ARRAY(SELECT r.ctid FROM ({answer.sql}) r ORDER BY 1){changes}",
            f"VACUUM (FULL, ANALYZE) {self.table}",
        )
        total = f"SELECT sum(cardinality(answer)) FROM {self.table}"
        return int(self.server.value(total))

    def set_theta(self, theta: float) -> int:
        """Store each query's prefixes and known answer. Returns the matches in all."""
        prefixes = gin_prefixes("items", theta)
        return self.store(
            ktlsh_range(self.dataset.ktlsh(), theta, "ctid"),
            drop_prefix=prefixes[GIN_DROP],
            tight_prefix=prefixes[GIN_PREFIX],
        )

    def literals(self, method: Method) -> list[dict[str, str]]:
        """For each query, the columns that a method reads, as SQL constants."""
        columns = method.columns()
        quoted = ", ".join(f"quote_literal({column})" for column in columns)
        rows = self.server.rows(f"SELECT {quoted} FROM {self.table} ORDER BY n")
        return [dict(zip(columns, row)) for row in rows]

    def count_for(self, method: Method) -> int:
        return min(method.most_queries or self.count, self.count)

    def join(self, method: Method, select: str = "count(r.id)") -> str:
        """OFFSET 0 keeps the method's own query the inner side of a nested loop."""
        return (
            f"SELECT {select} FROM {self.table} q, LATERAL ({method.sql} OFFSET 0) r"
            f" WHERE q.n <= {self.count_for(method)}"
        )

    def preferably_unforced(self, method: Method) -> Method:
        return method.forced_if_needed(self.server, self.join(method))

    def answers(self, method: Method, summary: str) -> list[Any]:
        """An aggregate of each query's rows, by the method's checked plan."""
        query = self.join(method, f"q.n, {summary}") + " GROUP BY q.n"
        method.check_plan(self.server, query)
        found = {n: answer for n, answer in self.server.rows(query)}
        return [found.get(n + 1) for n in range(self.count_for(method))]

    def disagreement(self, first: Method, other: Method, index: int) -> BenchError:
        ranking = self.server.value(
            f"SELECT ranking::text FROM {self.table} WHERE n = {index + 1}"
        )
        return BenchError(
            f"{other.name} and {first.name} disagree on {ranking} in: {other.sql}"
        )

    def check_same(
        self, methods: Sequence[Method], summary: str = ROWS, may_be_empty: bool = False
    ) -> None:
        """Check each method's plan, and its answers against the first method's.

        Every query is a row of the table, and so matches at least itself. Only one
        that is shorter than an overlap's threshold may have an empty answer.
        """
        first, *others = methods
        expected = self.answers(first, summary)
        if not any(expected) or (None in expected and not may_be_empty):
            raise BenchError(f"a query does not find its own row in: {first.sql}")
        for method in others:
            for index, answer in enumerate(self.answers(method, summary)):
                if answer != expected[index]:
                    raise self.disagreement(first, method, index)

    def rows_returned(self, method: Method) -> int:
        self.server.use(method.settings)
        return int(self.server.value(self.join(method)))

    def fetches_a_result(self, method: Method) -> float:
        """The server counts a plain scan's for the index, a bitmap's for the table."""
        index = f"'{method.scan.relation}'::regclass"
        table = f"(SELECT indrelid FROM pg_index WHERE indexrelid = {index})"
        self.server.use(method.settings)
        _, results, counts = self.server.counted(
            self.join(method),
            f"pg_stat_get_xact_tuples_fetched({index})",
            f"pg_stat_get_xact_tuples_fetched({table})",
        )
        return sum(counts) / int(results)

    def seconds_each(self, method: Method, select: str = "count(r.id)") -> float:
        query = self.join(method, select)
        method.check_plan(self.server, query)
        return self.server.seconds(query) / self.count_for(method)

    def time(
        self, methods: Sequence[Method], rounds: int, select: str = "count(r.id)"
    ) -> list[float]:
        """Each method's median seconds a query."""
        trials = [partial(self.seconds_each, method, select) for method in methods]
        return interleave(trials, rounds)

    def compare(
        self, methods: Sequence[Method], rounds: int, select: str = "count(r.id)"
    ) -> list[Timing]:
        """Time the methods, and the first also on each subset that another runs."""
        counts = [self.count_for(method) for method in methods]
        subsets = sorted(set(counts) - {counts[0]})
        every = [*methods, *(methods[0].on_first(count) for count in subsets)]
        seconds = self.time(every, rounds, select)
        first = {counts[0]: seconds[0], **dict(zip(subsets, seconds[len(methods):]))}
        return [Timing(each, first[count]) for each, count in zip(seconds, counts)]

    def describe(self, methods: Sequence[Method], rounds: int) -> str:
        """For a caption: the rounds, the queries, and who runs only some."""
        text = f"median of {rounds} rounds of {self.count:,} queries."
        for count in sorted(set(map(self.count_for, methods)) - {self.count}):
            names = "; ".join(m.name for m in methods if self.count_for(m) == count)
            text += f" On the first {count} only, against ktlsh on the same: {names}."
        return text
