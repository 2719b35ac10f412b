//! The constructs that are not modelled exactly and may be why there is no answer: what is unknown, and what would help.

use super::page::Page;
use crate::analysis::Outcome;
use crate::format::Program;
use crate::format::source_map::GapKind;
use crate::kernel::arith::Var;
use crate::kernel::its::RuleId;
use crate::search::workspace::Obstacle;
use serde::Serialize;
use std::collections::BTreeSet;

/// The first few tell a user where to look.
const MAX_GAPS: usize = 8;

#[derive(PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub struct GapView {
    pub line: usize,
    pub construct: &'static str,
    help: &'static str,
    #[serde(skip)]
    effect: Effect,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Effect {
    UnknownValue,
    UndefinedBehaviour,
}

/// The first gaps of a C program: the undefined behaviour that was not ruled out, or else the values that are unknown.
pub fn in_the_way(outcome: &Outcome) -> Vec<GapView> {
    let program = outcome.program();
    let suspects = outcome.obstacles.iter().filter(|(_, obstacle)| **obstacle == Obstacle::Undefined);
    let suspects: BTreeSet<RuleId> = suspects.flat_map(|(rules, _)| rules).copied().collect();
    let mut of_behaviour = BTreeSet::new();
    let mut of_values = BTreeSet::new();
    for (id, transition) in program.its.numbered_transitions() {
        if !program.its.undefined.contains(&transition.possible.target) {
            of_values.extend(views(program, id, Effect::UnknownValue));
        } else if suspects.contains(&id) {
            of_behaviour.extend(views(program, id, Effect::UndefinedBehaviour).pop());
        }
    }
    let gaps = if of_behaviour.is_empty() { of_values } else { of_behaviour };
    gaps.into_iter().take(MAX_GAPS).collect()
}

fn views(program: &Program, id: RuleId, effect: Effect) -> Vec<GapView> {
    let mut views = Vec::new();
    for gap in program.gaps_of(id) {
        if let Some(line) = gap.line {
            views.push(GapView { line, construct: gap.kind.description(), help: help(gap.kind, program), effect });
        }
    }
    views
}

/// The first gap of some rules.
pub struct FirstGap {
    /// Says where it is and what is unknown.
    pub reason: String,
    pub help: &'static str,
}

impl FirstGap {
    pub fn of(program: &Program, rules: &BTreeSet<RuleId>) -> Option<FirstGap> {
        let (id, gap) = rules.iter().find_map(|&id| Some((id, program.gaps_of(id).into_iter().next()?)))?;
        let line = gap.line.unwrap_or(program.rule(id).line);
        let mut reason = format!("line {line} has {}, so {}", gap.kind.description(), unknown(gap.kind));
        // A rule of a C program stands for many statements, so its variables are not those of this line.
        if program.c_source().is_none() && !gap.known_if.is_false() && !gap.known_if.any_var(&mut Var::is_local) {
            let names = program.readable_names_at(program.its.transition(id)?.possible.source, &[]);
            reason += &format!(" unless {}", gap.known_if.show(&names));
        }
        Some(FirstGap { reason, help: help(gap.kind, program) })
    }
}

fn unknown(kind: GapKind) -> &'static str {
    match kind {
        GapKind::NegativeExponent => "the value of the power is unknown",
        GapKind::DivisionByZero => "the result of the division is unknown",
        GapKind::Quantifier => "it is unknown whether the guard holds",
        GapKind::Wraparound | GapKind::Memory => "that value is unknown",
        GapKind::Float => "what is computed from it is unknown",
        GapKind::BitOperation | GapKind::NoResult => "the result is unknown",
        GapKind::Pointer | GapKind::InvalidAccess | GapKind::BeforePointer => "it is unknown what is read or written",
        GapKind::FunctionPointer => "it is unknown which function it stands for",
        GapKind::Library | GapKind::Construct => "its effect is unknown",
        GapKind::Return | GapKind::Call => "its exact result is unknown",
        GapKind::UndecidedCall => "it is unknown whether the call returns",
    }
}

fn help(kind: GapKind, program: &Program) -> &'static str {
    match kind {
        GapKind::NegativeExponent => "Add a guard that the exponent is at least 0.",
        GapKind::DivisionByZero => "Test that the divisor is not 0 before the division.",
        GapKind::Quantifier => "State the condition without the quantifier, or with linear terms under it.",
        GapKind::Wraparound => "Pass `--integers c`, under which it wraps as on the machine.",
        GapKind::Float => "Only integers are modelled, so let an integer decide the branch or count the rounds.",
        GapKind::BitOperation => "Write it with `*`, `/` and `%` if you can.",
        GapKind::Memory => "Keep the value in a local variable whose address is not taken.",
        GapKind::Pointer => "Use an index into one array in the place of the pointer.",
        GapKind::FunctionPointer => "Call the function by its name.",
        GapKind::Library => "Call a function of your own in its place, with a body that says what matters of it.",
        GapKind::NoResult => "Return a value on each path.",
        GapKind::Construct => "Write that line with plain integers, arrays and calls.",
        GapKind::InvalidAccess if !program.question.c.assumes_accesses() => {
            "Test the index or the pointer before the access, or pass `--accesses assumed` to take it as valid."
        }
        GapKind::InvalidAccess => "Test the index or the pointer before the access.",
        GapKind::BeforePointer => "Pass the start of the object, and an index into it.",
        GapKind::Return => "After the call, test what the code needs of its result.",
        GapKind::Call | GapKind::UndecidedCall => "Analyze the caller with `--start`, in a file that defines both.",
    }
}

pub fn write(gaps: &[GapView], page: &mut Page) {
    let Some(first) = gaps.first() else { return };
    page.paragraph(match first.effect {
        Effect::UnknownValue => "The outcome of these is unknown, so a proof must hold whatever it is:",
        Effect::UndefinedBehaviour => "These may be undefined behaviour, after which a program can do anything:",
    });
    for (index, gap) in gaps.iter().enumerate() {
        page.line(1, format!("line {}: {}", gap.line, gap.construct));
        if gaps[..index].iter().all(|earlier| earlier.help != gap.help) {
            page.line(2, gap.help);
        }
    }
}

/// Whether [`write`] gives this advice.
pub fn have_help(gaps: &[GapView], help: &str) -> bool {
    gaps.iter().any(|gap| gap.help == help)
}
