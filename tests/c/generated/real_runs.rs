//! No answer denies the real run of a generated program, however much of that program the analyzer gets to see.
//!
//! gcc's build prints the cells at the end of the run, and a cost that the run has at least. Each question is then about
//! the program with one more statement, which fails or hangs if the cells have these values. So `SAFE` and `YES` are
//! wrong. If nothing is hidden there is no other run, and for the opposite condition `UNSAFE` and `NO` are wrong.

use super::features::FEATURES;
use super::generator::generate;
use super::program::{ENTRY, Files, INPUT, MAIN_FILE, Program, SECOND_FILE, Split, TICK};
use super::questions::{Reply, SECONDS, ask};
use super::seeds::{Trial, seeds_of_long_mode, try_seeds};
use crate::c::gcc::output_in;
use crate::common::pick;
use crate::common::terms::Term;
use fastrand::Rng;

const QUICK_SEEDS: u64 = 10;
const CHECKED: &str = "--accesses=checked";
const ASSUMED: &str = "--accesses=assumed";
/// With assumed accesses the globals are input too. Their values and their sizes add up to less than this.
const SIZE_OF_THE_GLOBALS: i128 = 200;

struct RealRun {
    /// A condition that holds just of the state at its end.
    last_state: String,
    least_cost: i128,
}

/// A goal, with the statement that breaks its property.
struct Property {
    goal: &'static str,
    breach: fn(&str) -> String,
    holds: &'static str,
    fails: &'static str,
}

const SAFETY: Property = Property {
    goal: "--goal=safety",
    breach: |condition| format!("if ({condition}) reach_error();"),
    holds: "SAFE",
    fails: "UNSAFE",
};
const TERMINATION: Property = Property {
    goal: "--goal=termination",
    breach: |condition| format!("while ({condition}) {{}}"),
    holds: "YES",
    fails: "NO",
};

fn real_run(program: &Program) -> RealRun {
    let print = |value: &str| format!("__builtin_printf(\"%d\\n\", {value});");
    let ending: String = program.cells.iter().map(|cell| print(cell)).chain([print("cost")]).collect();
    let files = program.files(Split::Project, &ending);
    let files =
        files.with_texts(|text| text.replace(TICK, "cost++;").replacen("#include", "static int cost;\n#include", 1));
    // The traps guard the generator's promise that the run is defined.
    let command = "gcc -w -fsanitize=undefined -fsanitize-undefined-trap-on-error *.c";
    let lines = output_in(files.write().path(), command);
    assert_eq!(lines.len(), program.cells.len() + 1, "the run is undefined:\n{files}");
    let equations: Vec<String> =
        program.cells.iter().zip(&lines).map(|(cell, value)| format!("{cell} == {value}")).collect();
    RealRun { last_state: equations.join(" && "), least_cost: lines[program.cells.len()].parse().unwrap() }
}

struct Examination {
    program: Program,
    run: RealRun,
    trial: Trial,
}

impl Examination {
    fn ask(&mut self, files: &Files, arguments: &[&str]) -> Reply {
        let reply = ask(files, arguments, SECONDS);
        self.trial.questions += 1;
        if reply.has_failed() {
            self.report(&reply, &format!("fails: {}", reply.stderr), files);
        }
        reply
    }

    fn report(&mut self, reply: &Reply, fault: &str, files: &Files) {
        self.trial.findings.push(format!("`{}` {fault}\n{files}", reply.question));
    }

    fn rule_out(&mut self, wrong: &str, files: &Files, arguments: &[&str]) {
        let reply = self.ask(files, arguments);
        self.trial.decided += usize::from(reply.answer() != "MAYBE");
        if reply.answer() == wrong {
            self.report(&reply, &format!("says {wrong}"), files);
        }
    }

    fn the_run_exists(&mut self, property: &Property, split: Split, accesses: &str) {
        let files = self.program.files(split, &(property.breach)(&self.run.last_state));
        self.rule_out(property.holds, &files, &[property.goal, accesses, MAIN_FILE]);
    }

    fn no_other_run_exists(&mut self, property: &Property, accesses: &str) {
        let files = self.program.files(Split::Whole, &(property.breach)(&format!("!({})", self.run.last_state)));
        self.rule_out(property.fails, &files, &[property.goal, accesses, MAIN_FILE]);
    }

