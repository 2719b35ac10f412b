//! Which functions are the library's, and which of its results a witness may count on.

use super::reader::{answer, first_line};
use std::path::Path;

fn safety_without_headers(text: &str) -> String {
    first_line(Path::new("."), "--goal safety -", &format!("void reach_error(void); {text}"))
}

#[test]
fn a_witness_has_only_what_some_input_gives_to_scanf() {
    for (event, expected) in [
        (r#"(scanf("%d", &n), n == 7)"#, "UNSAFE"),
        (r#"(scanf("%d", &n), scanf("%d,%d", &m, &n), n == 7 && m == 8)"#, "UNSAFE"),
        (r#"scanf("%d", &n) == 0"#, "UNSAFE"),
        (r#"scanf("%d %d", &n, &m) == 1"#, "UNSAFE"),
        (r#"scanf("%d %d", &n, &m) == 2 && scanf("%d", &n) == 1"#, "UNSAFE"),
        (r#"scanf(" %c", word) == EOF"#, "UNSAFE"),
        (r#"scanf("x%c", word) == 0"#, "UNSAFE"),
        (r#"scanf("%d", &n) == 1 && getchar() == 'a'"#, "UNSAFE"),
        (r#"(scanf("%d", &n), getchar(), getchar() == '1')"#, "UNSAFE"),
        (r#"scanf(" %c", word) == 0"#, "MAYBE"),
        (r#"scanf("%7s", word) == 0"#, "MAYBE"),
        (r#"scanf(" ") == EOF"#, "MAYBE"),
        (r#"scanf("%d1", &n) == 1 && getchar() == 'a'"#, "MAYBE"),
        (r#"scanf("%d%c", &n, word) == 1 && getchar() != EOF"#, "MAYBE"),
        (r#"scanf("%d %d", &n, &m) == 1 && scanf("%d", &n) == 1"#, "MAYBE"),
        (r#"getchar() == EOF && (scanf("%d", &n), n == 7)"#, "MAYBE"),
        (r#"scanf("%d", &n) == 1 && getchar() == '5'"#, "MAYBE"),
        (r#"scanf("%x", &n) == 1 && getchar() == 'a'"#, "MAYBE"),
        (r#"scanf("%d ", &n) == 1 && getchar() == ' '"#, "MAYBE"),
        (r#"(scanf("%d", &n), fgetc(other), getchar() == '5')"#, "MAYBE"),
    ] {
        let text =
            format!("extern FILE *other; int main(void) {{ int n = 0, m = 0; char word[8]; assert(!({event})); }}");
        assert_eq!(answer("--goal safety", &text), expected, "{event}");
    }
    assert_eq!(answer("", r#"int main(void) { int n; while (scanf("%d", &n) != 1); }"#), "NO");
    assert_eq!(answer("", r#"int main(void) { int n; do scanf("%d", &n); while (n); }"#), "NO");
}

#[test]
fn a_prototype_of_another_kind_is_the_users_own_function() {
    for (declaration, call, expected) in [
        ("void read(int *, int *, int *);", "read(&a, &b, &b)", "MAYBE"),
        ("", "read(&a, &b, &b)", "MAYBE"),
        ("void write(int *, const char *, int);", "write(&a, \"x\", 1)", "MAYBE"),
        ("void putchar(int *);", "putchar(&a)", "MAYBE"),
        ("int write(int, const void *, int);", "write(1, &a, 4)", "SAFE"),
        ("", "if (time(0) == 5) b = 1", "SAFE"),
    ] {
        let text = format!("{declaration} int main(void) {{ int a = 0, b = 0; {call}; if (a) reach_error(); }}");
        assert_eq!(safety_without_headers(&text), expected, "{call}");
    }
}

#[test]
fn a_function_stays_the_systems_if_it_is_declared_again_or_not_at_all() {
    for (declaration, fact, expected) in [
        ("int getchar();", "getchar() < 256", "SAFE"),
        ("extern int rand(void);", "rand() >= 0", "SAFE"),
        ("size_t strnlen(const char *, size_t);", "strnlen(\"ab\", 4) == 2", "MAYBE"),
        ("int own(void);", "own() < 256", "UNSAFE"),
    ] {
        let text = format!("{declaration} int main(void) {{ assert({fact}); }}");
        assert_eq!(answer("--goal safety", &text), expected, "{fact}");
    }
    for (fact, expected) in [("sqrt(4) == 2", "MAYBE"), ("labs(-3L) == 3", "MAYBE"), ("getchar() < 256", "SAFE")] {
        assert_eq!(safety_without_headers(&format!("int main(void) {{ if (!({fact})) reach_error(); }}")), expected);
    }
}

#[test]
fn the_library_returns_where_c_leaves_a_call_undefined() {
    for (function, expected) in [
        ("void f(int c) { assert(toupper(c) < 256); }", "MAYBE"),
        ("void f(unsigned char c) { assert(toupper(c) < 256); }", "SAFE"),
        ("void f(char *to, char *from, size_t n) { memcpy(to, from, n); assert(from); }", "MAYBE"),
        ("void f(char *to, size_t n) { memset(to, 0, n); assert(to); }", "MAYBE"),
        ("void f(char *to, char *from) { memcpy(to, from, 2); assert(from); }", "SAFE"),
    ] {
        let text = format!("#include <ctype.h>\n{function}");
        assert_eq!(answer("--goal safety --accesses assumed", &text), expected, "{function}");
    }
}
