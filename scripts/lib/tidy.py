# SPDX-License-Identifier: MIT
"""Runs clang-tidy on those of the given files that Meson compiles, with assertions on."""

import json
import os
import shlex
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

BUILD = Path('build').resolve()
COMPILER_FLAGS = ('-I', '-D', '-U', '-std', '-isystem', '-mavx', '-mfma', '-msse', '-mbmi')


def compile_flags() -> dict[Path, tuple[str, list[str]]]:
    """Maps a source's real path, not its link in Mesa's tree, to its name and flags."""
    entries = json.loads((BUILD / 'compile_commands.json').read_text())
    return {(BUILD / entry['file']).resolve():
            (entry['file'], [word for word in shlex.split(entry['command'])
                             if word.startswith(COMPILER_FLAGS)])
            for entry in entries}


def tidy(source: str, flags: list[str]) -> bool:
    run = subprocess.run(['clang-tidy-14', '--quiet', '--config-file=../.clang-tidy', source,
                          '--', *flags, '-UNDEBUG', '-w'],
                         cwd=BUILD, capture_output=True, text=True)
    if run.returncode:
        report = (run.stdout or run.stderr).replace(f'{BUILD}/', '')
        print(report.replace('../subprojects/mesa/', ''), flush=True)
    return run.returncode == 0


def main() -> int:
    known = compile_flags()
    jobs = [known[path] for path in (Path(name).resolve() for name in sys.argv[1:])
            if path in known]
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        return not all(list(pool.map(lambda job: tidy(*job), jobs)))


if __name__ == '__main__':
    sys.exit(main())
