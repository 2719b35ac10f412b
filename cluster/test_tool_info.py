"""Run with `python3 -m unittest discover cluster`. Needs BenchExec."""

import tempfile
import unittest
from pathlib import Path
from types import SimpleNamespace

from benchexec.tools.template import BaseTool2, UnsupportedFeatureException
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


UNREACH_CALL = "CHECK( init(main()), LTL(G ! call(reach_error())) )"
TERMINATION = "CHECK( init(start()), LTL(F end) )"
NO_OVERFLOW = "CHECK( init(main()), LTL(G ! overflow) )"
PRELUDE = """
extern void __assert_fail(const char *, const char *, unsigned, const char *) __attribute__ ((__noreturn__));
void reach_error() { __assert_fail("0", "a.c", 3, "reach_error"); } // no assert(0)
void __VERIFIER_assert(int holds) { if (!holds) reach_error(); }
"""


class Properties(unittest.TestCase):
    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))

    def cmdline(self, text, options=(), data_model=None):
        (self.folder / "p.prp").write_text(text)
        task = BaseTool2.Task.with_files(
            [str(self.folder / "p.c")], property_file=self.folder / "p.prp", options={"data_model": data_model}
        )
        return Tool().cmdline("x", list(options), task, BaseTool2.ResourceLimits())

    def verdict(self, text, answer, program):
        (self.folder / "p.c").write_text(program)
        run = ended_with(answer)
        run.cmdline = self.cmdline(text)
        return Tool().determine_result(run)

    def test_the_task_chooses_the_goal_the_entry_and_the_data_model(self):
        for text, data_model, expected in [
            (UNREACH_CALL, "ILP32", {"--goal=safety", "--start=main", "--data-model=ilp32"}),
            (TERMINATION, "LP64", {"--goal=termination", "--start=start", "--data-model=lp64"}),
            (NO_OVERFLOW, None, {"--goal=overflow"}),
            ("(check-sat)\n", None, {"--goal=safety", "--format=horn"}),
        ]:
            self.assertLessEqual(expected, set(self.cmdline(text, data_model=data_model)))
        self.assertNotIn("--goal=termination", self.cmdline(TERMINATION, ["--goal", "nonterm"]))

    def test_what_does_not_fit_is_refused(self):
        for text, options, data_model in [
            ("CHECK( init(main()), LTL(G valid-free) )", [], None),
            ("CHECK( init(main()), LTL(G ! call(other())) )", [], None),
            (f"{TERMINATION}\n{NO_OVERFLOW}", [], None),
            (UNREACH_CALL, ["--goal", "termination"], None),
            (UNREACH_CALL, ["--data-model=lp64"], "ILP32"),
            (UNREACH_CALL, [], "LLP64"),
        ]:
            self.assertRaises(UnsupportedFeatureException, self.cmdline, text, options, data_model)

    def test_unsafe_names_the_property_that_is_violated(self):
        program = PRELUDE + "int main() { __VERIFIER_assert(0); }"
        self.assertEqual(self.verdict(UNREACH_CALL, "UNSAFE", program), "false(unreach-call)")
        self.assertEqual(self.verdict(NO_OVERFLOW, "UNSAFE", program), "false(no-overflow)")

    def test_a_failed_assertion_is_no_call_of_the_error_function(self):
        for rest in [
            "int main() { assert (0); }",
            "int main() { __VERIFIER_error(); }",
            "#define CHECK(x) \\\n assert(x)\nint main() { CHECK(0); }",
            '#include "checks.h"\nint main() { CHECK(0); }',
        ]:
            self.assertRegex(self.verdict(UNREACH_CALL, "UNSAFE", PRELUDE + rest), "^unknown")
            self.assertEqual(self.verdict(UNREACH_CALL, "SAFE", PRELUDE + rest), "true")
