# SPDX-License-Identifier: MIT
"""Finds glcts and its lists, and runs cases in it, whatever they do to the process."""

import asyncio
import contextlib
import os
import re
import shlex
import signal
import tempfile
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

GOOD = ('Pass', 'NotSupported', 'QualityWarning', 'CompatibilityWarning', 'Waiver')
BAD = ('Fail', 'ResourceError', 'InternalError', 'DeviceLost', 'Crash', 'Timeout', 'Missing')

CASE_STARTS = re.compile(r"Test case '(.*)'\.\.$")
CASE_ENDS = re.compile(rf'  ({"|".join(GOOD + BAD)}) \(')
DEVICE_LOST = re.compile(r'mygpu: (the model stopped|.*the device (is|was) lost)')
LONGEST_LINE = 1 << 24
LINES_KEPT = 50

# Takes a case, its result, and what it printed.
Report = Callable[[str, str, str], None]


class Trouble(Exception):
    """Something that stops the whole run, and is no case's result."""


@dataclass(frozen=True)
class MustPass:
    """A list, with the first of the surfaces that Khronos runs it on."""
    directory: str
    size: int
    config: str = 'rgba8888d24s8ms0'
    seed: int = 0


LISTS = {
    'gles2-main': MustPass('gles/aosp_mustpass', 256),
    'gles3-main': MustPass('gles/aosp_mustpass', 256),
    'gles3-multisample': MustPass('gles/aosp_mustpass', 256, 'rgba8888d24s8ms4'),
    'gles3-565-no-depth-no-stencil': MustPass('gles/aosp_mustpass', 256, 'rgb565d0s0ms0'),
    'gles2-khr-main': MustPass('gles/khronos_mustpass', 64, seed=1),
    'gles3-khr-main': MustPass('gles/khronos_mustpass', 64, seed=1),
    'gl33-main': MustPass('gl/khronos_mustpass', 64, seed=1),
    'gles31-main': MustPass('gles/aosp_mustpass', 256),
    'gles31-khr-main': MustPass('gles/khronos_mustpass', 64, seed=1),
    'gles32-khr-main': MustPass('gles/khronos_mustpass', 64, seed=1),
    'gles32-khr-glesext': MustPass('gles/khronos_mustpass', 64, seed=1),
    'gl46-main': MustPass('gl/khronos_mustpass', 64, seed=1),
}


def find_glcts(directory: Path) -> Path:
    for path in (directory / 'external/openglcts/modules/glcts', directory / 'glcts'):
        if path.is_file() and os.access(path, os.X_OK):
            return path.absolute()
    raise Trouble(f'{directory} has no glcts; give the build directory of VK-GL-CTS')


@dataclass(frozen=True)
class Suite:
    glcts: Path
    launcher: list[str]
    environment: dict[str, str]
    timeout: float

    def cases(self, name: str) -> list[str]:
        lists = self.glcts.parent / 'gl_cts/data/mustpass' / LISTS[name].directory / 'main'
        return list(dict.fromkeys((lists / f'{name}.txt').read_text().split()))

    def settings(self) -> list[str]:
        return [f'{name}={value}' for name, value in sorted(self.environment.items())
                if name.startswith(('MYGPU_', 'MESA_', 'GALLIUM_', 'LIBGL_', 'EGL_PLATFORM'))]

    def command(self, name: str, *options: str) -> list[str]:
        surface = LISTS[name]
        return [*self.launcher, str(self.glcts), f'--deqp-archive-dir={self.glcts.parent}',
                '--deqp-surface-type=pbuffer', f'--deqp-gl-config-name={surface.config}',
                f'--deqp-surface-width={surface.size}', f'--deqp-surface-height={surface.size}',
                f'--deqp-base-seed={surface.seed}',
                # The check behind this calls a function of OpenGL 4.5.
                '--deqp-terminate-on-device-lost=disable', *options]

    def command_for_one(self, name: str, case: str) -> str:
        return shlex.join(['env', *self.settings(), *self.command(name, f'--deqp-case={case}')])

    async def run(self, name: str, cases: list[str], report: Report) -> None:
        """Reports every case. A bad one may spoil its process, so the rest get another."""
        pending = dict.fromkeys(cases)
        while pending:
            with tempfile.NamedTemporaryFile('w') as file:
                file.write(''.join(f'{case}\n' for case in pending))
                file.flush()
                command = self.command(name, f'--deqp-caselist-file={file.name}',
                                       '--deqp-log-images=disable',
                                       f'--deqp-log-filename={os.devnull}')
                await self.run_process(command, Reader(pending, report))

    async def run_process(self, command: list[str], reader: 'Reader') -> None:
        # In a session of its own, so that the user's Ctrl-C is not taken for a crash.
        process = await asyncio.create_subprocess_exec(
            *command, env=self.environment, stdin=asyncio.subprocess.DEVNULL,
            stdout=asyncio.subprocess.PIPE, stderr=asyncio.subprocess.STDOUT, limit=LONGEST_LINE,
            start_new_session=True)
        assert process.stdout
        loop = asyncio.get_running_loop()
        try:
            async with asyncio.timeout(self.timeout) as limit:
                async for line in process.stdout:
                    case = reader.case
                    if not reader.read(line.decode(errors='replace').rstrip()):
                        return
                    if reader.case != case:
                        limit.reschedule(loop.time() + self.timeout)
                reader.end('Crash' if await process.wait() else None)
        except TimeoutError:
            reader.end('Timeout')
        finally:
            if process.returncode is None:
                with contextlib.suppress(ProcessLookupError):
                    os.killpg(process.pid, signal.SIGKILL)
            await process.communicate()


class Reader:
    """Follows one process's output. A case's result is held back until the next starts, or the
    process has ended well, as the device may still be running its last job."""

    def __init__(self, pending: dict[str, None], report: Report) -> None:
        self.pending = pending
        self.report = report
        self.case: str | None = None
        self.result: str | None = None
        self.done = False
        self.output: deque[str] = deque(maxlen=LINES_KEPT)

    def settle(self, result: str) -> None:
        if self.case is None:
            raise Trouble('glcts ran no case. It printed:\n' + '\n'.join(self.output))
        del self.pending[self.case]
        self.report(self.case, result, '\n'.join(self.output))
        self.output.clear()

    def read(self, line: str) -> bool:
        """Returns whether the process should go on."""
        if (starts := CASE_STARTS.search(line)) and starts[1] in self.pending:
            if self.case:
                self.settle(self.result or 'InternalError')
            self.case, self.result = starts[1], None
        self.output.append(line)
        self.done |= line == 'DONE!'

        if DEVICE_LOST.search(line):
            self.result = 'DeviceLost'
        elif ends := CASE_ENDS.match(line):
            self.result = ends[1]
        if self.result in BAD:
            self.settle(self.result)
        return self.result not in BAD

    def end(self, mishap: str | None) -> None:
        if self.case or mishap or not self.done:
            self.settle(mishap or self.result or 'Crash')
        if self.done and not mishap:
            for self.case in list(self.pending):
                self.settle('Missing')
