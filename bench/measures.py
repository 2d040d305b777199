# SPDX-License-Identifier: MIT
"""Each figure of the benchmark, with its target."""

import re
import statistics
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from drivers import BenchError, Driver, Run

SMALLEST_SHAPE = 'cores=1,warps=4,threads=4'
WIDE_SHAPE = 'cores=4,warps=4,threads=32'
REPEATS = 3

# Frames of scenes.c: the most instructions at 64x64 and at 256x256, and the RTL's cycles at 32x32
# in release 69d8b64.
SCENES = {
    'blend': ('A blended quad', 60000, 120000, 113000),
    'game': ('A trilinear, tinted, depth-tested quad', 115000, 240000, 168000),
    'small': ('The same as triangles of two pixels', 700000, 3000000, 1077000),
    'sprites': ('Blended 8x8 sprites, a draw each', 120000, 600000, 329000),
}

# Counts that miss their targets, for the reason in docs/performance.md, must not grow either.
MISSED_COUNTS = {('sprites', 256): 1210000}


@dataclass
class Figure:
    what: str
    value: float
    unit: str
    detail: str = ''
    at_least: float | None = None
    at_most: float | None = None
    # Set for a ratio of speeds that belongs in the plot.
    plot_label: str = ''
    # For a target that is missed, the most that --counts lets pass.
    held_to: float | None = None

    def meets_target(self) -> bool:
        return ((self.at_least is None or self.value >= self.at_least) and
                (self.at_most is None or self.value <= self.at_most))

    def holds(self) -> bool:
        return self.meets_target() if self.held_to is None else self.value <= self.held_to


@dataclass
class Bench:
    program: Path
    ours: Driver

    def run(self, driver: Driver, workload: str, size: int, frames: int) -> Run:
        run = driver.run(str(self.program), workload, str(size), str(frames))
        driver.check_renderer(run.values('renderer')[0])
        return run

    def frame_counts(self, driver: Driver, workload: str, size: int) -> dict[str, int]:
        """What a second frame adds, which leaves out compiling and the first uploads."""
        one, two = (self.run(driver, workload, size, frames).counters for frames in (1, 2))
        return {key: two[key] - one[key] for key in one}

    def best_seconds(self, drivers: list[Driver], workload: str, size: int,
                     frames: int) -> list[float]:
        """Each driver's median frame, in its best run. They take turns, to share any noise."""
        runs = [[statistics.median(self.run(driver, workload, size, frames).frame_seconds()[1:])
                 for driver in drivers] for _ in range(REPEATS)]
        return [min(times) for times in zip(*runs)]


def instruction_counts(bench: Bench) -> Iterator[Figure]:
    small = bench.ours.setting(MYGPU_SIM=SMALLEST_SHAPE)
    without_tex = small.setting(MYGPU_DEBUG='stats,notex')
    tex, fixed, loads = (
        bench.frame_counts(driver, workload, 64)['warp_insns']
        for driver, workload in ((small, 'quad'), (small, 'fixed-quad'), (without_tex, 'quad')))

    yield Figure('64x64 bilinear quad, 4 lanes', tex, 'instructions', at_most=64000)
    yield Figure('The same with fixed-function texturing', fixed, 'instructions', at_most=64000)
    yield Figure('The same quad without TEX', loads, 'instructions', at_most=120000)
    yield Figure('The same quad, loads against TEX', loads / tex, 'x', at_least=2)


def rtl_cycles(bench: Bench, backend: Path) -> Iterator[Figure]:
    driver = bench.ours.setting(MYGPU_DEVICE=str(backend), MYGPU_DEBUG='cycles')
    for what, workload in (('64x64 bilinear quad, on the RTL', 'quad'),
                           ('The same with fixed-function texturing', 'fixed-quad')):
        cycles = bench.frame_counts(driver, workload, 64)['core_cycles']
        yield Figure(what, cycles, 'core cycles', at_most=95000)

    for workload, (what, _, _, before) in SCENES.items():
        cycles = bench.frame_counts(driver, workload, 32)['core_cycles']
        yield Figure(f'{what}, 32x32, on the RTL', cycles, 'core cycles', at_most=0.6 * before)


def scene_counts(bench: Bench) -> Iterator[Figure]:
    for workload, (what, narrow, wide, _) in SCENES.items():
        for size, shape, name, target in ((64, SMALLEST_SHAPE, '1x4x4', narrow),
                                          (256, WIDE_SHAPE, '4x4x32', wide)):
            counts = bench.frame_counts(bench.ours.setting(MYGPU_SIM=shape), workload, size)
            yield Figure(f'{what}, {size}x{size}, on {name}', counts['warp_insns'], 'instructions',
                         f'{counts["launches"]:,} launches', at_most=target,
                         held_to=MISSED_COUNTS.get((workload, size)))


def scaling(bench: Bench) -> Iterator[Figure]:
    driver = bench.ours.setting(MYGPU_SIM='cores=2,threads=32')
    for what, workload, small, large in (('triangles', 'mesh', 20000, 200000),
                                         ('pixels', 'quad', 324, 1024),
                                         ('draws', 'draws', 1000, 10000)):
        work = [bench.frame_counts(driver, workload, size)['warp_insns'] for size in (small, large)]
        memory = [bench.run(driver, workload, size, 2).resident_mib for size in (small, large)]
        yield Figure(f'Ten times the {what}: device work', work[1] / work[0], 'x', at_most=12)
        yield Figure(f'Ten times the {what}: resident memory', memory[1] / memory[0], 'x',
                     f'{memory[0]:.0f} to {memory[1]:.0f} MiB', at_most=10)


