# shellcheck shell=bash
# Reading the user's file with the checkout's ktlsh-load.

# shellcheck source=scripts/lib/postgres.sh
. "$(dirname "${BASH_SOURCE[0]}")/postgres.sh"

loader_options=()

# take_loader_option ARGUMENT...: if the first is one of the loader's options for reading
# a file, keep it and its value, and set "taken" to how many arguments those are.
take_loader_option() {
	case ${1%%=*} in
	--down | --row-names | --keep-scores)
		taken=1
		loader_options+=("$1")
		return
		;;
	-k | --top | --skip | --format | --encoding | --separator | --header | --decimal) ;;
	--key | --item | --rank | --score | --cells | --split | --columns | --weight) ;;
	--sheet | --start | --totals | --ids | --shape | --rows) ;;
	*) return 1 ;;
	esac
	if [[ $1 == *=* ]]; then taken=1; else taken=2; fi
	(($# >= taken)) || die "$1 needs a value"
	loader_options+=("${@:1:taken}")
}

# run_loader NAME ARGUMENT...: write $WORK/NAME.sql, and the report to $WORK/NAME.err.
run_loader() {
	/usr/bin/python3 "$ROOT/tools/ktlsh-load" --no-index "${@:2}" >"$WORK/$1.sql" 2>"$WORK/$1.err"
}

# read_rankings FILE: write $WORK/load.sql, which makes the table "rankings".
#
# With no options, these commands promise to take each line for a ranking if each is a
# valid one with no tie, even where the loader would ask, or would see an MS MARCO run.
read_rankings() {
	local file=$1 status=0
	if [[ ! -f $file ]]; then
		cat "$file" >"$WORK/input"
		file=$WORK/input
	fi
	run_loader load "${loader_options[@]}" "$file" || status=$?
	if ((status == 0)) && grep -aq '^  options: --format qrels' "$WORK/load.err"; then
		die "$1 holds judgments, and no rankings; give --format lines if each line is one"
	fi
	if ((${#loader_options[@]} == 0)) &&
		{ ((status != 0)) || ! head -1 "$WORK/load.err" | grep -aqE ': (one list a line|JSON),'; } &&
		run_loader lines --format=lines "$file" &&
		! grep -aqE '^  (dropped|skipped|rankings with ties)' "$WORK/lines.err"; then
		{
			echo "Taking each line for a ranking; --format says otherwise. ktlsh-load alone says:"
			sed -n '1s/^\(ktlsh-load: \)\?/  /p' "$WORK/load.err"
			cat "$WORK/lines.err"
		} >&2
		mv "$WORK/lines.sql" "$WORK/load.sql"
	elif ((status == 0)); then
		cat "$WORK/load.err" >&2
	else
		die "$(sed '1s/^ktlsh-load: //' "$WORK/load.err")"
	fi
}
