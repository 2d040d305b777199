# SPDX-License-Identifier: MIT
"""Runs the must-pass lists of Khronos's VK-GL-CTS, and compares the results with expected.txt.

The same command resumes a run that was stopped, if the driver and its settings are the same.
"""

import argparse
import asyncio
import codecs
import fcntl
import fnmatch
import hashlib
import os
import shlex
import shutil
import signal
import sys
import time
from collections import Counter
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from glcts import BAD, GOOD, LISTS, Suite, Trouble, find_glcts

HERE = Path(__file__).resolve().parent
BUILD = HERE.parents[1] / 'build'
BATCH_SIZE = 250

# A list's name, and a case's.
Key = tuple[str, str]


def read_expected(path: Path) -> dict[Key, str]:
    data = path.read_bytes()
    wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    results = {result.lower(): result for result in BAD}
    expected: dict[Key, str] = {}
    has_cause = False

    for number, line in enumerate(data.decode('utf-16' if wide else 'utf-8-sig', 'replace')
                                  .splitlines(), 1):
        match line.partition('#')[0].split():
            case []:
                has_cause = '#' in line
            case [result, name, case] if result.lower() in results and name.lower() in LISTS:
                if not has_cause:
                    raise Trouble(f'{path}, line {number}: the paragraph gives no cause')
                expected[name.lower(), case] = results[result.lower()]
            case _:
                raise Trouble(f'{path}, line {number}: write RESULT LIST CASE, with a list of '
                              f'--help, and one of {", ".join(BAD)}')
    return expected


def describe_run(suite: Suite) -> str:
    """All that decides a result, so that a run never takes over another's."""
    lines = [*suite.settings(), shlex.join([*suite.launcher, str(suite.glcts)]),
             f'glcts was built at {suite.glcts.stat().st_mtime}']
    lines += [f'{library.name} {hashlib.sha256(library.read_bytes()).hexdigest()}'
              for library in sorted(BUILD.glob('stage/lib/lib[gm]*.so'))]
    return '\n'.join(lines) + '\n'


