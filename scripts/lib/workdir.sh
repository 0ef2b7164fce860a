# shellcheck shell=bash
# What every command starts with: strict mode, messages, and a scratch directory
# that is removed on any exit, together with whatever still runs in it.
#
# Sets ROOT (the checkout) and WORK (the scratch directory).

[[ -z ${ktlsh_workdir_loaded:-} ]] || return 0
ktlsh_workdir_loaded=1

set -euo pipefail
umask 022

ROOT=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)

say() { printf '%s\n' "$*" >&2; }

die() {
	say "${0##*/}: $*"
	exit 1
}

# Print the calling script's opening comment, which is its help text.
usage() { sed -n '2,/^[^#]/s/^# \{0,1\}//p' "$0"; }

# quietly COMMAND...: show the command's output only if it fails.
quietly() {
	local log status=0
	log=$(mktemp "$WORK/output.XXXXXX")
	"$@" >"$log" 2>&1 || status=$?
	((status == 0)) || tail -n 200 "$log" >&2
	rm -f "$log"
	return "$status"
}

# PostgreSQL refuses to run as root, so root lends it another account.
if ((EUID != 0)); then
	SERVER_USER=$EUID
	server_user_prefix=(env)
else
	SERVER_USER=$(id -u postgres 2>/dev/null || id -u nobody)
	server_user_prefix=(setpriv --reuid "$SERVER_USER" --regid "$(id -g "$SERVER_USER")"
		--clear-groups env -u USER -u LOGNAME)
fi

# as_server_user COMMAND...: run it here if that account may be here, else in WORK.
as_server_user() {
	local directory=$PWD
	"${server_user_prefix[@]}" test -x "$directory" || directory=$WORK
	"${server_user_prefix[@]}" -C "$directory" HOME="$WORK/home" TMPDIR="$WORK/home" "$@"
}

# server_directory PATH: make a directory that only the server's account can use.
server_directory() { install -d -m 700 -o "$SERVER_USER" "$1"; }

# copy_source DIRECTORY: copy the checkout there, without what git ignores.
copy_source() {
	mkdir -p "$1"
	if [[ -e $ROOT/.git ]] && git -C "$ROOT" rev-parse 2>/dev/null; then
		git -C "$ROOT" ls-files -z --cached --others --exclude-standard
	else
		find "$ROOT" -name .git -prune -o ! -type d ! -name '*.o' ! -name '*.bc' \
			! -name '*.so' -printf '%P\0'
	fi | tar -C "$ROOT" --null -T - --ignore-failed-read --warning=no-failed-read \
		--mode=u+w,a+rX -c | tar -C "$1" --no-same-owner -x
}

# on_exit FUNCTION: call it during clean-up, the latest one first.
exit_functions=()
on_exit() { exit_functions=("$1" "${exit_functions[@]}"); }

descendants() {
	local child children=()
	read -ra children 2>/dev/null <"/proc/$1/task/$1/children" || true
	for child in "${children[@]}"; do
		echo "$child"
		descendants "$child"
	done
}

clean_up() {
	local status=$? function running
	trap '' INT TERM HUP PIPE
	set +e
	mapfile -t running < <(descendants $$)
	kill "${running[@]}" 2>/dev/null
	wait
	for function in "${exit_functions[@]}"; do "$function"; done
	cd / && rm -rf --one-file-system "$WORK"
	exit "$status"
}

# A socket's path must be short, and the server's account must be able to reach it.
scratch=${TMPDIR:-/tmp}
if [[ $scratch != /* || $scratch == *[^[:alnum:]/._-]* || ${#scratch} -gt 40 ]] ||
	! "${server_user_prefix[@]}" test -x "$scratch"; then
	scratch=/tmp
fi
WORK=$(mktemp -d "$scratch/ktlsh.XXXXXX")
unset scratch
trap clean_up EXIT
trap 'exit 129' HUP
trap 'exit 130' INT
trap 'exit 141' PIPE
trap 'exit 143' TERM
chmod 711 "$WORK"
server_directory "$WORK/home"
