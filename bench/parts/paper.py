"""The paper's recall tables, and its figures of candidates and time."""

import bisect
from collections.abc import Sequence
from itertools import groupby

from .. import methods, report
from ..datasets import Dataset
from ..methods import Method
from ..options import Options
from ..plots import Comparison, plot_comparisons
from ..queries import Queries

INVERTED = {"InvIn": "inverted", "InvIn+drop": "inverted_drop"}
PAIRS = {"Scheme 1": "unordered_pairs", "Scheme 2": "ordered_pairs"}

# Tables 5 and 6 of Pal and Michel, "An LSH Index for Computing Kendall's Tau over
# Top-k Lists", WebDB 2014: recall in percent, for each k, by (θ, l).
PUBLISHED_COLUMNS = [(t, n) for t in (0.1, 0.2, 0.3) for n in (1, 3, 6, 10)]
PUBLISHED_COLUMNS.append((0.3, 15))
PUBLISHED = {
    10: {
        "Scheme 1, NYT": "100 100 100 100 99.9 100 100 100 99.8 99.9 100 100",
        "Scheme 2, NYT": "99.7 100 100 100 98.9 99.8 100 100 97.9 99.6 99.8 100",
        "Scheme 1, Yago": "98.9 100 100 100 97.1 99.5 100 100 92.1 97.9 99.9 100",
        "Scheme 2, Yago": "98.7 100 100 100 96.6 99.3 100 100 91.3 97.3 99.7 100",
    },
    20: {
        "Scheme 1, NYT": "100 100 100 100 99.9 100 100 100 99.2 99.9 100 100 100",
        "Scheme 2, NYT": "99.7 100 100 100 98.6 99.5 99.9 100 97.5 99.2 99.8 100 100",
        "Scheme 1, Yago": "99.1 100 100 100 96.4 98.8 99.9 100 92.0 96.8 99.2 99.6"
        " 99.9",
        "Scheme 2, Yago": "99.0 100 100 100 95.6 98.4 99.5 99.8 90.8 96.3 98.9 99.5"
        " 99.9",
    },
}

# A row's label, and its recall by (θ, l).
RecallRows = dict[str, dict[tuple[float, int], str]]


def probe_counts(k: int, theta: float) -> list[int]:
    return [1, 3, 6, 10] + ([15] if k >= 20 and theta >= 0.3 else [])


def percent(part: int, whole: int) -> str:
    """Rounded down, so that 100 means that nothing was missed."""
    if whole == 0:
        return "–"
    return "100" if part == whole else f"{part * 1000 // whole / 10:.1f}"


