//! Collects rules into a transition system, and rids each of the locals that its equations define.

use super::location::{Location, Signature};
use super::system::{Call, Its, RuleId};
use super::transition::Transition;
use crate::kernel::arith::{Formula, Subst, Var};
use std::collections::BTreeSet;

/// A short text can stand for a large program, as when many rules leave many variables open.
const MAX_EXPANSION: usize = 3_000_000;

#[derive(Debug, thiserror::Error)]
#[error("the program expands to more than the limit of 3,000,000 terms beyond its length")]
pub struct TooLarge;

/// Solving the equations of a wide guard takes quadratic time, but certificates of some formats number locals by it.
#[derive(Clone, Copy, PartialEq)]
pub enum WideGuards {
    Solved,
    LeftWhole,
}

/// What has become of the locals of a rule.
pub struct Renumbering {
    /// Those that an equation defines, each with its term.
    solved: Subst,
    /// Those that are left. They are numbered again in this order.
    kept: BTreeSet<Var>,
}

impl Renumbering {
    fn none(locals: usize) -> Renumbering {
        Renumbering { solved: Subst::default(), kept: (0..locals).map(Var::local).collect() }
    }

    fn renaming(&self) -> Subst {
        self.kept.iter().enumerate().map(|(index, &var)| (var, Var::local(index).into())).collect()
    }

    /// Of one item for each old local, those of the new ones.
    pub fn select<T: Clone>(&self, items: &[T]) -> Vec<T> {
        self.kept.iter().map(|var| items[var.index()].clone()).collect()
    }

    /// `None` if the formula reads a local that is gone.
    pub fn apply(&self, formula: &Formula) -> Option<Formula> {
        let solved = formula.after(&self.solved)?;
        let is_gone = |var: Var| var.is_local() && !self.kept.contains(&var);
        if solved.any_var(&mut { is_gone }) { None } else { solved.after(&self.renaming()) }
    }
}

pub struct Assembly {
    transitions: Vec<Transition>,
    calls: Vec<Call>,
    room: usize,
    wide_guards: WideGuards,
}

impl Assembly {
    /// `length` is that of the text, which the rules may outgrow only by a fixed amount.
    pub fn new(length: usize, wide_guards: WideGuards) -> Assembly {
        Assembly { transitions: Vec::new(), calls: Vec::new(), room: MAX_EXPANSION + length, wide_guards }
    }

    /// Adds a rule by its targets, which share their source, guard, locals and costs. There is at least one.
    pub fn add_rule(&mut self, targets: Vec<Transition>) -> Result<Renumbering, TooLarge> {
        let size: usize = targets.iter().map(|target| target.possible.size() + target.possible.locals).sum();
        self.room = self.room.checked_sub(size).ok_or(TooLarge)?;
        let first = &targets[0].possible;
        let locals = first.locals;
        let is_left_whole = self.wide_guards == WideGuards::LeftWhole && first.guard.is_wide();
        let solved = if is_left_whole { None } else { without_defined_locals(&targets) };
        let (targets, renumbering) = solved.unwrap_or_else(|| (targets, Renumbering::none(locals)));

        let positions = self.transitions.len()..self.transitions.len() + targets.len();
        let fork = (positions.len() > 1).then_some(positions);
        self.transitions.extend(targets.into_iter().map(|target| Transition { fork: fork.clone(), ..target }));
        Ok(renumbering)
    }

    /// Adds the way into a procedure and the way past the call, whose premise is at `exit`.
    pub fn add_call(&mut self, enter: Transition, skip: Transition, exit: Location) -> Result<Renumbering, TooLarge> {
        let position = self.transitions.len();
        let call = Call { enter: RuleId(position), skip: RuleId(position + 1), entry: enter.possible.target, exit };
        let renumbering = self.add_rule(vec![enter, skip])?;
        self.calls.push(call);
        Ok(renumbering)
    }

    pub fn finish(self, signatures: Vec<Signature>, start: Location) -> Its {
        Its::new(signatures, self.transitions, self.calls, start)
    }
}

/// Solves the equations, and numbers the remaining locals without holes. `None` if they must all stay.
fn without_defined_locals(targets: &[Transition]) -> Option<(Vec<Transition>, Renumbering)> {
    let first = &targets[0].possible;
    if first.locals == 0 || targets.iter().any(|target| target.has_premises() || target.is_observed) {
        return None;
    }
    let (solved_rule, solved) = first.solve_equations();
    let targets = with_guard_and_terms(targets, &solved_rule.guard, &solved)?;
    let renumbering = Renumbering { solved, kept: used_locals(&targets) };
    let renaming = renumbering.renaming();
    let mut targets = with_guard_and_terms(&targets, &solved_rule.guard.after(&renaming)?, &renaming)?;
    for target in &mut targets {
        target.possible.locals = renumbering.kept.len();
    }
    Some((targets, renumbering))
}

/// The guard is replaced, and the terms go into all the rest.
fn with_guard_and_terms(targets: &[Transition], guard: &Formula, terms: &Subst) -> Option<Vec<Transition>> {
    let mut changed = Vec::new();
    for target in targets {
        let mut own = Transition { possible: target.possible.with_guard(Formula::constant(true)), ..target.clone() };
        if !terms.is_empty() {
            own = own.substitute(&|var| terms.get(var).cloned())?;
        }
        own.possible.guard = guard.clone();
        changed.push(own);
    }
    Some(changed)
}

fn used_locals(targets: &[Transition]) -> BTreeSet<Var> {
    let mut used = BTreeSet::new();
    for target in targets {
        used.extend(target.possible.reads());
        used.extend(target.upper_cost.vars());
        used.extend(target.gaps.iter().flat_map(|gap| gap.known_if.vars()));
    }
    used.retain(|var| var.is_local());
    used
}
