# SPDX-License-Identifier: MIT
"""Figures from real programs, in a window of 640x480: glmark2, and a trace of OpenArena."""

import contextlib
import os
import re
import shutil
import statistics
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

import drivers
from drivers import BenchError, Driver, Run
from measures import REPEATS, Figure

GLMARK2_SECONDS_A_SCENE = 1

# The game waits half a frame at a time, so this plays the demo's first 80 frames.
OPENARENA = ('/usr/games/openarena +set com_hunkmegs 256 +set r_mode 3 +set r_fullscreen 0 '
             '+set s_initsound 0 +set net_enabled 0 +set timedemo 1 +demo demo088-test1 '
             '+wait 160 +quit').split()
PLAY_FRAMES = 40
WARM_UP_FRAMES = 2
OPENARENA_SHAPE = 'cores=2,warps=1,threads=32'
# A frame of these traces on that shape, in release 69d8b64.
OPENARENA_FIRST_INSTRUCTIONS = 86600000


@contextlib.contextmanager
def display() -> Iterator[str]:
    """Runs an X server, and gives its name."""
    with subprocess.Popen(['Xvfb', '-displayfd', '1', '-screen', '0', '800x600x24', '-noreset',
                           '-nolisten', 'tcp'], stdout=subprocess.PIPE,
                          stderr=subprocess.DEVNULL, text=True) as server:
        try:
            number = server.stdout.readline().strip() if server.stdout else ''
            if not number:
                raise BenchError('Xvfb did not start')
            yield f':{number}'
        finally:
            server.terminate()


def run_glmark2(driver: Driver, *arguments: str) -> str:
    output = driver.run('/usr/bin/glmark2', '--size', '640x480', *arguments).output
    driver.check_renderer(''.join(re.findall(r'GL_RENDERER: +(.*)', output)))
    return output


def glmark2_frame_ms(driver: Driver) -> list[tuple[str, float]]:
    output = run_glmark2(driver, '-b', f':duration={GLMARK2_SECONDS_A_SCENE}')
    scenes = re.findall(r'^(\[.*?): +(?:FPS: \d+ FrameTime: ([\d.]+) ms|.*)$', output, re.MULTILINE)
    if not scenes or not all(time for _, time in scenes):
        raise BenchError(f'glmark2 did not time every scene on {driver.name}:\n{output}')
    return [(name, float(time)) for name, time in scenes]


def glmark2(ours: Driver, llvmpipe: Driver) -> Iterator[Figure]:
    with display() as name:
        runs = [[glmark2_frame_ms(driver.setting(DISPLAY=name)) for driver in (ours, llvmpipe)]
                for _ in range(REPEATS)]
    times = [[min(scene) for scene in zip(*same, strict=True)] for same in zip(*runs)]
    ratios = sorted((llvm / own, scene) for (scene, own), (_, llvm) in zip(*times, strict=True))
    worst, best = (f'{ratio:.2f}x in {scene.split()[0]}'
                   for ratio, scene in (ratios[0], ratios[-1]))
    yield Figure(f'glmark2, geometric mean of {len(ratios)} scenes, against llvmpipe',
                 statistics.geometric_mean(ratio for ratio, _ in ratios), 'x',
                 f'from {worst} to {best}', at_least=0.7, plot_label='glmark2 / llvmpipe')


def write_trimmed(whole: Path, path: Path, skipped: list[int], last: int) -> None:
    """Keeps the calls up to the last, but for the skipped ones, which are in order."""
    ranges = zip([-1, *skipped], [*skipped, last + 1])
    calls = whole.with_name('calls')
    calls.write_text(','.join(f'{low + 1}-{high - 1}' for low, high in ranges if high > low + 1) +
                     '\n')
    drivers.system().run('apitrace', 'trim', f'--calls=@{calls}', '-o', str(path), str(whole))


