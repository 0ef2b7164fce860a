# shellcheck shell=bash
# PostgreSQL 15 with assertions, built from Debian's source package and cached.

# shellcheck source=scripts/lib/cache.sh
. "$(dirname "${BASH_SOURCE[0]}")/cache.sh"

CASSERT_PREFIX=$KTLSH_CACHE/cassert-15-icu

# Download the package's files into the current directory. apt gets lists of its own,
# so the system needs no deb-src line, and a mirror may lack a version that it lists.
download_source_package() {
	local version apt=(-o "Dir::Etc::SourceList=$PWD/sources.list" -o Dir::Etc::SourceParts=-
		-o "Dir::State::Lists=$PWD/lists" -o "Dir::Cache=$PWD/lists")
	mkdir -p lists/partial
	echo "deb-src [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg]" \
		"$KTLSH_MIRROR bookworm main" >sources.list
	quietly apt-get "${apt[@]}" update
	for version in $(apt-cache "${apt[@]}" showsrc postgresql-15 | sed -n 's/^Version: //p' | sort -rV); do
		quietly apt-get "${apt[@]}" source --download-only "postgresql-15=$version" && return
	done
	die "could not download the source package postgresql-15"
}

# Only the package's upstream archive is built: Debian's patches fix pkglibdir at the
# system's directory whatever the prefix, so installing them would overwrite its server.
require_cassert_postgres() {
	[[ ! -d $CASSERT_PREFIX ]] || return 0
	require_debian_archive
	require_packages gcc make libc6-dev bison flex bzip2 libipc-run-perl zlib1g-dev \
		libicu-dev pkg-config
	say "Building PostgreSQL 15 with assertions in $CASSERT_PREFIX; this takes some minutes"
	mkdir "$WORK/cassert"
	(
		cd "$WORK/cassert" || exit
		unset MAKEFLAGS
		download_source_package
		tar --strip-components=1 --no-same-owner -xf postgresql-15_*.orig.tar.bz2
		quietly ./configure --prefix="$CASSERT_PREFIX" --enable-cassert --enable-tap-tests \
			--with-icu --without-readline CFLAGS='-O1 -g1'
		quietly make -s -j "$(nproc)" world-bin
		quietly make -s install-world-bin DESTDIR="$PWD/installed"
		rm -rf "$CASSERT_PREFIX.partial"
		mv "installed$CASSERT_PREFIX" "$CASSERT_PREFIX.partial"
	)
	mv "$CASSERT_PREFIX.partial" "$CASSERT_PREFIX"
}
