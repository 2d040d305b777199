# SPDX-License-Identifier: MIT
"""Whole programs on other builds of Vortex, and recorded, decoded and replayed.

usage: programs.py MYGPU_RUN QUAD OTHER_BACKEND [CLASS]
"""

import fcntl
import os
import re
import struct
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

MYGPU_RUN, QUAD, OTHER_BACKEND = (os.path.abspath(name) for name in sys.argv[1:4])
TOOLS = Path(MYGPU_RUN).parent
SIZE = 16
KEPT = Path(__file__).resolve().parent / 'recordings'
HEADER_SIZE = 40
JOB, RESULT = 3, 4
Result = subprocess.CompletedProcess[bytes]


def run(*command: str | Path, **settings: str) -> Result:
    return subprocess.run(command, env={**os.environ, **settings}, capture_output=True)


def quad(**settings: str) -> Result:
    return run(MYGPU_RUN, QUAD, str(SIZE), **settings)


def other_build(register: int = 0, bits: int = 0) -> dict[str, str]:
    return {'MYGPU_DEVICE': OTHER_BACKEND, 'TEST_REGISTER': f'{register} {bits}',
            'LD_LIBRARY_PATH': str(TOOLS.parent / 'lib')}


class OtherBuilds(unittest.TestCase):
    def test_same_pixels_through_the_backends_own_memory(self) -> None:
        result = quad(**other_build())
        self.assertEqual((result.returncode, result.stderr), (0, b''))
        self.assertEqual(result.stdout, quad().stdout)

    def test_loads_stand_in_for_a_missing_or_later_tex(self) -> None:
        expected = quad(MYGPU_DEBUG='notex').stdout
        for register, bits in ((0x24, 1 << 6), (0x08, 1 << 25), (0x1c, 1 << 10)):
            result = quad(**other_build(register, bits))
            self.assertEqual((result.returncode, result.stdout), (0, expected))
            self.assertEqual(result.stderr.count(b'sampling with loads'), 1, result.stderr)

    def test_unusable_builds_are_refused(self) -> None:
        for register, bits, reason in ((0x20, 3 << 30, b'64-bit'), (0x20, 1 << 5, b'no FPU'),
                                       (0x24, 1 << 5, b'Zicond'), (0x04, 1, b'stuck'),
                                       (0x08, 1, b'no Vortex 3.0')):
            result = quad(**other_build(register, bits))
            self.assertEqual((result.returncode, result.stderr.count(reason)), (1, 1), reason)

    def test_ring_that_stands_still_times_out(self) -> None:
        result = quad(**other_build(0x128, 1 << 20), TEST_AFTER_JOBS='6', MYGPU_TIMEOUT='1')
        self.assertIn(b'has run for 1 s; the device is lost', result.stderr)

    def test_bad_timeout(self) -> None:
        for text in ('0', '-1', 'soon', '1.5', '9' * 30):
            result = quad(MYGPU_TIMEOUT=text)
            self.assertEqual((result.returncode, result.stderr.count(b'MYGPU_TIMEOUT')), (1, 1))


class Routes(unittest.TestCase):
    def test_nothing_is_preloaded(self) -> None:
        self.assertNotIn(b'libmygpu', run(MYGPU_RUN, 'cat', '/proc/self/maps').stdout)

    def test_shim_loads_no_backend_for_a_program_without_opengl(self) -> None:
        maps = run(MYGPU_RUN, '--shim', 'cat', '/proc/self/maps').stdout
        self.assertIn(b'libmygpu_drm_shim', maps)
        self.assertNotIn(b'libmygpu_sim', maps)

    def test_shim_and_loader_override_draw_the_same_pixels(self) -> None:
        result = run(MYGPU_RUN, '--shim', 'env', '-u', 'GALLIUM_DRIVER', QUAD, str(SIZE))
        self.assertEqual((result.returncode, result.stderr), (0, b''))
        self.assertEqual(result.stdout, quad().stdout)

    def test_spaces_and_letter_case_in_the_devices_name(self) -> None:
        drawn = quad().stdout
        for name, pixels in ((' Sim\t', drawn), ('  ', drawn), ('NULL ', bytes(len(drawn))),
                             (f' {OTHER_BACKEND}\r\n', drawn)):
            result = quad(MYGPU_DEVICE=name, MYGPU_TIMEOUT=' 60 ')
            self.assertEqual((result.returncode, result.stdout), (0, pixels), name)

    def test_path_that_really_ends_in_a_space(self) -> None:
        with tempfile.TemporaryDirectory() as directory:
            path = Path(directory, 'My Backend.so ')
            path.symlink_to(OTHER_BACKEND)
            self.assertEqual(quad(MYGPU_DEVICE=str(path)).returncode, 0)


