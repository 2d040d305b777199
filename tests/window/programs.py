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
from collections.abc import Callable, Iterator
from pathlib import Path

HERE = Path(__file__).resolve().parent
BUILD = HERE.parents[1] / 'build'
SCREENSHOTS = BUILD / 'screenshots'
MYGPU = [str(BUILD / 'stage/bin/mygpu-run')]
LLVMPIPE = ['env', 'LIBGL_ALWAYS_SOFTWARE=1']
NEVERBALL_REPLAY = '/usr/share/games/neverball/gui/demo1.nbr'
CHROMIUM_OFFLINE = ['--disable-background-networking', '--disable-component-update',
                    '--disable-sync', '--disable-quic', '--no-first-run', '--no-proxy-server',
                    '--password-store=basic', '--host-resolver-rules=MAP * ~NOTFOUND']
MPV = ['mpv', '--no-config', '--load-scripts=no', '--ytdl=no', '--osc=no', '--vo=gpu',
       '--gpu-context=x11egl', '--gpu-sw', '--ao=null', '--pause', '--geometry=800x600+0+0',
       '--input-terminal=no', 'av://lavfi:testsrc2=size=320x240']
PATIENCE_SECONDS = 300


@contextlib.contextmanager
def running(command: list[str], **environment: str) -> Iterator[subprocess.Popen[str]]:
    with subprocess.Popen(['timeout', '-k', '1', str(PATIENCE_SECONDS), *command], text=True,
                          env={**os.environ, **environment}, stdout=subprocess.PIPE,
                          stderr=subprocess.STDOUT) as process:
        try:
            yield process
        finally:
            process.terminate()


