# SPDX-License-Identifier: MIT
"""Prints those of ThreadSanitizer's reports that are about our code, and fails if there are any.

usage: our_races.py LOG...

Mesa is not instrumented, so its locks are invisible and its calls to libc look like races. Only our
code has line numbers, which is how this tells who made an access.
"""

import re
import sys
from pathlib import Path

REPORT = re.compile(r'^WARNING: ThreadSanitizer: .*?^SUMMARY: .*?$', re.MULTILINE | re.DOTALL)
ACCESS = re.compile(r'^  (?:Previous )?(?:atomic )?(?:read|write) of size .*\n((?:    .*\n)+)',
                    re.MULTILINE | re.IGNORECASE)
RUNTIME = re.compile(r'\((libtsan|libc)\.so|/usr/include/')
LINE_NUMBER = re.compile(r'\.[ch]:\d+')

# Inline code of Mesa's that races by design: a plain store to unlock, and a cached getenv.
MESAS_OWN = re.compile(r' (simple_mtx_lock|simple_mtx_unlock|should_skip_nir) ')


def is_our_access(stack: str) -> bool:
    frame = next((line for line in stack.splitlines() if not RUNTIME.search(line)), '')
    return bool(LINE_NUMBER.search(frame)) and not MESAS_OWN.search(frame)


def is_ours(report: str) -> bool:
    stacks = ACCESS.findall(report)
    return not stacks or any(map(is_our_access, stacks))


def main() -> int:
    reports = [report for name in sys.argv[1:] for report in REPORT.findall(Path(name).read_text())]
    ours = list(filter(is_ours, reports))
    print(*ours, sep='\n\n')
    print(f'{len(reports)} reports, {len(ours)} of them in our code')
    print(f'{int(not ours)} passed, {int(bool(ours))} failed')
    return bool(ours)


if __name__ == '__main__':
    sys.exit(main())
