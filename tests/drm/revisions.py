# SPDX-License-Identifier: MIT
"""What is found on each revision of the device, what is said of it, and what it draws.

usage: revisions.py MYGPU_RUN QUAD DISTANT_BACKEND
"""

import os
import subprocess
import sys
import unittest
from pathlib import Path

MYGPU_RUN, QUAD, DISTANT_BACKEND = (os.path.abspath(name) for name in sys.argv[1:4])
MYGPU_INFO = Path(MYGPU_RUN).with_name('mygpu-info')


def run(*command: str | Path, **settings: str) -> subprocess.CompletedProcess[bytes]:
    return subprocess.run(command, env={**os.environ, **settings}, capture_output=True)


class Revisions(unittest.TestCase):
    def info(self, *options: str, **settings: str) -> dict[str, str]:
        result = run(MYGPU_INFO, *options, **settings)
        self.assertEqual((result.returncode, result.stderr), (0, b''))
        lines = (line.split(':', 1) for line in result.stdout.decode().splitlines())
        return {key: value.strip() for key, value in lines}

    def quad(self, **settings: str) -> bytes:
        result = run(MYGPU_RUN, QUAD, '32', **settings)
        self.assertEqual(result.returncode, 0, result.stderr)
        self.assertGreater(len(set(result.stdout)), 100)
        return result.stdout

    def test_info_of_the_model(self) -> None:
        for option in ('--', '--shim'):
            self.assertEqual(self.info(option, MYGPU_SIM='cores=2,warps=4,threads=8,memory=64'), {
                'renderer': 'Vortex CPU model '
                            '(cores: 2, warps: 4, lanes: 8; June revision; 64 MiB; TEX)',
                'device': 'CPU model: this CPU draws, and no hardware',
                'revision': 'June',
                'shape': 'cores=2,warps=4,threads=8',
                'memory': f'{63 * 1024 + 960} KiB for buffers',
                'textures': 'TEX, which passed its self-test'})

    def test_other_devices_are_not_called_the_model(self) -> None:
        for device, name in ((DISTANT_BACKEND, 'backend'), ('null', 'null device')):
            info = self.info(MYGPU_DEVICE=device)
            self.assertTrue(info['device'].startswith(f'{name}: '), info)
            self.assertTrue(info['renderer'].startswith(f'Vortex {name} ('), info)

    def test_each_revision_is_recognised_and_says_why_it_loads(self) -> None:
        for model, revision, textures in (
                ('revision=june,notex', 'June', 'loads, as no TEX is built in'),
                ('revision=july', 'July', "loads, as July's TEX is not supported"),
                ('revision=october,notex', 'October', 'loads, as no TEX is built in'),
                ('revision=october', 'October', 'TEX, which passed its self-test, '
                 'with its blending of levels and its border colour')):
            info = self.info(MYGPU_SIM=f'{model},strict')
            self.assertEqual((info['revision'], info['textures']), (revision, textures))
        self.assertIn('loads, as MYGPU_DEBUG has notex', self.info(MYGPU_DEBUG='notex')['renderer'])

    def test_overrides(self) -> None:
        info = self.info(MYGPU_REVISION='Unknown', MYGPU_MEMORY='32')
        self.assertEqual((info['revision'], info['textures']),
                         ('unknown, by override', 'loads, as TEX is of an unknown revision'))
        self.assertIn('; 32 MiB;', info['renderer'])

    def test_bad_input(self) -> None:
        for name, value in (('MYGPU_REVISION', 'may'), ('MYGPU_MEMORY', '0'),
                            ('MYGPU_SIM', 'revision=may')):
            result = run(MYGPU_INFO, **{name: value})
            self.assertEqual((result.returncode, result.stdout), (1, b''))
            self.assertRegex(result.stderr.decode(),
                             rf'\A.*{name}.*\nmygpu-info: the driver does not load\n\Z')
        self.assertEqual(run(MYGPU_INFO, 'glxgears').returncode, 2)

    def test_july_draws_with_loads(self) -> None:
        self.assertEqual(self.quad(MYGPU_SIM='revision=july,strict'),
                         self.quad(MYGPU_SIM='revision=july,notex,strict'))

    def test_counts_that_are_no_powers_of_two(self) -> None:
        shape = 'cores=3,warps=5,threads=8'
        self.assertEqual(self.info(MYGPU_SIM=f'{shape},revision=october')['shape'], shape)
        self.assertEqual(self.quad(MYGPU_SIM=f'{shape},revision=october,strict'),
                         self.quad(MYGPU_SIM='revision=october,strict'))

    def test_backend_that_needs_pushes_and_pulls(self) -> None:
        model = 'revision=october,strict'
        self.assertEqual(self.quad(MYGPU_SIM=model, MYGPU_DEVICE=DISTANT_BACKEND),
                         self.quad(MYGPU_SIM=model))


if __name__ == '__main__':
    unittest.main(argv=sys.argv[:1])
