//! Guesses at summaries, from evaluating a recursive procedure on small arguments.
//!
//! If `fib(9)` gives 34, then both `n = 9 => result = 34` and `n >= 9 => result >= 34` are guesses. The table holds all calls
//! that an evaluation makes, so the first kind is inductive. The second is where the procedure is monotone.

use crate::kernel::arith::{Formula, Num, Poly, Var};
use crate::kernel::its::{Graph, Its, Location, Rule, RuleId, State};
use std::collections::BTreeMap;

/// Each call gives a few guesses at each location of its procedure.
const MAX_CALLS: usize = 32;
/// With more, the table would hold only zeros and ones.
const MAX_ARGUMENTS: usize = 3;
/// A call that takes longer is left out.
const MAX_STEPS_OF_A_CALL: usize = 50;

type Arguments = Vec<Num>;

struct CallTable<'a> {
    program: &'a Its,
    outgoing: BTreeMap<Location, Vec<RuleId>>,
    /// The states of each call that has returned, without those of its own calls.
    runs: BTreeMap<(Location, Arguments), Vec<State>>,
}

/// A state that a call with these arguments goes through.
struct Visit<'a> {
    arguments: &'a Arguments,
    state: &'a State,
}

pub fn guesses(program: &Its) -> Vec<(Location, Formula)> {
    let graph = Graph::new(program.transitions().map(|transition| transition.possible.edge()));
    let mut table = CallTable { program, outgoing: BTreeMap::new(), runs: BTreeMap::new() };
    let components = graph.cyclic_components();
    let mut exits = BTreeMap::new();
    for (id, transition) in program.rule_ids().zip(program.transitions()) {
        let (source, entry) = transition.possible.edge();
        table.outgoing.entry(source).or_default().push(id);
        if components.iter().any(|own| own.contains(&source) && own.contains(&entry)) {
            exits.extend(program.call_entered_by(id).map(|call| (entry, call.exit)));
        }
    }
    for (entry, exit) in exits {
        table.fill(entry, exit);
    }

    let mut visits: BTreeMap<Location, Vec<Visit>> = BTreeMap::new();
    for ((_, arguments), states) in &table.runs {
        for state in &states[1..] {
            visits.entry(state.location).or_default().push(Visit { arguments, state });
        }
    }
    visits
        .iter()
        .flat_map(|(&location, own)| guesses_at(own, program).into_iter().map(move |guess| (location, guess)))
        .collect()
}

/// The key is the variables that still hold an argument.
fn guesses_at(visits: &[Visit], program: &Its) -> Vec<Formula> {
    let variables: Vec<Var> = program.signature(visits[0].state.location).variables().collect();
    let holds = |var: Var, position: usize| {
        visits.iter().all(|Visit { arguments, state }| arguments.get(position) == state.values.get(var.index()))
    };
    let (keys, others): (Vec<Var>, Vec<Var>) =
        variables.iter().partition(|&&var| (0..MAX_ARGUMENTS).any(|position| holds(var, position)));
    let mut found = Vec::new();
    for Visit { state, .. } in visits {
        for relation in [Formula::equal, Formula::ge] {
            let fact = |var: &Var| relation(&(*var).into(), &Poly::from(state.valuation(&[])(*var)));
            let is_elsewhere = Formula::all(keys.iter().map(fact)).negated();
            found.extend(others.iter().map(|var| is_elsewhere.or(&fact(var))));
        }
    }
    found
}

impl CallTable<'_> {
    /// Tries the arguments from 0 up, until a call fails or needs more room.
    fn fill(&mut self, entry: Location, exit: Location) {
        let count = self.program.signature(entry).arity();
        if !(1..=MAX_ARGUMENTS).contains(&count) {
            return;
        }
        for base in 1..=MAX_CALLS as i64 {
            for number in 0..base.pow(count as u32) {
                let mut values: Vec<Num> =
                    (0..count as u32).map(|place| Num::from(number / base.pow(place) % base)).collect();
                values.resize(self.program.dimension(), Num::ZERO);
                if self.call(State { location: entry, values }, exit, 0).is_none() {
                    return;
                }
            }
        }
    }

    fn call(&mut self, entered: State, exit: Location, depth: usize) -> Option<State> {
        let count = self.program.signature(entered.location).arity();
        let key = (entered.location, entered.values.iter().take(count).cloned().collect());
        if let Some(known) = self.runs.get(&key) {
            return known.last().cloned();
        }
        let mut states = vec![entered];
        while let Some(state) = states.last().filter(|state| state.location != exit) {
            if states.len() > MAX_STEPS_OF_A_CALL || self.runs.len() + depth >= MAX_CALLS {
                return None;
            }
            states.push(self.step(state, depth)?);
        }
        self.runs.entry(key).or_insert(states).last().cloned()
    }

    fn step(&mut self, state: &State, depth: usize) -> Option<State> {
        let program = self.program;
        let rules = self.outgoing.get(&state.location)?;
        // The way into a call has the results as its locals, and reads none of them.
        let take = |rule: &Rule| state.step(rule, &vec![Num::ZERO; rule.locals]).ok();
        let (id, next) = rules.iter().find_map(|&id| Some((id, take(&program.transition(id)?.possible)?)))?;
        let Some((skip, back)) = program.way_past(id).and_then(|skip| Some((skip, skip.returns.as_ref()?))) else {
            return Some(next);
        };
        let at_exit = self.call(next, back.location, depth + 1)?;
        let result = |index: usize| {
            let source = back.values.iter().find(|(_, term)| term.as_var() == Some(Var::local(index)));
            source.map_or(Num::ZERO, |(var, _)| at_exit.valuation(&[])(*var))
        };
        state.step(&skip.possible, &(0..skip.possible.locals).map(result).collect::<Vec<_>>()).ok()
    }
}
