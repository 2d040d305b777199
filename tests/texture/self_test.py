# SPDX-License-Identifier: MIT
"""What a texture unit gets wrong is reported, and not used.

usage: self_test.py MYGPU_RUN QUAD FAULTY_BACKEND
"""

import os
import subprocess
import sys


def main(mygpu_run: str, quad: str, faulty_backend: str) -> None:
    def draw(revision: str, fault: str, debug: str = '') -> subprocess.CompletedProcess[bytes]:
        return subprocess.run([mygpu_run, quad, '64'], capture_output=True, check=True, env={
            **os.environ, 'MYGPU_DEVICE': os.path.abspath(faulty_backend), 'TEST_FAULT': fault,
            'MYGPU_SIM': f'revision={revision}', 'MYGPU_DEBUG': debug})

    for revision in ('june', 'october'):
        sound = draw(revision, '')
        with_loads = draw(revision, '', 'notex')
        faulty = draw(revision, 'filter')

        if sound.stderr or sound.stdout == with_loads.stdout:
            sys.exit(f'a sound TEX of {revision} was not used: {sound.stderr!r}')
        if faulty.stderr.count(b'failed its self-test') != 1 or faulty.stdout != with_loads.stdout:
            sys.exit(f'a faulty TEX of {revision} was not given up: {faulty.stderr!r}')

    for fault in ('blending', 'border'):
        partial = draw('october', fault, 'info')
        if f'but not its {fault}'.encode() not in partial.stderr or partial.stdout != sound.stdout:
            sys.exit(f'a TEX with no {fault} was not used for the rest: {partial.stderr!r}')


if __name__ == '__main__':
    main(*sys.argv[1:])
