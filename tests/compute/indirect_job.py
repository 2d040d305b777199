# SPDX-License-Identifier: MIT
"""The job of draws and dispatches whose parameters a shader wrote.

usage: indirect_job.py MYGPU_RUN INDIRECT
"""

import os
import re
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

MYGPU_RUN, INDIRECT = (Path(name).absolute() for name in sys.argv[1:3])


def run(*command, **settings):
    return subprocess.run(command, env={**os.environ, **settings}, check=True, text=True,
                          capture_output=True)


def counters(debug):
    stderr = run(MYGPU_RUN, INDIRECT, '10', MYGPU_DEBUG=debug).stderr
    return {name: int(value) for name, value in re.findall(r'(\w+)=(\d+)', stderr)}


class IndirectJob(unittest.TestCase):
    def test_there_is_one_job_and_nothing_is_read_back(self):
        stats = counters('stats')
        self.assertEqual((stats['draws'], stats['submits'], stats['download_bytes']), (20, 1, 0))

    def test_the_profile_misses_no_round(self):
        profile = counters('profile')
        self.assertEqual(profile['plan_warp_insns'] + profile['compute_warp_insns'],
                         counters('stats')['warp_insns'])

    def test_it_decodes_and_replays(self):
        path = Path(self.enterContext(tempfile.TemporaryDirectory())) / 'recording'
        run(MYGPU_RUN, INDIRECT, '1', MYGPU_RECORD=str(path))
        self.assertEqual(run(MYGPU_RUN.with_name('mygpu-decode'), path).stdout.count('REPEAT'), 3)
        self.assertIn(' 0 differences', run(MYGPU_RUN.with_name('mygpu-replay'), path).stdout)


if __name__ == '__main__':
    unittest.main(argv=sys.argv[:1])
