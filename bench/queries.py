"""Rows drawn as queries, and methods run over them in one LATERAL join."""

import random
from collections.abc import Sequence
from functools import partial
from typing import Any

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


class Queries:
    """A table of queries numbered from 1, replacing any other of that name."""

    def __init__(
        self, dataset: Dataset, count: int, seed: int, table: str = "queries"
    ) -> None:
        self.dataset = dataset
        self.server = dataset.server
        self.table = table
        self.count = min(count, dataset.rows)
        ids = random.Random(seed).sample(range(1, dataset.rows + 1), self.count)
        array = f"'{{{','.join(map(str, ids))}}}'::int[]"
        self.server.use({})
        self.server.run(
            f"DROP TABLE IF EXISTS {table}",
            f"CREATE TABLE {table} WITH (toast_tuple_target = 8160) AS"
            f" SELECT n::int, {dataset.ranking} AS ranking, items,"
            " items[1:0] AS drop_prefix, items[1:0] AS tight_prefix,"
            " '{}'::tid[] AS answer"
            f" FROM (SELECT * FROM ({dataset.source}) s WHERE id = ANY ({array})"
            f" OFFSET 0) s JOIN unnest({array}) WITH ORDINALITY drawn(id, n)"
            " USING (id) ORDER BY n",
            f"ALTER TABLE {table} ADD PRIMARY KEY (n)",
        )
        # No method should pay to decompress its query.
        for column in ("ranking", "items", "drop_prefix", "tight_prefix", "answer"):
            self.server.run(f"ALTER TABLE {table} ALTER {column} SET STORAGE EXTERNAL")
        self.server.run(f"ANALYZE {table}")

    def set_theta(self, theta: float) -> int:
        """Store each query's prefixes and known answer. Returns the matches in all."""
        prefixes = gin_prefixes("items", theta)
        matches = ktlsh_range(self.dataset.ktlsh(), theta, "ctid").sql
        self.server.use(NO_SEQUENTIAL_SCAN)
        self.server.run(
            f"UPDATE {self.table} q SET drop_prefix = {prefixes[GIN_DROP]},"
            f" tight_prefix = {prefixes[GIN_PREFIX]},"
            f" answer = ARRAY({matches} ORDER BY 1)",
            f"VACUUM (FULL, ANALYZE) {self.table}",
        )
        total = f"SELECT sum(cardinality(answer)) FROM {self.table}"
        return int(self.server.value(total))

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

    def check_same(
        self,
        methods: Sequence[Method],
        summary: str = "md5(array_agg(r.id ORDER BY r.id)::text)",
    ) -> None:
        """Check each method's plan, and its answers against the first method's."""
        expected: dict[int, Any] = {}
        for method in methods:
            query = self.join(method, f"q.n, {summary}") + " GROUP BY q.n"
            method.check_plan(self.server, query)
            answers = {n: answer for n, answer in self.server.rows(query)}
            if method is methods[0]:
                expected = answers
            for n in range(1, self.count_for(method) + 1):
                # Every query is a row of the table, so it matches at least itself.
                if n not in answers or answers[n] != expected.get(n):
                    ranking = self.server.value(
                        f"SELECT ranking::text FROM {self.table} WHERE n = {n}"
                    )
                    raise BenchError(
                        f"{method.name} and {methods[0].name} disagree on {ranking}"
                        f" in: {method.sql}"
                    )

    def rows_returned(self, method: Method) -> int:
        self.server.use(method.settings)
        return int(self.server.value(self.join(method)))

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
