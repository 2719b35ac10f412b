//! The proof as a person reads it.

use super::explanation::Explanation;
use super::gaps;
use super::page::Page;
use super::path::PathStep;
use super::path_text::{values, write_parts, write_start, write_stem, write_steps};
use super::proof_view::{LoopView, ProofView, SetView};
use crate::analysis::{Prepared, StopReason};

pub fn render(prepared: &Prepared, explanation: &Explanation) -> String {
    let program = prepared.whole.last();
    let reserved: &[&str] = match explanation.proof {
        Some(ProofView::LowerBound { .. } | ProofView::Bounds { .. }) => &["m"],
        Some(ProofView::Acceleration { .. }) => &["n"],
        _ => &[],
    };
    let mut page = Page::new(program, reserved);
    page.line(0, &explanation.answer);
    let lacks_error = program.has_no_error_call && explanation.goal == "safety";
    if lacks_error && matches!(explanation.proof, Some(ProofView::Invariants(_))) {
        page.line(0, "The program has no error to reach: it has no assertion, and no call of `reach_error`.");
    }
    explanation.integers.write_reasons(&mut page);
    if let Some(proof) = &explanation.proof {
        write_proof(proof, &mut page);
    }
    match (explanation.stopped, &explanation.proof) {
        (StopReason::Terminates, _) => {
            page.paragraph("The program terminates: that was proved and checked. `--goal termination` shows the proof.")
        }
        (StopReason::TimeLimit, None | Some(ProofView::LowerBound { .. } | ProofView::Bounds { .. })) => {
            page.paragraph("The search stopped at the time limit.")
        }
        (StopReason::Exhausted, None) => page.paragraph("The search stopped with nothing left to try."),
        _ => {}
    }
    if !explanation.open_loops.is_empty() {
        page.paragraph("These loops are not decided:");
    }
    for open in &explanation.open_loops {
        page.line(1, format!("{}: {}", open.name, open.reason));
        if let Some(help) = open.help.filter(|help| !gaps::have_help(&explanation.gaps, help)) {
            page.line(2, help);
        }
    }
    if !explanation.ending_loops.is_empty() {
        let names: Vec<String> = explanation.ending_loops.iter().map(ToString::to_string).collect();
        page.paragraph(format!("The search showed that no run stays in the other loops: {}.", names.join("; ")));
    }
    gaps::write(&explanation.gaps, &mut page);
    let names_no_modes = match &explanation.proof {
        Some(ProofView::ErrorRun { path, .. }) => is_through_clauses(path),
        proof => matches!(proof, Some(ProofView::Invariants(_))),
    };
    if prepared.has_modes() && !names_no_modes {
        page.paragraph("A location with values in brackets is that location while the variables have these values.");
    }
    explanation.integers.write(&mut page);
    if explanation.shows_booleans {
        page.paragraph("A Boolean is shown as a number, which is positive for true.");
    }
    page.finish()
}

fn write_proof(proof: &ProofView, page: &mut Page) {
    match proof {
        ProofView::InfiniteRun { start, path, reached, recurrent_sets, parts, has_infinite_cost } => {
            write_stem(start, path, reached, page);
            for set in recurrent_sets {
                write_recurrent_set(set, page);
            }
            write_parts(parts, page);
            let cost = if *has_infinite_cost { ", and each round costs at least 1" } else { "" };
            page.paragraph(format!("From a recurrent set the run always gets back into one, so it never ends{cost}."));
        }
        ProofView::LowerBound { start, path, cost, parameter, parts } => {
            let inputs =
                if start.values.is_empty() { String::new() } else { format!(" It starts with {}.", values(start)) };
            page.paragraph(format!("For each large {parameter}, this run shows the lower bound.{inputs}"));
            page.paragraph("Path:");
            write_steps(1, path, page);
            write_parts(parts, page);
            page.paragraph(format!("Cost: {cost}"));
        }
        ProofView::Bounds { lower, upper, lower_bound } => {
            upper.write(*lower_bound, page);
            if let Some(lower) = lower {
                write_proof(lower, page);
            }
        }
        ProofView::Termination(view) => view.write(page),
        ProofView::Invariants(view) => view.write(page),
        ProofView::Facts { start, facts, calls, .. } => {
            write_start(start, page);
            if calls.is_empty() {
                super::facts::write(facts, page)
            } else {
                super::call_tree::write(calls, facts.last().map(|last| last.line), page)
            }
        }
        ProofView::ErrorRun { start, path, parts, .. } if is_through_clauses(path) => {
            write_start(start, page);
            super::horn_run::write(path, parts, page);
        }
        ProofView::ErrorRun { start, path, reached, parts } => {
            write_stem(start, path, reached, page);
            page.line(0, "That is an error location.");
            write_parts(parts, page);
        }
        ProofView::Acceleration { loops } if loops.is_empty() => page.paragraph("The program has no self-loop."),
        ProofView::Acceleration { loops } => {
            for (index, view) in loops.iter().enumerate() {
                write_acceleration(index + 1, view, page);
            }
        }
    }
}

