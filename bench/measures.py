"""The measures, as ktlsh and as its peers spell them."""

import math
from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Measure:
    """Each of the three forms is SQL with the fields row, query and threshold."""

    name: str
    ours: str
    peer: str
    peer_within: str
    is_similarity: bool = False
    ignores_order: bool = False

    @property
    def nearest_first(self) -> str:
        return "DESC" if self.is_similarity else "ASC"


def _function(
    name: str, ours: str, peer: str, parameter: str = "", **traits: bool
) -> Measure:
    arguments = "{row}, {query}" + (parameter and f", {parameter}")
    return Measure(
        name,
        f"{ours}({arguments})",
        f"{peer}({arguments})",
        f"{peer}_within({arguments}, {{threshold}})",
        **traits,
    )


KENDALL = Measure(
    "`<~>`",
    "{row} <~> {query}",
    "peer_distance({row}, {query})",
    "peer_within({row}, {query}, {threshold})",
)
KENDALL_IN_PAIRS = Measure(
    KENDALL.name,
    KENDALL.ours,
    "peer_paired({row}, {query})",
    "peer_paired_within({row}, {query}, {threshold})",
)

_OF_SETS = {"is_similarity": True, "ignores_order": True}

# Each with its threshold for a length k. The footrule's and Kp's are 30% of their
# value for two rankings that share nothing.
MEASURES: dict[str, tuple[Measure, Callable[[int], float]]] = {
    "overlap": (
        _function("overlap", "topk_overlap", "peer_overlap", "", **_OF_SETS),
        lambda k: math.ceil(2 * k / 5),
    ),
    "jaccard": (
        _function("Jaccard", "topk_jaccard", "peer_jaccard", "", **_OF_SETS),
        lambda k: 0.5,
    ),
    "rbo": (
        _function("RBO", "topk_rbo", "peer_rbo", "0.9", is_similarity=True),
        lambda k: 0.7,
    ),
    "footrule": (
        _function("footrule", "topk_footrule", "peer_footrule"),
        lambda k: 3 * k * (k + 1) // 10,
    ),
    "kp": (
        _function("K⁽½⁾", "kendall_kp", "peer_kp", "0.5"),
        lambda k: 3 * k * (3 * k - 1) // 20,
    ),
}


@dataclass(frozen=True)
class Range:
    """The rankings that are at least as near to a query as a threshold."""

    measure: Measure
    threshold: float

    def __str__(self) -> str:
        sign = "≥" if self.measure.is_similarity else "≤"
        return f"{self.measure.name} {sign} {self.threshold:,}"

    def ours(self, row: str, query: str) -> str:
        sign = ">=" if self.measure.is_similarity else "<="
        value = self.measure.ours.format(row=row, query=query)
        return f"{value} {sign} {self.threshold}"

    def peer(self, row: str, query: str) -> str:
        within = self.measure.peer_within
        return within.format(row=row, query=query, threshold=self.threshold)


def usual_range(name: str, k: int) -> Range:
    measure, threshold = MEASURES[name]
    return Range(measure, threshold(k))
