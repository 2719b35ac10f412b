//! A proof of termination, replayed: step by step for the JSON, and loop by loop for the text.

use super::loops::{LoopName, lines_of};
use super::page::Page;
use crate::arith::{Formula, Poly};
use crate::its::{Location, LoopForest, Program};
use crate::proof::Keeps;
use crate::proof::{Certificate, Cover, Phases, Reduction};
use crate::smt::Assertions;
use serde::Serialize;
use std::collections::{BTreeMap, BTreeSet};

/// Finding the needed part of an invariant takes a linear program for each of its atoms, so it stops after this many.
const MAX_TESTS: usize = 2_000;

#[derive(Serialize)]
pub struct TerminationView {
    pub unreachable: Vec<String>,
    pub loops: Vec<RankedStep>,
    #[serde(skip)]
    by_loop: BTreeMap<usize, (LoopName, Vec<Entry>)>,
}

#[derive(Serialize)]
pub struct RankedStep {
    /// For each rule that is removed, the lines that it is made of.
    lines: Vec<BTreeSet<usize>>,
    locations: Vec<RankedLocation>,
}

#[derive(Serialize)]
struct RankedLocation {
    location: String,
    invariant: String,
    /// A term for each phase. There is none if the closed form decides the loop.
    ranking: Vec<String>,
}

/// What one step says of one loop.
#[derive(PartialEq)]
struct Entry {
    measure: String,
    /// The location whose variables it speaks of, unless that is the loop's head.
    place: Option<String>,
    /// The atoms of the invariant that the step needs.
    needs: BTreeSet<String>,
}

struct Replay<'a> {
    program: &'a Program,
    forest: LoopForest,
    cover: Cover,
    invariants: BTreeMap<Location, Formula>,
    /// The guards that rules had before any invariant was added to them.
    own_guards: BTreeMap<usize, Formula>,
    tests_left: usize,
    view: TerminationView,
}

impl TerminationView {
    pub fn of(program: &Program, certificate: &Certificate, reductions: &[Reduction]) -> Option<TerminationView> {
        let mut replay = Replay {
            program,
            forest: LoopForest::of(program),
            cover: Cover::new(program, &certificate.dropped, Keeps::InfiniteRuns),
            invariants: BTreeMap::new(),
            own_guards: BTreeMap::new(),
            tests_left: MAX_TESTS,
            view: TerminationView { unreachable: Vec::new(), loops: Vec::new(), by_loop: BTreeMap::new() },
        };
        for reduction in reductions {
            replay.note(reduction)?;
            replay.cover.apply(reduction)?;
        }
        for (location, invariant) in &replay.invariants {
            if invariant.is_false() && location.0 < program.location_count() {
                let is_undefined = program.undefined().contains(location);
                let name = if is_undefined { "undefined behaviour" } else { &program.location(*location).name };
                if replay.view.unreachable.last().is_none_or(|last| last != name) {
                    replay.view.unreachable.push(name.into());
                }
            }
        }
        for index in 0..replay.forest.loops.len() {
            replay.entries_of(index);
        }
        Some(replay.view)
    }

    pub fn write(&self, page: &mut Page) {
        if !self.unreachable.is_empty() {
            page.paragraph(format!("No run reaches: {}", self.unreachable.join(", ")));
        }
        for (name, entries) in self.by_loop.values() {
            page.paragraph(format!("Loop {name}:"));
            if entries.is_empty() {
                page.line(
                    1,
                    "It needs no ranking function of its own: no run can repeat it without those of the other loops.",
                );
            }
            for (index, entry) in entries.iter().enumerate() {
                let number = if entries.len() > 1 { format!("{}. ", index + 1) } else { String::new() };
                let place = entry.place.as_ref().map(|place| format!(" (at {place})")).unwrap_or_default();
                page.line(1, format!("{number}{}{place}", entry.measure));
                if !entry.needs.is_empty() {
                    page.line(2, format!("given that {}", Vec::from_iter(entry.needs.clone()).join(" && ")));
                }
            }
        }
        let has_loops = !self.by_loop.is_empty();
        page.paragraph(if has_loops {
            "No loop can run for ever, so every run ends."
        } else {
            "The program has no loop."
        });
    }
}

