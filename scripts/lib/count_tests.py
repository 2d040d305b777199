# SPDX-License-Identifier: MIT
"""Prints "N passed, N failed" for a Meson test log, counting each case of a TAP test."""

import json
import re
import sys


def count(result: str, output: str) -> tuple[int, int]:
    passed = len(re.findall(r'^ok\b(?!.*# SKIP)', output, re.MULTILINE))
    failed = len(re.findall(r'^not ok\b', output, re.MULTILINE))
    if result == 'OK':
        return max(passed, 1), 0
    if result == 'SKIP':
        return 0, 0
    return passed, max(failed, 1)


if __name__ == '__main__':
    with open(sys.argv[1]) as log:
        counts = [count(test['result'], test.get('stdout', '')) for test in map(json.loads, log)]
    print(f'{sum(c[0] for c in counts)} passed, {sum(c[1] for c in counts)} failed')
