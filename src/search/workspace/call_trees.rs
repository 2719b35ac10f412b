//! Finds a tree of calls: two targets of one rule that both come back to it, again and again while some measure lasts.

use crate::kernel::arith::{Formula, Num, Poly, Subst, Var};
use crate::kernel::its::Rule;
use crate::kernel::rules::{Branching, Derivation};
use crate::kernel::solver::Assertions;
use crate::search::derive::{BoundSide, Derived, greatest_inductive, postcondition, settle_locals};
use crate::search::smt::Solver;

/// A model in which the measure is this large is past the base cases.
const LARGE: i64 = 20;

/// How the measure goes from a node to its two children.
#[derive(Clone, Copy, PartialEq)]
enum Descent {
    /// Each child has nearly all of it, as in `fib`. The tree is exponential in the measure.
    Stepwise,
    /// The two together have nearly all of it, as in a merge sort. The tree is linear in the measure.
    Shared,
}

/// The two calls with their ways back, in a case that is far from the base cases.
struct TreeRounds {
    /// Each call with its way back, as a loop.
    rounds: [Rule; 2],
    /// Terms over the state for their locals.
    terms: Subst,
    /// The rounds under these terms.
    settled: [Rule; 2],
    /// What holds at an inner node.
    guard: Formula,
    /// The terms that the guard keeps non-negative, and that can be arbitrarily large.
    slacks: Vec<Poly>,
}

/// The whole tree as one rule. `returns` has the way back of each call that does not lead back at once.
///
/// Take `f(x) -> Com_2(f(x - 1), f(x - 2)) :|: x > 1`.
///
/// 1. The rounds are `x := x - 1` and `x := x - 2`. The guard is `x - 2 >= 0`, so `x - 2` is a slack.
/// 2. That gives the measure `x - 1`, which is positive just where the guard holds.
/// 3. It falls by 1 in one round and by 2 in the other, so the step is 2.
/// 4. The states are the candidates that both rounds keep true while the measure is positive. None is needed here.
/// 5. There both rounds are enabled, so the tree is full down to the depth `(x - 1)/2`.
///
/// Where the two calls get the halves of `x`, a measure falls by more than any number. But their measures add up to
/// about `x`, so the tree has at least some fraction of `x` nodes. That is tried second.
pub fn find(calls: &[Derived; 2], returns: [Option<Derived>; 2], solver: &mut Solver) -> Option<Derived> {
    let rounds = TreeRounds::new(calls, &returns, solver)?;
    for descent in [Descent::Stepwise, Descent::Shared] {
        let is_shared = descent == Descent::Shared;
        for measure in rounds.measures(descent) {
            let falls = match descent {
                Descent::Stepwise => Branching::<Derived>::falls(&measure, &rounds.settled)?,
                Descent::Shared => Branching::<Derived>::shared_fall(&measure, &rounds.settled)?,
            };
            if descent == Descent::Stepwise && rounds.may_divide() {
                break;
            }
            let states = states_kept_by(&rounds.settled, rounds.candidates(&measure, descent), &measure, solver);
            let premise = states.and(&Formula::positive(&measure));
            tracing::debug!(?measure, ?states, ?falls, "a measure for a tree");
            let Some(step) = largest(&falls, &premise, solver) else { continue };
            if solver.solve(&premise).is_no() {
                continue;
            }
            let terms = rounds.terms.clone();
            let tree =
                Branching { calls: calls.clone(), returns: returns.clone(), terms, states, measure, step, is_shared };
            if solver.implies(&premise, &tree.demand(&rounds.rounds)?) {
                return Derived::new(Derivation::Branching(tree));
            }
        }
    }
    None
}

