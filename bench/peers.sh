# SPDX-License-Identifier: MIT
# shellcheck shell=bash disable=SC2154
# The drivers that the benchmark compares with, all from Mesa 25.0.7.

# Debian 13's build has softpipe and llvmpipe. It comes with its own C library.
need_software_peers() {
   local tree=$cache/peers/software work=$cache/peers/software.partial package
   [ -d "$tree" ] && return

   say "fetching softpipe and llvmpipe from Debian 13"
   rm -rf "$work"
   mkdir -p "$work/partial"
   logged "$build/logs/fetch.log" trixie_get "$work" -o "Dir::Cache::Archives=$work" \
      install --download-only --no-install-recommends -y libegl-mesa0 libegl1 libgl1 libopengl0 ||
      die "could not download them; check the network and apt's Debian mirror, then run this again"

   for package in "$work"/*.deb; do
      dpkg-deb -x "$package" "$work/tree"
   done
   mv "$work/tree" "$tree"
   rm -rf "$work"
}

build_freedreno() (
   use_build_tools
   export CCACHE_BASEDIR=$1
   meson setup "$1/build" "$1/mesa" --prefix="$2" --libdir=lib --buildtype=plain \
      -Doptimization=2 -Db_ndebug=true -Dgallium-drivers=freedreno -Dvulkan-drivers= \
      -Dtools=drm-shim -Dplatforms= -Dglx=disabled -Dglvnd=enabled -Dllvm=disabled \
      -Dvideo-codecs= -Dgles1=disabled &&
      meson install -C "$1/build"
)

# Debian builds freedreno only for Arm.
need_freedreno() {
   local tree=$cache/peers/freedreno work=$cache/peers/freedreno.partial
   [ -d "$tree" ] && [ ! -d "$work" ] && return

   unpack_mesa "$work/mesa"
   say "building freedreno: about 10 CPU-minutes, once"
   logged "$build/logs/freedreno.log" build_freedreno "$work" "$tree" ||
      die "could not build freedreno; the log is build/logs/freedreno.log"
   rm -rf "$work"
}
