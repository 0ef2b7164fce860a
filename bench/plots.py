"""The paper's figures: candidates and time by threshold, for each method."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from .report import by_theta, figure

# A tuned scheme has its exact form's colour, and is hatched.
COLOURS = {
    "InvIn": "#999999",
    "InvIn+drop": "#e69f00",
    "Scheme 1": "#56b4e9",
    "Scheme 2": "#009e73",
    "default index": "#d55e00",
}
GROUP_WIDTH = 0.86


@dataclass
class Comparison:
    """One data set's figures. Each list has a value for each threshold."""

    title: str
    thetas: list[float] = field(default_factory=list)
    results: list[float] = field(default_factory=list)
    candidates: dict[str, list[float]] = field(default_factory=dict)
    seconds: dict[str, list[float]] = field(default_factory=dict)
    tuned_probes: dict[str, list[int]] = field(default_factory=dict)


def _draw_bars(axes: Any, series: Mapping[str, Sequence[float]], scale: float) -> None:
    width = GROUP_WIDTH / len(series)
    for place, (name, values) in enumerate(series.items()):
        offset = (place + 0.5) * width - GROUP_WIDTH / 2
        heights = [value * scale for value in values]
        bars = axes.bar(
            [group + offset for group in range(len(values))],
            heights,
            width,
            label=name,
            color=COLOURS[name.split(",")[0]],
            edgecolor="white",
            hatch="///" if "," in name else None,
        )
        labels = [figure(height) for height in heights]
        axes.bar_label(bars, labels, rotation=90, padding=3, fontsize=8)
    axes.margins(y=0.16)
    axes.spines[["top", "right"]].set_visible(False)


def plot_comparisons(comparisons: Sequence[Comparison], path: Path) -> None:
    """One row of two panels for each comparison."""
    from matplotlib.figure import Figure  # type: ignore[import]

    picture = Figure(figsize=(11, 0.6 + 3.3 * len(comparisons)), layout="constrained")
    grid = picture.subplots(len(comparisons), 2, squeeze=False)
    for (left, right), comparison in zip(grid, comparisons):
        groups = range(len(comparison.thetas))
        _draw_bars(left, comparison.candidates, 1)
        left.hlines(
            comparison.results,
            [group - GROUP_WIDTH / 2 for group in groups],
            [group + GROUP_WIDTH / 2 for group in groups],
            color="black",
            linewidth=1,
            label="results",
        )
        _draw_bars(right, comparison.seconds, 1e6)
        for axes, unit in ((left, "candidates a query"), (right, "µs a query")):
            axes.set(title=comparison.title, ylabel=unit)
            axes.set_xticks(groups, by_theta(comparison.thetas))

    handles, names = grid[0][0].get_legend_handles_labels()
    picture.get_layout_engine().set(rect=(0, 0, 1, 1 - 0.4 / picture.get_figheight()))
    picture.legend(
        handles, names, loc="upper center", ncol=len(names), frameon=False, fontsize=9
    )
    path.parent.mkdir(parents=True, exist_ok=True)
    picture.savefig(path, dpi=100, metadata={"Software": None})
