//! A harness makes the compiled program do what the answer says.

use super::gcc::build;
use crate::common::{LIMIT, analyze_with};
use its_analyze::{Analyzer, Goal, Integers, NoHarness, Reader};
use std::os::unix::process::ExitStatusExt;
use std::process::Command;
use std::time::Duration;

const SIGNAL_OF_ABORT: i32 = 6;
const STATUS_OF_TIMEOUT: i32 = 124;

fn harness(goal: Goal, text: &str) -> Result<String, NoHarness> {
    let program = Reader::new().integers(Integers::C).read(text).unwrap();
    analyze_with(Analyzer::new(goal).without_remarks(), &program).to_harness(["program.c", "harness.c"], LIMIT)
}

/// Builds with the command in the first comment.
fn run(goal: Goal, text: &str, seconds: &str) -> std::process::ExitStatus {
    let folder = tempfile::tempdir().unwrap();
    let harness = harness(goal, text).unwrap_or_else(|reason| panic!("{text}: {reason}"));
    std::fs::write(folder.path().join("program.c"), text).unwrap();
    std::fs::write(folder.path().join("harness.c"), &harness).unwrap();
    build(folder.path(), harness.lines().next().unwrap().trim_start_matches("// "));
    Command::new("timeout").args([seconds, "./a.out"]).current_dir(folder.path()).output().unwrap().status
}

fn assert_aborts(text: &str) {
    let status = run(Goal::Safety, text, "60");
    assert!(
        status.signal() == Some(SIGNAL_OF_ABORT) || status.code() == Some(128 + SIGNAL_OF_ABORT),
        "{text}: {status}"
    );
}

#[test]
fn the_program_of_an_unsafe_answer_aborts() {
    for text in [
        "#include <assert.h>\nint sensor(void); int main(void) { sensor(); int t = sensor(); assert(t != -40); }",
        "#include <assert.h>\nvoid split(unsigned char n, long k) { assert(n != 200 || k != -5000000000); }",
        "void reach_error(void); _Bool more(void); int main(void) { int n = 0; while (more()) n++; if (n == 100000) reach_error(); }",
        "#include <board/io.h>\nint depth(int n) { return n ? 1 + depth(n - 1) : 0; } int main(void) { if (depth(pin()) == 9) reach_error(); }",
        "void reach_error(void) {} unsigned long id(void); int main(void) { if (id() + 1 == 0) reach_error(); }",
        "#include <stdlib.h>\nvoid __VERIFIER_assert(int); extern int unused; int main(void) { __VERIFIER_assert(rand() != 77); return unused; }",
    ] {
        assert_aborts(text);
    }
}

#[test]
fn the_program_of_a_no_does_not_end() {
    for text in [
        "void pad(unsigned char n) { for (unsigned char i = 0; i <= n; i++); }",
        "int busy(void); int main(void) { while (busy() == 3); }",
        "int ready(void), failed(void); int main(void) { while (ready() == 1 && failed() == 2); }",
        "#include <stdlib.h>\nint main(void) { for (;;) free(malloc(100)); }",
        "int main(void) { for (;;) { char line[100]; line[0] = 0; } }",
    ] {
        assert_eq!(run(Goal::Termination, text, "0.3").code(), Some(STATUS_OF_TIMEOUT), "{text}");
    }
}

#[test]
fn a_run_that_cannot_be_repeated_gets_none() {
    for (text, reason) in [
        ("int main(void) { int x; if (x == 5) reach_error(); }", NoHarness::NotRepeatable),
        ("int main(void) { int x = any(); if (x + 1 > 2147483647) reach_error(); }", NoHarness::NotRepeatable),
        ("static void f(int x) { if (x) reach_error(); }", NoHarness::NotLinkable),
        ("int main(void) { }", NoHarness::NoRun),
        (
            "declare void @reach_error()\ndefine i32 @main() {\n call void @reach_error()\n ret i32 0\n}",
            NoHarness::NotSource,
        ),
        ("void abort(void) {} int main(void) { reach_error(); }", NoHarness::OwnAbort),
        ("static void reach_error(void) {} int main(void) { reach_error(); }", NoHarness::StaticErrorFunction),
        ("int main(int argc, char **argv) { if (argc == 3) reach_error(); }", NoHarness::NotRepeatable),
        ("int pin(void) __asm__(\"io.pin\"); int main(void) { if (pin()) reach_error(); }", NoHarness::NotExpressible),
        (
            "struct big { long a[3]; }; void f(struct big b, int n) { if (n == 5) reach_error(); }",
            NoHarness::NotExpressible,
        ),
        ("int main(void) { sassert(1); sassert(0L); }", NoHarness::NotExpressible),
    ] {
        assert_eq!(harness(Goal::Safety, text), Err(reason), "{text}");
    }
}

