# SPDX-License-Identifier: MIT
"""Runs a TAP program whose cases name their results, and wants the same on every shape.

usage: same_on_all_shapes.py MYGPU_RUN PROGRAM SHAPE...
"""

import difflib
import os
import subprocess
import sys

mygpu_run, program, *shapes = sys.argv[1:]
runs = [subprocess.run([mygpu_run, program], env={**os.environ, 'MYGPU_SIM': f'{shape},strict'},
                       stdout=subprocess.PIPE, text=True) for shape in shapes]
print(runs[0].stdout, end='')
differences = [f'# {line}' for shape, run in zip(shapes, runs)
               for line in difflib.unified_diff(runs[0].stdout.splitlines(),
                                                run.stdout.splitlines(), shapes[0], shape, n=0)]
print(*differences, sep='\n', file=sys.stderr)
sys.exit(bool(differences) or any(run.returncode for run in runs))
