//! What is said of one function: its cost, its hang, or why there is no answer.

use super::{GRID, SPIN, named, report};
use crate::common::LIMIT;
use its_analyze::{Answer, Certificate};

#[test]
fn a_function_gets_its_bound_in_its_own_names_or_its_hang() {
    let report = report(&[("grid.c", GRID), ("spin.c", SPIN)]);
    let clear = named(&report, "clear");
    let twice = named(&report, "twice");
    let steps = named(&report, "steps");
    assert_eq!((clear.file(), clear.line(), clear.repeats(), clear.termination()), ("grid.c", 2, true, Answer::Yes));
    assert!(clear.cost_in_inputs().unwrap().starts_with("rows*cols"), "{:?}", clear.cost_in_inputs());
    assert_eq!((twice.repeats(), twice.cost_in_inputs()), (false, Some("0")));
    assert_eq!((steps.can_hang(), steps.bounds(), steps.cost_in_inputs()), (true, Answer::Maybe, None));
    let text = report.to_text();
    assert!(text.find("spin.c:4: warning: `steps`").unwrap() < text.find("grid.c:2: `clear`").unwrap(), "{text}");
}

#[test]
fn waiting_for_input_is_no_hang() {
    let report = report(&[("wait.c", "int getchar(void); void skip_line(void) { while (getchar() != 10); }")]);
    assert_eq!((report.functions()[0].termination(), report.functions()[0].can_hang()), (Answer::No, false));
}

#[test]
fn a_hang_on_a_held_list_is_told_as_a_ring() {
    let text = "struct frame { struct frame *below; }; struct machine { int state; struct frame *top; };
        int depth(struct machine *m) { int n = 0; for (struct frame *f = m->top; f; f = f->below) n++; return n; }";
    let told = report(&[("machine.c", text)]).to_text();
    assert!(told.contains("`m->top->below` points to `*m->top` itself") && !told.contains("is null"), "{told}");
}

#[test]
fn a_test_that_decides_nothing_is_no_obstacle() {
    let text = "unsigned mix(unsigned *words, int count) { unsigned long h = 1;
        for (int i = 0; i < count; i++) if (h * h % 7 == words[i]) h = h * h / (i + 1); return h; }";
    assert_eq!(report(&[("mix.c", text)]).functions()[0].cost_in_inputs(), Some("count"));
}

#[test]
fn a_file_that_does_not_compile_leaves_the_others() {
    let report = report(&[("bad.c", "\nint f( {"), ("grid.c", GRID)]);
    assert_eq!((report.errors().len(), report.functions().len()), (1, 2));
    assert!(report.errors()[0].to_string().starts_with("bad.c:2:"), "{}", report.errors()[0]);
}

#[test]
fn a_function_that_is_too_large_for_its_time_is_undecided_and_says_so() {
    let globals: String = (0..1_000).map(|index| format!("int g{index};")).collect();
    let tests: String = (0..1_000).map(|index| format!("if (g{index} > n) n = g{index};")).collect();
    let text = format!("{globals}\nint largest(int n) {{ while (n != 7) {{ {tests} }} return n; }}");
    let report = report(&[("wide.c", &text), ("grid.c", GRID)]);
    assert_eq!(named(&report, "largest").termination(), Answer::Maybe);
    assert!(report.to_text().contains("the limit on the size of a function"), "{}", report.to_text());
    assert_eq!(named(&report, "clear").termination(), Answer::Yes);
}

#[test]
fn a_wait_for_a_volatile_object_is_no_hang() {
    let report = report(&[("poll.c", "static volatile int ready; void poll(void) { ready = 1; while (!ready) {} }")]);
    assert_eq!((report.functions()[0].termination(), report.functions()[0].can_hang()), (Answer::No, false));
    assert!(report.to_text().contains("until something else changes a `volatile` object"), "{}", report.to_text());
}

#[test]
fn a_certificate_holds_only_for_its_function_and_never_for_errors() {
    let report = report(&[("grid.c", GRID)]);
    let check = |json: &str, text: &str| {
        let certificate = Certificate::from_json(json).unwrap();
        certificate.check_as_stored(&certificate.reader().read(text).unwrap(), LIMIT, |_| {})
    };
    let valid = named(&report, "clear").termination_certificate().unwrap().to_json();
    assert_eq!(check(&valid, GRID).unwrap(), Answer::Yes);
    assert!(check(&valid, &GRID.replace("c++", "c += 0")).is_err());

    // A callee that is not read could fail an assertion.
    let mut forged: serde_json::Value = serde_json::from_str(&valid).unwrap();
    forged["answer"] = "SAFE".into();
    forged["claim"] = serde_json::json!({ "safe": [] });
    assert!(check(&forged.to_string(), GRID).unwrap_err().to_string().contains("reads all functions"));
}
