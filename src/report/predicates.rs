//! The states of a run through Horn clauses, as predicates with their arguments.
//!
//! The proof is about a slice, so it has no values for the arguments that no guard depends on. These are computed here,
//! from the updates of the whole program. Over an accelerated loop they need a closed form of their own, or few enough
//! rounds to be run. No answer rests on them.

use crate::analysis::Prepared;
use crate::format::Origin;
use crate::kernel::arith::{Formula, Num, Poly, Subst, Var};
use crate::kernel::its::{Location, Rule, RuleId};
use crate::search::closed_form::{Solved, solve};
use serde::Serialize;
use std::collections::{BTreeMap, BTreeSet};

/// A loop with more rounds is not run one round at a time.
const MAX_ROUNDS_TO_RUN: i64 = 1_000;

/// Such as `p(true, 3)`.
#[derive(Serialize)]
pub struct Application {
    predicate: String,
    /// There is none where the value was not computed.
    arguments: Vec<Option<String>>,
}

impl Application {
    pub fn lacks_a_value(&self) -> bool {
        self.arguments.contains(&None)
    }
}

impl std::fmt::Display for Application {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        if self.arguments.is_empty() {
            return f.write_str(&self.predicate);
        }
        let arguments: Vec<&str> = self.arguments.iter().map(|value| value.as_deref().unwrap_or("?")).collect();
        write!(f, "{}({})", self.predicate, arguments.join(", "))
    }
}

/// What a run has assigned to the variables that the slice drops. A value that was not computed is `None`.
#[derive(Clone, Default)]
pub struct DroppedValues(BTreeMap<Var, Option<Poly>>);

/// A state of the whole program.
#[derive(Clone, Copy)]
pub struct WholeState<'a> {
    pub sliced: &'a Subst,
    pub dropped: &'a DroppedValues,
}

impl WholeState<'_> {
    fn value(self, var: Var) -> Option<Poly> {
        self.dropped.0.get(&var).cloned().unwrap_or_else(|| Some(self.sliced.image(var)))
    }

    /// `None` unless all of them are known.
    fn values(self, vars: impl IntoIterator<Item = Var>) -> Option<Subst> {
        vars.into_iter().map(|var| Some((var, self.value(var)?))).collect()
    }

    /// The value of a rule's term, given a term for each of its locals.
    fn evaluate(self, term: &Poly, locals: &[Poly]) -> Option<Poly> {
        let value = |var: Var| if var.is_local() { locals.get(var.index()).cloned() } else { self.value(var) };
        let values: Option<Subst> = term.vars().into_iter().map(|var| Some((var, value(var)?))).collect();
        values?.apply(term)
    }
}

/// A program that was read from Horn clauses.
#[derive(Clone, Copy)]
pub struct Predicates<'a> {
    prepared: &'a Prepared,
}

