# SPDX-License-Identifier: MIT
"""The figures of the compute workloads."""

import statistics
from collections.abc import Iterator
from dataclasses import dataclass

from drivers import Driver
from measures import REPEATS, SMALLEST_SHAPE, Bench, Figure

FRAMES = 16


@dataclass
class Kernel:
    workload: str
    what: str
    timed_size: int
    counted_size: int
    # At the counted size, on the smallest shape.
    most_instructions: int
    # Against llvmpipe.
    least_speed: float | None = 0.5


KERNELS = (
    Kernel('elements', 'Element-wise kernel', 2048, 256, 425000),
    Kernel('matrix', 'Tiled matrix product', 256, 64, 460000),
    Kernel('blur', '3x3 blur through images', 1024, 128, 1350000),
    Kernel('histogram', 'Histogram', 1024, 512, 2600000, None),
)


def counts(bench: Bench) -> Iterator[Figure]:
    for kernel in KERNELS:
        size = kernel.counted_size
        one, four = (bench.frame_counts(bench.ours.setting(MYGPU_SIM=shape), kernel.workload, size)
                     for shape in (SMALLEST_SHAPE, 'cores=4,warps=4,threads=4'))
        yield Figure(f'{kernel.what}, {size}x{size}, on 1x4x4', one['warp_insns'], 'instructions',
                     at_most=kernel.most_instructions)
        yield Figure('The same on 4x4x4: the busiest core, against one core',
                     four['busiest_insns'] / one['warp_insns'], 'x', at_most=0.3)


def rates(bench: Bench, llvmpipe: Driver) -> Iterator[Figure]:
    for kernel in KERNELS:
        size = kernel.timed_size
        runs = [[bench.run(driver, kernel.workload, size, FRAMES)
                 for driver in (bench.ours, llvmpipe)] for _ in range(REPEATS)]
        ours, llvm, our_cpu, llvm_cpu = (
            1e3 * min(statistics.median(map(float, run.values(label)[1:])) for run in same)
            for label in ('frame', 'cpu') for same in zip(*runs))
        yield Figure(f'{kernel.what}, {size}x{size}, against llvmpipe', llvm / ours, 'x',
                     f'{ours:.1f} ms against {llvm:.1f}; {llvm_cpu / our_cpu:.2f}x by CPU time',
                     at_least=kernel.least_speed, plot_label=f'{kernel.workload} / llvmpipe')
