#!/usr/bin/python3
# SPDX-License-Identifier: MIT
"""Talks like glcts, for the runner's test. The last part of a case's name says what it does."""

import os
import signal
import sys
import time
from pathlib import Path

options = dict(argument.split('=', 1) for argument in sys.argv[1:])
here = Path(options['--deqp-archive-dir'])
if options['--deqp-terminate-on-device-lost'] != 'disable' or (here / 'broken').exists():
    sys.exit('FATAL ERROR: no display')

lost = False
deeds = set()
for case in sorted(Path(options['--deqp-caselist-file']).read_text().split()):
    deed = case.rpartition('.')[2]
    if deed == 'unknown':
        continue
    deeds.add(deed)
    print(f"\nTest case '{case}'..", flush=True)
    with (here / 'started').open('a') as started:
        print(case, options['--deqp-gl-config-name'], os.getpid(), file=started)

    if deed == 'crashes':
        os.kill(os.getpid(), signal.SIGKILL)
    while deed == 'hangs' or (deed == 'stalls' and (here / 'stall').exists()):
        print('still here', flush=True)
        time.sleep(0.1)
    if deed == 'loses':
        print('mygpu: the model stopped: a load outside every buffer', file=sys.stderr)

    result = {'fails': 'Fail', 'skips': 'NotSupported', 'warns': 'QualityWarning'}.get(deed, 'Pass')
    print(f'  {"Fail" if lost else result} (because)', flush=True)
    lost |= deed == 'loses'

print('\nDONE!', flush=True)
if 'spoils_the_exit' in deeds:
    os.kill(os.getpid(), signal.SIGKILL)
