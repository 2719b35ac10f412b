//! C: its semantics, its gaps and its limits.

mod assumed;
mod compiled;
mod compiled_bits;
mod compiler;
mod exhaustive;
mod gcc;
mod generated;
mod harness;
mod library;
mod machine;
mod objects;
mod projects;
mod reader;
mod renewal;
mod signs;

use crate::common::{BRIEF, analyze, analyze_with, answer, koat, parse};
use its_analyze::{Analyzer, Converter, EngineKind, Goal, Program, Reader, StopReason, Target};

fn c(body: &str) -> String {
    format!("#include <stdlib.h>\n#include <assert.h>\nint any(void);\n{body}\n")
}

fn in_main(statements: &str) -> String {
    c(&format!("int main(void) {{ {statements} }}"))
}

fn refusal(text: impl AsRef<[u8]>) -> String {
    Program::parse(text).expect_err("bad input was read").to_string()
}

#[test]
fn facts_of_the_language_hold_and_their_negations_fail() {
    for (setting, fact) in [
        ("", "-7 / 2 == -3 && -7 % 2 == -1 && 7 / -2 == -3 && 7 % -2 == 1"),
        ("int x = any(); if (x != -7) return 0;", "x / 2 == -3 && x % 2 == -1 && (x & 3) == 1 && ~x == 6"),
        ("int x = 2147483647; char c = 300; _Bool b = 5;", "x + 1 > x && c == 44 && b == 1"),
        (
            "struct s { char c; long l; int i[3]; };",
            "sizeof(struct s) == 32 && sizeof \"ab\" == 3 && sizeof(int *[2]) == 16",
        ),
        ("int (*p)[3]; int *q[3];", "sizeof *p == 12 && sizeof q == 24"),
        ("enum { A, B = 5, C };", "C == 6 && 'a' == 97 && '\\377' == -1 && 0x10 + 010 == 24 && (1 << 4 | 1) == 17"),
        (
            "int a[] = {1, [3] = 4}, b[2][2] = {1, 2, 3};",
            "sizeof a == 16 && a[2] == 0 && a[3] == 4 && b[1][0] == 3 && !b[1][1]",
        ),
        ("struct p { int x, y; } a = {.y = 2}, b = a, *r = &b; r->x = 7;", "a.x == 0 && b.x + b.y == 9"),
        ("int x = 1, *p = &x, **q = &p; **q += 2;", "x == 3"),
        ("int *a = calloc(50, sizeof *a), *e = a + 50; a[1] = 4;", "e - a == 50 && a[1] == 4 && a[7] == 0"),
        ("char s[] = \"hi\"; const char *t = \"yes\";", "s[1] == 'i' && !s[2] && t[2] == 's'"),
        ("int x = ({ int y = 2; y * 3; }); __typeof__(x) z = (x++, x);", "z == 7"),
        ("div_t d = div(-7, 2); ldiv_t l = ldiv(7, -2);", "d.quot == -3 && d.rem == -1 && l.quot == -3 && l.rem == 1"),
        ("int n = 3; int a[n]; n = 9;", "sizeof a == 12"),
        ("int x = 0; switch (any() ? 2 : 3) { case 1 ... 3: x++; default: x++; }", "x == 2"),
        ("unsigned u = any() > 0; int i = 0; sizeof(i++);", "u <= 1 && i == 0"),
    ] {
        assert_eq!(answer(Goal::Safety, &in_main(&format!("{setting} assert({fact});"))), "SAFE", "{fact}");
        assert_eq!(answer(Goal::Safety, &in_main(&format!("{setting} assert(!({fact}));"))), "UNSAFE", "{fact}");
    }
}

#[test]
fn undefined_behaviour_gets_no_answer_and_its_line_is_named() {
    for statements in [
        "int a[3]; a[3] = 1;",
        "int a[3]; a[-1] = 1;",
        "int *p = 0; *p = 1;",
        "int *p; *p = 1;",
        "int *p = malloc(2); *p = 1;",
        "int *p = malloc(4); free(p); *p = 1;",
        "int *p = malloc(4); free(p); free(p);",
        "int x; free(&x);",
        "int *p; { int x; p = &x; } *p = 1;",
        "int *p; for (;;) { int x; p = &x; break; } *p = 1;",
        "int *p = 0; for (int i = 0; i < 2; i++) { int x; if (i) *p = 1; p = &x; }",
        "char *s = \"text\"; s[0] = 'T';",
        "char s[9]; s[8] = 0; s[8] = 1; strlen(s);",
        "char s[3]; memset(s, 0, 4);",
        "char s[3]; strcpy(s, \"long\");",
        "int (*f)(void) = any; f();",
    ] {
        // An endless loop and an error come after it, so each of the four answers would be there to take.
        for (goal, ending) in [
            (Goal::Termination, ""),
            (Goal::Termination, "for (;;);"),
            (Goal::Safety, ""),
            (Goal::Safety, "assert(0);"),
        ] {
            let program = parse(&in_main(&format!("{statements} {ending}")));
            let mut outcome = analyze_with(Analyzer::new(goal).timeout(BRIEF), &program);
            assert_eq!(outcome.answer().to_string(), "MAYBE", "{statements} {ending}");
            if outcome.stop_reason() == StopReason::TimeLimit {
                // The line is named by these engines, which end by themselves.
                let provers = Analyzer::new(goal).engines([EngineKind::Ranking, EngineKind::Invariants]);
                outcome = analyze_with(provers, &program);
            }
            assert_eq!(outcome.answer().to_string(), "MAYBE", "{statements} {ending}");
            assert!(outcome.to_text().contains("line 4: "), "{}", outcome.to_text());
        }
    }
}

