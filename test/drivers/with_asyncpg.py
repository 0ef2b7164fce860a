"""asyncpg. docs/drivers.md quotes the first three functions."""

import asyncio
import json

import asyncpg

from cases import CASES, SCANS, THETA


async def register_topk(conn):
    await conn.set_type_codec("topk", encoder=json.dumps, decoder=json.loads)


async def similar(conn, items, theta):
    rows = await conn.fetch(
        "SELECT id, ranking <~> $1 AS distance, ranking"
        " FROM lists WHERE ranking <~> $1 < $2 ORDER BY distance, id",
        items, theta,
    )
    return rows


async def insert(conn, rows):
    await conn.executemany("INSERT INTO lists VALUES ($1, $2)", rows)


async def check(conn, expected):
    await insert(conn, [(id, ranking) for id, _, ranking in expected])
    for _ in range(20):
        before = await conn.fetchval(SCANS)
        rows = await similar(conn, expected[0][2], THETA)
        assert list(map(tuple, rows)) == expected, rows
        assert await conn.fetchval(SCANS) > before, "the index was not used"


async def main(mode):
    settings = {"plan_cache_mode": mode}
    pool = asyncpg.create_pool(init=register_topk, min_size=1, server_settings=settings)
    async with pool, pool.acquire() as conn:
        transaction = conn.transaction()
        await transaction.start()
        for expected in CASES:
            await check(conn, expected)
        generic = await conn.fetchval(
            "SELECT sum(generic_plans) FROM pg_prepared_statements"
            " WHERE statement LIKE 'SELECT id, ranking%'"
        )
        assert mode == "auto" or generic > 0, "no generic plan ran"
        await transaction.rollback()


for mode in "auto", "force_generic_plan":
    asyncio.run(main(mode))
print("ok - asyncpg", asyncpg.__version__)
