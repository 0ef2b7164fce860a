"""The indexed measures, as the generator writes them. A new one is a row here."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Measure:
    function: str
    thresholds: tuple[str, ...]  # that some rows meet, and most do not
    column: str  # a threshold from the row {} of "probes"
    is_similarity: bool = False
    operator: str | None = None
    parameters: tuple[str, ...] = ()
    bad_parameters: tuple[str, ...] = ()


SHARES = ("0", "0.05", "0.1", "0.29", "0.3", "0.3", "0.5", "0.75", "1")
COUNTS = ("0", "1", "4", "7.5", "12", "20", "35", "60")
SCORES = ("0", "0.2", "0.4", "0.5", "0.7", "0.9", "1")

DISTANCE = Measure("topk_distance", SHARES, "{}.radius", operator="<~>")
KENDALL = (DISTANCE, Measure("kendall_k0", COUNTS, "{}.k", operator="<~~>"))
MEASURES = KENDALL + (
    Measure("topk_overlap", ("1", "2", "4", "6.5", "8", "10", "25"), "{}.k / 3", True),
    Measure("topk_jaccard", SCORES, "1 - {}.radius", True),
    Measure(
        "topk_rbo",
        SCORES,
        "{}.radius",
        is_similarity=True,
        parameters=("0.1", "0.5", "0.9", "0.98"),
        bad_parameters=("0", "1", "-0.5", "NaN"),
    ),
    Measure("topk_footrule", COUNTS, "{}.k"),
    Measure(
        "kendall_kp",
        COUNTS,
        "{}.k",
        parameters=("0", "0.25", "0.5", "1"),
        bad_parameters=("-0.1", "1.5", "Infinity"),
    ),
)
