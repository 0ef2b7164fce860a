# shellcheck shell=bash
# A private PostgreSQL with the extension in it. The system's installation is only
# read, and no existing cluster is contacted.
#
#   . "$(dirname "$0")/lib/postgres.sh"
#   require_packages xz-utils          # whatever else the command needs
#   stage_extension
#   start_server main shared_buffers=1GB
#   psql -X -c 'CREATE EXTENSION ktlsh'

# shellcheck source=scripts/lib/packages.sh
. "$(dirname "${BASH_SOURCE[0]}")/packages.sh"

OLDEST_MAJOR=15
NEWEST_MAJOR=19
SUPPORTED="PostgreSQL $OLDEST_MAJOR to $NEWEST_MAJOR"

# The caller's connection settings must not lead a client to another server.
for variable in $(compgen -e PG); do
	[[ $variable == PG_* ]] || unset "$variable"
done
unset variable
export PGHOST=$WORK/no-server

major_of() { "$1" --version | sed -E 's/^[^0-9]*([0-9]+).*/\1/'; }
is_supported() { (($1 >= OLDEST_MAJOR && $1 <= NEWEST_MAJOR)); }

# The pg_config of the server on PATH, else of the newest supported one that Debian installed.
installed_pg_config() {
	local bindir
	while read -r bindir; do
		if [[ -x $bindir/postgres ]] && is_supported "$(major_of "$bindir/postgres")"; then
			echo "$bindir/pg_config"
			return
		fi
	done < <(
		pg_config --bindir 2>/dev/null || true
		printf '%s\n' /usr/lib/postgresql/*/bin | sort -rV
	)
}

# The pg_config that the distribution's default server would bring.
packaged_pg_config() {
	local major
	if ! command -v apt-get >/dev/null || ! can_become_root; then
		die "install one of $SUPPORTED with its headers, or set PG_CONFIG"
	fi
	update_package_lists
	major=$(LC_ALL=C apt-cache depends postgresql | sed -n 's/.*Depends: postgresql-\([0-9]*\)$/\1/p')
	is_supported "${major:-0}" ||
		die "apt's default server is not one of $SUPPORTED: install one, as from the PostgreSQL project's apt repository, or set PG_CONFIG"
	echo "/usr/lib/postgresql/$major/bin/pg_config"
}

# Set PG_CONFIG and PG_MAJOR, and install the server, its headers and a compiler.
require_postgres() {
	local packages=(gcc make libc6-dev)
	[[ -n ${PG_CONFIG:-} ]] || PG_CONFIG=$(installed_pg_config)
	[[ -n $PG_CONFIG ]] || PG_CONFIG=$(packaged_pg_config)
	if [[ $PG_CONFIG =~ ^/usr/lib/postgresql/([0-9]+)/ ]]; then
		packages+=("postgresql-${BASH_REMATCH[1]}" "postgresql-server-dev-${BASH_REMATCH[1]}")
	fi
	require_packages "${packages[@]}"
	command -v "$PG_CONFIG" >/dev/null || die "PG_CONFIG is $PG_CONFIG, which is not a program"
	PG_CONFIG=$("$PG_CONFIG" --bindir)/pg_config
	PG_MAJOR=$(major_of "$PG_CONFIG")
	is_supported "$PG_MAJOR" || die "$PG_CONFIG is PostgreSQL $PG_MAJOR; ktlsh supports $SUPPORTED"
	export PG_CONFIG
}

# PostgreSQL finds its files relative to its programs, so a copy that keeps the
# directories' relative places is an installation of its own.
copy_installation() {
	local stage=$1 option directory
	for option in bindir pkglibdir sharedir; do
		directory=$("$PG_CONFIG" "--$option")
		mkdir -p "$stage$directory"
		tar -C "$directory" --exclude=./bitcode --exclude=./man --mode=u+w,a+rX \
			--dereference --ignore-failed-read -c . | tar -C "$stage$directory" --no-same-owner -x
	done
	# Without the server's own bitcode, the JIT inlines nothing.
	directory=$("$PG_CONFIG" --pkglibdir)/bitcode
	if [[ -e $directory/postgres.index.bc ]]; then
		mkdir "$stage$directory"
		ln -s "$directory"/postgres{,.index.bc} "$stage$directory"
	fi
	for option in includedir includedir-server; do
		directory=$("$PG_CONFIG" "--$option")
		mkdir -p "$(dirname "$stage$directory")"
		[[ -e $stage$directory ]] || ln -s "$directory" "$stage$directory"
	done
	directory=$("$stage$("$PG_CONFIG" --bindir)/pg_config" --pkglibdir)
	[[ $directory == "$(realpath "$stage")"/* ]] ||
		die "the installation of $PG_CONFIG does not work from a copy: set PG_CONFIG to another"
}

# stage_extension [MAKE_ARGUMENT...]: build a copy of the checkout with -Werror, and
# the flags in KTLSH_CFLAGS, and install it into a private copy of PostgreSQL. That
# copy then leads PATH and is PG_CONFIG. SOURCE is the built tree, which the server's
# account may write. A command that this one runs shares both, and builds nothing.
# shellcheck disable=SC2120
stage_extension() {
	local stage="" bindir
	require_postgres
	if [[ $# == 0 && $PG_CONFIG == "${ktlsh_staged_pg_config:-}" ]]; then
		SOURCE=$ktlsh_staged_source
		return
	fi
	say "Building ktlsh for a private copy of $("$PG_CONFIG" --version)"
	# An installation that the calling command made for this run needs no copy.
	if [[ ! $PG_CONFIG -ef ${ktlsh_throwaway_pg_config:-} ]]; then
		stage=$WORK/pg$PG_MAJOR
		copy_installation "$stage"
	fi
	bindir=$stage$("$PG_CONFIG" --bindir)
	SOURCE=$WORK/source$PG_MAJOR
	copy_source "$SOURCE"
	stage_variables=(PG_CONFIG="$PG_CONFIG" DESTDIR="$stage")
	install_source "$SOURCE" "$@"
	chown -R "$SERVER_USER" "$SOURCE"
	export PATH=$bindir:$PATH PG_CONFIG=$bindir/pg_config
	export ktlsh_staged_pg_config=$PG_CONFIG ktlsh_staged_source=$SOURCE
}

# install_source DIRECTORY [MAKE_ARGUMENT...]: build there, and install into the copy
# that this command's stage_extension made.
install_source() {
	quietly make -s -C "$1" -j "$(nproc)" "${stage_variables[@]:?}" \
		COPT="-Werror ${KTLSH_CFLAGS:-}" "${@:2}" install || die "the build failed"
}

# use_server NAME: point clients, and pg_ctl, at that server.
use_server() {
	export PGHOST=$WORK/$1 PGDATA=$WORK/$1/data PGPORT=5432 PGUSER=postgres PGDATABASE=postgres
}

# create_server NAME [SETTING=VALUE...]: make a cluster that listens only on a socket
# in its own directory, and use it. INITDB_OPTIONS (an array) goes to initdb.
INITDB_OPTIONS=()
create_server() {
	local setting
	use_server "$1"
	shift
	server_directory "$PGHOST"
	quietly as_server_user LC_ALL=C initdb --username=postgres --auth=trust --no-sync \
		--encoding=UTF8 --no-locale "${INITDB_OPTIONS[@]}" || die "initdb failed"
	for setting in listen_addresses= "unix_socket_directories=$PGHOST" fsync=off "$@"; do
		echo "${setting%%=*} = '${setting#*=}'"
	done >>"$PGDATA/postgresql.conf"
}

# server_ctl ARGUMENT...: pg_ctl for the server in use, which logs to $PGHOST/log.
server_ctl() {
	quietly as_server_user pg_ctl --wait --log="$PGHOST/log" "$@" </dev/null && return
	tail -n 20 "$PGHOST/log" >&2
	return 1
}

# start_server NAME [SETTING=VALUE...]: create a server, start it and use it.
start_server() {
	create_server "$@"
	server_ctl start || die "the server did not start"
}

# Also finds the servers that a test started in WORK and left behind.
stop_servers() {
	local file
	while read -r file; do
		as_server_user pg_ctl --pgdata="${file%/*}" --mode=immediate stop >/dev/null 2>&1
	done < <(find "$WORK" -name postmaster.pid 2>/dev/null)
}
on_exit stop_servers
