# SPDX-License-Identifier: MIT
"""Runs the probes and frames on a Vortex backend, and compares them with the model's.

With no backend, it compares the model with the hashes that were recorded on the RTL.
"""

import argparse
import fnmatch
import hashlib
import os
import re
import struct
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

RECORDS = Path(__file__).resolve().parent / 'rtl'

# A frame with fewer colours than this has failed to draw, even if both devices agree.
MIN_COLOURS = 8

Results = dict[str, bytes]


class Device(NamedTuple):
    """A build of Vortex. Its name, such as june-1x4x4-tex, is that of its record."""
    revision: str
    shape: str
    has_tex: bool

    @staticmethod
    def named(name: str) -> 'Device':
        revision, shape, *tex = name.split('-')
        return Device(revision, shape, bool(tex))

    def __str__(self) -> str:
        return f'{self.revision}-{self.shape}' + '-tex' * self.has_tex

    def model_settings(self) -> str:
        return ('cores={},warps={},threads={}'.format(*self.shape.split('x')) +
                f',revision={self.revision}' + ',notex' * (not self.has_tex))


class Suite:
    def __init__(self, build: Path, pattern: str) -> None:
        self.launcher = build / 'stage/bin/mygpu-run'
        self.info = build / 'stage/bin/mygpu-info'
        self.probes = build / 'tests/hardware/probes'
        self.frames = build / 'tests/hardware/frames'
        self.pattern = pattern

    def wants(self, kind: str) -> bool:
        """Whether the pattern could match a name that starts with the kind."""
        literal = re.split(r'[*?[]', self.pattern)[0]
        return kind.startswith(literal) or literal.startswith(kind)

    def identify(self, backend: str) -> Device:
        result = subprocess.run([self.info], stdout=subprocess.PIPE, text=True,
                                env={**os.environ, 'MYGPU_DEVICE': backend})
        if result.returncode:
            sys.exit(f'{backend} did not open as a Vortex backend')
        print(re.sub(r'(?m)^(?=.)', '# ', result.stdout), end='', flush=True)

        info = dict(re.findall(r'(?m)^(\w+): +(.*)', result.stdout))
        revision = info['revision'].split(',')[0].lower()
        if revision == 'unknown':
            sys.exit('the revision is unknown; name the nearest in MYGPU_REVISION')
        return Device(revision, 'x'.join(re.findall(r'\d+', info['shape'])),
                      'no TEX is built in' not in info['textures'])

    def run(self, backend: str, device: Device) -> Results:
        """What did not finish is missing from the results."""
        model = device.model_settings()
        with tempfile.TemporaryDirectory() as directory:
            # The probes look into errata, on which strict mode would stop.
            if self.wants('probe-'):
                subprocess.run([self.probes, backend, directory, str(device)],
                               stdout=subprocess.DEVNULL, env={**os.environ, 'MYGPU_SIM': model})
            if self.wants('frame-'):
                subprocess.run([self.launcher, self.frames, directory, self.pattern],
                               stdout=subprocess.DEVNULL,
                               env={**os.environ, 'MYGPU_DEVICE': backend,
                                    'MYGPU_SIM': f'{model},strict'})
            return {path.name: path.read_bytes() for path in sorted(Path(directory).iterdir())
                    if fnmatch.fnmatchcase(path.name, self.pattern)}


def words(data: bytes) -> tuple[int, ...]:
    return struct.unpack(f'<{len(data) // 4}I', data)


def digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:32]


def read_record(path: Path) -> dict[str, str]:
    lines = path.read_text().splitlines() if path.exists() else []
    return {name: value for value, name in map(str.split, lines)}


def update_record(device: Device, pattern: str, results: Results) -> None:
    path = RECORDS / f'{device}.txt'
    record = {name: value for name, value in read_record(path).items()
              if not fnmatch.fnmatchcase(name, pattern)}
    record.update({name: digest(data) for name, data in results.items()})
    path.write_text(''.join(f'{value} {name}\n' for name, value in sorted(record.items())))


def difference(name: str, found: bytes | None, modelled: bytes | None) -> str | None:
    if found is None or modelled is None:
        return f'did not finish on the {"backend" if found is None else "model"}'
    pairs = [(index, a, b) for index, (a, b) in enumerate(zip(words(found), words(modelled)))
             if a != b]
    if pairs:
        index, a, b = pairs[0]
        return (f'{len(pairs)} of {len(found) // 4} words differ; '
                f'word {index} is {a:08x}, and {b:08x} on the model')
    if name.startswith('frame-') and len(set(words(found))) < MIN_COLOURS:
        return 'is all but blank'
    return None


def compare_backend(suite: Suite, backend: str, model: str, record: bool) -> dict[str, str | None]:
    device = suite.identify(backend)
    modelled = suite.run(model, device)
    found = suite.run(backend, device)
    problems = {name: difference(name, found.get(name), modelled.get(name))
                for name in sorted(found.keys() | modelled.keys())}
    if record and found.keys() >= modelled.keys():
        update_record(device, suite.pattern, found)
    return problems


def compare_records(suite: Suite, model: str) -> dict[str, str | None]:
    problems: dict[str, str | None] = {}
    for path in sorted(RECORDS.glob('*.txt')):
        record = read_record(path)
        device = Device.named(path.stem)
        modelled = suite.run(model, device)
        if device.revision == 'october':
            # Its RTL was put together from parts, and cannot draw all that the model does.
            modelled = {name: data for name, data in modelled.items() if name in record}
        for name in sorted({*fnmatch.filter(record, suite.pattern), *modelled}):
            if name not in modelled:
                problem = 'did not finish'
            elif name not in record:
                problem = 'was never recorded on the RTL'
            else:
                problem = '' if record[name] == digest(modelled[name]) else 'differs from the RTL'
            problems[f'{path.stem} {name}'] = problem or None
    return problems


def main() -> int:
    parser = argparse.ArgumentParser(prog='scripts/hardware-suite', description=__doc__)
    parser.add_argument('--build', type=Path, required=True, help=argparse.SUPPRESS)
    parser.add_argument('--model', help=argparse.SUPPRESS)
    parser.add_argument('--only', default='*', metavar='PATTERN',
                        help="names to run, such as 'frame-wrap-*' or 'probe-*'")
    parser.add_argument('--record', action='store_true',
                        help="keep the backend's hashes for CI; only for the RTL")
    parser.add_argument('backend', nargs='?', help='the path of a library like libvortex-xrt.so')
    args = parser.parse_args()

    suite = Suite(args.build, args.only)
    model = os.path.abspath(args.model or args.build / 'stage/lib/libmygpu_sim.so')
    if args.backend:
        problems = compare_backend(suite, os.path.abspath(args.backend), model, args.record)
    elif args.record:
        parser.error('--record needs a backend')
    else:
        problems = compare_records(suite, model)
    if not problems:
        sys.exit(f'nothing ran whose name matches {args.only}')

    for number, (name, problem) in enumerate(problems.items(), 1):
        print(f'not ok {number} - {name} {problem}' if problem else f'ok {number} - {name}')
    failed = sum(map(bool, problems.values()))
    print(f'1..{len(problems)}\n# {len(problems) - failed} the same, {failed} not')
    return 1 if failed else 0


if __name__ == '__main__':
    sys.exit(main())