impl Replay<'_> {
    fn invariant(&self, location: Location) -> Formula {
        self.invariants.get(&location).cloned().unwrap_or(Formula::constant(true))
    }

    fn note(&mut self, reduction: &Reduction) -> Option<()> {
        match reduction {
            Reduction::Split { .. } | Reduction::Bypass(_) => {}
            Reduction::Summaries(new) | Reduction::Invariants(new) => {
                for (location, formula) in new {
                    for (id, r) in self.cover.outgoing(*location).filter(|_| !self.invariants.contains_key(location)) {
                        self.own_guards.entry(id).or_insert(r.rule.guard.clone());
                    }
                    self.invariants.insert(*location, self.invariant(*location).and(formula));
                }
            }
            Reduction::Refine(refinement) => {
                for ((old, formula), new) in refinement.copies.iter().zip(self.cover.location_count()..) {
                    self.invariants.insert(Location(new), self.invariant(*old).and(formula));
                }
            }
            Reduction::Rank(ranking) => {
                let phases = Phases::new(&ranking.functions);
                self.add_step(&ranking.removed, &ranking.functions)?;
                for &id in &ranking.removed {
                    let rule = &self.cover.get(id)?.rule;
                    let (terms, demand) = (self.show(rule.source, phases.at(rule.source)), phases.demand(rule, true)?);
                    let measure = match &terms[..] {
                        [only] => format!("ranking function: {only}"),
                        phases => format!("ranking function in {} phases: {}", phases.len(), phases.join(", then ")),
                    };
                    self.add_entry(id, measure, &demand)?;
                }
            }
            Reduction::Outgrow { rule, .. } => self.add_closed_form(&[*rule], &[])?,
            Reduction::Shadow { shadow, removed } => self.add_closed_form(removed, &shadow.terms)?,
        }
        Some(())
    }

    fn show(&self, location: Location, terms: &[Poly]) -> Vec<String> {
        let names = self.program.readable_names_at(self.cover.home(location), &[]);
        terms.iter().map(|term| term.show(&names)).collect()
    }

    fn add_closed_form(&mut self, removed: &[usize], terms: &[Poly]) -> Option<()> {
        let source = self.cover.get(*removed.first()?)?.rule.source;
        self.add_step(removed, &[(source, Vec::new())])?;
        let measure =
            format!("by the closed form of {}, the guard fails in the long run", self.show(source, terms).join(", "));
        self.add_entry(removed[0], measure, &Formula::constant(false))
    }

    fn add_step(&mut self, removed: &[usize], functions: &[(Location, Vec<Poly>)]) -> Option<()> {
        let lines = removed.iter().map(|&id| Some(lines_of(self.program, &self.cover.get(id)?.origins)));
        let mut step =
            RankedStep { lines: Vec::from_iter(lines.collect::<Option<BTreeSet<_>>>()?), locations: Vec::new() };
        for (location, terms) in functions {
            let home = self.cover.home(*location);
            let mut name = self.program.location(home).name.clone();
            if home != *location {
                name += &format!(" (case {})", location.0 - self.program.location_count());
            }
            let invariant = self.invariant(*location).show(&self.program.readable_names_at(home, &[]));
            step.locations.push(RankedLocation { location: name, invariant, ranking: self.show(*location, terms) });
        }
        self.view.loops.push(step);
        Some(())
    }

    fn entries_of(&mut self, index: usize) -> &mut Vec<Entry> {
        let new = || (LoopName::of(self.program, &self.forest, index), Vec::new());
        &mut self.view.by_loop.entry(index).or_insert_with(new).1
    }

    /// Enters the reason why a rule is removed under the loop that it belongs to.
    fn add_entry(&mut self, id: usize, measure: String, demand: &Formula) -> Option<()> {
        let r = self.cover.get(id)?.clone();
        let Some(index) = self.forest.loop_of(&r.origins) else { return Some(()) };
        let home = self.cover.home(r.rule.source);
        let names = self.program.readable_names_at(home, &[]);
        let needs = self.needed(id, &r.rule.guard, self.invariant(r.rule.source), demand);
        let needs: BTreeSet<String> = needs.iter().map(|atom| atom.show(&names)).collect();
        let is_head = self.forest.loops[index].head == home;
        let place = (!is_head).then(|| self.program.location(home).name.clone());
        let entries = self.entries_of(index);
        // Several paths with one function are one entry. What all of them need holds wherever it is used.
        match entries
            .iter_mut()
            .find(|old| old.measure == measure && (old.needs.is_subset(&needs) || needs.is_subset(&old.needs)))
        {
            Some(old) => old.needs.extend(needs),
            None => entries.push(Entry { measure, place, needs }),
        }
        Some(())
    }

    /// The conjuncts of an invariant without which a guard would not plainly meet a demand.
    fn needed(&mut self, id: usize, guard: &Formula, invariant: Formula, demand: &Formula) -> Vec<Formula> {
        let without_invariant = || Formula::all(guard.conjuncts().iter().filter(|c| !invariant.entails(c)).cloned());
        let own = self.own_guards.get(&id).cloned().unwrap_or_else(without_invariant);
        let suffices = |atoms: &[Formula]| {
            let known = own.and(&Formula::all(atoms.iter().cloned()));
            demand.conjuncts().iter().all(|goal| !Assertions::of(&known.and(&goal.negated())).may_be_satisfiable())
        };
        let mut needed = invariant.conjuncts().to_vec();
        if needed.is_empty() || suffices(&[]) {
            return Vec::new();
        }
        needed.sort_by_key(Formula::size);
        for index in (0..needed.len()).rev().take(self.tests_left) {
            self.tests_left -= 1;
            let atom = needed.remove(index);
            if !suffices(&needed) {
                needed.insert(index, atom);
            }
        }
        needed
    }
}