#[test]
fn no_answer_depends_on_a_gap_and_an_unread_one_blocks_nothing() {
    for (setting, kind) in [
        ("double d = 0.5; int x = d > 0;", "floating-point"),
        ("int x = any() ^ 5;", "bit operation"),
        ("unsigned u = 0; int x = u - 1 > 0;", "unsigned"),
        ("int zero = 0; int x = 1 / zero;", "division"),
        ("int zero = 0; int x = 1 % zero;", "division"),
        ("union { int i; char c; } u; u.i = 1; u.c = 0; int x = u.i;", "memory"),
        ("int x = 1; void touch(int *); touch(&x);", "memory"),
        ("int x = 0, *p = &x; void touch(int **); touch(&p);", "memory"),
        ("int a, b; int x = &a < &b;", "pointer"),
    ] {
        let outcome = analyze(Goal::Termination, &in_main(&format!("{setting} while (x);")));
        assert_eq!(outcome.answer().to_string(), "MAYBE", "{setting}");
        assert!(outcome.to_text().contains(kind), "{}", outcome.to_text());
        // The program stops at a division by 0, whatever becomes of the result.
        let unread = if kind == "division" { "MAYBE" } else { "NO" };
        assert_eq!(answer(Goal::Termination, &in_main(&format!("{setting} for (;;);"))), unread, "{setting}");
    }
}

#[test]
fn a_local_ends_with_its_block_even_where_a_label_hides_that_from_the_ir() {
    let statements = "for (int i = 0; i < 2; i++) { if (i) goto use; int x = 0; use: assert(x == 0); }";
    assert_eq!(answer(Goal::Safety, &in_main(statements)), "MAYBE");
    assert_eq!(answer(Goal::Safety, &in_main("int *p; { again:; int x; p = &x; } *p = 1;")), "MAYBE");
    assert_eq!(
        answer(
            Goal::Safety,
            &in_main("again:; int x = 0, *p = &x; for (int i = 0; i < 2; i++) *p += 1; assert(x == 2);")
        ),
        "SAFE"
    );
}

#[test]
fn calls_that_are_not_inlined_keep_locals_and_change_globals() {
    let down = "int calls; int down(int n) { calls++; return n <= 0 ? 0 : down(n - 1) + 1; }";
    let main = |check: &str| {
        c(&format!("{down} int main(void) {{ int n = any(); if (n < 0) return 0; int r = down(n); assert({check}); }}"))
    };
    assert_eq!(answer(Goal::Safety, &main("r == n && calls == n + 1")), "SAFE");
    assert_eq!(answer(Goal::Safety, &main("calls != 3")), "UNSAFE");
    let mutual =
        "int odd(int); int even(int n) { return n ? odd(n - 1) : 1; } int odd(int n) { return n ? even(n - 1) : 0; }";
    assert_eq!(answer(Goal::Termination, &c(&format!("{mutual} int run(unsigned n) {{ return even(n); }}"))), "YES");
    assert_eq!(answer(Goal::Termination, &c(&format!("{mutual} int run(int n) {{ return even(n); }}"))), "NO");
    let never = "void stop(int n) { if (n > 0) stop(n - 1); else exit(0); } int main(void) { stop(3); for (;;); }";
    assert_ne!(answer(Goal::Termination, &c(never)), "NO");
}

#[test]
fn the_entry_is_main_or_the_last_function_that_no_other_calls() {
    let text = "void spin(void) { for (;;); } void count(int n) { while (n > 0) n--; }";
    assert_eq!(answer(Goal::Bounds, text), "WORST_CASE(Omega(n^1),O(n^1))");
    assert!(analyze(Goal::Bounds, text).to_text().contains("Integers are unbounded"));
    let from_spin = its_analyze::Analyzer::new(Goal::Termination).run(&Reader::new().start("spin").read(text).unwrap());
    assert_eq!(from_spin.answer().to_string(), "NO");
    assert_eq!(answer(Goal::Termination, "int f(n) int n; { while (n) n -= 2; }"), "NO");
}

#[test]
fn each_innermost_loop_is_accelerated_and_conversion_keeps_the_answer() {
    let text = "void f(int n) { for (int i = 0; i < n; i++) for (int j = 0; j < i; j += 2) {} }";
    let outcome = analyze(Goal::Accelerate, text);
    assert_eq!((outcome.answer().to_string().as_str(), outcome.accelerations().count()), ("EXACT", 1));
    for target in [Target::Koat, Target::Ari] {
        let written = Converter::new(&parse(text)).write(target).unwrap();
        assert_eq!(answer(Goal::Bounds, &written.text), answer(Goal::Bounds, text));
    }
    assert_eq!(answer(Goal::Bounds, text), answer(Goal::Bounds, &koat("start(n) -{n^2}> end(n)")));
}

