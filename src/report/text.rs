//! The proof as a person reads it.

use super::explanation::{Explanation, LoopView, Point, Proof, RankedLoop, SetView};
use super::path::Leg;
use crate::analysis::StopReason;
use std::collections::{BTreeMap, BTreeSet};

#[derive(Default)]
struct Page(String);

pub fn render(explanation: &Explanation) -> String {
    let mut page = Page::default();
    page.line(0, &explanation.answer);
    match &explanation.proof {
        Some(Proof::InfiniteRun { start, path, reached, recurrent_sets }) => {
            page.paragraph(format!("Start at {}.", point(start)));
            if !path.is_empty() {
                page.paragraph("Path:");
                page.legs(1, path);
                page.line(0, format!("It reaches {}.", point(reached)));
            }
            recurrent_sets.iter().for_each(|set| page.recurrent_set(set));
            let cost = if explanation.goal == "complexity" { ", and each round costs at least 1" } else { "" };
            page.paragraph(format!("From a recurrent set the run always gets back into one, so it never ends{cost}."));
        }
        Some(Proof::LowerBound { start, path, cost }) => {
            page.paragraph(format!(
                "Worst-case inputs, for all large values of the parameter: start at {}.",
                point(start)
            ));
            page.paragraph("Path:");
            page.legs(1, path);
            page.paragraph(format!("Cost: {cost}"));
        }
        Some(Proof::Termination { unreachable, loops }) => {
            if !unreachable.is_empty() {
                page.paragraph(format!("No run reaches: {}", unreachable.join(", ")));
            }
            loops.iter().enumerate().for_each(|(index, ranked)| page.ranked_loop(index + 1, ranked));
            page.paragraph(if loops.is_empty() {
                "No run can go round a cycle for ever."
            } else {
                "No cycle is left without these paths, so every run ends."
            });
        }
        Some(Proof::Acceleration { loops }) if loops.is_empty() => page.paragraph("The program has no self-loop."),
        Some(Proof::Acceleration { loops }) => {
            loops.iter().enumerate().for_each(|(index, view)| page.acceleration(index + 1, view))
        }
        None => {}
    }
    match (explanation.stopped, &explanation.proof) {
        (StopReason::Terminates, _) => {
            page.paragraph("The program terminates: that was proved and checked. `--goal termination` shows the proof.")
        }
        (StopReason::TimeLimit, None | Some(Proof::LowerBound { .. })) => {
            page.paragraph("The search stopped at the time limit.")
        }
        (StopReason::Exhausted, None) => page.paragraph("The search stopped with nothing left to try."),
        _ => {}
    }
    if !explanation.resisted.is_empty() {
        page.paragraph("Loops that resisted:");
    }
    for resisted in &explanation.resisted {
        page.line(1, format!("at {} ({}): {}", resisted.location, lines(&resisted.lines), resisted.reason));
    }
    page.0
}

fn point(point: &Point) -> String {
    let values: Vec<_> =
        point.values.iter().map(|(name, value)| format!("{} = {value}", crate::its::readable(name))).collect();
    if values.is_empty() { point.location.clone() } else { format!("{} with {}", point.location, values.join(", ")) }
}

/// Empty if there are no values.
fn equations(lead: &str, values: &BTreeMap<String, String>) -> String {
    let list: Vec<_> = values.iter().map(|(name, value)| format!("{name} = {value}")).collect();
    if list.is_empty() { String::new() } else { format!("{lead} {}", list.join(", ")) }
}

fn lines(numbers: &BTreeSet<usize>) -> String {
    let list: Vec<_> = numbers.iter().map(usize::to_string).collect();
    format!("line{} {}", if list.len() == 1 { "" } else { "s" }, list.join(", "))
}

impl Page {
    fn line(&mut self, depth: usize, text: impl AsRef<str>) {
        self.0.extend(std::iter::repeat_n("  ", depth));
        // A quoted name may hold anything, and must not steer the terminal.
        self.0.extend(text.as_ref().chars().map(|c| if c.is_control() { ' ' } else { c }));
        self.0.push('\n');
    }

    fn paragraph(&mut self, text: impl AsRef<str>) {
        self.0.push('\n');
        self.line(0, text);
    }

    fn legs(&mut self, depth: usize, legs: &[Leg]) {
        for leg in legs {
            match leg {
                Leg::Rule { from, to, line, choices } => {
                    self.line(depth, format!("{from} -> {to} (line {line}){}", equations(", choosing", choices)));
                }
                Leg::Loop { times, fixed, body } => {
                    let count = if times == "1" { "once".into() } else { format!("{times} times") };
                    self.line(depth, format!("{count}{}:", equations(", with", fixed)));
                    self.legs(depth + 1, body);
                }
            }
        }
    }

    fn recurrent_set(&mut self, set: &SetView) {
        self.paragraph(format!("Recurrent set at {}: {}", set.location, set.states));
        for legs in &set.moves {
            self.line(1, "Go on with:");
            self.legs(2, legs);
        }
        if !set.clauses.is_empty() {
            self.line(1, "Why each clause holds again:");
        }
        set.clauses.iter().for_each(|clause| self.line(2, format!("{}: {}", clause.clause, clause.technique)));
    }

    fn ranked_loop(&mut self, number: usize, ranked: &RankedLoop) {
        let paths: Vec<_> = ranked.lines.iter().map(lines).collect();
        self.paragraph(format!("{number}. Taken only finitely often: {}", paths.join("; ")));
        for at in &ranked.locations {
            self.line(1, format!("at {}", at.location));
            self.line(2, format!("invariant: {}", at.invariant));
            self.line(
                2,
                match &at.ranking[..] {
                    [] => "by its closed form, the guard fails in the long run".into(),
                    [only] => format!("ranking function: {only}"),
                    phases => format!("ranking function in {} phases: {}", phases.len(), phases.join(", then ")),
                },
            );
        }
    }

    fn acceleration(&mut self, number: usize, view: &LoopView) {
        self.paragraph(format!("Loop {number}, at {} (line {}): {}", view.location, view.line, view.answer));
        view.remarks.iter().map(String::as_str).chain(view.failure).for_each(|remark| self.line(1, remark));
        for step in view.derivation {
            self.line(1, format!("~>{} {} on {}", if step.is_exact { "e" } else { " " }, step.technique, step.clause));
            self.line(3, format!("yields {}", step.yields));
        }
        if view.formula.is_some() {
            self.line(
                1,
                if view.cases.is_empty() {
                    "The loop can never run.".into()
                } else {
                    format!("Formula, for {} >= 1 iterations:", view.count)
                },
            );
        }
        for (index, case) in view.cases.iter().enumerate() {
            self.line(
                2,
                format!(
                    "{}{case}",
                    if view.cases.len() == 1 {
                        ""
                    } else if index == 0 {
                        "   "
                    } else {
                        "|| "
                    }
                ),
            );
        }
    }
}
