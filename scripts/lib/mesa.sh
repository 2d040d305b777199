# SPDX-License-Identifier: MIT
# shellcheck shell=bash disable=SC2154
# Turns the pinned Mesa tarball into a tree that builds our driver.

pinned() {
   sed -n "s/^$1 = //p" "$root/subprojects/mesa.wrap"
}

mesa_tarball=$cache/source/$(pinned source_filename)
mesa_patches=(
   "$root"/subprojects/packagefiles/mesa-{nir-intrinsics,register-mygpu,queue-after-fork}.patch
   "$root"/subprojects/packagefiles/mesa-{graft-past-barrier,sample-in-feedback}.patch
   "$root"/subprojects/packagefiles/mesa-{round-doubles,call-double-routines,pixels-need-samplers}.patch
   "$root"/subprojects/packagefiles/mesa-{divide-doubles,free-deleted-textures}.patch
)

# Ours, at the same place in this repository and in Mesa's tree.
overlay=(include/drm-uapi/mygpu_drm.h src/mygpu src/gallium/drivers/mygpu src/gallium/winsys/mygpu)

is_pinned_mesa() {
   [ -f "$1" ] && [ "$(sha256sum <"$1")" = "$(pinned source_hash)  -" ]
}

adopt_mesa_tarball() {
   is_pinned_mesa "$1" ||
      die "$1 is not Mesa 25.0.7's tarball, which has SHA-256 $(pinned source_hash)"
   mkdir -p "$cache/source"
   [ "$1" -ef "$mesa_tarball" ] || cp -- "$1" "$mesa_tarball"
}

need_mesa_tarball() {
   is_pinned_mesa "$mesa_tarball" && return
   rm -f "$mesa_tarball"
   fetch_mesa_source
   is_pinned_mesa "$mesa_tarball" ||
      die "Debian 13 no longer has the pinned Mesa; get it from Mesa's release archive and run:" \
         "scripts/build --mesa-tarball mesa-25.0.7.tar.xz"
}

unpack_mesa() {
   need_mesa_tarball
   say "unpacking Mesa"
   rm -rf "$1"
   mkdir -p "$1"
   tar -xf "$mesa_tarball" -C "$1" --strip-components=1 --no-same-owner
}

# Keeps subprojects/mesa in step with the patches, touching only the files that they change.
need_mesa_tree() {
   local tree=$root/subprojects/mesa path
   local applied=$tree/.mygpu.patch
   [ -f "$applied" ] && cat "${mesa_patches[@]}" | cmp -s - "$applied" && return

   if ! { [ -f "$applied" ] && patch -d "$tree" -p1 -Rsf <"$applied"; }; then
      unpack_mesa "$tree"
   fi
   rm -f "$applied"
   cat "${mesa_patches[@]}" | patch -d "$tree" -p1 -sf
   for path in "${overlay[@]}"; do
      ln -sfnrT "$root/$path" "$tree/$path"
   done
   cat "${mesa_patches[@]}" >"$applied"
}
