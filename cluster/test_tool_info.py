"""Run with `python3 -m unittest discover cluster`. Needs BenchExec."""

import unittest
from types import SimpleNamespace

from benchexec.tools.template import BaseTool2
from tool_info.its_analyze import Tool


def ended_with(*lines, program="tests/cases/safety/phases.smt2"):
    return SimpleNamespace(exit_code=SimpleNamespace(value=0), output=list(lines), cmdline=["x", program])


class ToolInfo(unittest.TestCase):
    def test_a_bound_is_done_and_has_a_column(self):
        run = ended_with("note: something", "WORST_CASE(Omega(n^2),?)")
        self.assertEqual(Tool().determine_result(run), "done")
        self.assertEqual(Tool().get_value_from_output(run.output, "answer"), "WORST_CASE(Omega(n^2),?)")
        self.assertEqual(Tool().determine_result(ended_with("EXACT")), "done")
        self.assertEqual(Tool().determine_result(ended_with("YES")), "true")

    def test_safety_has_the_verdicts_of_chc_comp(self):
        self.assertEqual(Tool().determine_result(ended_with("SAFE")), "true")
        self.assertEqual(Tool().determine_result(ended_with("UNSAFE")), "false")

    def test_the_words_of_a_horn_solver_are_read(self):
        self.assertEqual(Tool().determine_result(ended_with("note: something", "sat", "(", ")")), "true")
        self.assertEqual(Tool().determine_result(ended_with("unsat")), "false")
        self.assertEqual(Tool().determine_result(ended_with("unknown")), "unknown")
        self.assertEqual(Tool().determine_result(ended_with("sat", program="tests/cases/safety/rules.smt2")), "false")
        self.assertEqual(Tool().get_value_from_output(["; EXACT"], "answer"), "EXACT")

    def test_the_time_limit_allows_for_the_jobs_of_the_user(self):
        task = BaseTool2.Task.with_files(["p.koat"])
        limits = BaseTool2.ResourceLimits(cputime=60, cpu_cores=1)
        for options in (["--jobs", "4"], ["--jobs=4"]):
            self.assertEqual(Tool().cmdline("x", options, task, limits), ["x", *options, "--timeout=14.0", "p.koat"])
