"""BenchExec's tool-info module for its-analyze."""

import re
from collections.abc import Iterable, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

from benchexec import result
from benchexec.tools.template import BaseTool2, UnsupportedFeatureException

from .properties import may_fail_otherwise, read_property

VERDICTS = {
    "YES": result.RESULT_TRUE_PROP,
    "NO": result.RESULT_FALSE_TERMINATION,
    "SAFE": result.RESULT_TRUE_PROP,
    "MAYBE": result.RESULT_UNKNOWN,
    "sat": result.RESULT_TRUE_PROP,
    "unsat": result.RESULT_FALSE_PROP,
    "unknown": result.RESULT_UNKNOWN,
}
SWAPPED = {"sat": "unsat", "unsat": "sat"}
DATA_MODELS = {"ILP32": "ilp32", "LP64": "lp64"}
# A run is judged by its command line alone, so this macro carries the function that `unreach-call` is about.
ERROR_FUNCTION = "-DITS_ANALYZE_ERROR_FUNCTION"
ANSWER = re.compile(r"WORST_CASE.*|[A-Z]+|sat|unsat|unknown")


def answer_in(output: Iterable[str]) -> str | None:
    # Standard error is mixed in, so a note or a warning may come first.
    # With --output smt2, acceleration gives its answer as a comment.
    lines = (line.removeprefix("; ") for line in output)
    return next((line for line in lines if ANSWER.fullmatch(line)), None)


def has_query(program: Path) -> bool:
    """Whether the question is Z3's `query`, for which `sat` says that the error is reached."""
    code = re.sub(r'\|[^|]*\||"[^"]*"|;.*', "", program.read_text(errors="replace")) if program.is_file() else ""
    question = re.search(r"\(\s*(query|check-sat|exit)[\s()]", code)
    return question is not None and question[1] == "query" and "declare-rel" in code


def value_of(wanted: str, options: Sequence[str]) -> str | None:
    """The last value of an option, in either spelling."""
    words = [word for option in options for word in option.split("=", 1)]
    values = [value for name, value in pairwise(words) if name == wanted]
    return values[-1] if values else None


def requested_jobs(options: list[str]) -> int | None:
    jobs = value_of("--jobs", options)
    return int(jobs) if jobs and jobs.isdigit() else None


def demands_of(task: BaseTool2.Task) -> dict[str, tuple[str, ...]]:
    """For each option that the task decides, the values that fit. The first is the default."""
    demands: dict[str, tuple[str, ...]] = {}
    if task.property_file:
        wanted = read_property(Path(task.property_file))
        demands = {"--goal": wanted.goals, "--format": (wanted.format,)}
        if wanted.entry:
            demands["--start"] = (wanted.entry,)
        if wanted.error_function:
            demands[ERROR_FUNCTION] = (wanted.error_function,)
    if model := isinstance(task.options, dict) and task.options.get("data_model"):
        if model not in DATA_MODELS:
            raise UnsupportedFeatureException(f"its-analyze has no data model {model}")
        demands["--data-model"] = (DATA_MODELS[model],)
    return demands


def verdict_of_unsafe(cmdline: Sequence[str]) -> str:
    if value_of("--goal", cmdline) == "overflow":
        return str(result.RESULT_FALSE_OVERFLOW)
    error_function = value_of(ERROR_FUNCTION, cmdline)
    if error_function is None:
        return str(result.RESULT_FALSE_PROP)
    if may_fail_otherwise(Path(cmdline[-1]).read_text(errors="replace"), error_function):
        return f"{result.RESULT_UNKNOWN} (an assertion may fail instead)"
    return str(result.RESULT_FALSE_REACH)


class Tool(BaseTool2):  # type: ignore[misc]
    """Reports YES and SAFE as true, NO as false(termination), UNSAFE as false and MAYBE as unknown.

    A task's property and data model choose the options. Any other property is refused, as are options that do not fit.
    With --output smt2, sat is true and unsat is false, and the other way round for a file with a query.
    Any other answer is done. The column `answer` shows the first line itself.
    """

    def name(self) -> str:
        return "its-analyze"

    def executable(self, tool_locator: BaseTool2.ToolLocator) -> str:
        return str(tool_locator.find_executable("its-analyze"))

    def version(self, executable: str) -> str:
        return str(self._version_from_tool(executable, line_prefix="its-analyze"))

    def cmdline(
        self, executable: str, options: list[str], task: BaseTool2.Task, rlimits: BaseTool2.ResourceLimits
    ) -> list[str]:
        given = {option.partition("=")[0] for option in options}
        defaults: dict[str, Any] = {"--jobs": requested_jobs(options) or rlimits.cpu_cores or 1}
        limits = [rlimits.walltime, rlimits.cputime and rlimits.cputime / defaults["--jobs"]]
        if limit := min(filter(None, limits), default=None):
            # The best answer so far must be out before BenchExec ends the run.
            defaults["--timeout"] = max(limit - 1, limit / 2)
        for name, fitting in demands_of(task).items():
            if value_of(name, options) not in (None, *fitting):
                raise UnsupportedFeatureException(f"the task {task.single_input_file} needs {name} {fitting[0]}")
            defaults[name] = fitting[0]
        added = [f"{name}={value}" for name, value in defaults.items() if name not in given]
        return [executable, *options, *added, task.single_input_file]

    def determine_result(self, run: BaseTool2.Run) -> str:
        if run.exit_code.value == 2:
            return f"{result.RESULT_ERROR} (bad input)"
        answer = answer_in(run.output) if run.exit_code.value == 0 else None
        if answer == "UNSAFE":
            return verdict_of_unsafe(run.cmdline)
        if answer in SWAPPED and has_query(Path(run.cmdline[-1])):
            answer = SWAPPED[answer]
        return str(VERDICTS.get(answer, result.RESULT_DONE) if answer else result.RESULT_ERROR)

    def get_value_from_output(self, output: Iterable[str], identifier: str) -> str | None:
        return answer_in(output) if identifier == "answer" else None
