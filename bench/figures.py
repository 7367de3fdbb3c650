"""The figures. Each checks the verdicts before it prints a time."""

import json
import statistics
import tempfile
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import graders
import peers
from graders import Grader, Lap, Passes
from measure import REPOSITORY, BenchError, Command, run, watch
from workload import HANGS, Workload, hamming_class, hang, summary

WRONG_PERCENT = 20


@dataclass(frozen=True)
class Bench:
    labgrade: Path
    scratch: Path
    submissions: Sequence[int]
    cases: int
    repeat: int
    with_peers: bool

    def folder(self) -> Path:
        return Path(tempfile.mkdtemp(dir=self.scratch))

    def workload(self, size: int, cases: int, wrong_percent: int = WRONG_PERCENT) -> Workload:
        return summary(self.folder(), self.labgrade, size, cases, wrong_percent)

    def peer(
        self, peer: peers.Peer, grader: Callable[[Path, Workload, Path], Lap]
    ) -> dict[str, Grader]:
        """Empty, after saying so, if the peer cannot be had."""
        try:
            return {peer.name: partial(grader, peer.install())} if self.with_peers else {}
        except BenchError as cause:
            print(f"{peer.name} is NOT measured: {cause}")
            return {}


def table(*rows: Sequence[object]) -> None:
    """Markdown, for the docs. The first row is the heading."""
    lines = ["| " + " | ".join(map(str, row)) + " |" for row in rows]
    print("", lines[0], "|---" * len(rows[0]) + "|", *lines[1:], "", sep="\n")


def require_as_made(work: Workload, passes: Passes | None) -> None:
    right = {student for student, count in (passes or {}).items() if count == len(work.inputs)}
    if set(passes or {}) != set(work.ids) or right != set(work.ids) - work.wrong:
        raise BenchError(f"exactly {sorted(work.wrong)} should fail, but the passes are {passes}")


def race(bench: Bench, work: Workload, field: dict[str, Grader]) -> dict[str, float]:
    """Prints each grader's time against the first one's, and gives the medians."""
    truth = graders.floor(work, bench.folder(), check=True).passes
    require_as_made(work, truth)
    times: dict[str, list[float]] = {name: [] for name in field}
    names = list(field)
    # Round 0 warms the file cache. The order turns, so that drift hits everyone alike.
    for round_ in range(bench.repeat + 1):
        turn = round_ % len(names)
        for name in names[turn:] + names[:turn]:
            lap = field[name](work, bench.folder())
            if lap.passes not in (None, truth):
                raise BenchError(f"{name} disagrees: its passes are {lap.passes}, not {truth}")
            if round_ > 0:
                times[name].append(lap.seconds)
    medians = {name: statistics.median(laps) for name, laps in times.items()}
    print(
        f"{len(work.ids)} C submissions ({len(work.wrong)} wrong) by {len(work.inputs)} cases, "
        f"{bench.repeat} rounds. All graders passed each submission on the same number of cases."
    )
    table(
        ["", "median", "range", f"times {names[0]}"],
        *(
            [
                name,
                f"{medians[name]:.3f} s",
                f"{min(laps):.3f} to {max(laps):.3f} s",
                f"{medians[name] / medians[names[0]]:.2f}",
            ]
            for name, laps in times.items()
        ),
    )
    return medians


def compare(bench: Bench) -> None:
    """a cold `grade` against the floor, a shell loop and other graders"""
    field: dict[str, Grader] = {
        "the floor": graders.floor,
        "labgrade": partial(graders.labgrade_grade, bench.labgrade),
        "shell loop": graders.shell_loop,
        **bench.peer(peers.AUTOGRADER, graders.autograder),
        **bench.peer(peers.OJ, graders.oj),
    }
    for size in bench.submissions:
        race(bench, bench.workload(size, bench.cases), field)


def one(bench: Bench) -> None:
    """`test` on one submission against its compile time and check50"""
    field: dict[str, Grader] = {
        "gcc alone": graders.compile_only,
        "labgrade": partial(graders.labgrade_test, bench.labgrade),
        **bench.peer(peers.CHECK50, graders.check50),
    }
    medians = race(bench, bench.workload(1, bench.cases), field)
    over = medians["labgrade"] - medians["gcc alone"]
    print(f"`labgrade test` takes the compile time plus {over * 1000:.0f} ms.")


def regrade(bench: Bench) -> None:
    """grading an unchanged class again"""
    for size in bench.submissions:
        work, out = bench.workload(size, bench.cases), bench.folder()
        graders.labgrade_grade(bench.labgrade, work, out)

        def again(work: Workload, _folder: Path, out: Path = out) -> Lap:
            done = run([bench.labgrade, "grade", work.lab, work.students, "--out", out])
            if "Ran 0," not in done.stderr:
                raise BenchError(f"the regrade ran something:\n{done.stderr}")
            return Lap(done.seconds, graders.stored_passes(out))

        cold = partial(graders.labgrade_grade, bench.labgrade)
        race(bench, work, {"a cold grade": cold, "an unchanged regrade": again})


def layers(bench: Bench) -> None:
    """a cold `grade` under each layer of the sandbox that works here"""
    settings = {name: {"LABGRADE_SANDBOX": name} for name in ["namespaces", "landlock", "user"]}
    for name, env in list(settings.items()):
        settings[f"{name}, not rewinding"] = {**env, "LABGRADE_ALWAYS_SPAWN": "1"}
    field: dict[str, Grader] = {"the floor": graders.floor}
    for name, env in sorted(settings.items()):
        try:
            graders.labgrade_grade(bench.labgrade, bench.workload(1, 1), bench.folder(), env)
            field[name] = partial(graders.labgrade_grade, bench.labgrade, env=env)
        except BenchError as cause:
            print(f"{name} is NOT measured: {cause}")
    for size in bench.submissions:
        race(bench, bench.workload(size, bench.cases), field)


