# shellcheck shell=bash
# Reading the user's file with the checkout's ktlsh-load.

# shellcheck source=scripts/lib/postgres.sh
. "$(dirname "${BASH_SOURCE[0]}")/postgres.sh"

loader_options=()

# take_loader_option ARGUMENT...: if the first is one of the loader's options for reading
# a file, keep it and its value, and set "taken" to how many arguments those are.
take_loader_option() {
	case ${1%%=*} in
	-k | --top | --skip | --format | --encoding | --separator | --header | --decimal) ;;
	--key | --item | --rank | --score | --cells | --split) ;;
	*) return 1 ;;
	esac
	if [[ $1 == *=* ]]; then taken=1; else taken=2; fi
	(($# >= taken)) || die "$1 needs a value"
	loader_options+=("${@:1:taken}")
}

run_loader() { /usr/bin/python3 "$ROOT/tools/ktlsh-load" --no-index "$@" >"$WORK/load.sql"; }

# read_rankings FILE: write $WORK/load.sql, which makes the table "rankings".
#
# The loader asks about rows of integers that may be something else. With no options,
# these commands promise to take such rows for rankings, if each is a valid one.
read_rankings() {
	local file=$1
	if [[ ! -f $file ]]; then
		cat "$file" >"$WORK/input"
		file=$WORK/input
	fi
	if run_loader "${loader_options[@]}" "$file" 2>"$WORK/read.err"; then
		cat "$WORK/read.err" >&2
	elif ((${#loader_options[@]} == 0)) && run_loader --format=lines "$file" 2>"$WORK/lines.err" &&
		! grep -q '^  dropped' "$WORK/lines.err"; then
		sed -n '1s/^ktlsh-load:/Taking each line for a ranking, though ktlsh-load would ask:/p' "$WORK/read.err" >&2
		cat "$WORK/lines.err" >&2
	else
		die "$(sed '1s/^ktlsh-load: //' "$WORK/read.err")"
	fi
}
