//! `--accesses assumed`: functions over memory that their callers own.

use crate::common::analyze_with;
use its_analyze::{Accesses, Analyzer, Answer, Goal, Reader};
use std::time::Duration;

fn termination(text: &str, seconds: u64) -> Answer {
    let program = Reader::new().accesses(Accesses::Assumed).read(text).unwrap();
    analyze_with(Analyzer::new(Goal::Termination).timeout(Duration::from_secs(seconds)), &program).answer()
}

#[test]
fn a_walk_ends_with_its_object_and_a_cell_keeps_its_value() {
    for text in [
        "int blanks(const char *s) { int n = 0; for (; *s; s++) n += *s == 32; return n; }",
        "int last(int *a, int key) { int i = 0; while (a[i] != key) i--; return i; }",
        "void spin(int *limit) { for (int i = 0; i < *limit; i++) {} }",
        "struct buffer { int used; float *data; }; void zero(struct buffer *b) { for (int i = 0; i < b->used; i++) b->data[0] = 0; }",
    ] {
        assert_eq!(termination(text, 60), Answer::Yes, "{text}");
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
        assert_ne!(termination(text, 2), Answer::Yes, "{text}");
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
    assert_eq!(termination(text, 60), Answer::No);
}

#[test]
fn a_maybe_names_the_option_that_lifts_it() {
    let program = Reader::new().read("int sum(int *a, int n) { int s = 0; while (n-- > 0) s += a[n]; return s; }");
    let outcome = analyze_with(Analyzer::new(Goal::Termination).timeout(Duration::from_secs(6)), &program.unwrap());
    assert_eq!(outcome.answer(), Answer::Maybe);
    assert!(outcome.to_text().contains("--accesses assumed"), "{}", outcome.to_text());
}
