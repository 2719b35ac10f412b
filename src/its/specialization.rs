//! Turns the values of control variables into locations, by partial evaluation.
//!
//! A mode is a location with the known values of its control variables. Each reachable mode becomes a location, and
//! gets the rules of its own with these values put in. The variables themselves stay, so both programs have the same
//! runs, costs and errors. Only a step that the mode alone decides is merged into the one before it.
//!
//! In `for (;;) { k = input(); if (s == 0 && k) s = 1; if (s == 1 && !k) s = 2; … }`, the mode `s = 0` tests `k` once and
//! passes all other `if`s. So a machine with a row of hundreds of tests keeps only a few rules for each state.

use super::program::{Control, Mode, Specialized};
use super::{Event, Gap, Graph, Language, Location, LocationInfo, Program, RuleIndex, Transition, readable};
use crate::arith::{Formula, Num, Poly, Subst, Var};
use rustc_hash::FxHashMap;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

/// More rules than this would be too much for the engines, and for the checker's memory.
const MAX_RULES: usize = 100_000;
/// How many guards are evaluated, which takes some tenths of a second.
const MAX_TESTS: usize = 8_000_000;

impl Mode {
    fn value(&self, var: Var) -> Option<&Num> {
        self.values.iter().find(|(own, _)| *own == var).map(|(_, value)| value)
    }

    fn image(&self) -> impl Fn(Var) -> Option<Poly> {
        |var| self.value(var).cloned().map(Poly::from)
    }

    /// That the variables have their values.
    pub fn formula(&self) -> Formula {
        Formula::all(self.values.iter().map(|(var, value)| Formula::equal(&(*var).into(), &value.clone().into())))
    }
}

/// A step that a mode takes whatever the other variables are, and that only sets constants.
pub struct ForcedStep<'a> {
    pub transition: &'a Transition,
    pub update: Subst,
    pub target: Mode,
}

/// Evaluates the rules of a program in its modes.
pub struct Modes<'a> {
    control: &'a Control,
    outgoing: Vec<Vec<&'a Transition>>,
    indices: Vec<Option<RuleIndex>>,
    /// The locations that are never passed.
    stops: BTreeSet<Location>,
    tests: usize,
}

impl<'a> Modes<'a> {
    pub fn new(program: &'a Program, control: &'a Control) -> Self {
        let mut outgoing = vec![Vec::new(); program.location_count()];
        for transition in program.transitions() {
            outgoing[transition.possible.source.0].push(transition);
        }
        let indices = outgoing.iter().map(|own| RuleIndex::of(own.iter().map(|t| &t.possible))).collect();
        let mut stops = Graph::new(program.transitions().map(|t| t.possible.edge())).loop_heads(program.start());
        stops.extend(&program.errors);
        Modes { control, outgoing, indices, stops, tests: 0 }
    }

    /// The rules that may be enabled, in their order, each with whether it certainly is.
    fn enabled(&mut self, mode: &Mode) -> Vec<(&'a Transition, bool)> {
        let all = &self.outgoing[mode.location.0];
        let index = self.indices[mode.location.0].as_ref();
        let indexed = index.and_then(|index| index.positions(|var| mode.value(var).cloned())).map(BTreeSet::from_iter);
        let mut enabled = Vec::new();
        let mut test = |transition: &'a Transition| {
            self.tests += 1;
            let truth = transition.possible.guard.decided_by(&|var| mode.value(var));
            if truth != Some(false) {
                enabled.push((transition, truth == Some(true)));
            }
        };
        match indexed {
            Some(positions) => positions.into_iter().for_each(|position| test(all[position])),
            None => all.iter().copied().for_each(test),
        }
        enabled
    }

    /// `update` has the known values put in.
    fn after(&self, mode: &Mode, update: &Subst, location: Location) -> Mode {
        let value = |var: Var| update.get(var).map_or_else(|| mode.value(var).cloned(), Poly::as_constant);
        let vars = self.control.get(&location).into_iter().flatten();
        Mode { location, values: vars.filter_map(|&var| Some((var, value(var)?))).collect() }
    }

    pub fn forced_step(&mut self, mode: &Mode) -> Option<ForcedStep<'a>> {
        if self.stops.contains(&mode.location) {
            return None;
        }
        let [(transition, true)] = self.enabled(mode)[..] else { return None };
        // A run may stop before a step, so one that costs less than nothing cannot be merged into another.
        let is_fixed = |cost: &Poly| cost.as_constant().is_some_and(|cost| !cost.is_negative());
        let has_fixed_costs = is_fixed(&transition.possible.cost) && is_fixed(&transition.upper_cost);
        let is_real = transition.gaps.iter().all(|gap| gap.known_if.decided_by(&|var| mode.value(var)) == Some(true));
        if !has_fixed_costs || !is_real || transition.fork.is_some() || transition.events.iter().any(Event::is_replayed)
        {
            return None;
        }
        let update =
            transition.possible.update.map(&|term| term.substitute(&mode.image())?.as_constant().map(Poly::from))?;
        let target = self.after(mode, &update, transition.possible.target);
        Some(ForcedStep { transition, update, target })
    }
}

