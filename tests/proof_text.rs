//! What the text of a proof states is true as it stands, on random runs of an interpreter of our own.

use crate::common::small::{Source, State, steps};
use crate::common::terms::Term;
use fastrand::Rng;
use its_analyze::{Analyzer, Goal, Reader};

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
        let new = |conditions| Case { location: location.into(), conditions, functions: Vec::new() };
        if let Some(name) = word_after(line, "Loop at ").or(word_after(line, "at ")) {
            (location, has_case) = (name, false);
        } else if let Some((condition, _)) =
            line.trim().strip_prefix("in the case ").and_then(|rest| rest.split_once(':'))
        {
            cases.push(new(vec![Term::parse(condition)]));
            has_case = true;
        } else if line.contains("other cases:") {
            cases.push(new(Vec::new()));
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
fn can_be_divided(visits: &[&State], cases: &[&Case], last_visits: &mut [Option<State>]) -> bool {
    let Some((&state, later)) = visits.split_first() else { return true };
    for (index, case) in cases.iter().enumerate() {
        let fits = case.conditions.iter().all(|condition| condition.holds(&names(state)));
        if fits && last_visits[index].as_ref().is_none_or(|before| case.falls(before, state)) {
            let before = last_visits[index].replace(state.clone());
            if can_be_divided(later, cases, last_visits) {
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
                    own.is_empty() || can_be_divided(&visits, &own, &mut vec![None; own.len()]),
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