def xxh32(data: bytes, seed: int) -> int:
    """For a multiple of 4 bytes, and at least 16."""
    p1, p2, p3, p4, mask = 2654435761, 2246822519, 3266489917, 668265263, 0xffffffff

    def rotate(value: int, count: int) -> int:
        return (value << count | (value & mask) >> 32 - count) & mask

    words = struct.unpack(f'<{len(data) // 4}I', data)
    striped = len(words) // 4 * 4
    lanes = [seed + p1 + p2, seed + p2, seed, seed - p1]
    for i, word in enumerate(words[:striped]):
        lanes[i % 4] = rotate(lanes[i % 4] + word * p2, 13) * p1
    value = sum(map(rotate, lanes, (1, 7, 12, 18))) + len(data)
    for word in words[striped:]:
        value = rotate(value + word * p3, 17) * p4
    for shift, factor in ((15, p2), (13, p3), (16, 1)):
        value &= mask
        value = (value ^ value >> shift) * factor
    return value


class Recordings(unittest.TestCase):
    def setUp(self) -> None:
        self.directory = Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.path = self.directory / 'a frame'
        result = quad(MYGPU_RECORD=str(self.path), MYGPU_SIM='cores=2,warps=2,threads=8')
        self.assertEqual((result.returncode, result.stderr), (0, b''))
        self.pixels = result.stdout
        self.data = self.path.read_bytes()

    def forge(self, kind: int, offset: int, word: int) -> bytes:
        """Inverts bits of a word in the last record of a kind, and mends its checksum."""
        at, found = HEADER_SIZE, (0, 0)
        while at < len(self.data):
            record_kind, size = struct.unpack_from('<IQ', self.data, at)
            if record_kind == kind and size >= offset + 16:
                found = (at + 12, at + 12 + size)
            at += 16 + size

        start, end = found
        data = bytearray(self.data)
        struct.pack_into('<I', data, start + offset,
                         struct.unpack_from('<I', data, start + offset)[0] ^ word)
        struct.pack_into('<I', data, end, xxh32(bytes(data[start:end]), kind))
        return bytes(data)

    def assert_refused(self, data: bytes, reason: bytes) -> None:
        self.path.write_bytes(data)
        for tool in ('mygpu-decode', 'mygpu-replay'):
            result = run(TOOLS / tool, self.path)
            self.assertEqual((result.returncode, result.stdout), (2, b''))
            self.assertRegex(result.stderr, rb'\A.*a frame .*' + reason + rb'.*\n\Z')

    def test_replay_draws_the_same_pixels(self) -> None:
        for index, settings in enumerate([{'MYGPU_DEVICE': 'sim'}, other_build()]):
            saved = self.directory / str(index)
            result = run(TOOLS / 'mygpu-replay', '--save', saved, self.path, **settings)
            self.assertEqual(result.returncode, 0, result.stderr)
            self.assertRegex(result.stdout, rb'^[1-9]\d* jobs, [1-9]\d* downloads, 0 differences')
            self.assertTrue(any(self.pixels in file.read_bytes() for file in saved.iterdir()))

    def test_kept_files_of_each_format(self) -> None:
        """Each is of "quad 8" on 1x4x4. Release 69d8b64 made the first."""
        for version, revision, jobs in ((1, 'June', 2), (2, 'October', 5)):
            path = KEPT / f'format-{version}.rec'
            self.assertEqual(
                run(TOOLS / 'mygpu-decode', path).stdout.decode().partition('\n')[0],
                f'format version {version}; cores=1,warps=4,threads=4; {revision} revision')

            result = run(TOOLS / 'mygpu-replay', path, MYGPU_SIM='strict')
            self.assertEqual((result.returncode, result.stdout.decode(), result.stderr),
                             (0, f'{jobs} jobs, {jobs} downloads, 0 differences\n', b''))

    def test_replay_reports_a_difference(self) -> None:
        self.path.write_bytes(self.forge(RESULT, 8, 0x0100))
        result = run(TOOLS / 'mygpu-replay', self.path)
        self.assertEqual(result.returncode, 1)
        self.assertRegex(result.stdout, rb'1 of \d+ bytes differ; the first, at 0x[0-9a-f]+9,')

    def test_replay_refuses_another_device(self) -> None:
        for settings, advice in (({'MYGPU_SIM': 'threads=4'}, b'cores=2,warps=2,threads=4'),
                                 ({'MYGPU_SIM': 'revision=october'}, b"uses June's TEX"),
                                 ({'MYGPU_DEVICE': 'null'}, b'runs nothing'),
                                 (other_build(0x24, 1 << 6), b'notex')):
            result = run(TOOLS / 'mygpu-replay', self.path, **settings)
            self.assertEqual(result.returncode, 2)
            self.assertIn(advice, result.stderr)

    def test_decode_names_registers_and_disassembles(self) -> None:
        result = run(TOOLS / 'mygpu-decode', self.path)
        self.assertEqual((result.returncode, result.stderr), (0, b''))
        text = result.stdout.decode()
        for pattern in ('^format version 2; cores=2,warps=2,threads=8; June revision$',
                        r'UPLOAD +\d+ bytes to',
                        r'DCR_WRITE TEX_FILTER = 0x1 \(bilinear\)', r'LAUNCH +\d+ blocks',
                        r'^ +[0-9a-f]{8}: +[0-9a-f]{8} +tex', 'DOWNLOAD', 'destroy buffer'):
            self.assertRegex(text, re.compile(pattern, re.MULTILINE))

        # Each program is there once, and whole.
        self.assertEqual(len(re.findall(r':  0000000b  tmc', text)),
                         len(set(re.findall(r'code (0x\w+)', text))))

    def test_bad_files(self) -> None:
        data = self.data
        self.assert_refused(b'', b'is empty')
        self.assert_refused(b'\x89PNG\r\n\x1a\n' + bytes(100), b'is not a recording')
        self.assert_refused(data[:8] + b'\3' + data[9:], b'format version 3')
        for length in (5, HEADER_SIZE - 1, HEADER_SIZE, len(data) // 2, len(data) - 1):
            self.assert_refused(data[:length], b'is truncated')
        for at in (12, 32, 36, HEADER_SIZE + 7, len(data) // 2, len(data) - 1):
            self.assert_refused(data[:at] + bytes([data[at] ^ 0x41]) + data[at + 1:], b'is damaged')

    def test_forged_jobs_are_checked(self) -> None:
        self.assert_refused(self.forge(JOB, 0, 0x100), b'unknown buffer')
        self.assert_refused(self.forge(JOB, 4, 1 << 31), b'ends too soon')
        self.assert_refused(self.forge(JOB, 12, 0x100), b'unknown command')

    def test_file_that_cannot_be_written(self) -> None:
        result = quad(MYGPU_RECORD=str(self.directory / 'no/such/place'))
        self.assertEqual((result.returncode, result.stderr.count(b'no/such/place')), (1, 1))

    def test_file_in_use_is_left_alone(self) -> None:
        with self.path.open() as file:
            fcntl.flock(file, fcntl.LOCK_EX)
            self.assertIn(b'another process', quad(MYGPU_RECORD=str(self.path)).stderr)
        self.assertEqual(self.path.read_bytes(), self.data)


if __name__ == '__main__':
    unittest.main(argv=[sys.argv[0], *sys.argv[4:]])
