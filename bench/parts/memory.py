"""Peak memory of a range scan that matches millions of rows."""

from collections.abc import Sequence

from .. import methods, report
from ..datasets import Dataset
from ..options import Options
from ..queries import Queries
from ..watch import watch

WORK_MEM_MB = (1, 4, 64)


def measure(dataset: Dataset, options: Options) -> None:
    server = dataset.server
    target = dataset.ktlsh()
    queries = Queries(dataset, 1, options.seed)
    rows = []
    for theta in options.thetas:
        report.progress(f"memory: {dataset}, θ = {theta:g}")
        *indexed, sequential = methods.forced_ranges(target, theta)
        queries.check_same(
            [sequential, *indexed], "(count(*), sum(hashint4(r.id)))::text"
        )
        matches = queries.rows_returned(sequential)
        for method in indexed:
            row = [f"{method.name}, θ = {theta:g}", f"{matches:,}"]
            for megabytes in WORK_MEM_MB:
                limited = method.with_settings("scan", {"work_mem": f"{megabytes}MB"})
                limited.check_plan(server, queries.join(limited))
                peak = watch(server, queries.join(limited), limited.settings).peak_bytes
                share = report.ratio(peak, megabytes * 2**20)
                row.append(f"{report.megabytes(peak)} ({share})")
            rows.append(row)
    report.table(
        f"{dataset}: MB by which the backend's private memory grows at its peak"
        " (and times `work_mem`).",
        ["plan", "matches", *(f"`work_mem` = {size} MB" for size in WORK_MEM_MB)],
        rows,
    )


def run(datasets: Sequence[Dataset], options: Options) -> None:
    for dataset in datasets:
        measure(dataset, options)
