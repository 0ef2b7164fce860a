"""What the Python clients store, and must find through the index."""

THETA = 0.2
SCANS = "SELECT pg_stat_get_xact_numscans('lists_ranking'::regclass)"

# Each case is the rows (id, distance, ranking) within THETA of its first ranking.
A, B, C = "it's", 'a "b", 100%s', "é"
CASES = [
    [(-1, 0.0, [-7, -8, 2**62 + 1]), (-2, 1 / 9, [-8, -7, 2**62 + 1])],
    [(-3, 0.0, [A, B, C]), (-4, 1 / 9, [B, A, C])],
    [(-5, 0.0, [[-3, -2], -1]), (-6, 1 / 9, [-3, -1, -2])],
]

# Enough other rows for the planner to prefer the index.
FILL = """
    INSERT INTO lists (id, ranking)
    SELECT i, ARRAY[i, i + 1, i + 2] FROM generate_series(1, 20000) AS i;
    ANALYZE lists
"""