def rebinding_counts(bench: Bench) -> Iterator[Figure]:
    draws = 1000
    counts = bench.frame_counts(bench.ours, 'rebind', draws)
    yield Figure('1,000 rebinds: compiles', counts['compiles'], '', at_most=0)
    yield Figure('1,000 rebinds: submits', counts['submits'], '', at_most=50)
    yield Figure('A rebind and draw: uploaded', counts['upload_bytes'] / draws, 'bytes',
                 f'{counts["tex_dcr_writes"] / draws:.1f} TEX register writes', at_most=2048)


def warm_cache(bench: Bench) -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as cache:
        driver = bench.ours.setting(MESA_SHADER_CACHE_DISABLE='false', MESA_SHADER_CACHE_DIR=cache)
        cold, warm = (bench.run(driver, 'new-state', 16, 5).counters['compiles'] for _ in range(2))
    yield Figure('Compiles with a warm disk cache', warm, '', f'{cold} with a cold one', at_most=0)


def resident_memory(bench: Bench) -> Iterator[Figure]:
    yield Figure('A small program, resident', bench.run(bench.ours, 'quad', 64, 10).resident_mib,
                 'MiB', at_most=150)


def frame_rates(bench: Bench, softpipe: Driver, llvmpipe: Driver) -> Iterator[Figure]:
    for what, label, workload, size, target in (
            ('512x512 bilinear quad', 'quad', 'quad', 512, 5),
            ('Mesh of 20,000 triangles', 'mesh', 'mesh', 20000, 2)):
        ours, soft, llvm = bench.best_seconds([bench.ours, softpipe, llvmpipe], workload, size, 12)
        yield Figure(f'{what}, against softpipe', soft / ours, 'x',
                     f'{ours * 1e3:.1f} ms against {soft * 1e3:.1f}', at_least=target,
                     plot_label=f'{label} / softpipe')
        yield Figure(f'{what}, against llvmpipe', llvm / ours, 'x', f'llvmpipe {llvm * 1e3:.1f} ms',
                     plot_label=f'{label} / llvmpipe')


def rebinding_rate(bench: Bench) -> Iterator[Figure]:
    null, draws = [bench.ours.setting(MYGPU_DEVICE='null')], 2000
    rebind, reload = (bench.best_seconds(null, workload, draws, 6)[0]
                      for workload in ('rebind', 'reload'))
    yield Figure('Rebinding against reloading 256x256 texels', reload / rebind, 'x',
                 f'{draws / rebind:,.0f} draws/s against {draws / reload:,.0f}', at_least=10,
                 plot_label='rebind / reload')


def first_draw(bench: Bench, llvmpipe: Driver) -> Iterator[Figure]:
    runs = [[bench.run(driver, 'new-state', 16, 5).frame_seconds()
             for driver in (bench.ours, llvmpipe)] for _ in range(REPEATS)]
    for what, label, frames in (("A process's first draw", 'first draw', slice(0, 1)),
                                ('First draw with a new texture state', 'new state', slice(1, 5))):
        ours, llvm = (min(statistics.mean(run[frames]) for run in same) for same in zip(*runs))
        yield Figure(f'{what}, against llvmpipe', llvm / ours, 'x',
                     f'{ours * 1e3:.1f} ms against {llvm * 1e3:.1f}', at_least=1,
                     plot_label=f'{label} / llvmpipe')


def draw_overhead_row(driver: Driver, program: Path, row: int) -> tuple[str, int]:
    output = driver.setting(PIGLIT_PLATFORM='surfaceless_egl').run(
        str(program), '-auto', '-fbo', '-nocolor', '-test', str(row)).output
    match = re.search(r'w/ (\S+ textures?) change,\s*(\d+)', output)
    if not match:
        raise BenchError(f'drawoverhead printed no texture row on {driver.name}:\n{output}')
    return match[1], int(match[2])


def draw_overhead(bench: Bench, llvmpipe: Driver, freedreno: Driver | None) -> Iterator[Figure]:
    program = next(Path('/usr/lib').glob('*/piglit/bin/drawoverhead'))
    everyone = [bench.ours.setting(MYGPU_DEVICE='null'), llvmpipe, *filter(None, [freedreno])]
    for row in (9, 10, 11):
        runs = [[draw_overhead_row(driver, program, row) for driver in everyone]
                for _ in range(REPEATS)]
        (name, ours), (_, llvm), *others = (max(same) for same in zip(*runs))
        yield Figure(f'drawoverhead, {name}, against llvmpipe', ours / llvm, 'x',
                     f'{ours:,}k draws/s against {llvm:,}k', at_least=1,
                     plot_label=f'{name} / llvmpipe')
        for _, adreno in others:
            yield Figure(f'drawoverhead, {name}, against freedreno', ours / adreno, 'x',
                         f'freedreno {adreno:,}k draws/s', at_least=0.5,
                         plot_label=f'{name} / freedreno')
