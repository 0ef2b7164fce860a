# shellcheck shell=bash
# What the long checks fetch from Debian's archive, and where they keep it.

# shellcheck source=scripts/lib/packages.sh
. "$(dirname "${BASH_SOURCE[0]}")/packages.sh"

KTLSH_CACHE=$(realpath -m "${KTLSH_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/ktlsh}")
mkdir -p "$KTLSH_CACHE"

# Set KTLSH_MIRROR, unless the caller did, to debootstrap's default.
require_debian_archive() {
	require_packages debootstrap debian-archive-keyring
	: "${KTLSH_MIRROR:=$(sed -n 's/^DEF_MIRROR="\(.*\)"$/\1/p' /usr/sbin/debootstrap)}"
	[[ -n $KTLSH_MIRROR ]] || die "set KTLSH_MIRROR to the URL of a Debian mirror"
}
