// node-postgres. docs/drivers.md quotes the first two functions.

const assert = require('assert/strict');
const { Client } = require('pg');

async function similar(client, items, theta) {
  const { rows } = await client.query({
    name: 'similar', // optional: prepares the statement
    text: `SELECT id, ranking <~> $1 AS distance, ranking::json FROM lists
           WHERE ranking <~> $1 < $2 ORDER BY distance, id`,
    values: [items, theta],
  });
  return rows;
}

async function insert(client, id, items) {
  await client.query('INSERT INTO lists VALUES ($1, $2)', [id, items]);
}

async function value(client, text) {
  return Number((await client.query({ text, rowMode: 'array' })).rows[0][0]);
}

// Runs it often enough for the server to stop planning.
async function check(client, id, [a, b, c]) {
  const scans = "SELECT pg_stat_get_xact_numscans('lists_ranking'::regclass)";
  await insert(client, id, [a, b, c]);
  await insert(client, id - 1, [b, a, c]);
  for (let run = 0; run < 20; run++) {
    const before = await value(client, scans);
    assert.deepEqual(await similar(client, [a, b, c], 0.2), [
      { id: String(id), distance: 0, ranking: [a, b, c] },
      { id: String(id - 1), distance: 1 / 9, ranking: [b, a, c] },
    ]);
    assert.ok((await value(client, scans)) > before, 'the index was not used');
  }
}

async function main() {
  for (const mode of ['auto', 'force_generic_plan']) {
    const client = new Client({ options: `-c plan_cache_mode=${mode}` });
    await client.connect();
    await client.query('BEGIN');
    await check(client, -1, [-7, -8, -9]);
    await check(client, -3, ["it's", 'a "b", c', 'é']);
    const generic = await value(client, 'SELECT sum(generic_plans) FROM pg_prepared_statements');
    assert.ok(mode === 'auto' || generic > 0, 'no generic plan ran');
    await client.end();
  }
  console.log('ok - node-postgres', require('pg/package.json').version);
}

main();
