//! A proof of termination as a list of ranking functions for each place that a run can come back to.
//!
//! A place is a location of the last cover: one of the program's, or a case of one. Between two visits, a run goes
//! round a cycle, and some step of the proof is the first to remove one of its rules. The whole cycle was in that
//! step's component. So the function of that step falls, and those of the earlier steps do not rise. That is a
//! lexicographic order on the visits of each place, whatever the functions are at the other places.

use super::loops::LoopName;
use super::page::Page;
use crate::format::Program;
use crate::kernel::arith::{Formula, Poly};
use crate::kernel::its::Location;
use crate::kernel::rules::Cover;
use crate::report::loop_forest::LoopForest;
use std::collections::{BTreeMap, BTreeSet};

#[derive(Clone, PartialEq)]
pub enum Measure {
    /// A ranking function, with a term for each phase.
    Phases(Vec<Poly>),
    /// The terms that a closed form speaks of.
    ClosedForm(Vec<Poly>),
}

impl Measure {
    fn terms(&self) -> &[Poly] {
        let (Measure::Phases(terms) | Measure::ClosedForm(terms)) = self;
        terms
    }
}

/// What a proof has said of one location of its cover. A copy starts with what was said of its original.
#[derive(Clone)]
pub struct Notes {
    /// What tells it from the other copies.
    pub condition: Formula,
    pub invariant: Formula,
    /// The conjuncts of the invariant that the measures need.
    pub needs: BTreeSet<Formula>,
    pub measures: Vec<Measure>,
    pub status: Status,
}

/// Whether a location is still in the cover, or what has replaced it.
#[derive(Clone, Copy, PartialEq)]
pub enum Status {
    Kept,
    Bypassed,
    Copied,
}

impl Default for Notes {
    fn default() -> Notes {
        let anything = Formula::constant(true);
        Notes {
            condition: anything.clone(),
            invariant: anything,
            needs: BTreeSet::new(),
            measures: Vec::new(),
            status: Status::Kept,
        }
    }
}

impl Notes {
    /// A measure that is constant here, or is listed already, cannot be the first to fall.
    pub fn add(&mut self, measure: Measure) {
        let is_constant = matches!(&measure, Measure::Phases(terms) if terms.iter().all(|t| t.as_constant().is_some()));
        if !is_constant && !self.measures.contains(&measure) {
            self.measures.push(measure);
        }
    }
}

/// A location of the last cover.
struct Case<'a> {
    notes: &'a Notes,
    is_ranked: bool,
}

#[derive(Default)]
pub struct RankedPlaces {
    loops: Vec<(LoopName, Vec<RankedLocation>)>,
    /// By their positions, the loops whose cases form no cycle, with the number of those.
    unrolled: BTreeMap<usize, usize>,
    has_lists: bool,
    has_phases: bool,
    pub shows_booleans: bool,
}

/// A location of the program.
struct RankedLocation {
    /// There is none for the head of the loop.
    name: Option<String>,
    is_split: bool,
    ranked: Vec<RankedCase>,
    /// How many cases have no ranking function.
    unranked: usize,
    /// Whether a cycle through it can pass another location with a ranking function.
    has_ranked_neighbour: bool,
}

struct RankedCase {
    /// There is none if only the way that the run has come tells it from the other cases.
    condition: Option<String>,
    measures: Vec<String>,
    needs: Vec<String>,
}