impl<'a> Predicates<'a> {
    /// `None` for any other program.
    pub fn of(prepared: &'a Prepared) -> Option<Predicates<'a>> {
        matches!(prepared.whole.read().origin, Origin::Horn { .. }).then_some(Predicates { prepared })
    }

    /// The terms of the state speak of the arguments of `origin`.
    pub fn application(self, location: Location, state: WholeState, origin: Location) -> Application {
        let program = self.prepared.whole.last();
        let names = program.readable_names_at(origin, &[]);
        let show = |var: Var, term: Poly| {
            let is_copied_truth = term.as_var().is_some_and(|copied| program.its.is_boolean(origin, copied));
            if !program.its.is_boolean(location, var) || is_copied_truth {
                return term.show(&names);
            }
            match term.as_constant() {
                Some(number) => number.is_positive().to_string(),
                None => Formula::positive(&term).show(&names),
            }
        };
        let mut arguments = Vec::new();
        for var in program.its.signature(location).variables() {
            let known = state.value(var).filter(|term| !term.any_var(&mut Var::is_local));
            arguments.push(known.map(|term| show(var, term)));
        }
        Application { predicate: self.name(location), arguments }
    }

    /// Without the values that a mode adds to it, since the arguments show these.
    fn name(self, mut location: Location) -> String {
        for stage in self.prepared.whole.steps().rev() {
            if let Some(graph) = stage.way_back.modes() {
                location = graph.modes[location.0].location;
            }
        }
        self.prepared.whole.read().location(location).name.clone()
    }

    fn dropped_updates(self, id: RuleId) -> impl Iterator<Item = (Var, &'a Poly)> {
        let transition = self.prepared.whole.last().its.transition(id);
        let updates = transition.into_iter().flat_map(|transition| transition.possible.update.iter());
        updates.filter(move |(var, _)| self.prepared.is_dropped(*var))
    }

    /// `sliced` is the rule as the slice has it, and `locals` has a term for each of its locals.
    pub fn after_rule(self, id: RuleId, sliced: &Rule, locals: &[Poly], before: WholeState) -> DroppedValues {
        // The proof need not choose a local that only a dropped variable reads, and any value will do.
        let read = sliced.reads();
        let mut locals = locals.to_vec();
        for (index, term) in locals.iter_mut().enumerate() {
            if !read.contains(&Var::local(index)) && term.any_var(&mut Var::is_local) {
                *term = Poly::int(0);
            }
        }
        let mut after = before.dropped.clone();
        after.0.extend(self.dropped_updates(id).map(|(var, term)| (var, before.evaluate(term, &locals))));
        after
    }

    /// After some rules whose order is not followed.
    pub fn after_any_of(self, rules: BTreeSet<RuleId>, before: WholeState) -> DroppedValues {
        let mut after = before.dropped.clone();
        after.0.extend(rules.into_iter().flat_map(|id| self.dropped_updates(id)).map(|(var, _)| (var, None)));
        after
    }
}

/// `round` is the state after one round, in terms of the state at its start.
pub fn after_loop(round: WholeState, count: &Poly, before: WholeState) -> DroppedValues {
    let mut after = before.dropped.clone();
    for &var in round.dropped.0.keys() {
        after.0.insert(var, value_after_loop(var, round, count, before));
    }
    after
}

fn value_after_loop(var: Var, round: WholeState, count: &Poly, before: WholeState) -> Option<Poly> {
    let inputs = flowing_into(var, round)?;
    let update = round.values(inputs.iter().copied())?;
    // A variable that each round overwrites, and that none reads, needs no start value.
    let read = inputs.iter().flat_map(|&input| update.image(input).vars());
    let start = before.values(read)?;
    let end = by_closed_form(&update, count, &start).or_else(|| by_running(&update, &count.as_constant()?, start))?;
    Some(end.image(var))
}

/// A variable and all that it depends on over many rounds. `None` if that includes a choice or an unknown value.
fn flowing_into(var: Var, round: WholeState) -> Option<BTreeSet<Var>> {
    let mut found = BTreeSet::new();
    let mut pending = vec![var];
    while let Some(next) = pending.pop() {
        if !next.is_state() {
            return None;
        }
        if found.insert(next) {
            pending.extend(round.value(next)?.vars());
        }
    }
    Some(found)
}

fn by_closed_form(update: &Subst, count: &Poly, start: &Subst) -> Option<Subst> {
    let anywhere = Location(0);
    let rule = Rule { update: update.clone(), ..Rule::skip(anywhere, anywhere) };
    let Solved { period, closed_form, .. } = solve(&rule, 1).ok()?;
    let Some(count) = count.as_constant() else {
        // An accelerated loop takes at least one round.
        let holds_for_all_counts = period == 1 && closed_form.prefix <= 1;
        let value = |var: Var| if var == Var::N { Some(count.clone()) } else { start.get(var).cloned() };
        return holds_for_all_counts.then(|| assign(&closed_form.values, &value, start))?;
    };
    let period = Num::from(period as i64);
    let periods = (&count / &period).floor();
    if periods < Num::from(closed_form.prefix.max(1) as i64) {
        return None;
    }
    let state = assign(&closed_form.at(&periods.into())?, &|var| start.get(var).cloned(), start)?;
    by_running(update, &count.modulo(&period), state)
}

fn by_running(update: &Subst, count: &Num, mut state: Subst) -> Option<Subst> {
    for _ in 0..count.to_i64().filter(|&count| count <= MAX_ROUNDS_TO_RUN)? {
        state = assign(update, &|var| state.get(var).cloned(), &state)?;
    }
    Some(state)
}

/// The state after an update, whose terms read these values.
fn assign(update: &Subst, value: &dyn Fn(Var) -> Option<Poly>, state: &Subst) -> Option<Subst> {
    let changed = update.iter().map(|(var, term)| Some((var, term.substitute(value)?)));
    changed.chain(state.iter().map(|(var, term)| Some((var, term.clone())))).collect()
}
