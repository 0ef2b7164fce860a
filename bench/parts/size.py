"""The default index's size beside GIN's and RUM's, as k grows."""

from collections.abc import Sequence

from .. import report
from ..datasets import Dataset
from ..options import Options


def run(datasets: Sequence[Dataset], options: Options) -> None:
    rows = []
    for dataset in datasets:
        server = dataset.server
        ours = server.size(dataset.ktlsh().index)
        gin = server.size(dataset.gin().index)
        rum = server.size(dataset.rum().index)
        items = server.value(f"SELECT sum(cardinality(items)) FROM {dataset.arrays()}")
        rows.append(
            [
                str(dataset),
                report.megabytes(ours),
                report.megabytes(gin),
                report.ratio(ours, gin),
                report.ratio(ours, rum),
                report.figure(ours / dataset.rows),
                report.figure(ours / items),
            ]
        )
    report.table(
        "Freshly built indexes:",
        ["data", "ktlsh, MB", "GIN, MB", "ktlsh ÷ GIN", "ktlsh ÷ RUM"]
        + ["ktlsh, bytes a row", "bytes an item"],
        rows,
    )
