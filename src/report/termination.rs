//! A proof of termination, replayed: step by step for the JSON, and place by place for the text.

use super::loops::lines_of;
use super::page::Page;
use super::ranked_places::{Measure, Notes, RankedPlaces, Status};
use crate::format::Program;
use crate::kernel::arith::{Formula, Poly};
use crate::kernel::its::Location;
use crate::kernel::rules::{Cover, CoverId, Keeps, Phases, Ranking, Reduction, Trend};
use crate::kernel::solver::Assertions;
use serde::Serialize;
use std::collections::{BTreeMap, BTreeSet};

/// Finding the needed part of an invariant takes a linear program for each of its atoms, so it stops after this many.
const MAX_TESTS: usize = 2_000;

#[derive(Serialize)]
pub struct TerminationView {
    pub unreachable: Vec<String>,
    pub loops: Vec<RankedStep>,
    #[serde(skip)]
    places: RankedPlaces,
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

struct Replay<'a> {
    program: &'a Program,
    cover: Cover,
    /// For each location of the cover.
    notes: Vec<Notes>,
    /// The guards that rules had before any invariant was added to them.
    own_guards: BTreeMap<CoverId, Formula>,
    tests_left: usize,
    steps: Vec<RankedStep>,
}

impl TerminationView {
    pub fn of(program: &Program, reductions: &[Reduction]) -> Option<TerminationView> {
        let cover = Cover::new(&program.its, Keeps::InfiniteRuns);
        let notes = vec![Notes::default(); cover.location_count()];
        let mut replay =
            Replay { program, cover, notes, own_guards: BTreeMap::new(), tests_left: MAX_TESTS, steps: Vec::new() };
        for reduction in reductions {
            replay.note(reduction)?;
            replay.cover.apply(reduction)?;
        }
        let places = RankedPlaces::of(program, &replay.cover, &replay.notes);
        Some(TerminationView { unreachable: replay.unreachable(), loops: replay.steps, places })
    }

    pub fn shows_booleans(&self) -> bool {
        self.places.shows_booleans
    }

    pub fn write(&self, page: &mut Page) {
        if !self.unreachable.is_empty() {
            page.paragraph(format!("No run reaches: {}", self.unreachable.join(", ")));
        }
        self.places.write(page);
    }
}

