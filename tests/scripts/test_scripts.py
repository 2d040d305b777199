# SPDX-License-Identifier: MIT
"""The set-up's error messages, and the logic that decides whether a test run has passed."""

import os
import runpy
import shutil
import subprocess
import tempfile
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]

FAILING_APT = '''#!/bin/sh
if [ "$1" = indextargets ]; then echo "file:/debian/ bookworm main"; exit; fi
echo "W: something else"
echo "E: the mirror is down"
exit 100
'''


class SetUp(unittest.TestCase):
    """In a copy of the scripts, with an empty cache and an apt-get that fails."""

    def setUp(self) -> None:
        self.top = Path(self.enterContext(tempfile.TemporaryDirectory(suffix=' $x')))
        shutil.copytree(ROOT / 'scripts', self.top / 'scripts')
        (self.top / 'subprojects').mkdir()
        shutil.copy(ROOT / 'subprojects/mesa.wrap', self.top / 'subprojects')
        (self.top / 'apt-get').write_text(FAILING_APT)
        (self.top / 'apt-get').chmod(0o755)
        self.cache = self.top / 'cache/mygpu'

    def failure(self, *arguments: str) -> str:
        environment = {**os.environ, 'XDG_CACHE_HOME': str(self.cache.parent),
                       'PATH': f'{self.top}:{os.environ["PATH"]}'}
        result = subprocess.run([self.top / 'scripts/build', *arguments], env=environment,
                                capture_output=True, text=True)
        self.assertEqual((result.returncode, result.stdout), (1, ''))
        messages = [line for line in result.stderr.splitlines() if 'fetching' not in line]
        self.assertEqual(len(messages), 1, messages)
        return messages[0]

    def test_failed_download_is_tried_again(self) -> None:
        for _ in range(2):
            self.assertRegex(self.failure(), r'download meson \(the mirror is down\); check')

    def test_damaged_tarball_is_not_used(self) -> None:
        for directory in ('meson', 'wayland-protocols', 'source'):
            (self.cache / directory).mkdir(parents=True)
        (self.cache / 'source/mesa_25.0.7.orig.tar.xz').write_text('cut short')
        self.assertRegex(self.failure(), 'could not download Mesa.*--mesa-tarball')

    def test_wrong_tarball_is_refused_and_kept(self) -> None:
        tarball = self.top / 'mesa.tar.xz'
        tarball.write_text('something else')
        self.assertIn('SHA-256 592272df', self.failure('--mesa-tarball', str(tarball)))
        self.assertEqual(tarball.read_text(), 'something else')


class Verdicts(unittest.TestCase):
    piglit = runpy.run_path(str(ROOT / 'tests/piglit/run.py'))

    def test_expected_failures_need_a_cause_and_a_real_test(self) -> None:
        parse = self.piglit['parse_expected']
        self.assertEqual(parse('# why\nfail a b\nskip c\n', {'a b', 'c'}),
                         {'a b': 'fail', 'c': 'skip'})
        self.assertRaisesRegex(ValueError, 'no cause', parse, '# why\n\nfail c\n', {'c'})
        self.assertRaisesRegex(ValueError, 'no list', parse, '# why\nfail d\n', {'c'})

    def test_a_surprise_counts_either_way(self) -> None:
        results = {'good': 'pass', 'known': 'fail', 'mended': 'pass', 'skipped': 'skip',
                   'worse': 'crash'}
        expected = dict.fromkeys(['known', 'mended', 'worse'], 'fail')
        self.assertEqual(self.piglit['surprises'](results, expected),
                         ['pass mended (expected fail)', 'skip skipped (expected pass)',
                          'crash worse (expected fail)'])

    def test_a_crash_after_passing_cases_is_a_failure(self) -> None:
        count = runpy.run_path(str(ROOT / 'scripts/lib/count_tests.py'))['count']
        self.assertEqual(count('ERROR', 'ok 1\nok 2\n'), (2, 1))
        self.assertEqual(count('FAIL', 'ok 1\nnot ok 2\nnot ok 3\n'), (1, 2))
        self.assertEqual(count('OK', ''), (1, 0))


if __name__ == '__main__':
    unittest.main()
