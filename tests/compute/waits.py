# SPDX-License-Identifier: MIT
"""usage: waits.py MYGPU_RUN INDIRECT

Draws and dispatches whose parameters a shader wrote all go in one job, and nothing is read back.
"""

import os
import re
import subprocess
import sys


def main() -> int:
    stderr = subprocess.run([*sys.argv[1:], '10'], check=True, text=True, capture_output=True,
                            env=dict(os.environ, MYGPU_DEBUG='stats')).stderr
    counters = {name: int(value) for name, value in re.findall(r'(\w+)=(\d+)', stderr)}
    print(counters)
    return int((counters['draws'], counters['submits'], counters['download_bytes']) != (20, 1, 0))


if __name__ == '__main__':
    sys.exit(main())
