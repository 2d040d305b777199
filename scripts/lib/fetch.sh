# SPDX-License-Identifier: MIT
# shellcheck shell=bash disable=SC2154
# Fetches from Debian 13 what Debian 12 lacks, leaving the system's apt state alone.

# The mirror of Debian's main archive that this machine already uses.
debian_mirror() {
   # shellcheck disable=SC2016
   apt-get indextargets --no-release-info --format '$(REPO_URI) $(RELEASE) $(COMPONENT)' |
      awk '$2 ~ /^(bookworm|trixie|(old)*stable)$/ && $3 == "main" && $1 ~ /debian/ &&
         !found++ { print $1 }'
}

trixie_apt() {
   apt-get -o "Dir::Etc::SourceList=$cache/apt/sources.list" -o Dir::Etc::SourceParts=/dev/null \
      -o "Dir::State::Lists=$cache/apt/lists" -o "Dir::Cache=$cache/apt/cache" \
      -o Dir::State::Status=/dev/null -o "APT::Sandbox::User=$(id -un)" -o Acquire::Retries=2 "$@"
}

trixie_update() {
   [ -n "${trixie_updated:-}" ] && return
   local mirror kind
   mirror=$(debian_mirror)
   [ -n "$mirror" ] || { echo "E: apt's sources name no Debian mirror"; return 1; }

   mkdir -p "$cache/apt/lists/partial" "$cache/apt/cache/archives/partial"
   for kind in deb deb-src; do
      echo "$kind [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] $mirror trixie main"
   done >"$cache/apt/sources.list"
   trixie_apt --error-on=any update && trixie_updated=1
}

# trixie_get DIRECTORY APT-ARGUMENTS...
trixie_get() {
   local directory=$1
   shift
   trixie_update && mkdir -p "$directory" && (cd "$directory" && trixie_apt "$@")
}

# fetch_or_die WHAT ADVICE DIRECTORY APT-ARGUMENTS...
fetch_or_die() {
   local what=$1 advice=$2 log=$build/logs/fetch.log
   shift 2
   say "fetching $what from Debian 13"
   mkdir -p "$build/logs"
   trixie_get "$@" >"$log" 2>&1 ||
      die "could not download $what ($(sed -n '/^E: /{s///p;q}' "$log"));" \
         "check the network and apt's Debian mirror, $advice"
}

# need_unpacked PACKAGE: leaves Debian 13's PACKAGE unpacked in $cache/PACKAGE.
need_unpacked() {
   [ -d "$cache/$1" ] && return
   local work=$cache/$1.partial
   rm -rf "$work"
   fetch_or_die "$1" "then run this again" "$work" download "$1"
   dpkg-deb -x "$work"/*.deb "$work/tree"
   mv "$work/tree" "$cache/$1"
   rm -rf "$work"
}

# Debian 13's mesa source package, whose orig tarball is the pinned Mesa.
fetch_mesa_source() {
   fetch_or_die Mesa "or run scripts/build --mesa-tarball mesa-25.0.7.tar.xz" \
      "$cache/source" source --download-only mesa
}

need_build_tools() {
   need_packages build
   need_unpacked meson
   need_unpacked wayland-protocols
}

# The environment for Meson and Ninja. Debian's Python comes first as it has Mako.
# ccache sees paths relative to the checkout, so that every clone shares its results.
use_build_tools() {
   export PATH=/usr/bin:$PATH PYTHONHASHSEED=0 CC_LD=mold CXX_LD=mold
   export CCACHE_DIR=$cache/ccache CCACHE_BASEDIR=$root CCACHE_NOHASHDIR=1
   export CCACHE_SLOPPINESS=include_file_ctime,include_file_mtime
   export PYTHONPATH=$cache/meson/usr/lib/python3/dist-packages
   export PKG_CONFIG_PATH=$cache/pkgconfig${PKG_CONFIG_PATH:+:$PKG_CONFIG_PATH}

   [ -f "$cache/pkgconfig/wayland-protocols.pc" ] && return
   mkdir -p "$cache/pkgconfig"
   {
      printf 'pkgdatadir=%s\n' "$cache/wayland-protocols/usr/share/wayland-protocols"
      grep '^[A-Z]' "$cache/wayland-protocols/usr/share/pkgconfig/wayland-protocols.pc"
   } >"$cache/pkgconfig/wayland-protocols.pc"
}

meson() {
   /usr/bin/python3 "$cache/meson/usr/bin/meson" "$@"
}
