# SPDX-License-Identifier: MIT
"""Whole programs under mygpu-run: the texture unit, the demo, and bad settings.

usage: end_to_end.py MYGPU_RUN QUAD [CLASS]
"""

import os
import re
import subprocess
import sys
import tempfile
import unittest
import zlib
from pathlib import Path

MYGPU_RUN, QUAD = sys.argv[1:3]


def run(*command: str, **settings: str) -> subprocess.CompletedProcess[bytes]:
    return subprocess.run([MYGPU_RUN, *command], env={**os.environ, **settings},
                          capture_output=True)


def quad(size: int, debug: str = 'stats', **settings: str) -> tuple[bytes, dict[str, int]]:
    result = run(QUAD, str(size), MYGPU_DEBUG=debug, **settings)
    if result.returncode or len(result.stdout) != 4 * size * size:
        raise AssertionError(f'quad failed: {result.stderr.decode()}')
    lines = ' '.join(re.findall(r'^mygpu.*', result.stderr.decode(), re.MULTILINE))
    return result.stdout, {key: int(value) for key, value in re.findall(r'(\w+)=(\d+)', lines)}


class TextureUnit(unittest.TestCase):
    def test_stats_have_every_key(self) -> None:
        stats = quad(64)[1]
        for key in ('draws', 'submits', 'launches', 'tex_dcr_writes', 'upload_bytes',
                    'download_bytes', 'warp_insns', 'tex_samples'):
            self.assertGreater(stats[key], 0, key)
        self.assertIn('compiles', stats)

    def test_one_sample_for_each_fragment(self) -> None:
        """Beyond that there are only helper lanes along the diagonal, and the self-test."""
        for size in (64, 128):
            samples = quad(size)[1]['tex_samples']
            self.assertGreaterEqual(samples, size * size)
            self.assertLessEqual(samples, size * size + 16 * size)

    def test_loads_agree_with_the_texture_unit(self) -> None:
        sampled = quad(64)[0]
        loaded, stats = quad(64, 'stats,notex')
        self.assertEqual(stats['tex_samples'], 0)
        self.assertGreater(len(set(sampled)), 200)
        self.assertLessEqual(max(abs(a - b) for a, b in zip(sampled, loaded)), 2)

    def test_null_device_draws_nothing(self) -> None:
        pixels, stats = quad(64, MYGPU_DEVICE='null')
        self.assertGreater(stats['draws'], 0)
        self.assertEqual(set(pixels), {0})


class Demo(unittest.TestCase):
    def render(self, shape: str, *options: str) -> bytes:
        with tempfile.TemporaryDirectory() as directory:
            path = Path(directory, 'a picture.png')
            result = run('mygpu-demo', *options, '--size', '192x108', str(path), MYGPU_SIM=shape)
            self.assertEqual(result.returncode, 0, result.stderr)
            self.assertIn(bytes(path), result.stdout)
            return path.read_bytes()

    def test_same_picture_on_every_shape(self) -> None:
        pictures = set()
        for options in ['--demo', 'objects'], ['--demo', 'islands']:
            picture = self.render('cores=1,threads=4,strict', *options)
            self.assertGreater(len(zlib.compress(picture)), 20_000, 'the picture is too plain')
            self.assertTrue(picture == self.render('cores=4,threads=32,strict', *options))
            pictures.add(picture)
        self.assertEqual(len(pictures), 2)

    def test_bad_arguments(self) -> None:
        for arguments, complaint in ((['--size', '0x9'], b'bad size'),
                                     (['--size', '99999999999999999999x9'], b'bad size'),
                                     (['--demo', 'isles'], b'bad demo'),
                                     (['--size', '8x8', '/dev/null/x.png'], b'cannot write')):
            result = run('mygpu-demo', *arguments)
            self.assertEqual(result.returncode, 1)
            self.assertIn(complaint, result.stderr)


class Launcher(unittest.TestCase):
    def assert_refuses(self, naming: str, **settings: str) -> None:
        """One message names the culprit, and the program never starts."""
        result = run('echo', 'started', **settings)
        self.assertEqual((result.returncode, result.stdout), (1, b''))
        lines = result.stderr.decode().splitlines()
        self.assertIn(naming, lines[0])
        self.assertEqual(lines[1:],
                         ['mygpu-run: the driver does not load, so echo was not started'])

    def test_missing_backend(self) -> None:
        self.assert_refuses('no-such-backend.so', MYGPU_DEVICE='/dev/null/no-such-backend.so')

    def test_library_that_is_no_backend(self) -> None:
        self.assert_refuses('libm.so.6', MYGPU_DEVICE='libm.so.6')

    def test_bad_model_settings(self) -> None:
        for setting in ('threads=3', 'cores=0', 'cores=many', 'colour=red'):
            self.assert_refuses('MYGPU_SIM', MYGPU_SIM=setting)

    def test_asking_for_software_still_gets_the_device(self) -> None:
        stats = quad(64, LIBGL_ALWAYS_SOFTWARE='1', GALLIUM_DRIVER='llvmpipe')[1]
        self.assertGreater(stats['tex_samples'], 0)

    def test_arguments_and_status_pass_through(self) -> None:
        result = run('sh', '-c', 'printf "%s|" "$@"; exit 7', 'sh', 'a b', '$HOME', '')
        self.assertEqual((result.stdout, result.stderr), (b'a b|$HOME||', b''))
        self.assertEqual(result.returncode, 7)


if __name__ == '__main__':
    unittest.main(argv=[sys.argv[0], *sys.argv[3:]])
