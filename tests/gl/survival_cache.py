# SPDX-License-Identifier: MIT
"""A corrupt shader cache is ignored.

usage: survival_cache.py MYGPU_RUN QUAD
"""

import os
import random
import re
import subprocess
import sys
import tempfile
import unittest
from collections.abc import Callable
from pathlib import Path

MYGPU_RUN, QUAD = sys.argv[1:3]


def flip_late_bytes(data: bytes) -> bytes:
    """Leaves the file's headers alone, so that only a checksum can tell."""
    return data[:-40] + bytes(byte ^ 0x55 for byte in data[-40:])


DAMAGE: dict[str, Callable[[bytes], bytes]] = {
    'emptied': lambda data: b'',
    'cut in half': lambda data: data[:len(data) // 2],
    'noise': lambda data: random.Random(1).randbytes(len(data)),
    'flipped near the end': flip_late_bytes,
}


class CorruptCache(unittest.TestCase):
    def draw(self, cache: str) -> tuple[bytes, int]:
        """Returns the pixels, and how many programs were compiled."""
        settings = {'MESA_SHADER_CACHE_DIR': cache, 'MESA_SHADER_CACHE_DISABLE': 'false',
                    'MYGPU_DEBUG': 'stats'}
        result = subprocess.run([MYGPU_RUN, QUAD, '16'], env={**os.environ, **settings},
                                capture_output=True)
        self.assertEqual(result.returncode, 0, result.stderr)
        return result.stdout, int(re.findall(rb'\bcompiles=(\d+)', result.stderr)[-1])

    def test_damage_costs_only_a_compile(self) -> None:
        for name, damage in DAMAGE.items():
            with self.subTest(name), tempfile.TemporaryDirectory() as cache:
                pixels, compiles = self.draw(cache)
                self.assertGreater(compiles, 0)
                self.assertEqual(self.draw(cache), (pixels, 0))

                for path in Path(cache).rglob('*'):
                    if path.is_file():
                        path.write_bytes(damage(path.read_bytes()))
                damaged_pixels, compiles = self.draw(cache)
                self.assertEqual(damaged_pixels, pixels)
                self.assertGreater(compiles, 0)


if __name__ == '__main__':
    unittest.main(argv=sys.argv[:1])
