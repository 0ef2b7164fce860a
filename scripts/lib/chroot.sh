# shellcheck shell=bash
# Running a command in another Debian release.
#
# Each run has its own mount and process namespaces, so no mount and no process
# outlives it, and the host never sees a mount inside the cache.

# shellcheck source=scripts/lib/cache.sh
. "$(dirname "${BASH_SOURCE[0]}")/cache.sh"

# require_root "$@": start the calling script again through sudo if need be.
require_root() {
	((EUID != 0)) || return 0
	can_become_root || die "a chroot needs root or sudo"
	sudo env KTLSH_CACHE="$KTLSH_CACHE" KTLSH_MIRROR="${KTLSH_MIRROR:-}" "$0" "$@"
	exit
}

# require_chroot NAME: bootstrap $KTLSH_CACHE/NAME, where NAME is SUITE[-ANYTHING].
require_chroot() {
	local root=$KTLSH_CACHE/$1 suite=${1%%-*}
	[[ ! -d $root ]] || return 0
	require_debian_archive
	say "Bootstrapping Debian $suite in $root"
	rm -rf --one-file-system "$root.partial"
	quietly unshare --mount --pid --fork --kill-child \
		debootstrap --variant=minbase "${suite/experimental/sid}" "$root.partial" "$KTLSH_MIRROR" ||
		die "debootstrap failed"

	# Experimental is sid with some newer packages, of which only PostgreSQL's are wanted.
	if [[ $suite == experimental ]]; then
		echo "deb $KTLSH_MIRROR experimental main" >>"$root.partial/etc/apt/sources.list"
		printf '%s\n' 'Package: src:/^postgresql-[0-9]+$/' 'Pin: release a=experimental' \
			'Pin-Priority: 900' >"$root.partial/etc/apt/preferences.d/postgresql"
	fi
	mv "$root.partial" "$root"
}

# Runs in the new namespaces: enter_chroot ROOT SHARED LAYER COMMAND...
enter_chroot() {
	local root=$1 shared=$2 layer=$3
	shift 3
	if [[ -n $layer ]]; then
		mkdir "$layer"/{upper,work,root}
		mount -t overlay -o "lowerdir=$root,upperdir=$layer/upper,workdir=$layer/work" \
			overlay "$layer/root"
		root=$layer/root
	fi
	mount --bind "$root" "$root"
	mount -t proc proc "$root/proc"
	mount -t tmpfs tmpfs "$root/dev/shm"
	mount -t devpts -o newinstance,ptmxmode=666 devpts "$root/dev/pts"
	mount --bind "$shared" "$root/mnt"
	cp --remove-destination /etc/resolv.conf /etc/hosts "$root/etc"
	apt-config dump Acquire::http Acquire::https Acquire::Check-Date \
		Acquire::Check-Valid-Until >"$root/etc/apt/apt.conf.d/90host"
	chroot "$root" env -i -C /mnt/ktlsh PATH=/usr/sbin:/usr/bin:/sbin:/bin HOME=/root \
		LANG=C.UTF-8 ${http_proxy:+"http_proxy=$http_proxy"} "$@"
}

# in_chroot [--discard] NAME COMMAND...: run it as root in a copy of the checkout.
# The chroot's /mnt is SHARED. With --discard, nothing else that it writes is kept.
SHARED=$WORK/shared
mkdir -p "$SHARED"
in_chroot() {
	local layer=
	if [[ $1 == --discard ]]; then
		layer=$(mktemp -d "$WORK/layer.XXXXXX")
		shift
	fi
	require_chroot "$1"
	[[ -d $SHARED/ktlsh ]] || copy_source "$SHARED/ktlsh"
	unshare --mount --pid --fork --kill-child bash -euc \
		"$(declare -f enter_chroot); enter_chroot \"\$@\"; exit" chroot \
		"$KTLSH_CACHE/$1" "$SHARED" "$layer" "${@:2}" </dev/null
}
