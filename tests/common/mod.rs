//! What several test files need.

pub mod binary;
pub mod clauses;
pub mod finite;
pub mod generate;
pub mod small;
pub mod terms;

use its_analyze::{Analyzer, Certificate, Goal, Outcome, Program};
use std::fs;
use std::time::Duration;
use tempfile::TempDir;

/// For what must be answered. It is far above what a slow machine needs.
pub const LIMIT: Duration = Duration::from_secs(60);
/// For a search that must find nothing, and may go on for as long as it is let. A wrong answer comes at once.
pub const BRIEF: Duration = Duration::from_millis(500);

/// A KoAT file with these rules, which starts at `start`.
pub fn koat(rules: &str) -> String {
    format!("(GOAL COMPLEXITY)\n(STARTTERM (FUNCTIONSYMBOLS start))\n(VAR)\n(RULES\n{rules}\n)\n")
}

pub fn pick<'a>(rng: &mut fastrand::Rng, options: &[&'a str]) -> &'a str {
    options[rng.usize(..options.len())]
}

pub fn parse(text: &str) -> Program {
    Program::parse(text).unwrap_or_else(|error| panic!("{error}\n{text}"))
}

pub fn analyze_with(analyzer: Analyzer, program: &Program) -> Outcome {
    analyze_on(1, analyzer, program)
}

/// Analyzes on some threads, and checks the certificate again after storing and reading it.
pub fn analyze_on(jobs: usize, analyzer: Analyzer, program: &Program) -> Outcome {
    let outcome = analyzer.jobs(jobs).run(program);
    if let Some(certificate) = outcome.certificate() {
        let stored = Certificate::from_json(certificate.to_json()).unwrap();
        let asked = if stored.is_about_overflows() { program.for_overflows().unwrap() } else { program.clone() };
        assert_eq!(stored.check(&asked, LIMIT).unwrap(), outcome.answer());
        let json: serde_json::Value = serde_json::from_str(&outcome.to_json()).unwrap();
        assert!(json["proof"].is_object(), "the proof cannot be explained");
    }
    outcome
}

pub fn analyze(goal: Goal, text: &str) -> Outcome {
    analyze_with(Analyzer::new(goal), &parse(text))
}

pub fn answer(goal: Goal, text: &str) -> String {
    analyze(goal, text).answer().to_string()
}

pub fn folder_with(files: &[(&str, &str)]) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in files {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }
    folder
}

/// A recursion in C with two calls, both of whose results matter.
pub const CHOOSE: &str =
    "int choose(int n, int k) { return k == 0 || k == n ? 1 : choose(n - 1, k - 1) + choose(n - 1, k); }";

/// A machine that passes the states of `s` in a ring, which the last rule closes from `s = 24`.
pub fn ring(last_rule: &str) -> String {
    let step = |state: usize| format!("f(s, x) -> g({}, x) :|: s = {}\n", (state + 1) * 7 % 31, state * 7 % 31);
    koat(&format!("start(s, x) -> f(0, x)\ng(s, x) -> f(s, x)\n{}{last_rule}", (0..30).map(step).collect::<String>()))
}
