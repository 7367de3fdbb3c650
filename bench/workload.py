"""Makes the labs and classes that are measured. No two submissions share a source or a binary,
since labgrade would grade equal ones only once."""

import random
import shutil
from dataclasses import dataclass
from pathlib import Path

from measure import REPOSITORY, BenchError, run

SPEC = """\
format = 1
name = "summary"

[submission]
required = ["main.c"]

[reference]
dir = "solution"

[program.main]
build = "gcc main.c -o main"

[limits]
time = "1s"

[[rubric]]
id = "all"
points = 100

[[rubric.test]]
name = "sum and largest"
run = "main"
folder = "cases"
"""

SOLUTION = r"""#include <limits.h>
#include <stdio.h>

int main(void) {
    int count, value, largest = INT_MIN;
    long sum = 0;
    if (scanf("%d", &count) != 1) {
        return 1;
    }
    for (int i = 0; i < count && scanf("%d", &value) == 1; i++) {
        sum += value;
        if (value > largest) {
            largest = value;
        }
    }
    printf("%ld %d\n", sum, largest);
    return 0;
}
"""

MISTAKES = [
    ("i < count", "i < count - 1"),
    ("largest = INT_MIN", "largest = 0"),
    ("long sum = 0", "long sum = 1"),
    ("sum += value", "sum += (short)value"),
]

HANGS = {
    "looping": "int main(void) { for (;;) {} }\n",
    "sleeping": "#include <unistd.h>\nint main(void) { sleep(100); }\n",
}

DECODER = "HAM_STATUS ham_decode(BitMatrix *Ht, uint8_t code, uint8_t *msg) {\n"
CRASH = "    if (code & 1) *(volatile int *)0 = 0;\n"
LOOP = "    for (volatile int stuck = code & 1; stuck;) {}\n"


@dataclass(frozen=True)
class Workload:
    lab: Path
    students: Path
    ids: list[str]
    wrong: set[str]
    inputs: list[Path]

    @property
    def cases(self) -> Path:
        return self.lab / "cases"

    def source(self, student: str) -> Path:
        return self.students / student / "main.c"


def write(path: Path, text: str) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)


def signature(student: str) -> str:
    """C that makes a file, and the object built from it, unlike any other student's."""
    return f'\n__attribute__((used)) static const char author[] = "{student}";\n'


def summary(root: Path, labgrade: Path, size: int, cases: int, wrong_percent: int) -> Workload:
    """A recorded lab that asks for the sum and the largest of some numbers, and its class."""
    lab = root / "lab"
    write(lab / "lab.toml", SPEC)
    write(lab / "solution/main.c", SOLUTION)
    inputs = [lab / f"cases/{number:05}.in" for number in range(cases)]
    draw = random.Random(1)
    for path in inputs:
        values = [draw.randint(-50_000, 50_000) for _ in range(draw.randint(1, 8))]
        # Every mistake shows on the first case, so that it shows however few there are.
        values = [-40_000, -7] if path == inputs[0] else values
        write(path, f"{len(values)}\n{' '.join(map(str, values))}\n")
        write(path.with_suffix(".out"), f"{sum(values)} {max(values)}\n")
    run([labgrade, "record", lab])

    work = Workload(lab, root / "class", [f"s{n:05}" for n in range(size)], set(), inputs)
    for number, student in enumerate(work.ids, start=1):
        source = SOLUTION
        if len(work.wrong) < number * wrong_percent // 100:
            source = source.replace(*MISTAKES[len(work.wrong) % len(MISTAKES)])
            work.wrong.add(student)
        write(work.source(student), source + signature(student))
    return work


def hang(work: Workload, kind: str) -> int:
    """Makes the first of every 20 submissions hang on each case. Gives how many those are."""
    stuck = work.ids[::20]
    for student in stuck:
        write(work.source(student), HANGS[kind] + signature(student))
    work.wrong.update(stuck)
    return len(stuck)


def hamming_class(students: Path, size: int) -> dict[str, str]:
    """Gives each id's kind. Of 20 students 1 loops, 2 crash, 7 have a sample's mistake."""
    samples = REPOSITORY / "submissions/hamming-8-4"
    mistaken = sorted(path for path in samples.iterdir() if not path.name.startswith("correct"))
    twenty = ["right", "wrong", "crashing", "looping", "crashing"] + ["wrong"] * 6 + ["right"] * 9
    kinds = {f"s{number:05}": twenty[number % 20] for number in range(size)}
    draw = random.Random(1)
    for student, kind in kinds.items():
        folder = students / student
        shutil.copytree(draw.choice(mistaken) if kind == "wrong" else samples / "correct", folder)
        if fault := {"crashing": CRASH, "looping": LOOP}.get(kind):
            source = (folder / "hamming.c").read_text()
            if DECODER not in source:
                raise BenchError("the sample `correct` has changed; bring `DECODER` up to date")
            write(folder / "hamming.c", source.replace(DECODER, DECODER + fault))
        for path in folder.glob("*.c"):
            write(path, path.read_text() + signature(student))
    return kinds
