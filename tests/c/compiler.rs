//! What only a compiler knows, the library's table, other verifiers' functions, and LLVM IR as input.

use crate::common::{analyze, analyze_with, answer};
use its_analyze::{Analyzer, Goal, Program, Reader};
use std::time::Duration;

const HEADERS: &str = "#include <assert.h>\n#include <ctype.h>\n#include <errno.h>\n#include <limits.h>\n#include <stddef.h>\n\
                       #include <stdint.h>\n#include <stdio.h>\n#include <stdlib.h>\n#include <string.h>\n#include <unistd.h>\n\
                       struct __attribute__((packed)) small { uint16_t length; uint8_t kind; };\n\
                       static int length_of(struct small s) { return s.length; }\n";

fn safety(statements: &str) -> String {
    let program =
        Program::parse(format!("{HEADERS}static void hook(void) {{ abort(); }}\nint main(void) {{ {statements} }}"))
            .unwrap();
    analyze_with(Analyzer::new(Goal::Safety).timeout(Duration::from_secs(20)), &program).answer().to_string()
}

#[test]
fn facts_of_the_headers_and_the_layout_hold_and_their_negations_fail() {
    for (setting, fact) in [
        ("struct { char path[PATH_MAX]; pid_t owner; } s;", "sizeof s == 4100 && UINT64_C(10) == 10"),
        ("struct __attribute__((packed)) p { char c; int i; };", "offsetof(struct p, i) == 1 && sizeof L\"ab\" == 12"),
        ("\n#if UINTPTR_MAX == 0xffffffffffffffff\nint wide = 1;\n#endif\n", "wide"),
        ("struct { unsigned mode : 2; int level : 4; } s = { 3, -2 }; s.mode++;", "s.mode == 0 && s.level == -2"),
        ("static const char *const names[] = { \"on\", \"off\" };", "names[1][1] == 'f'"),
        ("struct big { long a, b, c; } x = { 1, 2, 3 }, y = x; memset(&x, 0, sizeof x);", "y.c == 3 && x.c == 0"),
        ("struct small s = { 7, 1 };", "length_of(s) == 7"),
        ("int c = getchar();", "c >= EOF && c <= UCHAR_MAX"),
        ("char buffer[8]; long n = read(0, buffer, 8); n = n > 8;", "strlen(\"four\") == 4"),
        ("int x = 3; if (scanf(\"%d\", &x) > 0) return 0;", "x == 3"),
        ("errno = 0;", "errno == 0"),
    ] {
        assert_eq!(safety(&format!("{setting} assert({fact});")), "SAFE", "{fact}");
        assert_eq!(safety(&format!("{setting} assert(!({fact}));")), "UNSAFE", "{fact}");
    }
}

#[test]
fn what_the_library_decides_or_breaks_gets_no_answer() {
    for statements in [
        "assert(atoi(\"7\") == 7);",
        "assert(getpid() != 1);",
        "errno = 0; puts(\"\"); assert(errno == 0);",
        "char line[4]; fgets(line, 5, stdin);",
        "char word[4]; scanf(\"%4s\", word);",
        "short n; scanf(\"%d\", &n);",
        "printf(\"%s\", 5);",
        "printf(\"%d %d\", 5);",
        "int n = 0; printf(\"ab%n\", &n); assert(n == 0);",
        "char both[8] = \"\"; memcpy(both + 1, both, 4);",
        "void later(void (*)(void)); later(hook);",
        "struct { void (*f)(void); } table = { hook }; void later(void *); later(&table);",
        "int x = 0; void poke(uintptr_t); poke((uintptr_t)&x); assert(x == 0);",
        "__asm__(\"nop\");",
    ] {
        assert_eq!(safety(statements), "MAYBE", "{statements}");
    }
}

#[test]
fn code_from_elsewhere_may_change_the_globals_of_other_files() {
    assert_eq!(safety("extern int ready; void poll(void); ready = 0; poll(); assert(!ready);"), "UNSAFE");
    assert_eq!(safety("static int own; void poll(void); poll(); assert(!own);"), "SAFE");
    assert_eq!(safety("_Noreturn void die(void); die(); assert(0);"), "SAFE");
}

#[test]
fn the_assertions_and_assumptions_of_other_verifiers_count_unless_the_file_defines_them() {
    for assertion in ["sassert", "__VERIFIER_assert", "__CPROVER_assert", "__ESBMC_assert", "__goblint_check"] {
        assert_eq!(answer(Goal::Safety, &format!("void f(int x) {{ {assertion}(x > 0, \"why\"); }}")), "UNSAFE");
        assert_eq!(
            answer(Goal::Safety, &format!("void {assertion}(int c) {{}} void f(int x) {{ {assertion}(x > 0); }}")),
            "SAFE"
        );
    }
    for assumption in ["assume", "__VERIFIER_assume", "__CPROVER_assume", "__ESBMC_assume", "__builtin_assume"] {
        assert_eq!(answer(Goal::Safety, &format!("void f(int x) {{ {assumption}(x > 0); assert(x); }}")), "SAFE");
    }
}

#[test]
fn what_is_not_read_or_not_there_is_said() {
    assert!(
        analyze(Goal::Safety, "int main(void) {}").to_text().starts_with("SAFE\nThe program has no error to reach")
    );
    let program = Program::parse("#include <board/pins.h>\n//@ assert \\false;\nint main(void) {}").unwrap();
    assert!(
        program.notes()[0].contains("<board/pins.h>") && program.notes()[1].contains("line 2"),
        "{:?}",
        program.notes()
    );
}

#[test]
fn old_and_new_c_are_read() {
    for text in [
        "main() { return twice(2); } long twice(n) { return 2 * n; }",
        "void main() { later(1); } void later(int n) { char *p = alloca(n); *p = 0; }",
        "int main() { bool done = false; constexpr int n = 1'000; for (auto i = 0; i < n; i++) done = true; }",
        "static inline int only(int n) { while (n > 0) n--; return n; }",
    ] {
        assert_eq!(answer(Goal::Termination, text), "YES", "{text}");
    }
}

#[test]
fn macros_and_header_folders_are_options() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("config.h"), "#define STEP (RATE - 1)\n").unwrap();
    for (rate, expected) in [("RATE=2", "YES"), ("RATE", "NO")] {
        let reader = Reader::new().include(folder.path().to_str().unwrap()).define(rate);
        let program = reader.read("#include <config.h>\nvoid f(int n) { while (n > 0) n -= STEP; }").unwrap();
        assert_eq!(analyze_with(Analyzer::new(Goal::Termination), &program).answer().to_string(), expected);
    }
}

#[test]
fn ir_is_input_and_what_it_does_not_explain_is_a_gap() {
    let ir = include_str!("../cases/c/countdown.ll");
    assert_eq!(answer(Goal::Termination, ir), "YES");
    assert_eq!(answer(Goal::Termination, &ir.replace("%i, -1", "%i, 0")), "NO");
    assert_eq!(answer(Goal::Termination, &ir.replace("add nsw", "atomicrmw")), "MAYBE");
    for cut in (0..ir.len()).step_by(7) {
        // It must not panic.
        if let Ok(program) = Program::parse(format!("{}{}", &ir[..cut], &ir[(cut + 5).min(ir.len())..])) {
            assert!(program.location_count() > 0);
        }
    }
}
