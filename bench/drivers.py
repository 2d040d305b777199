# SPDX-License-Identifier: MIT
"""Runs a program on mygpu or on a peer, and collects what it measured."""

import os
import re
import subprocess
import tempfile
from dataclasses import dataclass, field, replace
from pathlib import Path


class BenchError(Exception):
    pass


@dataclass
class Run:
    output: str
    counters: dict[str, int]
    resident_mib: float

    def values(self, label: str) -> list[str]:
        """What follows the label, on each line that has it. A backend may print lines too."""
        return re.findall(f'^{label} (.*)', self.output, re.MULTILINE)

    def frame_seconds(self) -> list[float]:
        return [float(value) for value in self.values('frame')]


@dataclass(frozen=True)
class Driver:
    name: str
    # What GL_RENDERER starts with, which proves that the right driver ran.
    renderer: str
    launcher: list[str]
    environment: dict[str, str] = field(default_factory=dict)

    def setting(self, **variables: str) -> 'Driver':
        return replace(self, environment={**self.environment, **variables})

    def check_renderer(self, renderer: str) -> None:
        if not renderer.startswith(self.renderer):
            raise BenchError(f'wanted {self.name}, but {renderer} ran')

    def run(self, *command: str) -> Run:
        environment = {name: value for name, value in os.environ.items()
                       if not name.startswith('MYGPU_')}
        environment.update({'MESA_SHADER_CACHE_DISABLE': 'true', **self.environment})

        with tempfile.TemporaryFile('w+') as out, tempfile.TemporaryFile('w+') as err:
            process = subprocess.Popen([*self.launcher, *command], env=environment,
                                       stdout=out, stderr=err)
            _, status, usage = os.wait4(process.pid, 0)
            process.returncode = os.waitstatus_to_exitcode(status)
            out.seek(0)
            err.seek(0)
            output, errors = out.read(), err.read()

        if process.returncode:
            raise BenchError(f'{" ".join(command)} failed on {self.name}:\n{errors}')

        stats = ' '.join(re.findall(r'^mygpu.*', errors, re.MULTILINE))
        counters = {key: int(value) for key, value in re.findall(r'(\w+)=(\d+)', stats)}
        return Run(output, counters, usage.ru_maxrss / 1024)


def system() -> Driver:
    """Whatever the system has, without a GPU."""
    return Driver('the system', 'llvmpipe', [], {'LIBGL_ALWAYS_SOFTWARE': '1'})


def mygpu(build: Path) -> Driver:
    return Driver('mygpu', 'Vortex', [str(build / 'stage/bin/mygpu-run')],
                  {'MYGPU_DEBUG': 'stats'})


def egl_vendor(prefix: Path) -> dict[str, str]:
    return {'__EGL_VENDOR_LIBRARY_FILENAMES': str(prefix / 'share/glvnd/egl_vendor.d/50_mesa.json')}


def software(peers: Path, name: str) -> Driver:
    prefix = peers / 'software/usr'
    loader = next(prefix.glob('lib/*/ld-linux*'))
    return Driver(name, name, [str(loader), '--library-path', str(loader.parent)],
                  {'LIBGL_ALWAYS_SOFTWARE': '1', 'GALLIUM_DRIVER': name, **egl_vendor(prefix)})


def freedreno(peers: Path) -> Driver:
    prefix = peers / 'freedreno'
    return Driver('freedreno', 'FD', [],
                  {'LD_LIBRARY_PATH': str(prefix / 'lib'), 'FD_GPU_ID': '630',
                   'LD_PRELOAD': 'libfreedreno_noop_drm_shim.so',
                   'MESA_LOADER_DRIVER_OVERRIDE': 'msm', **egl_vendor(prefix)})