impl RankedPlaces {
    /// `notes` has an entry for each location of the last cover.
    pub fn of(program: &Program, cover: &Cover, notes: &[Notes]) -> RankedPlaces {
        let on_cycle: BTreeSet<Location> = cover.graph().cyclic_components().into_iter().flatten().collect();
        let mut cases_of: BTreeMap<Location, Vec<Case>> = BTreeMap::new();
        for (index, own) in notes.iter().enumerate() {
            if own.status != Status::Copied && Location(index) != cover.entry() && !own.invariant.is_false() {
                let is_ranked = on_cycle.contains(&Location(index)) && !own.measures.is_empty();
                cases_of.entry(cover.home(Location(index))).or_default().push(Case { notes: own, is_ranked });
            }
        }
        let forest = LoopForest::of(&program.its);
        let unrolled = unrolled_loops(program, &forest, &cases_of);
        cases_of.retain(|_, cases| cases.iter().any(|case| case.is_ranked));

        let loop_at = forest.innermost_at(&program.its);
        let loops = (0..forest.loops.len()).map(|index| (LoopName::of(program, &forest, index), Vec::new())).collect();
        let mut places = RankedPlaces { loops, unrolled, ..RankedPlaces::default() };
        let with_neighbours = with_ranked_neighbours(program, &cases_of.keys().copied().collect());
        for (home, cases) in cases_of {
            let Some(&index) = loop_at.get(&home) else { continue };
            let name = (forest.loops[index].head != home).then(|| program.location(home).name.clone());
            let mut location = places.location(name, home, &cases, program);
            location.has_ranked_neighbour = with_neighbours.contains(&home);
            let locations = &mut places.loops[index].1;
            locations.insert(if location.name.is_none() { 0 } else { locations.len() }, location);
        }
        places
    }

    fn location(&mut self, name: Option<String>, home: Location, cases: &[Case], program: &Program) -> RankedLocation {
        let names = program.readable_names_at(home, &[]);
        let list =
            |terms: &[Poly], separator| terms.iter().map(|term| term.show(&names)).collect::<Vec<_>>().join(separator);
        let mut location = RankedLocation {
            name,
            is_split: cases.len() > 1,
            ranked: Vec::new(),
            unranked: 0,
            has_ranked_neighbour: false,
        };
        let tells_apart = |conjunct: &&Formula| !cases.iter().all(|other| other.notes.condition.entails(conjunct));
        for &Case { notes, is_ranked } in cases {
            let own = Formula::all(notes.condition.conjuncts().iter().filter(tells_apart).cloned());
            if !is_ranked {
                location.unranked += 1;
                continue;
            }
            let mut measures = Vec::new();
            for measure in &notes.measures {
                measures.push(match measure {
                    Measure::Phases(terms) if terms.len() == 1 => format!("ranking function: {}", list(terms, "")),
                    Measure::Phases(terms) => {
                        self.has_phases = true;
                        format!("ranking function in {} phases: {}", terms.len(), list(terms, ", then "))
                    }
                    Measure::ClosedForm(terms) => {
                        format!(
                            "ranked by the number of rounds left, since the closed form of {} shows that the guard fails in the end",
                            list(terms, ", ")
                        )
                    }
                });
            }
            self.has_lists |= measures.len() > 1;
            let needs = notes.needs.iter().filter(|need| !own.entails(need));
            let needs = Formula::all(needs.cloned());
            let bracketed = |need: &Formula| {
                if need.as_atom().is_some() { need.show(&names) } else { format!("({})", need.show(&names)) }
            };
            let mut shown = own.and(&needs).vars();
            shown.extend(notes.measures.iter().flat_map(Measure::terms).flat_map(Poly::vars));
            self.shows_booleans |= shown.into_iter().any(|var| program.its.is_boolean(home, var));
            location.ranked.push(RankedCase {
                condition: (!own.is_true()).then(|| own.show(&names)),
                measures,
                needs: needs.conjuncts().iter().map(bracketed).collect(),
            });
        }
        location
    }

    pub fn write(&self, page: &mut Page) {
        for (position, (name, locations)) in self.loops.iter().enumerate() {
            page.paragraph(format!("Loop {name}:"));
            if let Some(cases) = self.unrolled.get(&position) {
                page.line(1, format!("Its states fall into {cases} cases, and no run comes back to the same case."));
            } else if locations.is_empty() {
                page.line(1, "It needs no ranking function of its own.");
            }
            for location in locations {
                location.write(page);
            }
        }
        if self.loops.is_empty() {
            return page.paragraph("The program has no loop.");
        }
        self.write_meaning(page);
    }

