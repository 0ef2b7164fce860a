# shellcheck shell=bash
# Installing missing Debian packages, as root or through sudo.

# shellcheck source=scripts/lib/workdir.sh
. "$(dirname "${BASH_SOURCE[0]}")/workdir.sh"

as_root() {
	if ((EUID == 0)); then "$@"; else sudo "$@"; fi
}

can_become_root() { ((EUID == 0)) || command -v sudo >/dev/null; }

package_is_installed() {
	[[ $(dpkg-query -W -f '${db:Status-Status}\n' "$1" 2>/dev/null) == installed* ]]
}

update_package_lists() {
	[[ ! -e $WORK/package-lists-updated ]] || return 0
	say "Updating apt's package lists"
	# One unreachable repository need not stop us; a missing package will.
	quietly as_root apt-get update || true
	touch "$WORK/package-lists-updated"
}

# PostgreSQL's packages create a cluster, and start or restart every existing one,
# through the programs below. dpkg gets a PATH on which they do nothing, which
# leaves no setting behind even if we are killed.
install_without_services() {
	local program inert=$WORK/inert
	mkdir -p "$inert"
	for program in pg_createcluster invoke-rc.d deb-systemd-invoke; do
		printf '#!/bin/sh\n' >"$inert/$program"
		chmod +x "$inert/$program"
	done
	"$inert/invoke-rc.d" || die "cannot run programs in $WORK: set TMPDIR to another directory"
	quietly as_root env DEBIAN_FRONTEND=noninteractive NEEDRESTART_SUSPEND=1 \
		apt-get install --yes --no-install-recommends --no-remove \
		-o DPkg::Lock::Timeout=300 -o DPkg::Path="$inert:/usr/sbin:/usr/bin:/sbin:/bin" \
		"$@" </dev/null
}

# require_packages NAME...: install those that are missing, and say so.
require_packages() {
	local package missing=()
	if ! command -v apt-get >/dev/null; then
		say "There is no apt here; assuming the equivalents of: $*"
		return 0
	fi
	for package; do
		package_is_installed "$package" || missing+=("$package")
	done
	((${#missing[@]} > 0)) || return 0

	can_become_root || die "ask root to run: apt-get install ${missing[*]}"
	say "Installing with apt: ${missing[*]}"
	say "(No service is started or restarted, and no cluster is created.)"
	update_package_lists
	install_without_services "${missing[@]}" || die "could not install: ${missing[*]}"
}
