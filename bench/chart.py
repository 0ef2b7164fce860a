"""Draw the README's chart from the README's table: python3 -m bench.chart."""

import re
from pathlib import Path

from matplotlib.figure import Figure  # type: ignore[import]

ROOT = Path(__file__).resolve().parents[1]


def headline_ratios(readme: str) -> list[tuple[str, list[float]]]:
    """Each row of the table under "Speed": its query, and its ratios to a peer."""
    section = readme.split("## Speed")[1].split("\n## ")[0]
    rows = [line.split("|") for line in section.splitlines() if line.startswith("|")]
    return [
        (cells[1].strip(), [float(x) for x in re.findall(r"([\d.]+)×", cells[3])])
        for cells in rows[2:]
    ]


def main() -> None:
    rows = headline_ratios((ROOT / "README.md").read_text(encoding="utf-8"))
    figure = Figure(figsize=(8, 0.36 * len(rows) + 0.8), layout="tight")
    axes = figure.subplots()
    bars = axes.barh([q for q, _ in rows], [min(r) for _, r in rows], color="#d55e00")
    axes.bar_label(bars, fmt="%g×", padding=3)
    axes.invert_yaxis()
    axes.margins(x=0.1)
    axes.set_xlabel("times as fast as the best peer, at the least")
    axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(ROOT / "docs/plots/speed.png", dpi=100)


if __name__ == "__main__":
    main()
