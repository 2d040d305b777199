# SPDX-License-Identifier: MIT
"""Real programs from Debian in windows, on the driver and on the system's llvmpipe.

It needs an X display to itself, and leaves screenshots in build/screenshots.
"""

import contextlib
import os
import re
import subprocess
import sys
import tempfile
import time
import unittest
from collections.abc import Iterator
from pathlib import Path

BUILD = Path(__file__).resolve().parents[2] / 'build'
SCREENSHOTS = BUILD / 'screenshots'
MYGPU = [str(BUILD / 'stage/bin/mygpu-run')]
LLVMPIPE = ['env', 'LIBGL_ALWAYS_SOFTWARE=1']
NEVERBALL_REPLAY = '/usr/share/games/neverball/gui/demo1.nbr'
PATIENCE_SECONDS = 120


@contextlib.contextmanager
def running(command: list[str], **environment: str) -> Iterator[subprocess.Popen[str]]:
    with subprocess.Popen(['timeout', '-k', '1', str(PATIENCE_SECONDS), *command], text=True,
                          env={**os.environ, **environment}, stdout=subprocess.PIPE,
                          stderr=subprocess.STDOUT) as process:
        try:
            yield process
        finally:
            process.terminate()


def line_with(text: str, process: subprocess.Popen[str]) -> str:
    last = ''
    for last in process.stdout or []:
        if text in last:
            return last
    raise AssertionError(f'{process.args!r} ended without printing "{text}": {last[:300]}')


def convert(command: str, image: bytes) -> bytes:
    return subprocess.check_output([*command.split(), '-quiet'], input=image)


def keep(name: str, ppm: bytes) -> bytes:
    """Saves a screenshot, and returns its RGB values."""
    SCREENSHOTS.mkdir(exist_ok=True)
    (SCREENSHOTS / f'{name}.png').write_bytes(convert('pnmtopng', ppm))
    return ppm.split(b'\n', 3)[3]


def x11_screenshot(name: str) -> bytes:
    dump = subprocess.check_output(['xwd', '-root', '-silent'])
    return keep(name, convert('pamdepth 255', convert('xwdtopnm', dump)))


def wayland_screenshot(name: str, environment: dict[str, str]) -> bytes:
    with tempfile.TemporaryDirectory() as directory:
        subprocess.run(['weston-screenshooter'], env={**os.environ, **environment}, cwd=directory,
                       check=True, timeout=PATIENCE_SECONDS)
        return keep(name, convert('pngtopnm', next(Path(directory).iterdir()).read_bytes()))


def pure_colors(rgb: bytes) -> list[int]:
    """How many pixels are clearly red, clearly green and clearly blue."""
    pixels = list(zip(rgb[0::3], rgb[1::3], rgb[2::3]))
    return [sum(pixel[i] > 100 and pixel[i] > 2 * max(pixel[i - 1], pixel[i - 2])
                for pixel in pixels) for i in range(3)]


class Programs(unittest.TestCase):
    def test_glxgears(self) -> None:
        with running([*MYGPU, 'stdbuf', '-oL', 'glxgears', '-info']) as gears:
            self.assertIn('Vortex', line_with('GL_RENDERER', gears))
            print(line_with('FPS', gears), end='')
            self.assertGreater(min(pure_colors(x11_screenshot('glxgears'))), 1000)

    def validated_scenes(self, command: list[str], renderer: str) -> set[str]:
        output = subprocess.check_output([*command, '--validate'], text=True)
        self.assertRegex(output, f'GL_RENDERER: +{renderer}')
        return set(re.findall(r'^(\[.*): Validation: Success', output, re.MULTILINE))

    def check_glmark2(self, program: str) -> None:
        reference = self.validated_scenes([*LLVMPIPE, program], 'llvmpipe')
        ours = self.validated_scenes([*MYGPU, program], 'Vortex')
        print(f'{program}: {len(ours)} scenes validate, and {len(reference)} on llvmpipe')
        self.assertTrue(reference)
        self.assertEqual(reference - ours, set())

    def test_glmark2(self) -> None:
        self.check_glmark2('glmark2')

    def test_glmark2_es2(self) -> None:
        self.check_glmark2('glmark2-es2')

    def neverball(self, launcher: list[str], name: str) -> bytes:
        with tempfile.TemporaryDirectory() as home:
            # OpenGL leaves each driver to filter anisotropically in its own way.
            Path(home, '.neverball').mkdir()
            Path(home, '.neverball/neverballrc').write_text('aniso 0\n')
            with running([*launcher, '/usr/games/neverball', '--replay', NEVERBALL_REPLAY],
                         HOME=home, SDL_AUDIODRIVER='dummy', LD_PRELOAD='libfixed_clock.so',
                         LD_LIBRARY_PATH=str(BUILD / 'tests/window')) as game:
                line_with('halted', game)
                return x11_screenshot(name)

    def test_neverball(self) -> None:
        reference = self.neverball(LLVMPIPE, 'neverball-llvmpipe')
        ours = self.neverball(MYGPU, 'neverball')
        error = sum(abs(a - b) for a, b in zip(reference, ours)) / len(reference)
        print(f'neverball: a channel differs from llvmpipe by {error:.2f}/255 on average')
        self.assertGreater(len(set(reference)), 200)
        self.assertLess(error, 1)

    def test_wayland(self) -> None:
        """The compositor shows two different frames of the turning triangle."""
        frames: set[bytes] = set()
        with tempfile.TemporaryDirectory() as directory:
            wayland = {'XDG_RUNTIME_DIR': directory, 'WAYLAND_DISPLAY': 'test'}
            with running(['weston', '--backend=headless-backend.so', '--use-pixman', '--debug',
                          '--socket=test', '--width=400', '--height=400', '--no-config'],
                         **wayland) as compositor:
                line_with('launching', compositor)
                with running([*MYGPU, 'weston-simple-egl'], **wayland) as client:
                    while len(frames) < 2 and client.poll() is None:
                        time.sleep(0.5)
                        rgb = wayland_screenshot('wayland', wayland)
                        if min(pure_colors(rgb)) > 100:
                            frames.add(rgb)
        self.assertEqual(len(frames), 2)


if __name__ == '__main__':
    result = unittest.main(exit=False, verbosity=2).result
    failed = len(result.failures) + len(result.errors)
    print(f'{result.testsRun - failed} passed, {failed} failed')
    sys.exit(failed != 0)
