# SPDX-License-Identifier: MIT
"""The runner of Khronos's lists, against a fake glcts."""

import os
import signal
import subprocess
import sys
import tempfile
import time
import unittest
from pathlib import Path

HERE = Path(__file__).resolve().parent


class Runner(unittest.TestCase):
    def setUp(self) -> None:
        self.top = Path(self.enterContext(tempfile.TemporaryDirectory(suffix=" $x 'y")))
        self.modules = self.top / 'external/openglcts/modules'
        self.lists = self.modules / 'gl_cts/data/mustpass/gles/aosp_mustpass/main'
        self.lists.mkdir(parents=True)
        (self.modules / 'glcts').symlink_to(HERE / 'fake_glcts.py')
        self.expected = self.top / 'expected.txt'
        self.expected.touch()

    def write_list(self, *deeds: str, name: str = 'gles2-main') -> None:
        (self.lists / f'{name}.txt').write_text(
            ''.join(f'{i:03}.{deed}\n' for i, deed in enumerate(deeds)))

    def command(self, *arguments: str) -> list[str | Path]:
        return [sys.executable, '-B', HERE / 'cts.py', self.top, 'gles2-main', '--launcher=env',
                '--expected', self.expected, '--results', self.top / 'results', *arguments]

    def cts(self, status: int, *arguments: str, **settings: str) -> str:
        result = subprocess.run(self.command(*arguments), env={**os.environ, **settings},
                                capture_output=True, text=True)
        self.assertEqual(result.returncode, status, result.stdout + result.stderr)
        self.assertNotIn('Traceback', result.stderr)
        return result.stderr if status == 2 else result.stdout

    def started(self, column: int = 0) -> list[str]:
        path = self.modules / 'started'
        return [line.split()[column] for line in path.read_text().splitlines()] \
            if path.exists() else []

    def test_a_mishap_costs_only_its_own_case(self) -> None:
        self.write_list('passes', 'crashes', 'skips', 'fails', 'warns', 'loses', 'passes',
                        'unknown', 'spoils_the_exit')
        output = self.cts(1, '-j1')
        self.assertIn('| `gles2-main` | 9 | 2 | 1 | 1 | 3 | 2 | 0 |', output)
        for line in ('Crash gles2-main 001', 'Fail gles2-main 003', 'DeviceLost gles2-main 005',
                     'Missing gles2-main 007', 'Crash gles2-main 008'):
            self.assertIn(f'unexpected: {line}', output)
        self.assertTrue(output.endswith('\n4 passed, 5 failed\n'))
        details = next(self.top.glob('results/*/failures/*005.loses')).read_text()
        self.assertRegex(details, r'(?s)--deqp-case=005.loses.*outside every buffer')

    def test_a_case_that_prints_for_ever_is_hung(self) -> None:
        self.write_list('hangs', 'passes')
        self.assertIn('| 2 | 1 | 0 | 0 | 0 | 0 | 1 |', self.cts(1, '-j1', '--timeout=5'))

    def test_processes_share_the_cases_and_lists_keep_their_surface(self) -> None:
        self.write_list(*['passes'] * 600)
        self.write_list('passes', name='gles3-multisample')
        self.assertIn('601 passed, 0 failed', self.cts(0, '-j3', 'gles3-multisample'))
        self.assertEqual(len(self.started()), 601)
        self.assertEqual(len(set(self.started(2))), 4)
        self.assertEqual(self.started(1).count('rgba8888d24s8ms4'), 1)

    def test_only_and_thin(self) -> None:
        self.write_list('passes', 'fails', 'passes', 'passes', 'skips')
        self.cts(0, '-j1', '--only', '*.passes', '--only', '004*', '--thin=3')
        self.assertEqual(self.started(), ['000.passes', '004.skips'])

    def test_a_stopped_run_resumes(self) -> None:
        for stop in (signal.SIGINT, signal.SIGTERM, signal.SIGKILL):
            self.write_list('passes', 'passes', 'stalls', 'passes')
            (self.modules / 'started').unlink(missing_ok=True)
            (self.modules / 'stall').touch()
            with subprocess.Popen(self.command('-j1', '--fresh'), stderr=subprocess.DEVNULL,
                                  start_new_session=True) as run:
                while '002.stalls' not in self.started() and run.poll() is None:
                    time.sleep(0.05)
                self.assertIn('another run is using', self.cts(2))
                os.killpg(run.pid, stop)
            (self.modules / 'stall').unlink()
            with next(self.top.glob('results/*/results.txt')).open('a') as journal:
                journal.write('Fail gles2-main 003.passes')

            self.assertIn('4 passed, 0 failed', self.cts(0, '-j1'))
            self.assertEqual([case[2] for case in self.started()], list('01223'))

    def test_other_settings_start_another_run(self) -> None:
        self.write_list('passes')
        for flags, runs in (('notex', 1), ('notex', 1), ('', 2)):
            self.cts(0, MYGPU_DEBUG=flags)
            self.assertEqual(len(self.started()), runs)

    def test_a_surprise_counts_either_way(self) -> None:
        self.write_list('fails', 'passes', 'crashes')
        self.expected.write_text('# Why.\r\n fail\tgles2-main 000.fails \r\n'
                                 'Fail gles2-main 001.passes\r\nFail gles2-main 002.crashes',
                                 encoding='utf-16')
        output = self.cts(1)
        self.assertIn('Pass gles2-main 001.passes (expected Fail)', output)
        self.assertRegex(output, r'\n1 known failures.*\n0 passed, 2 failed\n$')
        self.cts(0, '--only=000*')

    def test_bad_expectations(self) -> None:
        self.write_list('fails')
        for text, complaint in (('# Why.\n\nFail gles2-main 000.fails', 'line 3: .* no cause'),
                                ('# Why.\nFail 000.fails', 'line 2: write RESULT LIST CASE'),
                                ('# Why.\nFail gles2-main other', 'no case named "other"')):
            self.expected.write_text(text)
            self.assertRegex(self.cts(2), complaint)

    def test_trouble_is_no_result(self) -> None:
        self.assertIn('gles2-main.txt', self.cts(2))
        self.write_list('passes', 'passes')
        self.assertIn('no case matches', self.cts(2, '--only=x'))
        self.assertIn('no list is named', self.cts(2, 'gles4-main'))
        self.assertIn('whole number', self.cts(2, '-j0'))
        (self.modules / 'broken').touch()
        self.assertIn('no display', self.cts(2))
        (self.modules / 'broken').unlink()
        self.assertIn('2 passed', self.cts(0))
        (self.modules / 'glcts').unlink()
        self.assertIn('has no glcts', self.cts(2))


if __name__ == '__main__':
    unittest.main()
