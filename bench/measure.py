"""Runs commands, and measures their time, processor use and memory. Linux only."""

import os
import platform
import re
import subprocess
import tempfile
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

BENCH = Path(__file__).resolve().parent
REPOSITORY = BENCH.parent
PROCESSORS = os.sched_getaffinity(0)
JOBS = len(PROCESSORS)

Command = Sequence[str | Path | int]


class BenchError(Exception):
    """A figure cannot be measured, or would not be true."""


@dataclass(frozen=True)
class Timed:
    seconds: float
    stdout: str
    stderr: str


@dataclass(frozen=True)
class Watched:
    seconds: float
    busy: float
    """The share of the processors' time in which they were not idle, whoever used them."""
    own_peak: int
    """Bytes of the first process alone, read every 10 ms."""
    largest_peak: int
    """Bytes of the largest process that was waited for, which sampling cannot miss."""


def run(
    command: Command,
    *,
    cwd: Path | None = None,
    stdin: str = "",
    env: Mapping[str, str] | None = None,
    codes: Sequence[int] = (0,),
) -> Timed:
    words = [str(word) for word in command]
    environment = {**os.environ, **(env or {})}
    start = time.perf_counter()
    try:
        done = subprocess.run(
            words,
            cwd=cwd,
            env=environment,
            input=stdin,
            capture_output=True,
            text=True,
            check=False,
        )
    except OSError as cause:
        raise BenchError(f"cannot run `{words[0]}`: {cause}") from cause
    seconds = time.perf_counter() - start
    if done.returncode not in codes:
        output = (done.stdout + done.stderr)[-1500:]
        raise BenchError(f"`{' '.join(words[:4])}` exited with {done.returncode}:\n{output}")
    return Timed(seconds, done.stdout, done.stderr)


def watch(command: Command) -> Watched:
    """Runs a long command. Sampling makes its time up to 10 ms too long."""
    with tempfile.TemporaryFile() as log:
        idle_before, start = _idle_seconds(), time.perf_counter()
        child = subprocess.Popen([str(word) for word in command], stdout=log, stderr=log)
        own_peak = 0
        while True:
            own_peak = max(own_peak, _peak_so_far(child.pid))
            ended, status, usage = os.wait4(child.pid, os.WNOHANG)
            if ended:
                break
            time.sleep(0.01)
        seconds = time.perf_counter() - start
        child.returncode = os.waitstatus_to_exitcode(status)
        if child.returncode != 0:
            log.seek(0)
            output = log.read()[-1500:].decode(errors="replace")
            raise BenchError(f"`{command[0]}` exited with {child.returncode}:\n{output}")
    busy = 1 - (_idle_seconds() - idle_before) / (seconds * JOBS)
    return Watched(seconds, busy, own_peak, usage.ru_maxrss * 1024)


def _peak_so_far(pid: int) -> int:
    found = re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())
    return int(found[1]) * 1024 if found else 0


def _idle_seconds() -> float:
    ours = {f"cpu{number}" for number in PROCESSORS}
    rows = [line.split() for line in Path("/proc/stat").read_text().splitlines()]
    ticks = sum(int(row[4]) + int(row[5]) for row in rows if row[0] in ours)
    return ticks / os.sysconf("SC_CLK_TCK")


def hardware() -> str:
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30
    gcc = run(["gcc", "-dumpfullversion"]).stdout.strip()
    return (
        f"{JOBS} processors ({model[1] if model else platform.machine()}), {memory:.0f} GiB, "
        f"Linux {platform.release()}, gcc {gcc}; load {os.getloadavg()[0]:.1f} at the start"
    )
