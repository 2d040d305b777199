# SPDX-License-Identifier: MIT
# shellcheck shell=bash disable=SC2034
# Paths, messages and package installation, shared by every script.

set -euo pipefail

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd -P)
build=$root/build
cache=${XDG_CACHE_HOME:-$HOME/.cache}/mygpu

# Standard output belongs to the user's program.
say() {
   printf 'mygpu: %s\n' "$*" >&2
}

die() {
   say "$@"
   exit 1
}

# logged LOG COMMAND...: stays quiet unless COMMAND fails.
logged() {
   local log=$1
   shift
   mkdir -p "$(dirname "$log")"
   "$@" >"$log" 2>&1 && return
   tail -n 30 "$log" >&2
   return 1
}

as_root() {
   if [ "$(id -u)" = 0 ]; then "$@"; else sudo "$@"; fi
}

packages_for() {
   awk -v want="[$1]" '/^#/ { next } /^\[/ { on = $0 == want; next }
      on { for (i = 1; i <= NF; i++) print $i }' "$root/scripts/packages.txt"
}

installed_packages() {
   dpkg-query -W -f '${db:Status-Status} ${Package}\n' "$@" 2>/dev/null |
      awk '$1 == "installed" { print $2 }'
}

apt_install() {
   as_root apt-get -o DPkg::Lock::Timeout=300 update || true
   as_root env DEBIAN_FRONTEND=noninteractive apt-get -o DPkg::Lock::Timeout=300 \
      install -y --no-install-recommends "$@"
}

# need_packages SECTION: installs what is missing of a section of packages.txt.
need_packages() {
   command -v dpkg-query >/dev/null ||
      die "the scripts need Debian; docs/building.md says how to build elsewhere"

   local wanted missing
   mapfile -t wanted < <(packages_for "$1" | sort -u)
   mapfile -t missing < <(comm -23 <(printf '%s\n' "${wanted[@]}") \
      <(installed_packages "${wanted[@]}" | sort -u))
   [ ${#missing[@]} = 0 ] && return

   say "installing ${missing[*]}"
   logged "$build/logs/apt.log" apt_install "${missing[@]}" ||
      die "could not install packages; as root, run: apt-get install ${missing[*]}"
}
