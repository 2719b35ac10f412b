//! Small programs that each probe one pitfall. `tests/cases/expected.tsv` holds the truth (model-labelled).

use super::{folder, rows, trial};
use crate::common::{analyze_on, parse};
use its_analyze::{Analyzer, Goal, StopReason};
use libtest_mimic::Trial;
use std::fs;

const GOALS: [(&str, Goal); 6] = [
    ("accelerate", Goal::Accelerate),
    ("bounds", Goal::Bounds),
    ("complexity", Goal::Complexity),
    ("nonterm", Goal::Nonterm),
    ("safety", Goal::Safety),
    ("termination", Goal::Termination),
];

pub fn trials() -> Vec<Trial> {
    let rows = rows(&folder("cases"));
    for (name, _) in GOALS {
        assert!(rows.iter().filter(|row| row[1] == name).count() > 5, "few cases have the goal {name}");
    }
    let of_row =
        |row: Vec<String>| trial(format!("answers::{}::{}", row[0], row[1]), move || check(&row[0], &row[1], &row[2]));
    rows.into_iter().map(of_row).collect()
}

fn expected_answer(goal: Goal, truth: &str) -> String {
    match (goal, truth) {
        (Goal::Nonterm, "YES") | (Goal::Complexity, "0") => "MAYBE".into(),
        (_, "NONE") if goal != Goal::Accelerate => "MAYBE".into(),
        (Goal::Bounds, "0") => "WORST_CASE(?,O(1))".into(),
        (Goal::Bounds, "EXP") => "WORST_CASE(NON_POLY,FINITE)".into(),
        (Goal::Bounds, "INF") => "WORST_CASE(INF,?)".into(),
        (Goal::Bounds, upper) if upper.starts_with("<=") => format!("WORST_CASE(?,O(n^{}))", &upper[2..]),
        (Goal::Bounds, degree) => format!("WORST_CASE(Omega(n^{degree}),O(n^{degree}))"),
        (Goal::Complexity, "EXP") => "WORST_CASE(NON_POLY,?)".into(),
        (Goal::Complexity, "INF") => "WORST_CASE(INF,?)".into(),
        (Goal::Complexity, degree) => format!("WORST_CASE(Omega(n^{degree}),?)"),
        (_, truth) => truth.to_owned(),
    }
}

fn check(file: &str, goal_name: &str, truth: &str) {
    let (_, goal) = GOALS.into_iter().find(|(name, _)| *name == goal_name).expect("the goal is unknown");
    let program = parse(&fs::read_to_string(folder("cases").join(file)).unwrap());
    for jobs in [1, 3] {
        let outcome = analyze_on(jobs, Analyzer::new(goal), &program);
        assert_eq!(outcome.answer().to_string(), expected_answer(goal, truth), "on {jobs} threads");
        assert_ne!(outcome.stop_reason(), StopReason::TimeLimit);
        if (goal, truth) == (Goal::Nonterm, "YES") {
            assert_eq!(outcome.stop_reason(), StopReason::Terminates);
        }
    }
}
