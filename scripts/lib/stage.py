# SPDX-License-Identifier: MIT
"""Lays out build/stage like an installation, as links into the build.

Unlike "meson install", this need not run again when a library is relinked.
"""

import json
import shutil
import sys
from pathlib import Path
from typing import Any


def introspect(build: Path, topic: str) -> Any:
    return json.loads((build / 'meson-info' / f'intro-{topic}.json').read_text())


def stage(build: Path) -> None:
    prefix = next(option['value'] for option in introspect(build, 'buildoptions')
                  if option['name'] == 'prefix')
    top = build / 'stage'
    shutil.rmtree(top, ignore_errors=True)

    for source, installed in introspect(build, 'installed').items():
        link = top / Path(installed).relative_to(prefix)
        link.parent.mkdir(parents=True, exist_ok=True)
        if Path(source).is_absolute():
            link.symlink_to(source)
        elif '.so' in link.name:
            # An alias such as libEGL_mesa.so.0, for which Meson gives no target.
            link.symlink_to(next(build.glob(f'subprojects/**/{link.name}')))
    (top / 'stamp').touch()


if __name__ == '__main__':
    stage(Path(sys.argv[1]))
