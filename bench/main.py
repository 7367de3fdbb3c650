"""Measures labgrade's speed, and prints Markdown tables. Needs Linux, gcc and Python 3.10."""

import argparse
import json
import sys
import tempfile
from pathlib import Path

import figures
from measure import REPOSITORY, BenchError, hardware, run

# Each figure, with its class sizes and number of cases.
FIGURES = {
    "compare": (figures.compare, [20], 200),
    "test": (figures.one, [1], 20),
    "regrade": (figures.regrade, [20], 200),
    "layers": (figures.layers, [20], 200),
    "functions": (figures.functions, [1], 0),
    "hangs": (figures.hangs, [20], 200),
    "audit": (figures.audit, [1], 0),
    "hamming": (figures.hamming, [300], 0),
    "scale": (figures.scale, [200, 600, 2000], 20),
}


def positive(text: str) -> int:
    if int(text) < 1:
        raise ValueError(text)
    return int(text)


def arguments() -> argparse.Namespace:
    listing = "".join(f"  {name:11}{figure.__doc__}\n" for name, (figure, *_) in FIGURES.items())
    parser = argparse.ArgumentParser(
        prog="bench/run",
        description=__doc__,
        epilog=f"figures:\n{listing}\nexamples:\n  bench/run\n"
        "  bench/run scale --submissions 20 200 --labgrade target/release/labgrade",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("figure", nargs="?", choices=[*FIGURES, "all"], default="compare", help="default: compare")
    add("--labgrade", type=Path, metavar="PATH", help="default: build the release binary")
    add("--submissions", type=positive, nargs="+", metavar="N", help="the sizes of the class")
    add("--cases", type=positive, metavar="N", help="how many cases a made-up lab has")
    add("--repeat", type=positive, default=5, metavar="N", help="timed rounds; default: 5")
    add("--no-peers", action="store_true", help="install and run no other grader")
    return parser.parse_args()


def build() -> Path:
    print("building the release binary", file=sys.stderr)
    cargo = ["cargo", "build", "--release", "--bin=labgrade", "--message-format=json"]
    messages = map(json.loads, run(cargo, cwd=REPOSITORY).stdout.splitlines())
    return Path(next(one["executable"] for one in messages if one.get("executable")))


def main() -> None:
    args = arguments()
    machine = hardware()
    labgrade = args.labgrade.resolve() if args.labgrade else build()
    print(f"{run([labgrade, '--version']).stdout.strip()} ({labgrade}) on {machine}")
    for name in FIGURES if args.figure == "all" else [args.figure]:
        figure, sizes, cases = FIGURES[name]
        print(f"\n## {name}: {figure.__doc__}\n", flush=True)
        with tempfile.TemporaryDirectory(prefix="labgrade-bench-") as scratch:
            size = (args.submissions or sizes, args.cases or cases)
            figure(figures.Bench(labgrade, Path(scratch), *size, args.repeat, not args.no_peers))


if __name__ == "__main__":
    try:
        main()
    except BenchError as error:
        sys.exit(f"error: {error}")
