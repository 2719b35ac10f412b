//! What the text of a proof states is true as it stands, on random runs of an interpreter of our own.

use crate::common::analyze;
use crate::common::binary::run;
use crate::common::small::{Source, State, steps};
use crate::common::terms::Term;
use fastrand::Rng;
use its_analyze::{Analyzer, Goal, Reader};
use serde_json::{Value, json};
use std::path::Path;

const ENDING: [&str; 11] = [
    // A walk round a ring of 7 seats, whose position falls back at the wrap.
    "start | y >= 0 && y < 6 | f(y + 1, y) \n f | x != y && x < 6 | f(x + 1, y) \n f | x != y && x >= 6 | f(0, y)",
    "start | TRUE | f(x, y) \n f | x > 0 | f(x - 1, y + c) \n f | y > 0 | f(x, y - 1)",
    "start | TRUE | f(x, 0) \n f | x > 0 | g(x, x) \n g | y > 0 | g(x, y - 1 - c) \n g | y <= 0 | f(x - 1, y)",
    "start | TRUE | f(x, y) \n f | x > 0 | f(x + y, y - 1)",
    "start | TRUE | f(x, y) \n f | x > 0 | f(x - 1, y) \n f | x < 0 | f(x + 1, y)",
    "start | y = 1 || y = -1 | f(x, y) \n f | x < 9 && x > -9 | f(x + y, y)",
    "start | TRUE | f(x, 0) \n f | x > 0 && y = 0 | f(x + 1, 1) \n f | x > 0 && y = 1 | f(x - 2, 0)",
    "start | TRUE | f(x, y) \n f | x > y | f(y, x - 1) \n f | x <= y && y > 0 | f(x, y - 2)",
    "start | y > 0 | f(x, y) \n f | x > 0 | g(x, y) \n g | c = 0 | f(x - y, y) \n g | c = 1 | f(x - 1, y + 1)",
    "start | TRUE | f(x, 0) \n f | y < x | f(x, y + 1) \n f | y >= x && x > 0 | f(x - 1, 0)",
    "start | TRUE | f(0, y) \n f | x < 3 | f(x + 1, y) \n f | x = 3 && y > 0 | f(0, y - 1)",
];

const SAFE: [&str; 4] = [
    "start | TRUE | f(0, 0) \n f | x < 9 | f(x + 1, y + 2) \n f | y > 18 | error(x, y)",
    "start | TRUE | f(0, 5) \n f | x < 5 | f(x + 1, y) \n f | x >= 5 && x < 10 | f(x + 1, y + 1) \n f | x = 10 && y != 10 | error(x, y)",
    "start | x > 0 | f(x, 0) \n f | y < x | g(x, y + 1) \n g | TRUE | f(x + c, y + c) \n g | x < 1 | error(x, y)",
    "start | TRUE | f(1, y) \n f | x < 30 | f(x + 2 + 2*c, y) \n f | x = 20 | error(x, y)",
];

/// The lines of the proof, each whole, with their indentation.
fn proof(goal: Goal, source: &Source) -> Vec<String> {
    let reader = if goal == Goal::Safety { Reader::new().error("error") } else { Reader::new() };
    let text = Analyzer::new(goal).jobs(1).run(&reader.read(source.koat()).unwrap()).to_text();
    assert!(!text.starts_with("MAYBE"), "{}", source.0);
    let mut lines: Vec<String> = Vec::new();
    let indent = |line: &str| line.len() - line.trim_start().len();
    for line in text.lines() {
        match lines.last_mut() {
            Some(last) if last.len() > 60 && indent(line) == indent(last) + 4 => *last += &format!(" {}", line.trim()),
            _ => lines.push(line.into()),
        }
    }
    lines
}

