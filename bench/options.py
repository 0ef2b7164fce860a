"""What the user asked of a part."""

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Options:
    thetas: list[float]
    queries: int
    rounds: int
    seed: int
    plots: Path
    slow_queries: int | None
    measures: list[str]
    scope_rows: int
    score_rows: int
    baseline_host: str | None