@contextlib.contextmanager
def empty_home() -> Iterator[dict[str, str]]:
    """Settings that keep a program away from the user's files, desktop and speakers."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as home:
        yield {'HOME': home, 'XDG_CONFIG_HOME': home, 'XDG_DATA_HOME': home,
               'XDG_CACHE_HOME': home, 'XDG_RUNTIME_DIR': home,
               'DBUS_SESSION_BUS_ADDRESS': 'disabled:', 'DBUS_SYSTEM_BUS_ADDRESS': 'disabled:',
               'SDL_VIDEODRIVER': 'x11', 'GDK_BACKEND': 'x11', 'SDL_AUDIODRIVER': 'dummy',
               'ALSOFT_DRIVERS': 'null'}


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


def mean_difference(first: bytes, second: bytes) -> float:
    return sum(abs(a - b) for a, b in zip(first, second)) / len(first)


def check_driver(command: list[str], process: subprocess.Popen[str]) -> None:
    """A program that fell back on drawing without OpenGL would match llvmpipe too."""
    program = Path(f'/proc/{process.pid}/task/{process.pid}/children').read_text().strip()
    library = 'libmygpu_sim' if command[0] in MYGPU else 'libLLVM'
    if library not in Path(f'/proc/{program}/maps').read_text():
        raise AssertionError(f'{command} did not load {library}')


def halted_game(command: list[str], name: str, home: dict[str, str]) -> bytes:
    with running(command, LD_PRELOAD='libfixed_clock.so',
                 LD_LIBRARY_PATH=str(BUILD / 'tests/window'), **home) as game:
        line_with('halted', game)
        check_driver(command, game)
        return x11_screenshot(name)


def still_picture(command: list[str], name: str, **environment: str) -> bytes:
    """Waits until the screen shows something, and has stopped changing."""
    last = b''
    with empty_home() as home, running(command, **home, **environment) as process:
        while process.poll() is None:
            time.sleep(3)
            rgb = x11_screenshot(name)
            if rgb == last and len(set(rgb)) > 200:
                check_driver(command, process)
                return rgb
            last = rgb
    raise AssertionError(f'{command} ended without showing a picture')


class Programs(unittest.TestCase):
    def assert_like_llvmpipe(self, name: str, show: Callable[[list[str], str], bytes]) -> None:
        reference = show(LLVMPIPE, f'{name}-llvmpipe')
        error = mean_difference(reference, show(MYGPU, name))
        print(f'{name}: a channel differs from llvmpipe by {error:.2f}/255 on average')
        self.assertGreater(len(set(reference)), 200)
        self.assertLess(error, 1)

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

    def test_neverball(self) -> None:
        def show(launcher: list[str], name: str) -> bytes:
            with empty_home() as home:
                # OpenGL leaves each driver to filter anisotropically in its own way.
                Path(home['HOME'], '.neverball').mkdir()
                Path(home['HOME'], '.neverball/neverballrc').write_text('aniso 0\n')
                return halted_game([*launcher, '/usr/games/neverball', '--replay',
                                    NEVERBALL_REPLAY], name, home)

        self.assert_like_llvmpipe('neverball', show)

    def test_supertux(self) -> None:
        def show(launcher: list[str], name: str) -> bytes:
            with empty_home() as home:
                return halted_game([*launcher, '/usr/games/supertux2', '--renderer', 'opengl',
                                    '--geometry', '800x600', '--disable-sound', '--disable-music',
                                    '--repository-url', 'file:///dev/null'], name, home)

        self.assert_like_llvmpipe('supertux', show)

    def test_mpv(self) -> None:
        """The first frame of a YUV video, converted and scaled by mpv's shaders."""
        self.assert_like_llvmpipe('mpv', lambda launcher, name: still_picture(
            [*launcher, *MPV, '--scale=spline36'], name))

    def test_mpv_with_compute_shaders(self) -> None:
        """Given OpenGL 4, mpv runs its polar scalers in work groups that share their texels."""
        def show(launcher: list[str], name: str) -> bytes:
            with tempfile.NamedTemporaryFile('r', errors='replace') as log:
                rgb = still_picture([*launcher, *MPV, '--scale=ewa_lanczos', '--cscale=ewa_lanczos',
                                     f'--log-file={log.name}'], name)
                self.assertIn('compute shader source', log.read())
            return rgb

        self.assert_like_llvmpipe('mpv-compute', show)

    def test_gtk4(self) -> None:
        self.assert_like_llvmpipe('gtk4', lambda launcher, name: still_picture(
            [*launcher, 'gtk4-demo', '--run=listview_colors'], name, GSK_RENDERER='gl',
            GTK_A11Y='none'))

    def test_chromium(self) -> None:
        with empty_home() as home, running(
                [*MYGPU, 'chromium', *CHROMIUM_OFFLINE, f'--user-data-dir={home["HOME"]}',
                 '--enable-logging=stderr', '--window-size=800,600', '--window-position=0,0',
                 *(['--no-sandbox'] if os.geteuid() == 0 else []),
                 (HERE / 'webgl2.html').as_uri()], **home) as browser:
            report = line_with('WebGL 2 renderer', browser)
            print(report, end='')
            self.assertIn('Vortex', report)

            # Three bars of 100x100 pixels.
            while min(pure_colors(x11_screenshot('chromium'))) < 10_000:
                self.assertIsNone(browser.poll(), 'the bars never showed')
                time.sleep(1)

    def test_other_allocators(self) -> None:
        quad = [*MYGPU, str(BUILD / 'tests/gl/quad'), '64']
        pixels = subprocess.check_output(quad)
        self.assertGreater(len(set(pixels)), 200)
        for allocator in ('libjemalloc.so.2', 'libtcmalloc_minimal.so.4'):
            # The dynamic linker would complain of a library that it did not load.
            result = subprocess.run(quad, env={**os.environ, 'LD_PRELOAD': allocator},
                                    capture_output=True, timeout=PATIENCE_SECONDS)
            self.assertEqual((result.returncode, result.stderr), (0, b''), allocator)
            self.assertTrue(result.stdout == pixels, allocator)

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