fn random_runs(source: &Source) -> Vec<Vec<State>> {
    let (rules, mut rng) = (source.rules(), Rng::with_seed(1));
    let mut runs = Vec::new();
    for _ in 0..300 {
        let mut run = vec![("start".to_owned(), rng.i128(-7..=7), rng.i128(-7..=7))];
        while let Some((_, mut targets)) = rng.choice(steps(&rules, &run[run.len() - 1])).filter(|_| run.len() < 300) {
            run.push(targets.remove(0));
        }
        runs.push(run);
    }
    runs
}

fn names(state: &State) -> [(&'static str, i128); 2] {
    [("x", state.1), ("y", state.2)]
}

fn word_after<'a>(line: &'a str, lead: &str) -> Option<&'a str> {
    line.trim().strip_prefix(lead)?.split([' ', ':']).next()
}

/// What the text says of one case of a location.
struct Case {
    location: String,
    conditions: Vec<Term>,
    /// Each with its phases.
    functions: Vec<Vec<Term>>,
    /// For the cases without a function: how many visits in a row can be in them, if each cycle passes a listed case.
    most_in_a_row: Option<usize>,
}

impl Case {
    fn falls(&self, before: &State, after: &State) -> bool {
        for phases in &self.functions {
            let values = |state| phases.iter().map(|term| term.integer(&names(state))).collect::<Vec<_>>();
            let (old, new) = (values(before), values(after));
            let first_positive = old.iter().position(|value| *value > 0).unwrap_or(old.len() - 1);
            if (0..=first_positive).all(|phase| new[phase] < old[phase]) && old[old.len() - 1] >= 0 {
                return true;
            }
            if new.iter().zip(&old).any(|(new, old)| new > old) {
                return false;
            }
        }
        self.functions.is_empty()
    }
}

fn cases(lines: &[String]) -> Vec<Case> {
    let mut cases: Vec<Case> = Vec::new();
    let (mut location, mut has_case) = ("", false);
    for line in lines {
        let new =
            |conditions| Case { location: location.into(), conditions, functions: Vec::new(), most_in_a_row: None };
        if let Some(name) = word_after(line, "Loop at ").or(word_after(line, "at ")) {
            (location, has_case) = (name, false);
        } else if let Some((condition, _)) =
            line.trim().strip_prefix("in the case ").and_then(|rest| rest.split_once(':'))
        {
            cases.push(new(vec![Term::parse(condition)]));
            has_case = true;
        } else if line.trim().starts_with("in a case that depends") {
            cases.push(new(Vec::new()));
            has_case = true;
        } else if let Some((passed, others)) = line.split_once(", so the ").filter(|_| line.contains("Each cycle")) {
            let count = others.split(' ').next().unwrap().parse().unwrap_or(1);
            let most_in_a_row = (!passed.contains("another ranked place")).then_some(count);
            cases.push(Case { most_in_a_row, ..new(Vec::new()) });
        } else if let Some(condition) = line.trim().strip_prefix("given that ") {
            cases.last_mut().unwrap().conditions.push(Term::parse(condition));
        } else if let Some((_, terms)) = line.split_once(": ").filter(|(lead, _)| lead.contains("ranking function")) {
            if !std::mem::replace(&mut has_case, true) {
                cases.push(new(Vec::new()));
            }
            cases.last_mut().unwrap().functions.push(terms.split(", then ").map(Term::parse).collect());
        }
    }
    cases
}

/// Whether each visit can be put into a case, so that the functions fall from one visit of a case to the next.
fn can_be_divided(visits: &[&State], cases: &[&Case], last_visits: &mut [Option<State>], unranked: usize) -> bool {
    let Some((&state, later)) = visits.split_first() else { return true };
    for (index, case) in cases.iter().enumerate() {
        let fits = case.conditions.iter().all(|condition| condition.holds(&names(state)));
        let unranked = if case.functions.is_empty() { unranked + 1 } else { 0 };
        let fits = fits && case.most_in_a_row.is_none_or(|most| unranked <= most);
        if fits && last_visits[index].as_ref().is_none_or(|before| case.falls(before, state)) {
            let before = last_visits[index].replace(state.clone());
            if can_be_divided(later, cases, last_visits, unranked) {
                return true;
            }
            last_visits[index] = before;
        }
    }
    false
}