    fn has_cost_to_compare(&self) -> bool {
        self.run.least_cost > 0 && !self.program.reinterprets
    }

    fn the_bound_covers_the_run(&mut self, split: Split, accesses: &str) {
        let files = self.program.files(split, "");
        let reply = self.ask(&files, &["--goal=bounds", "--start", ENTRY, accesses, MAIN_FILE]);
        let size = i128::from(self.program.input.abs()) + if accesses == ASSUMED { SIZE_OF_THE_GLOBALS } else { 0 };
        if let Some(bound) = reply.json["cost_at_most"].as_str() {
            self.trial.decided += 1;
            self.compare_cost(bound, ("n", size), &reply, &files);
        }
    }

    /// A bound that names more than this one variable is passed over.
    fn compare_cost(&mut self, bound: &str, variable: (&str, i128), reply: &Reply, files: &Files) {
        let is_known = !bound.replace(variable.0, "").contains(char::is_alphabetic);
        if is_known && Term::parse(bound).value(&[variable]) < self.run.least_cost.into() {
            self.report(reply, &format!("bounds the cost by {bound}, but it is {}", self.run.least_cost), files);
        }
    }

    /// `command` is `functions` with the files that it gets.
    fn the_entry_can_hang(&mut self, command: &[&str]) {
        let files = self.program.files(Split::Project, &(TERMINATION.breach)(&self.run.last_state));
        let reply = self.ask(&files, command);
        let callers =
            reply.functions().iter().filter(|function| function["name"] == ENTRY || function["name"] == "main");
        let answers: Vec<_> = callers.map(|function| &function["termination"]).collect();
        self.trial.decided += usize::from(answers.iter().any(|answer| *answer != "MAYBE"));
        if answers.iter().any(|answer| *answer == TERMINATION.holds) {
            self.report(&reply, &format!("says YES of `{ENTRY}` or `main`"), &files);
        }
    }

    fn the_cost_of_the_entry_covers_the_run(&mut self, command: &[&str]) {
        let files = self.program.files(Split::Project, "");
        let reply = self.ask(&files, command);
        let entry = reply.functions().iter().find(|function| function["name"] == ENTRY);
        if let Some(bound) = entry.and_then(|function| function["cost_in_inputs"].as_str()) {
            self.trial.decided += 1;
            self.compare_cost(bound, (INPUT, self.program.input.abs().into()), &reply, &files);
        }
    }
}

fn trial(rng: &mut Rng) -> Trial {
    let program = generate(rng, FEATURES);
    let has_library = program.is_changed_by(Split::Library);
    let has_second_file = program.is_changed_by(Split::Project);
    let mut examination = Examination { run: real_run(&program), program, trial: Trial::default() };
    // Safety is asked more often, since its searches end sooner.
    let property = |rng: &mut Rng| if rng.u8(..4) == 0 { &TERMINATION } else { &SAFETY };
    let accesses = |rng: &mut Rng| pick(rng, &[CHECKED, ASSUMED]);

    examination.the_run_exists(property(rng), Split::Whole, accesses(rng));
    examination.no_other_run_exists(property(rng), accesses(rng));
    if has_library {
        examination.the_run_exists(property(rng), Split::Library, accesses(rng));
    }
    let gets_both = has_second_file && rng.bool();
    let functions: &[&str] = if gets_both { &["functions", MAIN_FILE, SECOND_FILE] } else { &["functions", MAIN_FILE] };
    examination.the_entry_can_hang(functions);
    if examination.has_cost_to_compare() {
        match rng.u8(..3) {
            0 => examination.the_bound_covers_the_run(Split::Whole, accesses(rng)),
            1 => examination.the_bound_covers_the_run(Split::Library, accesses(rng)),
            _ => examination.the_cost_of_the_entry_covers_the_run(functions),
        }
    }
    examination.trial
}

#[test]
fn no_answer_denies_the_real_run() {
    try_seeds(0..QUICK_SEEDS, trial);
}

#[test]
#[ignore = "takes 15 minutes"]
fn no_answer_denies_the_real_run_in_a_long_search() {
    try_seeds(seeds_of_long_mode(), trial);
}