def functions(bench: Bench) -> None:
    """`test` on a function test of 2,556 cases, building included"""
    paths = [REPOSITORY / "specs/hamming-72-64", REPOSITORY / "submissions/hamming-72-64/correct"]
    command: Command = [bench.labgrade, "test", *paths, "--only=all 2,556 pairs", "--format=json"]
    rows: list[Sequence[object]] = [["", "median", "range"]]
    ways: list[tuple[str, Command, str, int]] = [
        ("one case", [*command, "--case=1"], "", 1),
        ("all cases", command, "", 2556),
        ("all cases, a fork for each", command, "1", 2556),
    ]
    for name, words, always, cases in ways:
        laps = [run(words, env={"LABGRADE_ALWAYS_SPAWN": always}) for _ in range(bench.repeat + 1)]
        for lap in laps:
            if sum(one["passed"] for one in json.loads(lap.stdout)["tests"]) != cases:
                raise BenchError(f"the sample `correct` should pass {cases} cases")
        times = sorted(lap.seconds for lap in laps[1:])
        spread = f"{times[0]:.3f} to {times[-1]:.3f} s"
        rows.append([name, f"{statistics.median(times):.3f} s", spread])
    table(*rows)


def hangs(bench: Bench) -> None:
    """submissions that loop or sleep on every case, under a limit of 1 s"""
    rows: list[Sequence[object]] = [["submissions", "of which", "time", "processors busy"]]
    for size in [1, *bench.submissions]:
        for kind in HANGS:
            work, out = bench.workload(size, bench.cases, 0), bench.folder()
            stuck = hang(work, kind)
            done = watch([bench.labgrade, "grade", work.lab, work.students, "--out", out])
            require_as_made(work, graders.stored_passes(out))
            rows.append([size, f"{stuck} {kind}", f"{done.seconds:.1f} s", f"{done.busy:.0%}"])
    table(*rows)


def audit(bench: Bench) -> None:
    """`audit` on each of the five labs"""
    rows: list[Sequence[object]] = [["lab", "mutants tried", "time"]]
    for lab in sorted(path.parent for path in REPOSITORY.glob("specs/*/lab.toml")):
        solution = REPOSITORY / "submissions" / lab.name / "correct"
        done = run([bench.labgrade, "audit", lab, "--solution", solution, "--format=json"])
        found = json.loads(done.stdout)
        tried = found["mutants"] + found["not_compiling"] + found["same_code"]
        rows.append([lab.name, tried, f"{done.seconds:.1f} s"])
    table(*rows)


def hamming(bench: Bench) -> None:
    """a class of hamming-8-4, some of which crashes or loops"""
    lab = REPOSITORY / "specs/hamming-8-4"
    # The reference is built once for a machine, on the first failure to be shrunk.
    run([bench.labgrade, "test", lab, REPOSITORY / "submissions/hamming-8-4/one-status"], codes=[1])
    shown_by = {"right": "passed", "crashing": "crashed", "looping": "timed_out"}
    rows: list[Sequence[object]] = [["submissions", "time", "each", "processors busy", "memory"]]
    for size in bench.submissions:
        students, out = bench.folder(), bench.folder()
        kinds = hamming_class(students, size)
        done = watch([bench.labgrade, "grade", lab, students, "--out", out])
        graders.stored_passes(out)
        for result in json.loads((out / "results.json").read_text())["submissions"]:
            kind, verdicts = kinds[result["id"]], {test["verdict"] for test in result["tests"]}
            is_shown = kind not in shown_by or shown_by[kind] in verdicts
            if not is_shown or (verdicts == {"passed"}) != (kind == "right"):
                raise BenchError(f"{result['id']} is {kind}, but its verdicts are {verdicts}")
        mix = ", ".join(f"{count} {kind}" for kind, count in Counter(kinds.values()).items())
        times = [f"{done.seconds:.1f} s", f"{done.seconds / size:.2f} s"]
        rows.append([f"{size}: {mix}", *times, f"{done.busy:.0%}", f"{done.own_peak / 1e6:.0f} MB"])
    table(*rows)


def scale(bench: Bench) -> None:
    """time, memory and stored results as the class, the cases and the failures grow"""
    smallest, cases = min(bench.submissions), bench.cases
    shapes = [(size, cases, WRONG_PERCENT) for size in bench.submissions]
    shapes += [(smallest, cases * 10, WRONG_PERCENT), (smallest, cases, 0), (smallest, cases, 100)]
    shapes += [(smallest, cases * 10, 0)]
    heading = ["submissions", "cases", "failed cases", "time", "each", "own memory"]
    rows: list[Sequence[object]] = [[*heading, "largest process", "results", "whole folder"]]
    for size, count, wrong_percent in shapes:
        work, out = bench.workload(size, count, wrong_percent), bench.folder()
        done = watch([bench.labgrade, "grade", work.lab, work.students, "--out", out])
        passes = graders.stored_passes(out)
        require_as_made(work, passes)
        stored = [[out / "results.json", *out.glob("details/*")], list(out.rglob("*"))]
        sizes = [sum(path.stat().st_size for path in paths if path.is_file()) for paths in stored]
        rows.append(
            [
                size,
                count,
                size * count - sum(passes.values()),
                f"{done.seconds:.1f} s",
                f"{done.seconds / size * 1000:.0f} ms",
                *(f"{peak / 1e6:.0f} MB" for peak in (done.own_peak, done.largest_peak)),
                *(f"{total / 1e3:.0f} kB" for total in sizes),
            ]
        )
    table(*rows)