#[test]
fn ranking_functions_fall() {
    let mut split_proofs = 0;
    for text in ENDING {
        let source = Source(text.into());
        let lines = proof(Goal::Termination, &source);
        let cases = cases(&lines);
        assert!(cases.iter().any(|case| !case.functions.is_empty()), "{lines:#?}");
        split_proofs += usize::from(lines.iter().any(|line| line.contains("in the case")));
        let unreached: Vec<&str> = lines
            .iter()
            .filter_map(|line| line.strip_prefix("No run reaches: "))
            .flat_map(|list| list.split(", "))
            .collect();
        for run in random_runs(&source) {
            assert!(run.iter().all(|state| !unreached.contains(&state.0.as_str())), "{run:?} {lines:#?}");
            for location in ["f", "g"] {
                let own: Vec<&Case> = cases.iter().filter(|case| case.location == location).collect();
                let visits: Vec<&State> = run.iter().filter(|state| state.0 == location).collect();
                assert!(
                    own.is_empty() || can_be_divided(&visits, &own, &mut vec![None; own.len()], 0),
                    "{run:?} {lines:#?}"
                );
            }
        }
    }
    assert!(split_proofs >= 2);
}

#[test]
fn invariants_hold() {
    for text in SAFE {
        let source = Source(text.into());
        let lines = proof(Goal::Safety, &source);
        let position = lines.iter().position(|line| line.starts_with("Invariant of the loop at f ")).expect(text);
        let listed = lines[position + 1..].iter().take_while(|line| line.starts_with(' ')).map(String::as_str);
        let stated =
            lines[position].split_once(": ").map(|(_, formula)| formula).filter(|formula| *formula != "one of");
        let cases: Vec<Term> = listed.chain(stated).map(Term::parse).collect();
        for state in random_runs(&source).concat().iter().filter(|state| state.0 == "f") {
            assert!(cases.iter().any(|case| case.holds(&names(state))), "{state:?} {lines:#?}");
        }
    }
}

#[test]
fn loops_go_round_no_more_often_than_stated() {
    let mut tested_reasons = 0;
    for text in ENDING {
        let source = Source(text.into());
        let (lines, runs) = (proof(Goal::Bounds, &source), random_runs(&source));
        let has_inner_loop = lines.iter().any(|line| line.starts_with("Loop at g"));
        let (mut head, mut tested_counts) = ("", 0);
        for line in &lines {
            head = word_after(line, "Loop at ").unwrap_or(head);
            let is_round =
                |step: &&[State]| step[1].0 == head && (step[0].0 == head || (head == "f" && step[0].0 == "g"));
            if let Some((times, _)) =
                line.trim().strip_prefix("It goes round at most ").and_then(|rest| rest.split_once(" times"))
            {
                tested_counts += 1;
                for run in &runs {
                    let allowed = Term::parse(times).integer(&[("n", run[0].1.abs() + run[0].2.abs())]);
                    assert!(run.windows(2).filter(is_round).count() as i128 <= allowed, "{run:?} {lines:#?}");
                }
            }
            if let Some((term, _)) =
                line.trim().strip_prefix("In each round, ").and_then(|rest| rest.split_once(" is positive and falls"))
            {
                tested_reasons += 1;
                for run in &runs {
                    let visits = run.iter().filter(|state| state.0 == head || (has_inner_loop && head == "g"));
                    let visits: Vec<State> = visits.cloned().collect();
                    for round in visits.windows(2).filter(|step| step[0].0 == head && step[1].0 == head) {
                        let [before, after] =
                            [&round[0], &round[1]].map(|state| Term::parse(term).integer(&names(state)));
                        assert!(before > 0 && after < before, "{round:?} {lines:#?}");
                    }
                }
            }
        }
        assert!(tested_counts > 0, "{lines:#?}");
    }
    assert!(tested_reasons >= 2);
}

