"""psycopg 3. docs/drivers.md quotes the first two functions."""

import psycopg

SCANS = "SELECT pg_stat_get_xact_numscans(%s::regclass)"


def similar(conn, items, theta):
    rows = conn.execute(
        "SELECT id, ranking <~> %(q)s::text[]::topk AS distance, ranking::json"
        " FROM lists WHERE ranking <~> %(q)s::text[]::topk < %(theta)s"
        " ORDER BY distance, id",
        {"q": items, "theta": theta},
    ).fetchall()
    return rows


def insert(conn):
    conn.execute("INSERT INTO lists VALUES (%s, %s::text[])", (-1, [-7, -8, -9]))
    with conn.cursor().copy("COPY lists FROM STDIN") as copy:
        copy.write_row((-2, [-8, -7, -9]))
        copy.write_row((-3, ["it's", 'a "b", c', "é"]))
        copy.write_row((-4, ['a "b", c', "it's", "é"]))


def value(conn, query, *parameters):
    return conn.execute(query, parameters, prepare=False).fetchone()[0]


def check(conn, items, expected):
    """Run it often enough for psycopg to prepare it and the server to stop planning."""
    for _ in range(20):
        before = value(conn, SCANS, "lists_ranking")
        rows = similar(conn, items, 0.2)
        assert rows == expected, rows
        assert all(type(row[1]) is float for row in rows)
        assert value(conn, SCANS, "lists_ranking") > before, "the index was not used"


for mode in "auto", "force_generic_plan":
    with psycopg.connect(options=f"-c plan_cache_mode={mode}") as conn:
        insert(conn)
        check(conn, [-7, -8, -9], [(-1, 0.0, [-7, -8, -9]), (-2, 1 / 9, [-8, -7, -9])])
        a, b, c = "it's", 'a "b", c', "é"
        check(conn, [a, b, c], [(-3, 0.0, [a, b, c]), (-4, 1 / 9, [b, a, c])])
        generic = value(conn, "SELECT sum(generic_plans) FROM pg_prepared_statements")
        assert mode == "auto" or generic > 0, "no generic plan ran"
        conn.rollback()
print("ok - psycopg", psycopg.__version__)
