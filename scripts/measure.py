"""Measures the figures in docs/ that are not counts of solved programs. Run it on an idle machine.

python3 scripts/measure.py chain | jobs | limits
python3 scripts/measure.py techniques | sweep LOOPS_FOLDER
python3 scripts/measure.py resources GOAL TIMEOUT FILE...
scripts/with-z3 python3 scripts/measure.py horn TIMEOUT FILE...
"""

import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

ANALYZER = os.environ.get("ITS_ANALYZE", str(Path(__file__).resolve().parent.parent / "target/release/its-analyze"))


@dataclass
class Run:
    output: str
    seconds: float
    megabytes: float

    @property
    def first_line(self) -> str:
        return self.output.partition("\n")[0]


def run(*arguments: object, prefix: tuple[str, ...] = ()) -> Run:
    """GNU time reports the memory, since a child of this process would start out as large as Python is."""
    command = [*prefix, "time", "--quiet", "--format=%M", ANALYZER, *map(str, arguments)]
    started = time.perf_counter()
    done = subprocess.run(command, capture_output=True, text=True)
    errors, _, kilobytes = done.stderr.rstrip().rpartition("\n")
    return Run(done.stdout or errors, time.perf_counter() - started, int(kilobytes) / 1000)


def typical(*arguments: object) -> Run:
    return sorted((run(*arguments) for _ in range(7)), key=lambda r: r.seconds)[3]


def koat(path: Path, rules: list[str]) -> Path:
    path.write_text("(STARTTERM (FUNCTIONSYMBOLS l0))\n(RULES\n" + "\n".join(rules) + "\n)\n")
    return path


def chain(folder: Path) -> None:
    """Loops in a row that must each run to their end, and then an endless one."""
    for count in (200, 2000):
        rules = ["l0(x, y) -> l1(0, y)"]
        for i in range(1, count + 1):
            rules.append(f"l{i}(x, y) -> l{i}(x + 1, y + {i % 5}) :|: x < {1000 + i}")
            rules.append(f"l{i}(x, y) -> l{i + 1}(0, y) :|: x >= {1000 + i}")
        rules.append(f"l{count + 1}(x, y) -> l{count + 1}(x, y + 1) :|: y > 0")
        result = typical("--goal", "nonterm", "--jobs", 1, koat(folder / "chain.koat", rules))
        print(f"{count} loops: {result.first_line} in {result.seconds:.3f} s and {result.megabytes:.0f} MB")


def jobs(folder: Path) -> None:
    """4,000 different loops, on one thread and on two."""
    rules = [
        f"l{i}(x, y, z) -> l{i}(x + {1 + i % 3}*y, y + {i % 7 - 3}, z - {i % 11}) :|: x > {i} && z + y > {i % 13}"
        for i in range(4000)
    ]
    one, two = (typical("--goal", "accelerate", "--jobs", n, koat(folder / "loops.koat", rules)) for n in (1, 2))
    print(f"{one.first_line}: {one.seconds:.2f} s on one thread, {two.seconds:.2f} s on two")
    print(f"{one.seconds / two.seconds:.2f} times as fast; same output: {one.output == two.output}")


def limits(folder: Path) -> None:
    """Input just below and just beyond each limit, with 1 GB of address space."""
    guards = {
        "nesting 9,990": "(1 + " * 9990 + "x" + ")" * 9990 + " > 0",
        "nesting 10,001": "(" * 10001 + "x" + ")" * 10001 + " > 0",
        "degree 10,000": "x^10000 >= 0",
        "degree 10,001": "x^10001 >= 0",
        "power of a sum": "(x + y + z + w)^500 > 0",
        "tower": "9^9^9 > x",
        "255 MiB": "x > 0\n" + ("#" * 1023 + "\n") * (255 << 10),
        "257 MiB": "x > 0\n" + ("#" * 1023 + "\n") * (257 << 10),
    }
    for name, guard in guards.items():
        path = koat(folder / "limit.koat", [f"l0(x) -> l0(x) :|: {guard}"])
        result = run("--timeout", 10, path, prefix=("prlimit", "--as=1000000000"))
        print(f"{name}: {result.seconds:.2f} s, {result.megabytes:.0f} MB: {result.first_line[-110:]}")


