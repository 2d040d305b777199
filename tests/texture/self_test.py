# SPDX-License-Identifier: MIT
"""A texture unit that gives wrong answers is reported once and not used.

usage: self_test.py MYGPU_RUN QUAD FAULTY_BACKEND
"""

import os
import subprocess
import sys


def main(mygpu_run: str, quad: str, faulty_backend: str) -> None:
    def draw(device: str, debug: str) -> subprocess.CompletedProcess[bytes]:
        return subprocess.run([mygpu_run, quad, '64'], capture_output=True, check=True,
                              env={**os.environ, 'MYGPU_DEVICE': device, 'MYGPU_DEBUG': debug})

    sound = draw('sim', '')
    with_loads = draw('sim', 'notex')
    faulty = draw(os.path.abspath(faulty_backend), '')

    if sound.stderr or sound.stdout == with_loads.stdout:
        sys.exit(f'a sound TEX was not used: {sound.stderr!r}')
    if faulty.stderr.count(b'failed its self-test') != 1 or faulty.stdout != with_loads.stdout:
        sys.exit(f'a faulty TEX was not given up: {faulty.stderr!r}')


if __name__ == '__main__':
    main(*sys.argv[1:])