#[test]
fn an_overflow_another_main_and_a_lack_of_time_are_named() {
    assert_eq!(harness(Goal::Overflow, "int next(int x) { return x + 1; }"), Err(NoHarness::AboutOverflow));
    let text = "void f(int x) { if (x == 3) reach_error(); } int main(void) { f(any()); }";
    let from = |start: &str, time: Duration| {
        let program = Reader::new().integers(Integers::C).start(start).read(text).unwrap();
        analyze_with(Analyzer::new(Goal::Safety), &program).to_harness(["program.c", "harness.c"], time)
    };
    assert_eq!(from("f", LIMIT), Err(NoHarness::OtherMain));
    assert_eq!(from("main", Duration::ZERO), Err(NoHarness::OutOfTime));
}

#[test]
fn the_harness_links_with_whatever_the_program_declares() {
    for text in [
        "#include <math.h>\ndouble angle; int main(void) { angle = sin(angle); if (any() == 3) reach_error(); }",
        "extern _Thread_local int state; int main(void) { if (any() == 3) reach_error(); return state; }",
        "int next_input(void), GIVE(void), line(void), rounds(void), value(void); extern int holds;
         int main(void) { if (next_input() == 1 && GIVE() == 2 && line() == 3 && rounds() == 4 && value() == 5) reach_error(); return holds; }",
        "int main(void) { int x = any(); __builtin_assume(x > 7); if (x < 9) reach_error(); }",
        "int ffs(int); int main(void) { if (ffs(1) == 77) reach_error(); }",
        "int abs(int x) { return x; } int main(void) { char *p = alloca(4); *p = 1; if (abs(any()) == -1) reach_error(); }",
        "void log_it(void); static void debug(void) { log_it(); } int main(void) { if (any() == 3) reach_error(); }",
        "extern int level; static int *table[] = { &level }; int main(void) { if (any() == 3) reach_error(); }",
        "long double weight(void); int main(void) { weight(); if (any() == 3) reach_error(); }",
    ] {
        assert_aborts(text);
    }
}

#[test]
fn values_keep_their_width() {
    for text in [
        "__int128 wide(void); int main(void) { if (wide() == -5 && wide() == -((__int128)1 << 100) - 7) reach_error(); }",
        "void f(int a, unsigned __int128 x, int b) { if (a == 1 && x + 1 == 0 && b == 2) reach_error(); }",
        "__int128 wide(void); int main(void) { if (wide() == -5000000000 && wide() == -9223372036854775807 - 1) reach_error(); }",
        "long any(void); int main(void) { if (any() < -9223372036854775807) reach_error(); }",
        "void assume(long); long any(void); int main(void) { long x = any(); assume(x); if (x == 1L << 32) reach_error(); }",
        "void sassert(long); long any(void); int main(void) { long x = any(); if (x == 1L << 32) { sassert(x); for (;;) sassert(x - x); } }",
    ] {
        assert_aborts(text);
    }
}

#[test]
fn the_command_fits_the_names_of_the_files_and_the_macros() {
    let text = "int main(void) { if (any() == line) reach_error(); }";
    let program = Reader::new().integers(Integers::C).include("").include(".").define("line=3").read(text).unwrap();
    let harness = analyze_with(Analyzer::new(Goal::Safety), &program).to_harness(["-my program", "h"], LIMIT).unwrap();
    assert!(!harness.contains(" -I "), "{harness}");
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("-my program"), text).unwrap();
    std::fs::write(folder.path().join("h"), &harness).unwrap();
    build(folder.path(), harness.lines().next().unwrap().trim_start_matches("// "));
    assert_eq!(Command::new(folder.path().join("a.out")).output().unwrap().status.signal(), Some(SIGNAL_OF_ABORT));
}