fn text_for_c(flags: &str, source: &str) -> String {
    run(Path::new("."), &format!("--jobs 1 --start f {flags} -"), source).stdout
}

fn ranking_functions(text: &str) -> Vec<&str> {
    text.lines().filter_map(|line| Some(line.split_once("ranking function: ")?.1)).collect()
}

#[test]
fn a_ring_buffer_is_ranked_in_its_own_terms() {
    for step in ["head = (head + 1) % n;", "{ head++; if (head == n) head = 0; }"] {
        let source = format!(
            "void f(int head, int tail, int n) {{ if (head < 0 || head >= n || tail < 0 || tail >= n) return;
             while (head != tail) {step} }}"
        );
        let text = text_for_c("--integers c", &source);
        let functions = ranking_functions(&text);
        assert!(text.starts_with("YES") && !functions.is_empty(), "{text}");
        assert!(functions.iter().all(|term| term.starts_with("n - head") || term.starts_with("tail - head")), "{text}");
    }
}

#[test]
fn a_counter_is_ranked_by_its_limits() {
    let text = text_for_c("--integers c", "void f(int a, int b) { for (int k = 0; k < a || k < b; k++); }");
    let mut functions = ranking_functions(&text);
    functions.sort_unstable();
    assert_eq!(functions, ["a - k - 1", "b - k - 1"], "{text}");
}

#[test]
fn the_range_of_a_type_ranks_what_nothing_else_does() {
    let text = text_for_c("--integers c", "void f(unsigned i) { while (i + 1 > i) i++; }");
    assert_eq!(ranking_functions(&text), ["4294967294 - i"], "{text}");
}

#[test]
fn cases_without_a_ranking_function_take_one_line() {
    let lines = proof(Goal::Termination, &Source(ENDING[0].into()));
    let summaries = lines.iter().filter(|line| line.trim().starts_with("Each cycle passes"));
    assert_eq!(summaries.count(), 1, "{lines:#?}");
    for pair in lines.windows(2).filter(|pair| pair[0].contains("in the case")) {
        assert!(pair[1].contains("ranking function: "), "{lines:#?}");
    }
}

#[test]
fn a_finite_bound_shows_ranking_functions_and_limits() {
    let rules = "start(x, y) -> f(x, 1)\n f(x, y) -> f(x - 1, c) :|: x > 0 && c >= y && c <= 2*y\n \
                 f(x, y) -> g(x, y) :|: x <= 0\n g(x, y) -> g(x, y - 1) :|: y > 0";
    let source = format!("(GOAL COMPLEXITY)(STARTTERM (FUNCTIONSYMBOLS start))(VAR x y c)(RULES {rules}\n)");
    let text = run(Path::new("."), "--jobs 1 --goal bounds -", &source).stdout;
    assert!(text.lines().next().unwrap().ends_with(",FINITE)"), "{text}");
    assert_eq!(ranking_functions(&text), ["x - 1", "y - 1"], "{text}");
    assert!(text.contains("line 2: the new value of y is between y and 2*y"), "{text}");
}

#[test]
fn a_start_is_shown_only_with_its_inputs() {
    let text = text_for_c("", "void f(int x) { while (x == 7); }");
    assert!(text.contains("The run starts with x = 7."), "{text}");
    let text = text_for_c("", "void f(void) { for (;;); }");
    assert!(text.starts_with("NO") && !text.contains("starts"), "{text}");
}

/// Each of `clauses` may use the Boolean `b` and the integers `x`, `y` and `z`. The first is in line 2.
fn horn(sorts: &str, clauses: &[&str]) -> String {
    let mut text = format!("(set-logic HORN) (declare-fun p ({sorts}) Bool)\n");
    for clause in clauses {
        text += &format!("(assert (forall ((b Bool) (x Int) (y Int) (z Int)) {clause}))\n");
    }
    text + "(check-sat)"
}