impl TreeRounds {
    fn new(calls: &[Derived; 2], returns: &[Option<Derived>; 2], solver: &mut Solver) -> Option<TreeRounds> {
        let calls: [&Rule; 2] = [&calls[0], &calls[1]];
        let returns = [returns[0].as_deref(), returns[1].as_deref()];
        let rounds = Branching::<Derived>::rounds(calls, returns)?;
        let (terms, case) = choices_far_from_base_cases(&rounds, solver)?;
        let settled = [rounds[0].instantiate(&terms)?, rounds[1].instantiate(&terms)?];
        // A call's arguments have been computed before it, so how they relate shows only after a round.
        let guard = case.and(&common_postcondition(&rounds, solver));
        let slacks = unbounded_slacks(&guard, solver);
        Some(TreeRounds { rounds, terms, settled, guard, slacks })
    }

    /// One for each slack. A stepwise one is positive just where the slack is not negative. A shared one ends sooner.
    fn measures(&self, descent: Descent) -> impl Iterator<Item = Poly> {
        let margin = match descent {
            Descent::Stepwise => 1,
            Descent::Shared => -LARGE,
        };
        self.slacks.iter().map(move |slack| slack.plus(margin))
    }

    /// Whether an update has a function such as a quotient, under which a measure falls by more than any number.
    fn may_divide(&self) -> bool {
        let mut updates = self.settled.iter().flat_map(|round| round.update.iter());
        updates.any(|(_, term)| term.functions().next().is_some())
    }

    /// What may hold throughout the tree.
    fn candidates(&self, measure: &Poly, descent: Descent) -> Vec<Formula> {
        let mut candidates = self.guard.clauses();
        match descent {
            // Each other slack that can be large may have to outlast the measure.
            Descent::Stepwise => {
                candidates.extend(self.slacks.iter().map(|slack| Formula::ge(&slack.plus(1), measure)))
            }
            Descent::Shared => candidates.retain(Formula::is_linear),
        }
        candidates
    }
}

fn unbounded_slacks(guard: &Formula, solver: &mut Solver) -> Vec<Poly> {
    let mut slacks = Vec::new();
    for slack in guard.inequalities().map(|atom| atom.slack()) {
        if !slack.any_var(&mut Var::is_local) && solver.upper_bound(&mut Assertions::of(guard), &slack).is_none() {
            slacks.push(slack);
        }
    }
    slacks
}

fn common_postcondition(rounds: &[Rule; 2], solver: &mut Solver) -> Formula {
    let after_second = postcondition(&rounds[1]);
    Formula::all(postcondition(&rounds[0]).clauses().into_iter().filter(|clause| solver.implies(&after_second, clause)))
}

/// Terms for the locals, and the case of the guards under them.
fn choices_far_from_base_cases(rounds: &[Rule; 2], solver: &mut Solver) -> Option<(Subst, Formula)> {
    let guard = rounds[0].guard.and(&rounds[1].guard);
    let roomy = Formula::all(guard.inequalities().map(|atom| Formula::ge(&atom.slack(), &Poly::int(LARGE))));
    let model = solver.solve(&guard.and(&roomy)).model().or_else(|| solver.solve(&guard).model())?;
    let terms = settle_locals(&guard, (0..rounds[1].locals).rev(), BoundSide::Upper, model.clone())?;
    let case = guard.implicant(&model)?.after(&terms)?;
    Some((terms, case))
}

/// The candidates that stay true while the measure lasts.
fn states_kept_by(rounds: &[Rule; 2], candidates: Vec<Formula>, measure: &Poly, solver: &mut Solver) -> Formula {
    Formula::all(greatest_inductive(candidates, |all, candidate| {
        let premise = all.and(&Formula::positive(measure));
        rounds.iter().all(|round| candidate.after(&round.update).is_some_and(|next| solver.implies(&premise, &next)))
    }))
}

/// A positive number that none of the terms exceeds.
fn largest(terms: &[Poly], premise: &Formula, solver: &mut Solver) -> Option<Num> {
    let mut largest = Num::ONE;
    for term in terms {
        largest = largest.max(solver.upper_bound(&mut Assertions::of(premise), term)?);
    }
    Some(largest)
}
