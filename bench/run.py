# SPDX-License-Identifier: MIT
"""Measures mygpu and its peers in one run, and prints a table of figures and targets."""

import argparse
import sys
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

import compute
import drivers
import measures
import programs
from drivers import Driver
from measures import Bench, Figure


@dataclass
class Setup:
    bench: Bench
    build: Path
    peers: Path
    rtl: Path | None

    def peer(self, name: str) -> Driver:
        return drivers.software(self.peers, name)

    def freedreno(self) -> Driver | None:
        return drivers.freedreno(self.peers) if (self.peers / 'freedreno').is_dir() else None


@dataclass
class Group:
    measure: Callable[[Setup], Iterable[Figure]]
    timed: bool = False
    # What scripts/bench must fetch first.
    needs: tuple[str, ...] = ()


GROUPS = {
    'quad': Group(lambda s: measures.instruction_counts(s.bench)),
    'frames': Group(lambda s: measures.scene_counts(s.bench)),
    'compute-counts': Group(lambda s: compute.counts(s.bench)),
    'rtl': Group(lambda s: measures.rtl_cycles(s.bench, s.rtl) if s.rtl else ()),
    'scaling': Group(lambda s: measures.scaling(s.bench)),
    'rebinding': Group(lambda s: measures.rebinding_counts(s.bench)),
    'cache': Group(lambda s: measures.warm_cache(s.bench)),
    'memory': Group(lambda s: measures.resident_memory(s.bench)),
    'rates': Group(lambda s: measures.frame_rates(s.bench, s.peer('softpipe'), s.peer('llvmpipe')),
                   True, ('peers',)),
    'compute': Group(lambda s: compute.rates(s.bench, s.peer('llvmpipe')), True, ('peers',)),
    'rebinding-rate': Group(lambda s: measures.rebinding_rate(s.bench), True),
    'first-draw': Group(lambda s: measures.first_draw(s.bench, s.peer('llvmpipe')),
                        True, ('peers',)),
    'drawoverhead': Group(lambda s: measures.draw_overhead(s.bench, s.peer('llvmpipe'),
                                                           s.freedreno()), True, ('peers',)),
    'glmark2': Group(lambda s: programs.glmark2(s.bench.ours, s.peer('llvmpipe')),
                     True, ('peers', 'programs')),
    'openarena-counts': Group(lambda s: programs.openarena_counts(s.bench.ours, s.build),
                              needs=('programs',)),
    'openarena': Group(lambda s: programs.openarena_rate(s.bench.ours, s.peer('llvmpipe'), s.build),
                       True, ('peers', 'programs')),
}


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
    parser.add_argument('--list-needs', action='store_true', help=argparse.SUPPRESS)
    parser.add_argument('groups', nargs='*', metavar='GROUP',
                        help=f'only these groups of rows: {", ".join(GROUPS)}')
    parser.add_argument('--counts', action='store_true',
                        help='fail if a figure that is not timed misses its target; with no GROUP, '
                        'measure only those that need no other program')
    parser.add_argument('--freedreno', action='store_true',
                        help='build freedreno first, so that this and later runs report it too')
    parser.add_argument('--rtl', type=Path, metavar='BACKEND',
                        help='also count cycles on this backend: the RTL with 1 core of 4x4')
    parser.add_argument('--plot', type=Path, metavar='FILE', help='also plot the ratios of speeds')
    arguments = parser.parse_args()

    for name in arguments.groups:
        if name not in GROUPS:
            parser.error(f'there is no group "{name}"; choose from {", ".join(GROUPS)}')
        if name == 'rtl' and not arguments.rtl:
            parser.error('the group "rtl" needs --rtl BACKEND')
    return arguments


def chosen_groups(arguments: argparse.Namespace) -> list[Group]:
    if arguments.groups:
        return [GROUPS[name] for name in arguments.groups]
    return [group for group in GROUPS.values()
            if not (arguments.counts and (group.timed or group.needs))]


def main() -> int:
    arguments = parse_arguments()
    groups = chosen_groups(arguments)
    if arguments.list_needs:
        print(*sorted({need for group in groups for need in group.needs}))
        return 0

    bench = Bench(arguments.build / 'bench/mygpu-bench', drivers.mygpu(arguments.build))
    setup = Setup(bench, arguments.build, arguments.peers, arguments.rtl)
    figures, missed = [], False

    print('| Work | Measured | Target | Detail |\n|---|---|---|---|')
    try:
        for group in groups:
            for figure in group.measure(setup):
                print(table_row(figure), flush=True)
                figures.append(figure)
                missed |= not group.timed and not figure.holds()
    except drivers.BenchError as error:
        sys.exit(f'mygpu: {error}')

    if arguments.plot:
        # Matplotlib is installed only for this.
        import plot
        plot.write(figures, arguments.plot)
    return int(arguments.counts and missed)


if __name__ == '__main__':
    sys.exit(main())
