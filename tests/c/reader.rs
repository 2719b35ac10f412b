//! The rules for a reader: no name, path or debug record decides anything, and unknown code may do all that it can.

use crate::common::binary::run;
use std::path::Path;

pub fn first_line(folder: &Path, arguments: &str, text: &str) -> String {
    let output = run(folder, &format!("--jobs 1 {arguments}"), text).stdout;
    output.lines().next().unwrap_or_else(|| panic!("no answer to {arguments} {text}")).into()
}

/// `text` may use the usual headers.
pub fn answer(flags: &str, text: &str) -> String {
    let headers =
        ["assert", "errno", "stdio", "stdlib", "string"].map(|name| format!("#include <{name}.h>\n")).concat();
    first_line(Path::new("."), &format!("{flags} -"), &format!("{headers}{text}\n"))
}

#[test]
fn unknown_code_changes_what_was_handed_out_and_nothing_else() {
    let declarations = "void keep(void *); void number(long); void poke(void); struct box { int *content; };";
    for (handing_out, expected) in [
        ("keep(&other);", "SAFE"),
        ("keep(&x);", "MAYBE"),
        ("number((long)&x);", "MAYBE"),
        ("struct box b; keep(&b); b.content = &x;", "MAYBE"),
        ("extern int *hook; hook = &x;", "MAYBE"),
    ] {
        let main = format!("int main(void) {{ int x, other, *p = &x; {handing_out} *p = 1; poke(); assert(x == 1); }}");
        assert_eq!(answer("--goal safety", &format!("{declarations} {main}")), expected, "{handing_out}");
    }
}

#[test]
fn unknown_code_may_call_a_function_that_was_handed_out_earlier() {
    let text = "void poke(void); extern void (*hook)(void); static int left = 5; static void refill(void) { left = 5; }
        int main(void) { HANDING_OUT; while (left > 0) { left--; poke(); } }";
    assert_eq!(answer("", &text.replace("HANDING_OUT", "")), "YES");
    assert_eq!(answer("", &text.replace("HANDING_OUT", "hook = refill")), "MAYBE");
}

#[test]
fn an_allocation_may_change_errno() {
    assert_eq!(answer("--goal safety", "int main(void) { errno = 0; free(malloc(9)); assert(errno == 0); }"), "MAYBE");
    assert_eq!(answer("--goal safety", "int main(void) { errno = 0; assert(errno == 0); }"), "SAFE");
}

#[test]
fn pointers_differ_for_certain_only_inside_live_objects() {
    for (statements, expected) in [
        ("int a[2], b[2], *p = a + 1; assert(p != b);", "SAFE"),
        ("int a[2], b[2], *p = a + 2; assert(p != b);", "MAYBE"),
        ("int *p = malloc(4); free(p); assert(p != malloc(4));", "MAYBE"),
        ("const char *p = \"ab\", *q = \"b\"; assert(p + 1 != q);", "MAYBE"),
    ] {
        assert_eq!(answer("--goal safety", &format!("int main(void) {{ {statements} }}")), expected, "{statements}");
    }
}

#[test]
fn the_end_of_a_stream_stays() {
    for (condition, expected) in [
        ("getchar() == 'a' && getchar() == EOF && getchar() == EOF", "UNSAFE"),
        ("getchar() == EOF && getchar() == 'a'", "MAYBE"),
        ("scanf(\"%d\", &n) == 0 && scanf(\"%d\", &n) == 1", "MAYBE"),
    ] {
        let text = format!("int main(void) {{ int n; assert(!({condition})); }}");
        assert_eq!(answer("--goal safety", &text), expected, "{condition}");
    }
}

#[test]
fn volatile_is_input_unless_the_run_is_the_whole_program() {
    let counted = "volatile int left; void NAME(void) { left = 9; while (left > 0) left--; }";
    assert_eq!(answer("", &counted.replace("NAME", "main")), "YES");
    assert_eq!(answer("", &counted.replace("NAME", "drain")), "NO");
    assert_eq!(answer("", "void delay(void) { for (volatile int i = 0; i < 9; i++) {} }"), "YES");
    assert_eq!(answer("--accesses assumed", "void wait(volatile int *p) { *p = 0; while (*p) {} }"), "NO");
}

#[test]
fn a_negative_number_survives_an_unsigned_variable() {
    let text = "int main(void) { int x = -1; unsigned u = x; int y = u; while (y < 0) {} }";
    assert_eq!(answer("", text), "NO");
    assert_eq!(answer("--integers unbounded", text), "MAYBE");
}

#[test]
fn a_cell_that_a_loaded_pointer_reaches_is_changed_by_unknown_code() {
    let text = "struct pair { int first, second; } pair; int *place; void poke(void);
        void wait(void) { place = &pair.second; pair.second = 0; int **p = &place, *q = *p; poke(); while (*q) {} }";
    assert_ne!(answer("--accesses assumed", text), "YES");
}

#[test]
fn a_jump_back_costs_1_whatever_its_label() {
    for label in ["again", "cont", "check", "while_body"] {
        let text = format!("void f(int n) {{ {label}: if (n-- > 0) goto {label}; }}");
        assert_eq!(answer("--goal bounds", &text), "WORST_CASE(Omega(n^1),O(n^1))", "{label}");
    }
    let skips_body = "void f(int n) { while (({ if (n-- > 0) goto end; 0; })) { end:; } }";
    assert_eq!(answer("--goal bounds", skips_body), "WORST_CASE(Omega(n^1),O(n^1))");
}

#[test]
fn a_header_is_sought_beside_the_file() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::create_dir_all(folder.path().join("usr/include")).unwrap();
    let write = |name: &str, text: &str| std::fs::write(folder.path().join(name), text).unwrap();
    write("step.h", "#define STEP 1\n");
    write("usr/include/step.h", "#define STEP 0\nint more(void);\n");
    write(
        "usr/include/loop.c",
        "#include \"step.h\"\nint main(void) { for (int i = 0; i < 3 && more(); i += STEP) {} }\n",
    );
    assert_eq!(first_line(folder.path(), "usr/include/loop.c", ""), "NO");
}

#[test]
fn no_option_makes_clang_read_further_options() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("x.rsp"), "X -dependency-file written -MT target").unwrap();
    std::fs::write(folder.path().join("a.c"), "int main(void) { return 0; }").unwrap();
    run(folder.path(), "-D@x.rsp a.c", "").fails_with("name of a macro");
    assert_eq!(first_line(folder.path(), "-I@x.rsp a.c", ""), "YES");
    assert!(!folder.path().join("written").exists());
}

#[test]
fn the_inputs_of_an_overflow_are_shown_whatever_their_names() {
    let text = "int value_in(void); int main(void) { int half = value_in() / 2; return half + half + 2; }";
    let output = run(Path::new("."), "--jobs 1 --goal overflow -", text).stdout;
    let line = output.lines().find(|line| line.starts_with("A signed overflow is possible")).unwrap();
    assert!(line.contains("value_in.line1 = 214748364") && !line.contains("quotient"), "{line}");
}