def record_openarena(directory: Path, display_name: str) -> None:
    system = drivers.system()
    with tempfile.TemporaryDirectory() as home:
        whole = Path(home, 'whole.trace')
        system.setting(HOME=home, DISPLAY=display_name).run('apitrace', 'trace', '-o', str(whole),
                                                            *OPENARENA)
        calls = system.run('apitrace', 'dump', '--color=never', '--multiline=no', str(whole)).output
        swaps, draws = ([int(number) for number in re.findall(rf'^(\d+) {name}\(', calls, re.M)]
                        for name in ('glXSwapBuffers', 'glDrawElements'))
        if len(swaps) < 2 * PLAY_FRAMES:
            raise BenchError(f'OpenArena drew only {len(swaps)} frames')

        # Earlier frames set state that the later ones need, but what they draw does not matter.
        skipped = [call for call in draws if call < swaps[-1 - PLAY_FRAMES - WARM_UP_FRAMES]]
        write_trimmed(whole, directory / 'start.trace', skipped, swaps[-1 - PLAY_FRAMES])
        write_trimmed(whole, directory / 'play.trace', skipped, swaps[-1])


def openarena_traces(build: Path, display_name: str) -> list[Path]:
    """A trace up to the frames of play, and one with them. They are made once for a build."""
    directory = build / 'bench/openarena'
    if not directory.is_dir():
        partial = directory.with_suffix('.partial')
        shutil.rmtree(partial, ignore_errors=True)
        partial.mkdir(parents=True)
        record_openarena(partial, display_name)
        os.rename(partial, directory)
    return [directory / 'start.trace', directory / 'play.trace']


def replay(driver: Driver, trace: Path) -> Run:
    return driver.run('/usr/bin/glretrace', '--benchmark', str(trace))


def openarena_counts(ours: Driver, build: Path) -> Iterator[Figure]:
    with display() as name:
        driver = ours.setting(DISPLAY=name, MYGPU_SIM=OPENARENA_SHAPE)
        start, play = (replay(driver, trace).counters for trace in openarena_traces(build, name))
    frame = {key: (play[key] - start[key]) / PLAY_FRAMES for key in play}
    yield Figure('A frame of OpenArena, on 2x1x32', frame['warp_insns'], 'instructions',
                 f'{frame["draws"]:,.0f} draws, {frame["launches"]:,.0f} launches',
                 at_most=OPENARENA_FIRST_INSTRUCTIONS / 3)


def replay_seconds(driver: Driver, trace: Path) -> float:
    output = replay(driver, trace).output
    match = re.search(r'^Rendered \d+ frames in ([\d.]+) secs', output, re.MULTILINE)
    if not match:
        raise BenchError(f'glretrace printed no time on {driver.name}:\n{output}')
    return float(match[1])


def openarena_rate(ours: Driver, llvmpipe: Driver, build: Path) -> Iterator[Figure]:
    """The best runs have a warm shader cache, so neither driver is charged for compiling."""
    with display() as name, tempfile.TemporaryDirectory() as cache:
        traces = openarena_traces(build, name)
        both = [driver.setting(DISPLAY=name, MESA_SHADER_CACHE_DISABLE='false',
                               MESA_SHADER_CACHE_DIR=cache) for driver in (ours, llvmpipe)]
        # glretrace does not say which driver it got.
        for driver in both:
            run_glmark2(driver, '--validate', '-b', 'clear')
        runs = [[replay_seconds(driver, trace) for driver in both for trace in traces]
                for _ in range(REPEATS)]

    our_start, our_play, llvm_start, llvm_play = (min(times) for times in zip(*runs))
    own, llvm = PLAY_FRAMES / (our_play - our_start), PLAY_FRAMES / (llvm_play - llvm_start)
    yield Figure('OpenArena, against llvmpipe', own / llvm, 'x',
                 f'{own:.1f} frames/s against {llvm:.1f}', at_least=0.5,
                 plot_label='OpenArena / llvmpipe')