fn is_through_clauses(path: &[PathStep]) -> bool {
    matches!(
        path.first(),
        Some(
            PathStep::Rule { derives: Some(_), .. }
                | PathStep::Part { derives: Some(_), .. }
                | PathStep::Loop { states: Some(_), .. }
        )
    )
}

/// What a technique says of a clause of a recurrent set.
fn why_it_holds_again(technique: &str) -> &str {
    match technique {
        "increase" => "a round from the set keeps it true",
        "eventual-increase" => "in the set, its term does not fall",
        "fixpoint" => "in the set, a round changes nothing that it reads",
        other => other,
    }
}

fn write_recurrent_set(set: &SetView, page: &mut Page) {
    page.paragraph(format!("Recurrent set at {}: {}", set.location, set.states));
    for steps in &set.moves {
        page.line(1, "From there, the run goes on with:");
        write_steps(2, steps, page);
    }
    // A set that is closed only as a whole has just been stated.
    if set.clauses.iter().all(|clause| clause.technique == SetView::CLOSED_AS_A_WHOLE) {
        return;
    }
    page.line(1, "Why each clause holds again:");
    for clause in &set.clauses {
        page.line(2, format!("{}: {}", clause.clause, why_it_holds_again(clause.technique)));
    }
}

fn write_acceleration(number: usize, view: &LoopView, page: &mut Page) {
    page.paragraph(format!("Loop {number}, at {} (line {}): {}", view.location, view.line, view.answer));
    for remark in view.remarks.iter().map(String::as_str).chain(view.failure) {
        page.line(1, remark);
    }
    for step in view.derivation {
        page.line(1, format!("~>{} {} on {}", if step.is_exact { "e" } else { " " }, step.technique, step.clause));
        let has_stretches = step.technique == "turning-points" && !view.turning_points.is_empty();
        page.line(
            3,
            format!("yields {}", if has_stretches { "a condition for each stretch, below" } else { &step.yields }),
        );
    }
    if !view.turning_points.is_empty() {
        let points = view.turning_points.join(", ");
        page.line(1, format!(
            "Turning points: {points}. Each is an iteration at which a term of the guard, or one of its differences, turns \
             from rising to falling or back. Between two of them each is monotone, so a stretch is empty or is tested at \
             both of its ends."
        ));
    }
    if view.formula.is_some() && view.cases.is_empty() {
        page.line(1, "The loop can never run.");
    } else if view.formula.is_some() {
        page.line(1, format!("Formula, for {} >= 1 iterations:", view.count));
    }
    for (index, conjuncts) in view.conjuncts.iter().enumerate() {
        // Each disjunction, such as a stretch, starts a line.
        let (choices, atoms): (Vec<&str>, Vec<&str>) =
            conjuncts.iter().map(String::as_str).partition(|c| c.contains(" || "));
        page.line(2, format!("{}{}", if index == 0 { "" } else { "|| " }, atoms.join(" && ")));
        for choice in choices {
            page.line(3, format!("&& {choice}"));
        }
    }
}
