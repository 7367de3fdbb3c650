"""Each grader's way through a workload. It gets an empty folder, and setting up is not timed."""

import json
import shutil
import time
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from measure import BENCH, JOBS, BenchError, Command, run
from workload import Workload, write

Passes = dict[str, int]
"""How many cases each submission passed."""


@dataclass(frozen=True)
class Lap:
    seconds: float
    passes: Passes | None


Grader = Callable[[Workload, Path], Lap]


def stored_passes(out: Path) -> Passes:
    """Reads labgrade's results, which count only if the sandbox was on."""
    results = json.loads((out / "results.json").read_text())
    if results["protections"]["layer"] == "limits":
        raise BenchError("labgrade ran without its sandbox; see `labgrade doctor`")
    return {one["id"]: one["tests"][0]["passed"] for one in results["submissions"]}


def labgrade_grade(
    labgrade: Path, work: Workload, folder: Path, env: Mapping[str, str] | None = None
) -> Lap:
    done = run([labgrade, "grade", work.lab, work.students, "--out", folder], env=env)
    return Lap(done.seconds, stored_passes(folder))


def labgrade_test(labgrade: Path, work: Workload, _folder: Path) -> Lap:
    [student] = work.ids
    done = run([labgrade, "test", work.lab, work.students / student, "--format=json"], codes=(0, 1))
    return Lap(done.seconds, {student: json.loads(done.stdout)["tests"][0]["passed"]})


def compile_only(work: Workload, folder: Path) -> Lap:
    return Lap(run(["gcc", work.source(work.ids[0]), "-o", folder / "main"]).seconds, None)


def floor(work: Workload, folder: Path, *, check: bool = False) -> Lap:
    """With `check`, outputs are kept and compared, and the time is no floor."""
    run(["gcc", "-O2", "-pthread", BENCH / "floor.c", "-o", folder / "floor"])
    sources = [work.source(student) for student in work.ids]
    mode = "keep" if check else "discard"
    done = run([folder / "floor", JOBS, work.cases, len(work.inputs), folder, mode, *sources])
    if not check:
        return Lap(done.seconds, None)
    expected = [path.with_suffix(".out").read_bytes() for path in work.inputs]
    passes = {
        student: sum((folder / f"{s}-{c}.out").read_bytes() == e for c, e in enumerate(expected))
        for s, student in enumerate(work.ids)
    }
    return Lap(done.seconds, passes)


def shell_loop(work: Workload, folder: Path) -> Lap:
    sources = "\0".join(str(work.source(student)) for student in work.ids)
    xargs = ["xargs", "-0", "-n1", f"-P{JOBS}"]
    done = run([*xargs, BENCH / "loop.sh", work.cases, folder], stdin=sources)
    rows = (line.split() for line in done.stdout.splitlines())
    return Lap(done.seconds, {student: int(passed) for student, passed in rows})


def autograder(program: Path, work: Workload, folder: Path) -> Lap:
    config = (
        '[CONFIG]\nPOSSIBLE_SOURCE_FILE_STEMS = ["main"]\nSTDOUT_ONLY_GRADING_ENABLED = true\n'
        f"TOTAL_POINTS_POSSIBLE = {len(work.inputs)}\n"
    )
    write(folder / "tests/config.toml", config)
    for path in work.inputs:
        write(folder / f"tests/input/{path.stem}.txt", path.read_text())
        write(folder / f"tests/output/{path.stem}.txt", path.with_suffix(".out").read_text())
    for student in work.ids:
        shutil.copy(work.source(student), folder / f"{student}_main.c")
    done = run([program, "run", "--json", folder])
    graded = json.loads(done.stdout)["submissions"]
    passes = {one["submission"].split("_")[0]: round(one["final_grade"]) for one in graded}
    return Lap(done.seconds, passes)


def oj(program: Path, work: Workload, folder: Path) -> Lap:
    # A fresh answer in its cache keeps its check for updates off the network and off the clock.
    answer = {"time": int(time.time()), "version": "0.0.0"}
    cache = dict.fromkeys(["online-judge-tools", "online-judge-api-client"], answer)
    write(folder / "online-judge-tools/pypi.json", json.dumps(cache))

    def grade(student: str) -> int:
        run(["gcc", work.source(student), "-o", folder / student])
        log = folder / f"{student}.json"
        test = ["test", "--command", f"./{student}", "--tle", "2", "--silent"]
        command: Command = [program, *test, "--directory", work.cases, "--log-file", log]
        run(command, cwd=folder, env={"XDG_CACHE_HOME": str(folder)}, codes=(0, 1))
        return sum(case["status"] == "AC" for case in json.loads(log.read_text()))

    start = time.perf_counter()
    with ThreadPoolExecutor(JOBS) as pool:
        passes = dict(zip(work.ids, pool.map(grade, work.ids), strict=True))
    return Lap(time.perf_counter() - start, passes)


CHECK50_START = '''import check50

@check50.check()
def compiles():
    """compiles"""
    check50.run("gcc main.c -o main").exit(0)
'''

CHECK50_CASE = '''
@check50.check(compiles)
def case_{name}():
    """case {name}"""
    check50.run("./main").stdin({stdin!r}, prompt=False).stdout({stdout!r}, regex=False).exit(0)
'''


def check50(program: Path, work: Workload, folder: Path) -> Lap:
    [student] = work.ids
    checks = CHECK50_START + "".join(
        CHECK50_CASE.format(
            name=path.stem,
            stdin=path.read_text().rstrip(),
            stdout=path.with_suffix(".out").read_text(),
        )
        for path in work.inputs
    )
    write(folder / "checks/__init__.py", checks)
    write(folder / "checks/.cs50.yml", "check50: true\n")
    # `--dev` is its offline mode for checks in a local folder.
    command: Command = [program, "--dev", folder / "checks", "--output=json", "--log-level=error"]
    done = run(command, cwd=work.students / student, codes=(0, 1))
    cases = [one for one in json.loads(done.stdout)["results"] if one["name"] != "compiles"]
    return Lap(done.seconds, {student: sum(one["passed"] is True for one in cases)})