struct Exploration<'a> {
    modes: Modes<'a>,
    found: Vec<Mode>,
    locations: FxHashMap<Mode, Location>,
    passed: Vec<(Mode, Location)>,
    transitions: Vec<Transition>,
}

/// `None` if there are too many modes, or if the program has calls that return.
pub fn specialize(program: &Program, control: &Control) -> Option<Program> {
    let are_arguments = control.values().flatten().all(|var| var.is_state());
    if !are_arguments || program.has_premises() {
        return None;
    }
    let mut exploration = Exploration {
        modes: Modes::new(program, control),
        found: Vec::new(),
        locations: FxHashMap::default(),
        passed: Vec::new(),
        transitions: Vec::new(),
    };
    exploration.location(Mode { location: program.start(), values: Vec::new() });
    let mut next = 0;
    while let Some(mode) = exploration.found.get(next).cloned() {
        for (transition, _) in exploration.modes.enabled(&mode) {
            exploration.add(transition, &mode, Location(next))?;
            if exploration.transitions.len() > MAX_RULES || exploration.modes.tests > MAX_TESTS {
                return None;
            }
        }
        next += 1;
    }
    let Exploration { found: modes, passed, transitions, .. } = exploration;
    Some(assemble(Specialized { original: program.clone(), control: control.clone(), modes, passed }, transitions))
}

impl Exploration<'_> {
    fn location(&mut self, mode: Mode) -> Location {
        *self.locations.entry(mode).or_insert_with_key(|mode| {
            self.found.push(mode.clone());
            Location(self.found.len() - 1)
        })
    }

    fn add(&mut self, old: &Transition, mode: &Mode, source: Location) -> Option<()> {
        let image = mode.image();
        let gap = |gap: &Gap| Some(Gap { known_if: gap.known_if.substitute(&image)?, ..gap.clone() });
        let mut new = Transition {
            possible: old.possible.substitute(&image)?,
            upper_cost: old.upper_cost.substitute(&image)?,
            gaps: old.gaps.iter().map(gap).collect::<Option<_>>()?,
            ..old.clone()
        };
        new.gaps.retain(|gap| !gap.known_if.is_true());
        if let Some(fork) = &old.fork {
            // The targets of one rule share its guard, so they are all here, in a row.
            let open = self.transitions.last().and_then(|last| last.fork.clone());
            let here = self.transitions.len();
            new.fork = Some(open.filter(|open| open.contains(&here)).unwrap_or(here..here + fork.len()));
        }

        let arrival = self.modes.after(mode, &new.possible.update, old.possible.target);
        let mut target = arrival.clone();
        while let Some(step) = self.modes.forced_step(&target).filter(|_| old.fork.is_none()) {
            if !step.update.is_empty() {
                let assignments = step.update.iter().chain(new.possible.update.iter());
                new.possible.update = assignments.map(|(var, term)| (var, term.clone())).collect();
            }
            for (sum, cost) in [
                (&mut new.possible.cost, &step.transition.possible.cost),
                (&mut new.upper_cost, &step.transition.upper_cost),
            ] {
                if !cost.is_zero() {
                    *sum = &*sum + cost;
                }
            }
            if self.modes.outgoing[step.target.location.0].is_empty() {
                // A way into an error is known by its last statement.
                new.line = step.transition.line;
            }
            target = step.target;
        }
        let has_passed = target != arrival;
        (new.possible.source, new.possible.target) = (source, self.location(target));
        if has_passed {
            self.passed.push((arrival, new.possible.target));
        }
        self.transitions.push(new);
        Some(())
    }
}

fn assemble(specialized: Specialized, transitions: Vec<Transition>) -> Program {
    let old = &specialized.original;
    let info = |mode: &Mode| {
        let LocationInfo { name, arguments, vacant } = old.location(mode.location);
        let named = |(var, value): &(Var, Num)| Some(format!("{}={value}", readable(arguments.get(var.index())?)));
        let values: Vec<String> = mode.values.iter().filter_map(named).collect();
        let name = if values.is_empty() { name.clone() } else { format!("{name}[{}]", values.join(",")) };
        LocationInfo { name, arguments: arguments.clone(), vacant: vacant.clone() }
    };
    let homes = || (0..).map(Location).zip(specialized.modes.iter().map(|mode| mode.location));
    let copies_of =
        |set: &BTreeSet<Location>| homes().filter(|(_, home)| set.contains(home)).map(|(copy, _)| copy).collect();

    let mut program = Program::new(specialized.modes.iter().map(info).collect(), transitions, Location(0));
    program.widen_to(old.dimension());
    program.errors = copies_of(&old.errors);
    program.language = match &old.language {
        Language::Rules => Language::Rules,
        Language::C { undefined, source } => Language::C { undefined: copies_of(undefined), source: source.clone() },
        Language::Horn { predicates, has_query } => {
            let copies: BTreeMap<_, _> =
                homes().filter_map(|(copy, home)| Some((copy, predicates.get(&home)?.clone()))).collect();
            Language::Horn { predicates: Arc::new(copies), has_query: *has_query }
        }
    };
    program.question = old.question.clone();
    program.omitted_guards = old.omitted_guards.clone();
    program.specialized = Some(Arc::new(specialized));
    program
}
