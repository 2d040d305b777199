# SPDX-License-Identifier: MIT
"""Measures mygpu and its peers in one run, and prints a table of figures and targets."""

import argparse
import itertools
import sys
from collections.abc import Iterator
from pathlib import Path

import drivers
import measures
from measures import Bench, Figure


def counts(bench: Bench, rtl: Path | None) -> Iterator[Figure]:
    return itertools.chain(measures.instruction_counts(bench),
                           measures.rtl_cycles(bench, rtl) if rtl else (), measures.scaling(bench),
                           measures.rebinding_counts(bench), measures.warm_cache(bench),
                           measures.resident_memory(bench))


def timings(bench: Bench, peers: Path) -> Iterator[Figure]:
    softpipe, llvmpipe = (drivers.software(peers, name) for name in ('softpipe', 'llvmpipe'))
    freedreno = drivers.freedreno(peers) if (peers / 'freedreno').is_dir() else None
    drawoverhead = next(Path('/usr/lib').glob('*/piglit/bin/drawoverhead'))
    return itertools.chain(measures.frame_rates(bench, softpipe, llvmpipe),
                           measures.rebinding_rate(bench), measures.first_draw(bench, llvmpipe),
                           measures.draw_overhead(bench, drawoverhead, llvmpipe, freedreno))


def with_unit(value: float, unit: str) -> str:
    if unit == 'x':
        return f'{value:.3g}x'
    return f'{value:,.0f} {unit}'.strip()


def table_row(figure: Figure) -> str:
    target = ''
    if figure.at_least is not None:
        target = f'at least {with_unit(figure.at_least, figure.unit)}'
    elif figure.at_most is not None:
        target = f'at most {with_unit(figure.at_most, figure.unit)}'
    if not figure.meets_target():
        target += ', **missed**'
    measured = with_unit(figure.value, figure.unit)
    return f'| {figure.what} | {measured} | {target} | {figure.detail} |'


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog='scripts/bench', description=__doc__)
    parser.add_argument('--build', type=Path, required=True, help=argparse.SUPPRESS)
    parser.add_argument('--peers', type=Path, help=argparse.SUPPRESS)
    parser.add_argument('--counts', action='store_true',
                        help='only the figures that are not timed; fail if one misses its target')
    parser.add_argument('--freedreno', action='store_true',
                        help='build freedreno first, so that this and later runs report it too')
    parser.add_argument('--rtl', type=Path, metavar='BACKEND',
                        help='also count cycles on this backend: the RTL with 1 core of 4x4')
    parser.add_argument('--plot', type=Path, metavar='FILE', help='also plot the ratios of speeds')
    return parser.parse_args()


def main() -> int:
    arguments = parse_arguments()
    bench = Bench(arguments.build / 'bench/mygpu-bench', drivers.mygpu(arguments.build))
    figures = []

    print('| Work | Measured | Target | Detail |\n|---|---|---|---|')
    try:
        for figure in itertools.chain(counts(bench, arguments.rtl),
                                      () if arguments.counts else timings(bench, arguments.peers)):
            print(table_row(figure), flush=True)
            figures.append(figure)
    except drivers.BenchError as error:
        sys.exit(f'mygpu: {error}')

    if arguments.plot:
        # Matplotlib is installed only for this.
        import plot
        plot.write(figures, arguments.plot)
    return int(arguments.counts and not all(figure.meets_target() for figure in figures))


if __name__ == '__main__':
    sys.exit(main())
