//! `--accesses assumed`: functions over memory that their callers own.

use crate::common::{BRIEF, LIMIT, analyze_with};
use its_analyze::{Accesses, Analyzer, Answer, EngineKind, Goal, Reader, UpperBound};
use std::time::Duration;

fn termination(text: &str, limit: Duration) -> Answer {
    let program = Reader::new().accesses(Accesses::Assumed).read(text).unwrap();
    analyze_with(Analyzer::new(Goal::Termination).timeout(limit), &program).answer()
}

#[test]
fn a_walk_ends_with_its_object_and_a_cell_keeps_its_value() {
    for text in [
        "int blanks(const char *s) { int n = 0; for (; *s; s++) n += *s == 32; return n; }",
        "int last(int *a, int key) { int i = 0; while (a[i] != key) i--; return i; }",
        "void spin(int *limit) { for (int i = 0; i < *limit; i++) {} }",
        "struct buffer { int used; float *data; }; void zero(struct buffer *b) { for (int i = 0; i < b->used; i++) b->data[0] = 0; }",
    ] {
        assert_eq!(termination(text, LIMIT), Answer::Yes, "{text}");
    }
}

#[test]
fn a_store_that_may_reach_a_cell_changes_it() {
    for text in [
        "void chase(int *limit, int *other) { for (int i = 0; i < *limit; i++) *other = i + 2; }",
        "void chase(int *limit, char *bytes) { for (int i = 0; i < *limit; i++) *bytes = 1, i = -1 + (*limit > 0) * 0; }",
        "int limit; void chase(int *other) { for (int i = 0; i < limit; i++) *other = i + 2; }",
        "struct node { struct node *next; }; void walk(struct node *n) { while (n) n = n->next; }",
    ] {
        assert_ne!(termination(text, BRIEF), Answer::Yes, "{text}");
    }
}

#[test]
fn a_recursion_that_allocates_can_hang_on_a_ring() {
    let text = "void *malloc(unsigned long); struct job { struct job *next; int due; };
        struct job *add(struct job *first, int due) {
            if (!first) { first = malloc(sizeof *first); first->next = 0; first->due = due; }
            else if (due > first->due) first->next = add(first->next, due);
            return first;
        }";
    assert_eq!(termination(text, LIMIT), Answer::No);
}

fn upper_bound(text: &str, limit: Duration) -> Option<UpperBound> {
    let program = Reader::new().accesses(Accesses::Assumed).read(text).unwrap();
    let analyzer = Analyzer::new(Goal::Bounds).engines([EngineKind::UpperBounds]).timeout(limit);
    analyze_with(analyzer, &program).answer().upper_bound()
}

const WALK: &str = "for (int i = 0; i < n; i++) for (char *s = names[i]; *s; s++) {}";
const BARS: &str = "for (int i = 0; i < n; i++) for (int j = 0; j < heights[i]; j++) {}";

fn over_memory(before: &str, loops: &str) -> String {
    format!(
        "void *calloc(unsigned long, unsigned long); char *other(void); void hook(void);
        void f(char **names, int *heights, double *weights, int n) {{ {before} {loops} }}"
    )
}

#[test]
fn the_size_of_the_input_bounds_what_it_reaches() {
    for (before, loops) in [("", WALK), ("", BARS), ("weights[n] = 1; heights[n] = n * n;", WALK)] {
        assert_eq!(
            upper_bound(&over_memory(before, loops), LIMIT),
            Some(UpperBound::Polynomial(2)),
            "{before} {loops}"
        );
    }
}

