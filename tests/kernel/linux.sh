# SPDX-License-Identifier: MIT
# shellcheck shell=bash disable=SC2154
# Debian's kernels: unpacked and not installed, which would change how this machine boots.

# unpack_debs DIRECTORY: the packages in DIRECTORY.partial become the tree DIRECTORY.
unpack_debs() {
   local package tree=$1.partial/tree headers common
   mkdir -p "$tree/usr/lib"
   ln -s usr/lib "$tree/lib"
   for package in "$1.partial"/*.deb; do
      dpkg-deb --fsys-tarfile "$package" | tar -x --keep-directory-symlink -C "$tree"
   done

   headers=$(echo "$tree"/usr/src/linux-headers-*-amd64)
   common=$(basename "$tree"/usr/src/linux-headers-*-common)
   sed -i "s|/usr/src/$common|\$(dir \$(lastword \$(MAKEFILE_LIST)))../$common|" "$headers/Makefile"
   depmod -b "$tree" "${headers##*/linux-headers-}"
   mv "$tree" "$1"
   rm -rf "$1.partial"
}

# fetch_bookworm_linux DIRECTORY METAPACKAGE
fetch_bookworm_linux() {
   local release kbuild
   release=$(apt-cache depends "$2" 2>/dev/null | sed -n 's/.*Depends: linux-image-\(.*\)-amd64$/\1/p')
   [ -n "$release" ] || die "apt does not know $2; add Debian 12's security archive and update"
   kbuild=$(apt-cache depends "linux-headers-$release-amd64" | grep -o 'linux-kbuild-.*')

   (cd "$1.partial" && logged "$build/logs/fetch.log" apt-get download "$kbuild" \
      "linux-image-$release-amd64" "linux-headers-$release-"{amd64,common}) ||
      die "could not download Linux; check the network and run apt-get update"
}

# It is built with Debian 13's tools, so they come too.
fetch_backports_linux() {
   local cache=$1.partial log=$build/logs/fetch.log suite
   mkdir -p "$cache/apt/lists/partial" "$cache/apt/cache/archives/partial"
   for suite in trixie trixie-backports; do
      echo "deb [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] $(debian_mirror) $suite main"
   done >"$cache/apt/sources.list"

   logged "$log" trixie_apt --error-on=any update ||
      die "could not read Debian 13's backports; check the network and apt's Debian mirror"
   logged "$log" trixie_apt -y -t trixie-backports --no-install-recommends --download-only install \
      linux-{headers,image}-amd64 bash binutils coreutils dash diffutils findutils grep make mawk \
      sed ||
      die "could not download Linux from Debian 13's backports; check the network"
   mv "$cache"/apt/cache/archives/*.deb "$cache"
}

# need_linux VERSION DIRECTORY
need_linux() {
   [ -d "$2" ] && return
   say "fetching Linux $1 from Debian"
   rm -rf "$2.partial"
   mkdir -p "$2.partial"
   case $1 in
   6.1) fetch_bookworm_linux "$2" linux-image-amd64 ;;
   6.12) fetch_bookworm_linux "$2" linux-image-6.12-amd64 ;;
   newest) fetch_backports_linux "$2" ;;
   esac
   unpack_debs "$2"
}

# kbuild TREE ARGUMENT...: runs the kernel's make, with the tools that came with it if any did,
# and otherwise with this machine's and sparse.
kbuild() {
   local tree=$1
   shift
   if [ -x "$tree/usr/bin/make" ]; then
      # shellcheck disable=SC2016
      unshare --map-root-user --mount sh -c 'mount --bind "$0/usr" /usr && exec make "$@"' "$tree" \
         -C /usr/src/"$(basename "$tree"/usr/src/linux-headers-*-amd64)" AWK=mawk "$@"
   else
      [ -d "$scratch/usr" ] || (cd "$tree" && cp -a --parents usr/{src,lib/linux-kbuild-*} "$scratch")
      make -C "$scratch"/usr/src/linux-headers-*-amd64 C=1 "$@"
   fi
}