impl Replay<'_> {
    fn unreachable(&self) -> Vec<String> {
        let undefined = &self.program.its.undefined;
        let mut names = Vec::new();
        for (index, (info, notes)) in self.program.map.locations.iter().zip(&self.notes).enumerate() {
            if notes.invariant.is_false() {
                names.push(if undefined.contains(&Location(index)) {
                    "undefined behaviour".into()
                } else {
                    info.name.clone()
                });
            }
        }
        names.dedup();
        names
    }

    fn note(&mut self, reduction: &Reduction) -> Option<()> {
        match reduction {
            Reduction::Split { .. } => {}
            Reduction::Bypass(location) => {
                let notes = self.notes.get_mut(location.0)?;
                notes.status = if notes.status == Status::Copied { Status::Copied } else { Status::Bypassed };
            }
            Reduction::Summaries(new) | Reduction::Invariants(new) => {
                for (location, formula) in new {
                    self.note_invariant(*location, formula);
                }
            }
            Reduction::Refine(refinement) => {
                for (old, formula) in &refinement.copies {
                    let original = self.notes.get(old.0)?.clone();
                    let condition = original.condition.and(formula);
                    let invariant = original.invariant.and(formula);
                    self.notes.push(Notes { condition, invariant, ..original });
                }
                for (old, _) in &refinement.copies {
                    self.notes[old.0].status = Status::Copied;
                }
            }
            Reduction::Rank(ranking) => self.note_ranking(ranking)?,
            Reduction::Outgrow { rule, closed_form, .. } => {
                let terms: Vec<Poly> = closed_form.values.iter().map(|(var, _)| var.into()).collect();
                self.note_closed_form(&[*rule], terms)?;
            }
            Reduction::Shadow { shadow, removed } => self.note_closed_form(removed, shadow.terms.clone())?,
        }
        Some(())
    }

    /// A location that is gone from the cover has any invariant, since no rule leads to it. Runs still pass it.
    fn note_invariant(&mut self, location: Location, formula: &Formula) {
        let Some(notes) = self.notes.get_mut(location.0).filter(|notes| notes.status == Status::Kept) else { return };
        if notes.invariant.is_true() {
            for (id, r) in self.cover.outgoing(location) {
                self.own_guards.entry(id).or_insert(r.rule.guard.clone());
            }
        }
        notes.invariant = notes.invariant.and(formula);
    }

    fn note_ranking(&mut self, ranking: &Ranking) -> Option<()> {
        self.add_step(&ranking.removed, &ranking.functions)?;
        let phases = Phases::new(&ranking.functions);
        let source = self.cover.get(*ranking.removed.first()?)?.rule.source;
        let component = self.cover.open_component_of(source)?;
        for &location in component.iter() {
            let mut terms = phases.at(location).to_vec();
            terms.resize(phases.count, Poly::int(0));
            self.notes[location.0].add(Measure::Phases(terms));
        }
        for &id in &ranking.removed {
            let demand = phases.demand(&self.cover.get(id)?.rule, Trend::Falls)?;
            self.note_needs(id, &demand)?;
        }
        Some(())
    }

    fn note_closed_form(&mut self, removed: &[CoverId], terms: Vec<Poly>) -> Option<()> {
        let source = self.cover.get(*removed.first()?)?.rule.source;
        self.add_step(removed, &[(source, Vec::new())])?;
        for location in self.cover.open_component_of(source)?.iter() {
            self.notes[location.0].add(Measure::ClosedForm(terms.clone()));
        }
        self.note_needs(removed[0], &Formula::constant(false))
    }

    fn add_step(&mut self, removed: &[CoverId], functions: &[(Location, Vec<Poly>)]) -> Option<()> {
        let lines = removed.iter().map(|&id| Some(lines_of(self.program, self.cover.get(id)?.origins.keys())));
        let lines = Vec::from_iter(lines.collect::<Option<BTreeSet<_>>>()?);
        let mut locations = Vec::new();
        for (location, terms) in functions {
            let home = self.cover.home(*location);
            let names = self.program.readable_names_at(home, &[]);
            let mut name = self.program.location(home).name.clone();
            if home != *location {
                name += &format!(" (case {})", location.0 - self.program.location_count());
            }
            let invariant = self.notes.get(location.0)?.invariant.show(&names);
            let ranking = terms.iter().map(|term| term.show(&names)).collect();
            locations.push(RankedLocation { location: name, invariant, ranking });
        }
        self.steps.push(RankedStep { lines, locations });
        Some(())
    }

    /// Notes the conjuncts of the invariant without which a rule would not plainly meet a demand.
    fn note_needs(&mut self, id: CoverId, demand: &Formula) -> Option<()> {
        let rule = &self.cover.get(id)?.rule;
        let notes = &mut self.notes[rule.source.0];
        let without_invariant = rule.guard.conjuncts().iter().filter(|conjunct| !notes.invariant.entails(conjunct));
        let own = self.own_guards.get(&id).cloned().unwrap_or_else(|| Formula::all(without_invariant.cloned()));
        let suffices = |atoms: &[Formula]| {
            let known = own.and(&Formula::all(atoms.iter().cloned()));
            demand.conjuncts().iter().all(|goal| !Assertions::of(&known.and(&goal.negated())).may_be_satisfiable())
        };
        let mut needed = notes.invariant.conjuncts().to_vec();
        if needed.is_empty() || suffices(&[]) {
            return Some(());
        }
        needed.sort_by_key(Formula::size);
        for index in (0..needed.len()).rev().take(self.tests_left) {
            self.tests_left -= 1;
            let atom = needed.remove(index);
            if !suffices(&needed) {
                needed.insert(index, atom);
            }
        }
        notes.needs.extend(needed);
        Some(())
    }
}