const ORDERED: &str = "int a(void), b(void), count, cells[3];
    int next(void) { return ++count; } int wrapped(void) { int x = a(); return x; } int bump(int *p) { return ++*p; }
    int less(int x, int y) { return x < y; } int less_at(int *p, int *q) { return *p < *q; }";

#[test]
fn an_order_of_evaluation_that_does_not_matter_is_no_obstacle() {
    for statements in [
        "if (less(a(), b())) reach_error();",
        "if (a() - b() == 4) reach_error();",
        "if ((a() + 1) * 2 + (b() + 1) == 7) reach_error();",
        "count |= next(); if (count == 1) reach_error();",
        "if (less(next(), a())) reach_error();",
        "count += next(); if (count == 2) reach_error();",
        "int *p = &count; *p += next(); if (count == 2) reach_error();",
        "cells[count] = a(); if (cells[0] == 4) reach_error();",
        "if (less(a() == 1 && a() == 2, b()) == 0 && next() == 1) reach_error();",
        "if (b() == 1) less(a(), a()); reach_error();",
    ] {
        assert_aborts(&format!("{ORDERED} int main(void) {{ {statements} }}"));
    }
}

#[test]
fn a_run_that_depends_on_the_order_of_evaluation_gets_none() {
    for statements in [
        "if (less(a(), a())) reach_error();",
        "if (less(wrapped(), wrapped())) reach_error();",
        "if (less(a() > 0 ? count : b(), a())) reach_error();",
        "if (less(next(), next())) reach_error();",
        "if (less(count, next())) reach_error();",
        "if (less_at(&(int){ a() }, &(int){ a() })) reach_error();",
        "if (count + next() == 1) reach_error();",
        "if (-a() + a() == 1) reach_error();",
        "if (a() < a()) reach_error();",
        "if (a() * 256u + a() + a() * 65536u == 0x030102) reach_error();",
        "count = next() + count; if (count == 2) reach_error();",
        "cells[count] += next(); if (cells[1]) reach_error();",
        "int x = 0; if (less(x, bump(&x))) reach_error();",
        "cells[count] = next(); if (cells[1]) reach_error();",
    ] {
        let text = format!("{ORDERED} int main(void) {{ {statements} }}");
        assert_eq!(harness(Goal::Safety, &text), Err(NoHarness::NotRepeatable), "{statements}");
    }
}

#[test]
fn a_run_must_fit_into_the_memory_of_a_machine() {
    let in_main = |statements: &str| {
        format!(
            "#include <stdlib.h>\nunsigned long size(void); int depth(int n) {{ return n ? 1 + depth(n - 1) : 0; }}
             void down(int n) {{ down(n); }} int main(void) {{ {statements} }}"
        )
    };
    assert_aborts(&in_main(
        "unsigned long n = size(); if (n > 1000) { char *p = malloc(n); p[n - 1] = 1; reach_error(); }",
    ));
    assert_aborts(&in_main("if (depth(any()) == 5000) reach_error();"));
    for (goal, statements, reason) in [
        (Goal::Safety, "char *p = malloc(1UL << 50); *p = 1; reach_error();", NoHarness::NotRepeatable),
        (Goal::Safety, "char big[1 << 24]; big[0] = 1; reach_error();", NoHarness::NotRepeatable),
        (Goal::Safety, "static char big[3UL << 30]; big[0] = 1; reach_error();", NoHarness::MemoryTooSmall),
        (Goal::Safety, "if (depth(any()) == 50000000) reach_error();", NoHarness::StackTooSmall),
        (Goal::Termination, "down(1);", NoHarness::StackTooSmall),
        (Goal::Termination, "for (;;) alloca(8);", NoHarness::StackTooSmall),
        (Goal::Termination, "for (;;) malloc(8);", NoHarness::MemoryTooSmall),
    ] {
        assert_eq!(harness(goal, &in_main(statements)), Err(reason), "{statements}");
    }
}