#[test]
fn booleans_are_explained_only_where_one_is_a_number() {
    let explains = |clauses: &[&str]| {
        let text = analyze(Goal::Safety, &horn("Bool Int", clauses)).to_text();
        assert!(text.starts_with("SAFE"), "{text}");
        text.contains("A Boolean is shown as a number")
    };
    assert!(!explains(&["(p b 0)", "(=> (p b x) (p b (+ x 1)))", "(=> (and (p b x) (< x 0)) false)"]));
    assert!(explains(&[
        "(=> (= b (> x 0)) (p b x))",
        "(=> (and (p b x) b) (p b (+ x 1)))",
        "(=> (and (p b x) b (< x 0)) false)"
    ]));
}

/// The arguments with which a counterexample arrives at its last clause.
fn last_arguments(clauses: &str) -> Value {
    let outcome = analyze(Goal::Safety, clauses);
    let report: Value = serde_json::from_str(&outcome.to_json()).unwrap();
    let steps = report["proof"]["path"].as_array().or(report["proof"]["facts"].as_array()).unwrap();
    let last = &steps[steps.len() - 2];
    let arguments = last.get("derives").unwrap_or(&last["after"])["arguments"].clone();
    let shown: Vec<&str> = arguments.as_array().unwrap().iter().map(|value| value.as_str().unwrap_or("?")).collect();
    assert!(outcome.to_text().contains(&format!("p({}), ", shown.join(", "))), "{}", outcome.to_text());
    arguments
}

#[test]
fn a_counterexample_has_the_arguments_that_no_guard_reads() {
    let after = |rounds: u32, y: &str, z: &str| {
        let step = format!("(=> (p b x y z) (p b (+ x 1) {y} {z}))");
        let query = format!("(=> (and (p b x y z) (= x {rounds})) false)");
        last_arguments(&horn("Bool Int Int Int", &["(p true 0 1 2)", &step, &query]))
    };
    assert_eq!(after(1_000_000, "(+ y x)", "x"), json!(["true", "1000000", "499999500001", "999999"]));
    assert_eq!(after(1_000_001, "z", "y"), json!(["true", "1000001", "2", "1"]));
    assert_eq!(after(100, "(* 2 y)", "z"), json!(["true", "100", (1u128 << 100).to_string(), "2"]));
    assert_eq!(after(1_000_000, "(+ (* y y) 1)", "(- z 1)"), json!(["true", "1000000", null, "-999998"]));
}

#[test]
fn a_counterexample_with_two_premises_has_arguments() {
    let clauses =
        ["(p false 1)", "(=> (and (p false x) (p b y)) (p true (+ x y)))", "(=> (and (p b x) (= x 3)) false)"];
    assert_eq!(last_arguments(&horn("Bool Int", &clauses)), json!(["true", "3"]));
}

#[test]
fn a_gap_says_what_is_unknown_and_what_would_help() {
    let source = std::fs::read_to_string("tests/cases/open/undefined-power.koat").unwrap();
    let text = analyze(Goal::Termination, &source).to_text();
    assert!(text.contains("the value of the power is unknown"), "{text}");
    assert!(text.contains("Add a guard that the exponent is at least 0."), "{text}");

    let source = "void f(unsigned i) { while (i != 5) i--; }";
    let text = text_for_c("--integers unbounded --timeout 1", source);
    assert!(text.starts_with("MAYBE") && text.matches("Pass `--integers c`").count() == 1, "{text}");
    assert!(text_for_c("--integers c", source).starts_with("YES"));
}

#[test]
fn a_loop_that_ends_by_its_cases_says_so() {
    let source = "unsigned next(void);
        void f(void) { unsigned head = next() % 8, tail = 0; while (tail != head) tail = (tail + 1) % 8; }";
    let text = text_for_c("", source);
    assert!(text.contains("cases, and no run comes back to the same case."), "{text}");
}