class Experiment:
    """One data set's queries at one threshold, on the full pair index."""

    def __init__(self, queries: Queries, theta: float) -> None:
        self.queries = queries
        self.theta = theta
        self.target = queries.dataset.all_pairs()
        self.matches, self.distant_matches = self.found(self.method("InvIn"))

    def method(self, name: str, probes: int = 0) -> Method:
        settings = {
            **methods.NO_SEQUENTIAL_SCAN,
            "ktlsh.scheme": {**INVERTED, **PAIRS}[name],
            "ktlsh.probes": str(probes),
        }
        label = f"{name}, l tuned" if probes else name
        exact = methods.ktlsh_range(self.target, self.theta, "id, ranking")
        return exact.with_settings(label, settings)

    def found(self, method: Method) -> tuple[int, int]:
        """Its matches, and those of them that are not at distance 0."""
        distance = "r.ranking <~> q.ranking"
        query = self.queries.join(
            method,
            f"count(*), count(*) FILTER (WHERE {distance} > 0),"
            f" count(DISTINCT (q.n, r.id)) FILTER (WHERE {distance} <= {self.theta})",
        )
        method.check_plan(self.queries.server, query)
        returned, distant, right = self.queries.server.rows(query)[0]
        if right != returned:
            raise report.BenchError(f"{method.name} repeats a row or exceeds θ")
        return returned, distant

    def add_recall(self, rows: RecallRows) -> None:
        dataset = self.queries.dataset
        for name in PAIRS:
            label = f"{name}, `{dataset.origin.name}`{', text' if dataset.text else ''}"
            for probes in probe_counts(dataset.k, self.theta):
                found, distant = self.found(self.method(name, probes))
                cell = (self.theta, probes)
                rows.setdefault(label, {})[cell] = percent(found, self.matches)
                rows.setdefault(f"{label}, distance > 0", {})[cell] = percent(
                    distant, self.distant_matches
                )

    def explained(self, method: Method, select: str) -> float:
        """An aggregate of what ktlsh_explain() says about each query."""
        self.queries.server.use(method.settings)
        return float(
            self.queries.server.value(
                f"SELECT {select} FROM {self.queries.table} q,"
                f" ktlsh_explain('{method.scan.relation}', q.ranking, {self.theta})"
            )
        )

    def tuned_probes(self, name: str) -> int:
        """The paper's l: the least that misses no match of these queries."""

        def is_enough(probes: int) -> bool:
            return self.found(self.method(name, probes))[0] == self.matches

        most = int(self.explained(self.method(name), "max(buckets)"))
        return 1 + bisect.bisect_left(range(1, most), True, key=is_enough)

    def compare(self, rounds: int, into: Comparison) -> None:
        tuned = {name: self.tuned_probes(name) for name in PAIRS}
        default = methods.ktlsh_range(self.queries.dataset.ktlsh(), self.theta)
        every = [
            *map(self.method, [*INVERTED, *PAIRS]),
            *(self.method(name, probes) for name, probes in tuned.items()),
            default.with_settings("default index", methods.NO_SEQUENTIAL_SCAN),
        ]
        arrays = self.queries.dataset.arrays()
        self.queries.check_same([*every, methods.array_scan_range(arrays, self.theta)])
        into.thetas.append(self.theta)
        into.results.append(self.matches / self.queries.count)
        for name, probes in tuned.items():
            into.tuned_probes.setdefault(name, []).append(probes)
        for method, seconds in zip(every, self.queries.time(every, rounds)):
            candidates = self.explained(method, "avg(candidates)")
            into.candidates.setdefault(method.name, []).append(candidates)
            into.seconds.setdefault(method.name, []).append(seconds)


def print_comparison(comparison: Comparison, caption: str) -> None:
    thetas = report.by_theta(comparison.thetas)
    blank = [""] * len(thetas)
    rows = [
        [name, *map(report.figure, comparison.candidates[name])]
        + [*map(report.micros, seconds)]
        for name, seconds in comparison.seconds.items()
    ]
    rows.append(["*results*", *map(report.figure, comparison.results), *blank])
    for name, probes in comparison.tuned_probes.items():
        rows.append([f"*tuned l, {name}*", *map(str, probes), *blank])
    header = [f"{what}, {theta}" for what in ("candidates", "µs") for theta in thetas]
    report.table(caption, ["method", *header], rows)


def print_recall(k: int, thetas: Sequence[float], ours: RecallRows) -> None:
    columns = [(theta, n) for theta in thetas for n in probe_counts(k, theta)]
    published = {
        f"{name} (paper)": dict(zip(PUBLISHED_COLUMNS, figures.split()))
        for name, figures in PUBLISHED.get(k, {}).items()
    }
    rows = {**published, **ours}
    report.table(
        f"Recall in percent, k = {k}:",
        ["scheme and data", *(f"θ = {theta:g}, l = {n}" for theta, n in columns)],
        [
            [name, *(rows[name].get(column, "–") for column in columns)]
            for name in sorted(rows, key=lambda name: name.split(",")[0])
        ],
    )


def run(datasets: Sequence[Dataset], options: Options) -> None:
    recall: dict[int, RecallRows] = {}
    for (origin, text), group in groupby(datasets, lambda d: (d.origin.name, d.text)):
        comparisons = []
        for dataset in group:
            dataset.ktlsh()
            queries = Queries(dataset, options.queries, options.seed)
            comparison = Comparison(f"{origin}, {dataset.rows:,} rows, k = {dataset.k}")
            for theta in options.thetas:
                report.progress(f"paper: {dataset}, θ = {theta:g}")
                experiment = Experiment(queries, theta)
                experiment.add_recall(recall.setdefault(dataset.k, {}))
                experiment.compare(options.rounds, comparison)
            print_comparison(
                comparison,
                f"{dataset}: means of {queries.count:,} queries; times are the median"
                f" of {options.rounds} rounds.",
            )
            comparisons.append(comparison)
        path = options.plots / f"{origin}{'-text' if text else ''}.png"
        plot_comparisons(comparisons, path)
        report.paragraph(f"![Candidates and time on {origin}]({path})")
    for k, rows in recall.items():
        print_recall(k, options.thetas, rows)