    fn write_meaning(&self, page: &mut Page) {
        let locations = || self.loops.iter().flat_map(|(_, locations)| locations);
        if locations().next().is_none() {
            return page.paragraph("No loop can run for ever, so every run ends.");
        }
        let is_split = locations().any(|location| location.is_split);
        let place = if is_split { "one of these places in the same case" } else { "one of these places" };
        let fall = if self.has_lists {
            "one of its ranking functions has fallen, and none before it has risen"
        } else {
            "its ranking function has fallen"
        };
        page.paragraph(format!("Whenever a run comes back to {place}, {fall}."));
        page.line(0, "A function counts as fallen only if it was at least 0.");
        if is_split {
            page.line(
                0,
                "A visit in a case meets its condition. Whether it is in that case may also depend on the way there.",
            );
        }
        if self.has_phases {
            page.line(
                0,
                "In phases, the terms up to the first positive one fall, and it is the last term that is at least 0.",
            );
        }
        page.line(0, "An endless run would have to come back for ever, so every run ends.");
    }
}

/// The loops whose head has several cases, in a component of the program where nothing needs a ranking function.
fn unrolled_loops(
    program: &Program,
    forest: &LoopForest,
    cases_of: &BTreeMap<Location, Vec<Case>>,
) -> BTreeMap<usize, usize> {
    let cases_at = |location: &Location| cases_of.get(location).map_or(&[][..], Vec::as_slice);
    let mut unranked = BTreeSet::new();
    for component in program.its.cyclic_components() {
        if !component.iter().flat_map(cases_at).any(|case| case.is_ranked) {
            unranked.extend(component);
        }
    }
    let mut unrolled = BTreeMap::new();
    for (position, own) in forest.loops.iter().enumerate() {
        let cases = cases_at(&own.head).len();
        if cases > 1 && unranked.contains(&own.head) {
            unrolled.insert(position, cases);
        }
    }
    unrolled
}

/// The ranked locations that share a component of the program with another.
fn with_ranked_neighbours(program: &Program, ranked: &BTreeSet<Location>) -> BTreeSet<Location> {
    let groups = program.its.cyclic_components().into_iter().map(|component| &component & ranked);
    groups.filter(|group| group.len() > 1).flatten().collect()
}

impl RankedLocation {
    fn write(&self, page: &mut Page) {
        let mut depth = 1;
        if let Some(name) = &self.name {
            page.line(depth, format!("at {name}:"));
            depth += 1;
        }
        for case in &self.ranked {
            if self.is_split {
                match &case.condition {
                    Some(condition) => page.line(depth, format!("in the case {condition}:")),
                    None => page.line(depth, "in a case that depends on the way that the run has come:"),
                }
            }
            case.write(depth + usize::from(self.is_split), page);
        }
        if self.unranked > 0 {
            let here = if self.ranked.len() == 1 { "this case" } else { "one of these cases" };
            let elsewhere = if self.has_ranked_neighbour { " or another ranked place" } else { "" };
            let others = if self.unranked == 1 {
                "other case needs".into()
            } else {
                format!("{} other cases need", self.unranked)
            };
            page.line(depth, format!("Each cycle passes {here}{elsewhere}, so the {others} no function."));
        }
    }
}

impl RankedCase {
    fn write(&self, depth: usize, page: &mut Page) {
        for (index, measure) in self.measures.iter().enumerate() {
            let number = if self.measures.len() > 1 { format!("{}. ", index + 1) } else { String::new() };
            page.line(depth, format!("{number}{measure}"));
        }
        if !self.needs.is_empty() {
            page.line(depth + 1, format!("given that {}", self.needs.join(" && ")));
        }
    }
}
