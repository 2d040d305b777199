# SPDX-License-Identifier: MIT
"""Runs piglit's tests on the driver, and compares the results with expected.txt."""

import argparse
import bz2
import json
import os
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

HERE = Path(__file__).resolve().parent
BUILD = HERE.parents[1] / 'build'
TIMEOUT_SECONDS = 600


@dataclass(frozen=True)
class TestList:
    area: str
    sample_stride: int
    platform: str = 'surfaceless_egl'


LISTS = {
    'first': TestList('OpenGL 2.1 textures', 1),
    'texture': TestList('Textures, samplers, mipmaps, copies', 8),
    'api': TestList('The rest of the API', 8),
    'glsl': TestList('Shader execution', 16),
    'gl4': TestList('OpenGL 4 and OpenGL ES 3.1 and 3.2', 12),
    'window': TestList('Tests that need a window', 4, 'glx'),
}


def read_names(name: str) -> list[str]:
    return (HERE / f'{name}.txt').read_text().splitlines()


def select(name: str, sample: bool) -> list[str]:
    """A sample is every Nth of a list's quick tests."""
    stride = LISTS[name].sample_stride
    if not sample or stride == 1:
        return read_names(name)
    slow = set(read_names('slow'))
    return [test for test in read_names(name) if test not in slow][::stride]


def parse_expected(text: str, known: set[str]) -> dict[str, str]:
    expected = {}
    has_cause = False
    for number, line in enumerate(text.splitlines(), 1):
        if not line or line.startswith('#'):
            has_cause = bool(line)
            continue
        result, _, test = line.partition(' ')
        if test not in known:
            raise ValueError(f'line {number}: no list has a test named "{test}"')
        if not has_cause:
            raise ValueError(f'line {number}: the paragraph gives no cause')
        expected[test] = result
    return expected


def run_piglit(platform: str, tests: list[str]) -> dict[str, str]:
    output = BUILD / 'piglit' / platform
    output.parent.mkdir(exist_ok=True)
    list_file = output.with_suffix('.txt')
    list_file.write_text(''.join(f'{test}\n' for test in tests))

    command = [str(BUILD / 'stage/bin/mygpu-run'), 'piglit', 'run', 'quick', '--overwrite',
               '--platform', platform, '--test-list', str(list_file),
               '--timeout', str(TIMEOUT_SECONDS),
               '--log-level', 'quiet' if sys.stdout.isatty() else 'dummy', str(output)]
    if platform == 'glx':
        command = ['xvfb-run', '-a', '-s', '-screen 0 1280x1024x24 -noreset', *command]
    else:
        command.append('--all-concurrent')

    print(f'piglit: running {len(tests)} tests on {platform}', flush=True)
    environment = {'MYGPU_SIM': 'strict', **os.environ, 'PIGLIT_NO_FAST_SKIP': '1',
                   'PYTHONWARNINGS': 'ignore', 'MESA_SHADER_CACHE_DISABLE': 'true'}
    if subprocess.run(command, env=environment, cwd=output.parent).returncode:
        sys.exit('piglit did not finish')
    with bz2.open(output / 'results.json.bz2') as file:
        return {name: test['result'] for name, test in json.load(file)['tests'].items()}


def surprises(results: dict[str, str], expected: dict[str, str]) -> list[str]:
    return [f'{result} {test} (expected {expected.get(test, "pass")})'
            for test, result in sorted(results.items()) if result != expected.get(test, 'pass')]


def table(chosen: dict[str, list[str]], results: dict[str, str]) -> str:
    rows = ['| List | Area | Tests | Pass | Rate |', '|---|---|---:|---:|---:|']
    for name, tests in chosen.items():
        passed = sum(results[test] == 'pass' for test in tests)
        rows.append(f'| `{name}` | {LISTS[name].area} | {len(tests):,} | {passed:,} '
                    f'| {passed / len(tests):.2%} |')
    return '\n'.join(rows)


def main() -> int:
    parser = argparse.ArgumentParser(prog='scripts/piglit', description=__doc__)
    parser.add_argument('--sample', action='store_true',
                        help='run all of "first", and a fixed fraction of the other lists')
    parser.add_argument('--thin', type=int, default=1, metavar='N',
                        help='run only every Nth of the tests chosen')
    parser.add_argument('lists', nargs='*', metavar='LIST',
                        help=f'{", ".join(LISTS)}; all of them by default')
    args = parser.parse_args()
    if args.thin < 1:
        parser.error('--thin takes a number from 1 up')
    for name in set(args.lists) - set(LISTS):
        parser.error(f'no list is named "{name}"')

    try:
        expected = parse_expected((HERE / 'expected.txt').read_text(),
                                  {test for name in LISTS for test in read_names(name)})
    except ValueError as error:
        sys.exit(f'tests/piglit/expected.txt: {error}')

    chosen = {name: select(name, args.sample)[::args.thin] for name in args.lists or LISTS}
    results = {}
    for platform in dict.fromkeys(LISTS[name].platform for name in chosen):
        tests = sorted({test for name in chosen if LISTS[name].platform == platform
                        for test in chosen[name]})
        found = run_piglit(platform, tests)
        results.update({test: found.get(test, 'missing') for test in tests})

    unexpected = surprises(results, expected)
    print(table(chosen, results))
    for line in unexpected:
        print(f'unexpected: {line}')
    if unexpected:
        print('For their output: piglit summary html build/piglit/html build/piglit/PLATFORM')
    known = sum(expected.get(test) == result for test, result in results.items())
    print(f'{known} known failures, whose causes are in tests/piglit/expected.txt')
    print(f'{len(results) - known - len(unexpected)} passed, {len(unexpected)} failed')
    return bool(unexpected)


if __name__ == '__main__':
    sys.exit(main())
