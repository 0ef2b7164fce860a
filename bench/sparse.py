"""The whole-table jobs as someone does them who exports the rankings to scipy."""

import time
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy
from scipy import sparse  # type: ignore[import]
from scipy.sparse import csgraph  # type: ignore[import]

from .datasets import Dataset

# Rows in one product. The whole product would take many gigabytes.
CHUNK_ROWS = 2000


@dataclass(frozen=True)
class Timed:
    count: int
    seconds: float


def matrix_of(dataset: Dataset) -> Any:
    """A row for each ranking and a column for each item. Making it is not timed."""
    rows = dataset.server.rows(f"SELECT items FROM {dataset.arrays()} ORDER BY id")
    every_item = [item for items, in rows for item in items]
    _, columns = numpy.unique(every_item, return_inverse=True)
    starts = numpy.cumsum([0, *(len(items) for items, in rows)])
    return sparse.csr_matrix((numpy.ones(len(columns), numpy.int16), columns, starts))


def near_pairs(matrix: Any, overlap: float) -> Iterator[tuple[Any, Any]]:
    """The row numbers of each pair, some at a time.

    A chunk is multiplied only by the rows from its own first one on, which halves
    the work as a.id < b.id does.
    """
    for first in range(0, matrix.shape[0], CHUNK_ROWS):
        last = first + CHUNK_ROWS
        shared = matrix[first:] @ matrix[first:last].T
        found = numpy.flatnonzero(shared.data >= overlap)
        later = numpy.searchsorted(shared.indptr, found, side="right") - 1
        earlier = shared.indices[found]
        is_kept = earlier < later
        yield earlier[is_kept] + first, later[is_kept] + first


def count_pairs(matrix: Any, overlap: float) -> Timed:
    start = time.perf_counter()
    count = sum(len(earlier) for earlier, _ in near_pairs(matrix, overlap))
    return Timed(count, time.perf_counter() - start)


def count_components(matrix: Any, overlap: float) -> Timed:
    start = time.perf_counter()
    earlier, later = map(numpy.concatenate, zip(*near_pairs(matrix, overlap)))
    edges = (numpy.ones(len(earlier), numpy.int8), (earlier, later))
    graph = sparse.coo_matrix(edges, shape=(matrix.shape[0],) * 2)
    count, _ = csgraph.connected_components(graph, directed=False)
    return Timed(count, time.perf_counter() - start)