def techniques(_: Path, loops: str) -> None:
    """The tables of the paper."""
    monotonic = "increase,decrease"
    eventual = [",eventual-decrease,eventual-increase", "", ",eventual-decrease", ",eventual-increase"]
    files = sorted(Path(loops).glob("*.koat"))
    for selection in [None, *(monotonic + more for more in eventual), "metering"]:
        flags = ["--techniques", selection] if selection else []
        results = [run("--goal", "accelerate", "--jobs", 1, "--timeout", 10, *flags, file) for file in files]
        counts, mean = Counter(r.first_line for r in results), statistics.mean(r.seconds for r in results)
        print(f"{selection or 'all'}: {dict(sorted(counts.items()))}, mean {1000 * mean:.0f} ms")


def sweep(folder: Path, loops: str) -> None:
    """What a sweep adds to its runs, in time and in its own memory."""
    files, options = sorted(Path(loops).glob("*.koat")), ["--goal", "accelerate", "--timeout", "10", "--jobs", "1"]
    started = time.perf_counter()
    for file in files:
        subprocess.run([ANALYZER, *options, file], stdout=subprocess.DEVNULL, check=True)
    alone = time.perf_counter() - started
    for copies in (1, 10):
        for copy in range(copies):
            shutil.copytree(loops, folder / f"in{copies}" / str(copy))
        command = [ANALYZER, "sweep", "--results", f"{folder}/{copies}.jsonl", *options, f"{folder}/in{copies}"]
        started, peak = time.perf_counter(), "?"
        process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        while process.poll() is None:
            status = Path(f"/proc/{process.pid}/status").read_text()
            peak = status.partition("VmHWM:")[2].partition("\n")[0].strip() or peak
            time.sleep(0.05)
        extra = ((time.perf_counter() - started) / copies - alone) / len(files)
        print(f"{copies * len(files)} files: {1000 * extra:+.1f} ms a file, and {peak} at most")


def resources(_: Path, goal: str, timeout: str, *files: str) -> None:
    """The slowest and the largest of some runs."""
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        runs = list(pool.map(lambda file: (run("--goal", goal, "--timeout", timeout, "--jobs", 1, file), file), files))
    for result, file in (max(runs, key=lambda r: r[0].seconds), max(runs, key=lambda r: r[0].megabytes)):
        print(f"{result.seconds:.2f} s, {result.megabytes:.0f} MB: {file}")


def seconds_to_decide(command: list[str], timeout: float) -> float | None:
    started = time.perf_counter()
    try:
        done = subprocess.run(command, capture_output=True, text=True, timeout=timeout)
    except subprocess.TimeoutExpired:
        return None
    is_decided = done.stdout.partition("\n")[0] in ("sat", "unsat")
    return time.perf_counter() - started if is_decided else None


def horn(_: Path, timeout: str, *files: str) -> None:
    """The analyzer and the `z3` on the path, one after the other on each file of Horn clauses."""
    analyzer = [ANALYZER, "--goal", "safety", "--output", "smt2", "--jobs", "1", "--timeout", timeout]

    def race(file: str) -> tuple[float | None, float | None]:
        return seconds_to_decide([*analyzer, file], float(timeout)), seconds_to_decide(["z3", file], float(timeout))

    with ThreadPoolExecutor(os.cpu_count()) as pool:
        times = list(pool.map(race, files))
    shared = [(ours, theirs) for ours, theirs in times if ours is not None and theirs is not None]
    for column, name in enumerate(("its-analyze", "z3")):
        solved = sum(pair[column] is not None for pair in times)
        median = 1000 * statistics.median(pair[column] for pair in shared)
        print(f"{name}: {solved} of {len(files)}; median {median:.0f} ms on the {len(shared)} that both solve")
    speed_up = statistics.median(theirs / ours for ours, theirs in shared)
    summed = sum(ours for ours, _ in shared) / sum(theirs for _, theirs in shared)
    print(f"On those, the median speed-up is {speed_up:.2f}, and the summed time is {summed:.2f} of that of z3")


def main() -> None:
    measurements: list[Callable[..., None]] = [chain, jobs, limits, techniques, sweep, resources, horn]
    chosen = [m for m in measurements if [m.__name__] == sys.argv[1:2]]
    if not chosen:
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as folder:
        chosen[0](Path(folder), *sys.argv[2:])


if __name__ == "__main__":
    main()
