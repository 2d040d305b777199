# SPDX-License-Identifier: MIT
"""usage: traffic.py MYGPU_RUN TRAFFIC

Holds the bytes and jobs of each round of traffic.c to what the round changes.
"""

import os
import re
import subprocess
import sys

ROUNDS = 16
# A round's draws upload their arguments too.
ARGUMENTS = 4096
LINE = 64

# The most that a round may upload, download and submit.
BUDGETS = {
    'column': (1024 * 4 + LINE, 0, 0),
    'cell': (32 * 32 * 4 + LINE, 0, 0),
    'strip': (8 * 9 * LINE, 0, 0),
    'rendered-cell': (32 * 32 * 4 + LINE, 0, 0),
    'read-column': (0, 1024 * LINE, 1),
    'flushed': (LINE, 0, 1),
    'coherent': (LINE, 0, 1),
    'coherent-small': (LINE, 0, 1),
    'coherent-sandboxed': (LINE, 0, 1),
}


def count(scenario: str, rounds: int) -> list[int]:
    stderr = subprocess.run([*sys.argv[1:], scenario, str(rounds)], check=True, text=True,
                            env=dict(os.environ, MYGPU_DEBUG='stats'), stdout=sys.stderr,
                            stderr=subprocess.PIPE).stderr
    stats = dict(re.findall(r'(\w+)=(\d+)', stderr))
    return [int(stats[name]) for name in ('upload_bytes', 'download_bytes', 'submits')]


def main() -> None:
    print(f'1..{len(BUDGETS)}')
    for scenario, (up, down, jobs) in BUDGETS.items():
        spent = [(more - fewer) / ROUNDS
                 for fewer, more in zip(count(scenario, 1), count(scenario, 1 + ROUNDS))]
        within = all(found <= most for found, most in zip(spent, (up + ARGUMENTS, down, jobs)))
        print('ok' if within else 'not ok', '- {}: {} bytes up, {} down, {} jobs'.format(
            scenario, *spent))


if __name__ == '__main__':
    main()
