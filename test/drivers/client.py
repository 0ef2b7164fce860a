"""psycopg 3. docs/drivers.md quotes the first four functions."""

import json

import psycopg
from cases import CASES, THETA

SCANS = "SELECT pg_stat_get_xact_numscans(%s::regclass)"


def similar(conn, items, theta):
    rows = conn.execute(
        "SELECT id, ranking <~> %(q)s::topk AS distance, ranking::json"
        " FROM lists WHERE ranking <~> %(q)s::topk < %(theta)s"
        " ORDER BY distance, id",
        {"q": json.dumps(items), "theta": theta},
    ).fetchall()
    return rows


def as_topk(items):
    return None if items is None else json.dumps(items)


def insert(conn, key, items):
    conn.execute("INSERT INTO lists VALUES (%s, %s)", (key, as_topk(items)))


def copy_rows(conn, rows):
    with conn.cursor().copy("COPY lists FROM STDIN") as copy:
        for key, items in rows:
            copy.write_row((key, as_topk(items)))


def value(conn, query, *parameters):
    return conn.execute(query, parameters, prepare=False).fetchone()[0]


def check(conn, items, expected):
    """Run it often enough for psycopg to prepare it and the server to stop planning."""
    for _ in range(20):
        before = value(conn, SCANS, "lists_ranking")
        rows = similar(conn, items, THETA)
        assert rows == expected, rows
        assert all(type(row[1]) is float for row in rows)
        assert value(conn, SCANS, "lists_ranking") > before, "the index was not used"


def check_round_trip(conn):
    """What was read can be written back, in both ways."""
    for stored in '[1,["a",2],"007","b\\\\c\\t"]', "[[1,2],[3,4]]", "[]", None:
        items = value(conn, "SELECT %s::topk::json", stored)
        insert(conn, -101, items)
        copy_rows(conn, [(-102, items)])
        same = conn.execute(
            "DELETE FROM lists WHERE id < -100"
            " RETURNING ranking IS NOT DISTINCT FROM %s::topk",
            (stored,),
        ).fetchall()
        assert same == [(True,), (True,)], stored


for mode in "auto", "force_generic_plan":
    with psycopg.connect(options=f"-c plan_cache_mode={mode}") as conn:
        for first, *others in CASES:
            insert(conn, first[0], first[2])
            copy_rows(conn, [(key, items) for key, _, items in others])
            check(conn, first[2], [first, *others])
        check_round_trip(conn)
        generic = value(conn, "SELECT sum(generic_plans) FROM pg_prepared_statements")
        assert mode == "auto" or generic > 0, "no generic plan ran"
        conn.rollback()
print("ok - psycopg", psycopg.__version__)
