# shellcheck shell=bash
# Shared by the checks of installing, upgrading and connecting.

# shellcheck source=scripts/lib/postgres.sh
. "$(dirname "${BASH_SOURCE[0]}")/../../scripts/lib/postgres.sh"

sql() { psql -XAtq -v ON_ERROR_STOP=1 "$@"; }

# From 18 on, Debian packages the JIT apart.
require_jit() {
	[[ $PG_CONFIG != /usr/lib/postgresql/* ]] || ((PG_MAJOR < 18)) ||
		require_packages "postgresql-$PG_MAJOR-jit"
}

# Create the extension and the indexed table "lists", and check its answers.
run_main_job() {
	sql -v rows=20000 -c 'CREATE EXTENSION ktlsh' -f "$ROOT/test/release/lists.sql"
}
