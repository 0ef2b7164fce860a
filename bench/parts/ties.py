"""Ranges with each row's items tied in pairs, beside GIN on the fewest items."""

from collections.abc import Sequence

from .. import prefixes
from ..datasets import Dataset
from ..measures import KENDALL_IN_PAIRS, Range
from ..options import Options
from ..queries import Queries


def run(datasets: Sequence[Dataset], options: Options) -> None:
    for plain in datasets:
        tied = Dataset(plain.server, plain.origin, plain.k, plain.items, tied=True)
        prefixes.compare_ranges(
            Queries(tied, options.queries, options.seed),
            [Range(KENDALL_IN_PAIRS, theta) for theta in options.thetas],
            options.rounds,
        )
