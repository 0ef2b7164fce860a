"""A case from a seed and a number: a query, and the settings to plan it under."""

import effects
import shapes
import whole_tables
from case import Case
from draw import Database, Draw

SHAPES: tuple[tuple[int, shapes.Shape], ...] = (
    (18, shapes.in_range),
    (16, shapes.in_order),
    (24, shapes.join),
    (3, shapes.self_join),
    (10, whole_tables.whole_join),
    (8, shapes.subquery),
    (5, shapes.grouped),
    (4, shapes.set_returning),
    (2, shapes.cursor),
    (6, shapes.write),
    (7, effects.volatile),
    (4, effects.failing),
    (2, effects.snooping),
    (1, effects.capped),
)

# Each with its chance. The tables are so small that the planner would scan them.
SETTINGS = (
    (0.85, "enable_seqscan = off"),
    (0.3, "enable_bitmapscan = off"),
    (0.15, "enable_indexscan = off"),
    (0.2, "enable_sort = off"),
    (0.1, "enable_incremental_sort = off"),
    (0.3, "enable_hashjoin = off"),
    (0.3, "enable_mergejoin = off"),
    (0.05, "enable_nestloop = off"),
    (0.3, "enable_material = off"),
    (0.2, "enable_memoize = off"),
    (0.2, "enable_hashagg = off"),
    (0.1, "enable_partition_pruning = off"),
    (0.2, "enable_partitionwise_join = on"),
    (0.1, "enable_partitionwise_aggregate = on"),
    (0.1, "constraint_exclusion = on"),
    (0.1, "join_collapse_limit = 1"),
    (0.1, "from_collapse_limit = 1"),
    (0.05, "geqo_threshold = 2"),
    (0.3, "random_page_cost = 0.1"),
    (0.2, "cpu_operator_cost = 0.1"),
    (0.1, "work_mem = 64"),
    (0.1, "ktlsh.simd = off"),
    (0.3, "ktlsh.enable_memory_join = off"),
    (0.5, "plan_cache_mode = force_generic_plan"),
)
SCHEMES = ("inverted", "inverted_drop", "unordered_pairs", "ordered_pairs")
PARALLEL = (
    "parallel_setup_cost = 0",
    "parallel_tuple_cost = 0",
    "min_parallel_table_scan_size = 0",
    "min_parallel_index_scan_size = 0",
    "max_parallel_workers_per_gather = 1",
)
JIT = ("jit = on", "jit_above_cost = 0", "jit_optimize_above_cost = -1")


def settings(draw: Draw) -> tuple[str, ...]:
    chosen = [setting for chance, setting in SETTINGS if draw.chance(chance)]
    if draw.chance(0.15):
        chosen.append(f"ktlsh.scheme = {draw.among(SCHEMES)}")
    # Starting a worker, or compiling, takes as long as many queries.
    if draw.chance(0.03):
        chosen += PARALLEL
    elif draw.chance(0.02):
        chosen += (*JIT, f"jit_inline_above_cost = {draw.one(0, -1, -1)}")
    return tuple(chosen)


def generate(database: Database, seed: int, number: int) -> Case:
    draw = Draw(database, f"{seed} {number}")
    shape = draw.weighted(*SHAPES)
    query = shape(draw)
    return Case(number, shape.__name__, query, tuple(draw.arguments), settings(draw))