class Journal:
    """A run's results, each on disk as soon as it is known."""

    def __init__(self, top: Path, description: str, fresh: bool) -> None:
        self.directory = top / hashlib.sha256(os.fsencode(description)).hexdigest()[:12]
        self.failures = self.directory / 'failures'
        self.directory.mkdir(parents=True, exist_ok=True)
        self.file = (self.directory / 'results.txt').open('ab+', buffering=0)
        try:
            fcntl.flock(self.file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise Trouble(f'another run is using {self.directory}') from None
        (self.directory / 'settings.txt').write_bytes(os.fsencode(description))

        if fresh:
            shutil.rmtree(self.failures, ignore_errors=True)
        self.file.seek(0)
        text = b'' if fresh else self.file.read()
        # A crash of the machine may have cut the last line short.
        text = text[:text.rfind(b'\n') + 1]
        self.file.truncate(len(text))
        rows = (line.split() for line in text.decode(errors='replace').splitlines())
        self.results = {(row[1], row[2]): row[0] for row in rows
                        if len(row) == 3 and row[0] in GOOD + BAD}

    def add(self, key: Key, result: str, details: str) -> None:
        if result in BAD:
            self.failures.mkdir(exist_ok=True)
            (self.failures / f'{key[0]}-{key[1]}'.replace('/', '_')[:250]).write_text(details)
        self.file.write(f'{result} {key[0]} {key[1]}\n'.encode())
        self.results[key] = result


class Run:
    def __init__(self, suite: Suite, journal: Journal, chosen: dict[str, list[str]],
                 expected: dict[Key, str]) -> None:
        self.suite, self.journal, self.chosen, self.expected = suite, journal, chosen, expected
        self.keys = [(name, case) for name, cases in chosen.items() for case in cases]
        self.left = self.left_at_start = sum(key not in journal.results for key in self.keys)
        self.started = self.shown = time.monotonic()

    def is_surprise(self, key: Key) -> bool:
        result = self.journal.results[key]
        return result != self.expected[key] if key in self.expected else result in BAD

    def describe_surprise(self, key: Key) -> str:
        return (f'unexpected: {self.journal.results[key]} {key[0]} {key[1]} '
                f'(expected {self.expected.get(key, "Pass")})')

    def report(self, name: str, case: str, result: str, output: str) -> None:
        details = f'{self.suite.command_for_one(name, case)}\n\n{output}\n' if result in BAD else ''
        self.journal.add((name, case), result, details)
        self.left -= 1
        if self.is_surprise((name, case)):
            say(self.describe_surprise((name, case)))

        now = time.monotonic()
        if now - self.shown >= 10:
            self.shown = now
            minutes = (now - self.started) / (self.left_at_start - self.left) * self.left / 60
            say(f'{len(self.keys) - self.left:,} of {len(self.keys):,} cases, in {name}; '
                f'about {minutes:.0f} min to go')

    def batches(self, jobs: int) -> Iterator[tuple[str, list[str]]]:
        for name, cases in self.chosen.items():
            left = [case for case in cases if (name, case) not in self.journal.results]
            size = min(BATCH_SIZE, len(left) // jobs + 1)
            for start in range(0, len(left), size):
                yield name, left[start:start + size]

    async def finish(self, jobs: int) -> None:
        batches = self.batches(jobs)

        async def work() -> None:
            for name, cases in batches:
                await self.suite.run(name, cases, partial(self.report, name))

        workers = asyncio.gather(*(work() for _ in range(min(jobs, self.left))))
        for stop in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            asyncio.get_running_loop().add_signal_handler(stop, workers.cancel)
        try:
            await workers
        except asyncio.CancelledError:
            raise Trouble(f'stopped with {self.left:,} cases to go; the same command resumes')

    def print_results(self) -> bool:
        """Returns whether all were as expected."""
        print('| List | Cases | Pass | Warn | Not supported | Fail | Crash | Hang |')
        print('|---|' + '---:|' * 7)
        for name, cases in self.chosen.items():
            counts = Counter(self.journal.results[name, case] for case in cases)
            good, bad = (sum(counts[result] for result in kind) for kind in (GOOD, BAD))
            row = [len(cases), counts['Pass'], good - counts['Pass'] - counts['NotSupported'],
                   counts['NotSupported'], bad - counts['Crash'] - counts['Timeout'],
                   counts['Crash'], counts['Timeout']]
            print(f'| `{name}` |', *(f'{count:,} |' for count in row))

        surprises = list(filter(self.is_surprise, self.keys))
        for key in surprises:
            print(self.describe_surprise(key))
        known = sum(self.expected.get(key) == self.journal.results[key] for key in self.keys)
        print(f'{known} known failures. The results are in {self.journal.directory}')
        print(f'{len(self.keys) - known - len(surprises)} passed, {len(surprises)} failed')
        return not surprises


def say(text: str) -> None:
    print(f'cts: {text}', file=sys.stderr, flush=True)


def count(text: str) -> int:
    if not text.strip().isdecimal() or not 1 <= int(text) <= 10**6:
        raise argparse.ArgumentTypeError('give a whole number, from 1 to a million')
    return int(text)


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog='scripts/cts', description=__doc__)
    add = parser.add_argument
    add('directory', type=Path, metavar='DIRECTORY', help='the build directory of VK-GL-CTS')
    add('lists', nargs='*', default=[], metavar='LIST',
        help=f'{", ".join(LISTS)}; all of them by default')
    add('-j', '--jobs', type=count, default=len(os.sched_getaffinity(0)), metavar='N',
        help='processes at a time; one for each CPU by default')
    add('--only', action='append', metavar='PATTERN',
        help="run only the cases that match, such as '*.texture.*'; may be repeated")
    add('--thin', type=count, default=1, metavar='N', help='run only every Nth of the cases chosen')
    add('--fresh', action='store_true', help='forget the earlier results of this run')
    add('--timeout', type=count, default=600, metavar='SECONDS',
        help='when a case counts as hung; %(default)s by default')
    add('--launcher', type=shlex.split, default=[str(BUILD / 'stage/bin/mygpu-run')],
        metavar='COMMAND', help="what starts glcts, in place of mygpu-run; 'env' is the system's")
    add('--expected', type=Path, default=HERE / 'expected.txt', metavar='FILE',
        help='the cases that do not pass; tests/cts/expected.txt by default')
    add('--results', type=Path, default=BUILD / 'cts', metavar='DIRECTORY',
        help='where runs are kept; build/cts by default')

    args = parser.parse_intermixed_args()
    args.lists = [name.lower().removesuffix('.txt') for name in args.lists] or list(LISTS)
    for name in set(args.lists) - set(LISTS):
        parser.error(f'no list is named "{name}"')
    return args


def choose(suite: Suite, args: argparse.Namespace,
           expected: dict[Key, str]) -> dict[str, list[str]]:
    chosen = {}
    for name in args.lists:
        cases = suite.cases(name)
        for case in {key[1] for key in expected if key[0] == name}.difference(cases):
            raise Trouble(f'{args.expected}: {name} has no case named "{case}"')
        matching = {case for pattern in args.only or ['*']
                    for case in fnmatch.filter(cases, pattern)}
        if matching:
            chosen[name] = [case for case in cases if case in matching][::args.thin]
    if not chosen:
        raise Trouble('no case matches')
    return chosen


def main() -> int:
    args = parse_arguments()
    environment = {'MYGPU_SIM': 'strict', 'MESA_SHADER_CACHE_DISABLE': 'true',
                   'EGL_PLATFORM': 'surfaceless', **os.environ}
    try:
        suite = Suite(find_glcts(args.directory), args.launcher, environment, args.timeout)
        expected = read_expected(args.expected)
        chosen = choose(suite, args, expected)
        run = Run(suite, Journal(args.results, describe_run(suite), args.fresh), chosen, expected)
        say(f'{run.left:,} of {len(run.keys):,} cases to run')
        asyncio.run(run.finish(args.jobs))
    except (Trouble, OSError) as error:
        say(str(error))
        return 2
    return 0 if run.print_results() else 1


if __name__ == '__main__':
    sys.exit(main())