#[test]
fn it_bounds_nothing_that_the_run_has_put_there() {
    for (before, loops) in [
        ("for (int i = 1; i < n; i++) heights[i] = 2 * heights[i - 1];", BARS),
        ("((char *)weights)[n] = 1;", BARS),
        ("hook();", BARS),
        ("heights = (int *)other();", BARS),
        ("names[n / 2] = other();", WALK),
        ("names[n / 2] = calloc(n * n, n);", WALK),
        ("char *own[9]; for (int i = 0; i < 9; i++) own[i] = other(); names = own;", WALK),
    ] {
        let bound = upper_bound(&over_memory(before, loops), BRIEF);
        assert!(!matches!(bound, Some(UpperBound::Polynomial(0..=2))), "{before}");
    }
}

#[test]
fn a_number_of_the_input_has_not_overflowed() {
    let with = |body: &str| {
        format!(
            "struct limits {{ int tries; }}; struct link {{ struct limits *limits; }};
            void retry(struct link *l) {{ for (int i = 0; i < l->limits->tries; i++) {{ {body} }} }}"
        )
    };
    assert_eq!(termination(&with(""), LIMIT), Answer::Yes);
    assert_ne!(termination(&with("l->limits->tries++;"), BRIEF), Answer::Yes);
}

#[test]
fn a_write_to_a_declared_text_changes_only_characters() {
    let with = |buffer: &str, cell: &str| {
        format!("{buffer} void f({cell} *n) {{ if (*n == 1) {{ ((char *)line)[0] = 0; while (*n == 0) {{}} }} }}")
    };
    assert_eq!(termination(&with("char line[80];", "int"), LIMIT), Answer::Yes);
    assert_ne!(termination(&with("char line[80];", "char"), BRIEF), Answer::Yes);
    assert_ne!(termination(&with("int line[80];", "int"), BRIEF), Answer::Yes);
}

#[test]
fn mathematics_leaves_memory_alone_and_a_root_is_at_most_its_square() {
    let with = |body: &str| {
        format!(
            "#include <math.h>\n#include <stdio.h>\nvoid f(int n, int *size, double x) {{ fflush(stderr); {body} }}"
        )
    };
    for body in [
        "for (int i = 0; i < *size; i++) x = cos(x);",
        "for (int i = 2; i <= sqrt(n); i++) {}",
        "for (long i = 2; sqrtl(n) + 1.5 > i; i++) {}",
        "if (n > 0) for (int i = sqrt(n); i > 0; i--) {}",
    ] {
        assert_eq!(upper_bound(&with(body), LIMIT), Some(UpperBound::Polynomial(1)), "{body}");
    }
    for body in [
        "for (int i = 2; !(i > sqrt(n)); i++) {}",
        "for (int i = 2; i >= sqrt(n); i++) {}",
        "for (int i = 2; i < sqrt(n) + 1e300; i++) {}",
        "for (int i = 2; i < sqrt(x); i++) {}",
        "for (int i = 2; i < exp(n); i++) {}",
        "for (int i = sqrt(n); i > 0; i--) {}",
    ] {
        assert_eq!(upper_bound(&with(body), BRIEF), None, "{body}");
    }
}

#[test]
fn a_maybe_names_the_option_that_lifts_it() {
    let program = Reader::new().read("int sum(int *a, int n) { int s = 0; while (n-- > 0) s += a[n]; return s; }");
    let outcome = analyze_with(Analyzer::new(Goal::Termination).timeout(LIMIT), &program.unwrap());
    assert_eq!(outcome.answer(), Answer::Maybe);
    assert!(outcome.to_text().contains("--accesses assumed"), "{}", outcome.to_text());
}

#[test]
fn no_witness_takes_pointers_to_differ_that_may_be_equal() {
    for text in [
        "int main(void) { int *p = 0; again:; int x = 0; if (!p) { p = &x; goto again; } while (p != &x); }",
        "int main(void) { const char *a = \"ab\", *b = \"b\"; while (a + 1 != b); }",
    ] {
        assert_eq!(termination(text, BRIEF), Answer::Maybe, "{text}");
    }
    assert_eq!(termination("int main(void) { int x, y, *p = &x; while (p != &y); }", LIMIT), Answer::No);
}
