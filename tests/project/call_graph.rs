//! Which code a call is taken to get to, and what is assumed of it.

use super::{GRID, SPIN, TIME, named, report, report_within};
use crate::common::BRIEF;
use its_analyze::{Answer, Project, SourceFile};

#[test]
fn a_call_into_another_file_uses_its_answer_and_says_so() {
    let caller = "void clear(int *, int, int); int steps(int, int, int); void log_it(int);
        void square(int *cells, int side) { clear(cells, side, side); log_it(side); }
        int any_steps(int by) { return steps(0, 9, by); }";
    let report = report(&[("user.c", caller), ("grid.c", GRID), ("spin.c", SPIN)]);
    let square = named(&report, "square");
    assert!(square.cost_in_inputs().unwrap().contains("side^2"), "{:?}", square.cost_in_inputs());
    let assumed = square.assumptions().join("; ");
    assert!(assumed.contains("`clear` in grid.c ends") && assumed.contains("`log_it` end"), "{assumed}");
    assert_ne!(named(&report, "any_steps").termination(), Answer::Yes);
}

#[test]
fn recursion_across_files_does_not_vouch_for_itself() {
    let report = report(&[
        ("ping.c", "void pong(int); void ping(int n) { pong(n); }"),
        ("pong.c", "void ping(int); void pong(int n) { ping(n); }"),
    ]);
    assert!(report.functions().iter().all(|own| own.termination() != Answer::Yes && own.cost_in_inputs().is_none()));
}

#[test]
fn an_unknown_callee_may_change_what_it_can_reach() {
    let text = "int limit; void hook(void); void touch(int *);
        void by_global(void) { for (int i = 0; i < limit; i++) { hook(); i -= limit & 1; } }
        void by_pointer(void) { for (int i = 0; i < 5; i++) touch(&i); }
        void untouched(int n) { for (int i = 0; i < n; i++) hook(); }";
    let report = Project::new([SourceFile::with_text("hooks.c", text)]).timeout(TIME).run();
    assert_ne!(named(&report, "by_global").termination(), Answer::Yes);
    assert_ne!(named(&report, "by_pointer").termination(), Answer::Yes);
    assert_eq!(named(&report, "untouched").termination(), Answer::Yes);
}

#[test]
fn an_inline_definition_does_not_hide_the_linked_one() {
    let user =
        ("a.c", "inline int next(int i) { return i + 1; }\nvoid f(void) { for (int i = 0; i < 9; i = next(i)) {} }");
    let alone = report(&[user]);
    assert_eq!(named(&alone, "f").termination(), Answer::Yes);
    assert_eq!(named(&alone, "f").assumptions(), ["the external definition of `next` does what the inline one does"]);
    for linked in [
        "int next(int i) { return i; }",
        "__attribute__((weak)) int next(int i) { return i; }",
        "int same(int i) { return i; } int next(int) __attribute__((alias(\"same\")));",
    ] {
        let report = report(&[user, ("b.c", linked)]);
        assert_eq!((named(&report, "f").termination(), named(&report, "f").cost_in_inputs()), (Answer::Maybe, None));
    }
}

#[test]
fn a_name_that_the_project_defines_unseen_is_never_the_librarys() {
    let user = ("a.c", "#include <stdlib.h>\nint left; void f(void) { for (left = 9; left > 0; left--) rand(); }");
    let with = |other: &str| {
        report(&[user, ("b.c", &format!("extern int left; int own(void) {{ return left = 9; }}\n{other}"))])
    };
    for definition in [
        "int rand(void) __attribute__((alias(\"own\")));",
        "int rand(void) __attribute__((weak, alias(\"own\")));",
        "#pragma weak rand = own",
        "void *pick(void) { return own; } int rand(void) __attribute__((ifunc(\"pick\")));",
        "__asm__(\".globl rand\\nrand: jmp own\");",
        "int rand(void) { return own(); }\n#error it does not compile",
    ] {
        assert_eq!(named(&with(definition), "f").termination(), Answer::Maybe, "{definition}");
    }
    assert_eq!(named(&with("static int rand(void) __attribute__((alias(\"own\")));"), "f").termination(), Answer::Yes);
    let mere_call = with("int roll(void) { return rand(); }\n#error it does not compile");
    assert_eq!(named(&mere_call, "f").termination(), Answer::Yes);
    assert!(mere_call.notes()[0].starts_with("b.c: it was not read"), "{:?}", mere_call.notes());
}

/// `count` ends unless `away` gets to `restart`.
const COUNTER: &str = "static int at; void away(void); void restart(void) { at = 0; }
    static void twice(void) { for (int k = 0; k < 2; k++) away(); }
    void count(void) { for (at = 0; at < 4; at++) away(); }
    void count_by_helper(void) { for (at = 0; at < 4; at++) twice(); }";

#[test]
fn a_callee_in_another_file_may_call_back_by_name_or_through_unknown_code() {
    let others = [
        "void restart(void); void away(void) { restart(); }",
        "void elsewhere(void); void away(void) { elsewhere(); }",
        "void (*hook)(void); void away(void) { hook(); }",
    ];
    for other in others {
        let report = report_within(2 * BRIEF, &[("counter.c", COUNTER), ("away.c", other)]);
        assert_ne!(named(&report, "count").termination(), Answer::Yes, "{other}");
        assert_ne!(named(&report, "count_by_helper").termination(), Answer::Yes, "{other}");
    }
    let report = report(&[("counter.c", COUNTER), ("away.c", "#include <stdio.h>\nvoid away(void) { puts(\"\"); }")]);
    assert_eq!(named(&report, "count").termination(), Answer::Yes);
}

#[test]
fn a_weak_definition_gives_way_to_the_strong_one() {
    let weak = ("weak.c", "__attribute__((weak)) void idle(void) {} void run(void) { idle(); }");
    let alone = report(&[weak]);
    assert_eq!(named(&alone, "run").assumptions(), ["calls of `idle` end and cost 1"]);
    let with_a_hang = report(&[weak, ("strong.c", "void idle(void) { for (;;) {} }")]);
    assert_eq!(named(&with_a_hang, "run").termination(), Answer::Maybe);
    let with_an_end = report(&[weak, ("strong.c", "void idle(void) {}")]);
    assert!(named(&with_an_end, "run").assumptions()[0].starts_with("`idle` in strong.c ends"));
}

#[test]
fn a_name_that_the_project_defines_is_never_the_librarys() {
    let user = ("user.c", "int abs(int); void wait(int n) { while (abs(n) < 0) {} }");
    let own = "int abs(int n) { return -1; }";
    let twice = report(&[user, ("a.c", own), ("b.c", own)]);
    assert_eq!(named(&twice, "wait").termination(), Answer::Maybe);
    let weakly = report(&[user, ("a.c", &format!("__attribute__((weak)) {own}"))]);
    assert_eq!(named(&weakly, "wait").termination(), Answer::Maybe);
}
