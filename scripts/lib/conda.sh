# shellcheck shell=bash
# A PostgreSQL from conda-forge, for a major version that no Debian release has.

# shellcheck source=scripts/lib/postgres.sh
. "$(dirname "${BASH_SOURCE[0]}")/postgres.sh"
# shellcheck source=scripts/lib/cache.sh
. "$(dirname "${BASH_SOURCE[0]}")/cache.sh"

# with_conda_postgres MAJOR COMMAND...: install that server in WORK, where the server's
# account can reach it, and run the command with it as PG_CONFIG.
with_conda_postgres() {
	local prefix=$WORK/conda-$1 place modules
	command -v micromamba >/dev/null ||
		die "PostgreSQL $1 comes from conda-forge: put micromamba on PATH"
	say "Installing PostgreSQL $1 from conda-forge"
	for place in "$prefix" "$prefix-plain"; do
		quietly micromamba create --yes --root-prefix "$KTLSH_CACHE/conda" --prefix "$place" \
			--override-channels --channel conda-forge "postgresql=$1" ||
			die "could not install PostgreSQL $1"
	done

	# The package names a compiler that it does not bring, and lacks the Perl modules of
	# the TAP tests. Those of the system's PostgreSQL can drive another version; 15's
	# need TESTDIR, which later makefiles do not set.
	require_postgres
	modules=$(dirname "$("$PG_CONFIG" --pgxs)")/../test/perl
	[[ -d $modules ]] || die "the installation of $PG_CONFIG has no modules for TAP tests"
	ln -s "$modules" "$prefix/lib/pgxs/src/test/perl"
	echo "export TESTDIR = \$(CURDIR)" >"$prefix/lib/pgxs/src/Makefile.custom"

	# Its programs do not work from a copy, so the extension is installed in place. The
	# second installation is for the manual's servers that lack the extension.
	PG_CONFIG=$prefix/bin/pg_config ktlsh_throwaway_pg_config=$prefix/bin/pg_config \
		ktlsh_plain_bindir=$prefix-plain/bin \
		MAKEFLAGS='CC=gcc enable_tap_tests=yes PROVE=prove' "${@:2}"
}
