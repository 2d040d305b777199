# SPDX-License-Identifier: MIT
"""usage: rebinding.py MYGPU_RUN BINDING_STAGES

A further round of rebinding compiles nothing, and what it uploads does not grow with the textures.
"""

import os
import re
import subprocess
import sys


def counters(size: int, rounds: int) -> dict[str, int]:
    stderr = subprocess.run([*sys.argv[1:], str(size), str(rounds)], check=True, text=True,
                            env=dict(os.environ, MYGPU_DEBUG='stats',
                                     MESA_SHADER_CACHE_DISABLE='true'),
                            capture_output=True).stderr
    return {name: int(value) for name, value in re.findall(r'(\w+)=(\d+)', stderr)}


def further_round(size: int) -> dict[str, int]:
    one, two = counters(size, 1), counters(size, 2)
    return {name: two[name] - one[name] for name in one}


def main() -> int:
    small, large = further_round(4), further_round(32)
    print(f'small textures: {small}\nlarge textures: {large}')
    return int(not small['launches'] or small['compiles'] != 0 or large['compiles'] != 0 or
               large['upload_bytes'] > small['upload_bytes'])


if __name__ == '__main__':
    sys.exit(main())
