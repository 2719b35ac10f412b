"""Confirms lower bounds by running KoAT programs, with a reader and an interpreter of its own.

    python3 scripts/replay.py PROGRAM.koat...

It follows the path that `--goal complexity` prints, step by step, and tests each guard. Needs `pip install z3-solver`,
for the values of variables that the path leaves open. Each rule must stand on one line, and cost 1.
"""

import json
import os
import re
import subprocess
import sys
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from types import CodeType
from typing import Any

import z3

ANALYZER = os.environ.get("ITS_ANALYZE", str(Path(__file__).resolve().parent.parent / "target/release/its-analyze"))
MAX_STEPS = 30_000_000
ROUNDS = 200
Legs = list[dict[str, Any]]


class Stuck(Exception):
    """The path cannot be followed."""


@cache
def compiled(text: str) -> CodeType:
    for old, new in [("^", "**"), ("&&", " and "), ("||", " or "), ("TRUE", "True"), ("/", "//")]:
        text = text.replace(old, new)
    return compile(re.sub(r"(?<![<>!=])=(?!=)", "==", text).strip(), "<term>", "eval")


def value(text: str, names: dict[str, Any]) -> Any:  # noqa: ANN401
    return eval(compiled(text), {"__builtins__": {}, "div": lambda a, b: a // b}, names)


class Run:
    def __init__(self, lines: list[str], start: dict[str, Any], m: int) -> None:
        self.lines, self.location, self.steps = lines, start["location"], 0
        self.values = [value(term, {"m": m}) for term in start["values"].values()]
        self.size = sum(map(abs, self.values))
        self.names = {}
        for line in reversed(lines):
            if head := re.match(r"\s*(\w+)\((.*?)\)\s*->", line):
                self.names[head[1]] = head[2].replace(" ", "").split(",")

    def state(self) -> dict[str, int]:
        return dict(zip(self.names[self.location], self.values, strict=True))

    def follow(self, legs: Legs, scope: dict[str, int]) -> None:
        for leg in legs:
            if "times" not in leg:
                self.step(leg, {name: value(term, scope) for name, term in leg["choices"].items()})
                continue
            outer = {name: number for name, number in scope.items() if name not in self.state()}
            fixed = {name: value(term, scope) for name, term in leg["fixed"].items()}
            for _ in range(value(leg["times"], scope)):
                self.follow(leg["body"], outer | fixed | self.state())

    def step(self, leg: dict[str, Any], choices: dict[str, int]) -> None:
        source, parameters, update, guard = rule(self.lines[leg["line"] - 1], leg["to"])
        names = choices | dict(zip(parameters, self.values, strict=True))
        if unknown := {name: z3.Int(name) for name in compiled(guard).co_names if name not in names}:
            solver = z3.Solver()
            solver.add(*(value(conjunct, names | unknown) for conjunct in guard.split("&&")))
            if solver.check() == z3.sat:
                names |= {name: solver.model().eval(var, True).as_long() for name, var in unknown.items()}
        names = dict.fromkeys(compiled(update).co_names + compiled(guard).co_names, 0) | names
        if source != self.location or not value(guard, names) or self.steps > MAX_STEPS:
            raise Stuck(f"line {leg['line']} after {self.steps} steps")
        self.location, self.values, self.steps = leg["to"], value(update, names), self.steps + 1


@cache
def rule(line: str, target: str) -> tuple[str, list[str], str, str]:
    head, _, guard = line.partition(":|:")
    left, right = head.split("->")
    source, _, parameters = left.strip().removesuffix(")").partition("(")
    arguments = right[len(re.split(rf"\b{target}\(", right)[0]) + len(target) + 1 :]
    depths = (arguments[: i + 1].count("(") - arguments[: i + 1].count(")") for i in range(len(arguments)))
    end = next(i for i, depth in enumerate(depths) if depth < 0)
    return source, parameters.replace(" ", "").split(","), f"[{arguments[:end]}]", guard.strip() or "True"


def observations(lines: list[str], proof: dict[str, Any]) -> Iterator[str]:
    if proof["kind"] == "infinite_run":
        run = Run(lines, proof["start"], 0)
        run.follow(proof["path"], {})
        for _ in range(ROUNDS):
            here = (s for s in proof["recurrent_sets"] if s["location"] == run.location)
            run.follow(next(s for s in here if value(s["states"], run.state()))["moves"][0], run.state())
        yield f"size {run.size}: still running after {run.steps} steps"
        return
    for m in (1, 2, 4, 8):
        run = Run(lines, proof["start"], m)
        run.follow(proof["path"], {"m": m})
        if run.steps != value(proof["cost"], {"m": m}):
            raise Stuck(f"m = {m} takes {run.steps} steps, and not {proof['cost']}")
        yield f"size {run.size}: {run.steps} steps"


def main() -> None:
    failed = False
    for path in sys.argv[1:]:
        command = [ANALYZER, "--goal", "complexity", "--output", "json", "--jobs", "1", "--timeout", "10", path]
        outcome = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
        try:
            if outcome["proof"] is None:
                raise Stuck("no bound was found")
            seen = "; ".join(observations(Path(path).read_text().splitlines(), outcome["proof"]))
        except Stuck as stuck:
            seen, failed = f"NOT CONFIRMED: {stuck}", True
        print(f"{path}: {outcome['answer']}: {seen}")
    sys.exit(failed)


if __name__ == "__main__":
    main()
