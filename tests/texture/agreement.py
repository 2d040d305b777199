# SPDX-License-Identifier: MIT
"""TEX and loads agree on random textures, states and coordinates, whatever the device's shape.

usage: agreement.py MYGPU_RUN RANDOM_SAMPLING [SEED [CASES [REVISION]]]
"""

import os
import re
import subprocess
import sys
from typing import NamedTuple


class Case(NamedTuple):
    description: str
    tolerance: int
    pixels: bytes


def sample(command: list[str], shape: str, debug: str) -> tuple[list[Case], int]:
    """Returns the cases, and how many samples TEX took."""
    result = subprocess.run(command, capture_output=True, text=True, env={
        **os.environ, 'MYGPU_SIM': f'{shape},strict', 'MYGPU_DEBUG': debug})
    samples = re.search(r'tex_samples=(\d+)', result.stderr)
    if result.returncode or not samples or len(result.stderr.splitlines()) != 1:
        sys.exit(f'{shape} {debug}: {result.stdout[-300:]}\n{result.stderr}')
    lines = (line.split('\t') for line in result.stdout.splitlines())
    return [Case(text, int(tolerance), bytes.fromhex(pixels))
            for text, tolerance, pixels in lines], int(samples[1])


def main(mygpu_run: str, program: str, seed: str = '1', count: str = '100',
         revision: str = 'june') -> int:
    command = [mygpu_run, program, seed, count]
    narrow, samples = sample(command, f'cores=1,threads=4,revision={revision}', 'stats')
    wide, _ = sample(command, f'cores=2,threads=32,revision={revision}', 'stats')
    loaded, stray_samples = sample(command, f'cores=1,threads=16,revision={revision}',
                                   'stats,notex')

    faults = []
    if len(narrow) != int(count) or samples < 128 * int(count) or stray_samples:
        faults.append(f'{len(narrow)} cases took {samples} samples, and {stray_samples} with notex')

    for case, on_wide, with_loads in zip(narrow, wide, loaded, strict=True):
        error = max(abs(a - b) for a, b in zip(case.pixels, with_loads.pixels))
        if error > case.tolerance:
            faults.append(f'off by {error}, not at most {case.tolerance}: {case.description}')
        if case != on_wide:
            faults.append(f'differs between 4 and 32 lanes: {case.description}')

    print('\n'.join(faults) or f'{count} cases agree, with {samples} TEX samples')
    return bool(faults)


if __name__ == '__main__':
    sys.exit(main(*sys.argv[1:]))