#[test]
fn lines_are_those_of_the_file_whatever_its_directives_and_line_ends() {
    let plain =
        "/* one\n   two */\n#line 500 \"other.c\"\n#pragma pack\nint main(void) { // five\\\n  six\n  for (;;);\n}\n";
    let with_macros = "#define FOREVER \\\n  for (;;)\n#if 0\nit's off\n#endif\nint main(void) {\n  FOREVER;\n}\n";
    for text in [plain, with_macros] {
        for variant in [
            text.to_owned(),
            text.replace('\n', "\r\n"),
            text.replace('\n', "\r"),
            format!("\u{feff}{}", text.replace("  ", "\u{a0}")),
        ] {
            let said = analyze(Goal::Termination, &variant).to_text();
            assert!(said.starts_with("NO") && said.contains("main:7 -> main:7 (line 7)"), "{said}");
        }
    }
    let error = Program::parse("#define N 3\nint main(void) {\n  int x = N\n  return x;\n}").unwrap_err();
    assert_eq!(error.line(), 3);
    assert_eq!(answer(Goal::Safety, &format!("#define NDEBUG\n{}", in_main("assert(0);"))), "SAFE");
}

#[test]
fn own_headers_are_read_and_one_that_includes_itself_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("step.h"), "#include <stdbool.h>\n#define STEP 2\n").unwrap();
    std::fs::write(folder.path().join("self.h"), "#include \"self.h\"\n#include \"self.h\"\n").unwrap();
    let read = |header: &str| {
        Reader::new()
            .include_from(folder.path())
            .read(format!("#include \"{header}\"\nbool f(void) {{ return STEP; }}"))
    };
    assert!(read("step.h").is_ok());
    assert!(read("self.h").unwrap_err().message().contains("nested too deeply"));
    assert!(read("missing.h").unwrap_err().message().contains("missing.h"));
}

#[test]
fn what_is_not_c_or_is_past_a_limit_is_refused() {
    for (text, cause) in [
        ("int main(void) { x = 1; }", "undeclared identifier 'x'"),
        ("int main(void) { goto nowhere; }", "undeclared label"),
        ("struct s { struct s inner; }; int main(void) {}", "incomplete type"),
        ("int main(void) { /* open", "unterminated"),
        ("int main(void) {\n#pragma clang __debug crash\n}", "clang crashed"),
        ("int x;", "the start is missing"),
    ] {
        assert!(refusal(text).contains(cause), "{}", refusal(text));
    }
    let deep = |open: &str, close: &str, depth: usize| {
        format!("int f(int x) {{ {} x {}; }}", open.repeat(depth), close.repeat(depth))
    };
    for (open, close) in
        [("(", ")"), ("{", ";}"), ("!", ""), ("x = ", ""), ("if (x) ", ""), ("x + ", ""), ("x ? x, x : ", "")]
    {
        // How deep clang goes depends on its stack. Beyond that it must be refused, and must not take this process down.
        assert!(Program::parse(deep(open, close, 10_001)).err().is_none_or(|error| !error.message().is_empty()));
        assert!(Program::parse(deep(open, close, 200)).is_ok(), "{open}");
    }
    let doubling: String = (1..40).map(|i| format!("#define M{i} M{0} M{0}\n", i - 1)).collect();
    assert!(refusal(format!("#define M0 x++;\n{doubling}void f(int x) {{ M39 }}")).contains("limit"));
}

#[test]
fn a_limit_that_a_pass_meets_is_named_with_its_line() {
    // Each call may write each global.
    let globals: String = (0..1500).map(|global| format!("int g{global}; ")).collect();
    let writes: String = (0..1500).map(|global| format!("g{global} = 0; ")).collect();
    let calls = "f(); ".repeat(1500);
    let text = format!("{globals}\nvoid f(void) {{ {writes} f(); }}\nint main(void) {{\n{calls} }}");
    let message = refusal(text);
    assert!(message.starts_with("line 4,") && message.contains("the globals that calls may write"), "{message}");
}

#[test]
fn memory_that_is_too_large_to_track_becomes_a_gap() {
    // 4,000 cells, each live for thousands of steps.
    let cells: Vec<String> = (0..4000).map(|cell| format!("a{}[{}]", cell / 40, cell % 40)).collect();
    let arrays: String = (0..100).map(|array| format!("static int a{array}[40]; ")).collect();
    let writes: String = cells.iter().map(|cell| format!("{cell} = any(); ")).collect();
    let reads: String = cells.iter().map(|cell| format!("if ({cell}) return 1; ")).collect();
    let program = parse(&in_main(&format!("{arrays} {writes} {reads}")));
    assert_eq!(analyze_with(Analyzer::new(Goal::Termination), &program).answer().to_string(), "YES");
}
