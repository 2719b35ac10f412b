//! Replaces the helper predicates of non-linear clauses by their definitions, which makes most such files linear.
//!
//! A helper is a predicate that does not depend on any recursive one. With `b = a + 4 => Step(a, b)`, the clause
//! `Seen(a) && Step(a, b) => Seen(b)` becomes `Seen(a) => Seen(a + 4)`.
//!
//! A Boolean argument is a number of which only the sign counts, so two of them are matched by their signs.

use crate::arith::{Formula, Poly, Subst, Var};
use crate::its::{Branch, Builder, Draft, Gap, GapKind, Graph, Location, Program, Return, Transition, Unfolded};
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

/// A larger definition stays a predicate, since each use would copy it.
const MAX_DEFINITION_SIZE: usize = 30_000;
/// The terms that all copies together may have.
const MAX_COPIED: usize = 1_000_000;

/// A predicate with its arguments.
type Application = (Location, Vec<Poly>);

/// A clause whose variables are all locals.
#[derive(Clone)]
struct Clause {
    body: Vec<Application>,
    guard: Formula,
    head: Application,
    names: Vec<String>,
    gaps: Vec<Gap>,
    line: usize,
}

struct Unfolding<'a> {
    program: &'a Program,
    /// Each is a clause with an empty body, which holds exactly for the predicate's facts.
    definitions: BTreeMap<Location, Clause>,
    room: usize,
}

impl Clause {
    fn of(transition: &Transition, program: &Program) -> Option<Clause> {
        let rule = &transition.possible;
        let arguments = |location: Location| (0..program.location(location).arguments.len()).map(Var::state);
        let source =
            (rule.source != program.start()).then(|| (rule.source, arguments(rule.source).map(Poly::from).collect()));
        let others = transition
            .premises
            .iter()
            .map(|other| (other.exit, other.values.iter().map(|(_, term)| term.clone()).collect()));
        let clause = Clause {
            body: source.into_iter().chain(others).collect(),
            guard: rule.guard.clone(),
            head: (rule.target, arguments(rule.target).map(|var| rule.update.image(var)).collect()),
            names: [&transition.local_names[..], &program.location(rule.source).arguments].concat(),
            gaps: transition.gaps.iter().filter(|gap| gap.kind != GapKind::Return).cloned().collect(),
            line: transition.line,
        };
        clause.substitute(&|var| var.is_state().then(|| Var::local(rule.locals + var.index()).into()))
    }

    fn substitute(&self, image: &dyn Fn(Var) -> Option<Poly>) -> Option<Clause> {
        let application = |(location, terms): &Application| {
            Some((*location, terms.iter().map(|term| term.substitute(image)).collect::<Option<_>>()?))
        };
        let gap = |gap: &Gap| Some(Gap { known_if: gap.known_if.substitute(image)?, ..gap.clone() });
        Some(Clause {
            body: self.body.iter().map(application).collect::<Option<_>>()?,
            guard: self.guard.substitute(image)?,
            head: application(&self.head)?,
            gaps: self.gaps.iter().map(gap).collect::<Option<_>>()?,
            names: self.names.clone(),
            line: self.line,
        })
    }

    fn applications(&self) -> impl Iterator<Item = &Application> {
        self.body.iter().chain([&self.head])
    }

    fn new_local(&mut self, name: &str) -> Poly {
        self.names.push(name.into());
        Var::local(self.names.len() - 1).into()
    }

    /// Numbers the locals that are still in use without holes.
    fn compacted(&self) -> Option<Clause> {
        let mut used = self.guard.vars();
        used.extend(self.applications().flat_map(|(_, terms)| terms).flat_map(Poly::vars));
        used.extend(self.gaps.iter().flat_map(|gap| gap.known_if.vars()));
        used.retain(|var| var.is_local());
        let renaming: Subst = used.iter().enumerate().map(|(index, &var)| (var, Var::local(index).into())).collect();
        let names = used.iter().map(|var| self.names[var.index()].clone()).collect();
        Some(Clause { names, ..self.substitute(&|var| renaming.get(var).cloned())? })
    }
}

impl Unfolding<'_> {
    fn agree(&self, location: Location, position: usize, a: &Poly, b: &Poly) -> Formula {
        if !self.program.is_boolean(location, Var::state(position)) {
            return Formula::equal(a, b);
        }
        let (a, b) = (Formula::positive(a), Formula::positive(b));
        a.negated().or(&b).and(&a.or(&b.negated()))
    }

    /// The variables of which more than the sign is read.
    fn numbers(&self, clause: &Clause) -> BTreeSet<Var> {
        let mut numbers = BTreeSet::new();
        for formula in clause.gaps.iter().map(|gap| &gap.known_if).chain([&clause.guard]) {
            formula.collect_numbers(&mut numbers);
        }
        for (location, terms) in clause.applications() {
            for (position, term) in terms.iter().enumerate() {
                if term.as_var().is_none() || !self.program.is_boolean(*location, Var::state(position)) {
                    term.collect_vars(&mut numbers);
                }
            }
        }
        numbers
    }

    /// The clause in which an application of its own has the given arguments. Its other locals move up by `offset`.
    fn matched(&self, clause: &Clause, (location, own): &Application, given: &[Poly], offset: usize) -> Option<Clause> {
        let numbers = self.numbers(clause);
        let (mut bound, mut open) = (BTreeMap::new(), Vec::new());
        for (position, term) in own.iter().enumerate() {
            let is_boolean = self.program.is_boolean(*location, Var::state(position));
            match term.as_var().filter(|var| !(bound.contains_key(var) || is_boolean && numbers.contains(var))) {
                Some(var) if is_boolean || numbers.contains(&var) => bound.extend([(var, given[position].clone())]),
                _ => open.push(position),
            }
        }
        (offset + clause.names.len() < Var::LIMIT).then_some(())?;
        let image =
            |var: Var| Some(bound.get(&var).cloned().unwrap_or_else(|| Var::local(offset + var.index()).into()));
        let mut matched = clause.substitute(&image)?;
        let agreements = open.into_iter().map(|position| {
            Some(self.agree(*location, position, &own[position].substitute(&image)?, &given[position]))
        });
        matched.guard = matched.guard.and(&Formula::all(agreements.collect::<Option<Vec<_>>>()?));
        Some(matched)
    }

    /// Replaces each predicate of the body that has a definition, while there is room.
    fn inlined(&mut self, mut clause: Clause) -> Option<Clause> {
        let mut parts = vec![clause.guard.clone()];
        for (location, arguments) in std::mem::take(&mut clause.body) {
            let Some(definition) =
                self.definitions.get(&location).filter(|definition| definition.guard.size() < self.room)
            else {
                clause.body.push((location, arguments));
                continue;
            };
            self.room -= definition.guard.size();
            parts.push(self.matched(definition, &definition.head, &arguments, clause.names.len())?.guard);
            clause.names.extend(definition.names.iter().cloned());
        }
        Clause { guard: Formula::all(parts), ..clause }.compacted()
    }

    /// `None` if the predicate is no helper, or is too large.
    fn definition(&mut self, location: Location, clauses: &[Clause]) -> Option<Clause> {
        let is_of_helpers = |clause: &Clause| {
            clause.gaps.is_empty() && clause.body.iter().all(|(other, _)| self.definitions.contains_key(other))
        };
        clauses.iter().all(is_of_helpers).then_some(())?;
        let closed = clauses.iter().map(|clause| self.inlined(clause.clone()).filter(|closed| closed.body.is_empty()));
        let mut cases: Vec<Clause> = closed.collect::<Option<_>>()?;
        if cases.len() != 1 {
            let mut names = self.program.location(location).arguments.to_vec();
            let arguments: Vec<Poly> = (0..names.len()).map(|index| Var::local(index).into()).collect();
            let mut guards = Vec::new();
            for case in &cases {
                guards.push(self.matched(case, &case.head, &arguments, names.len())?.guard);
                names.extend(case.names.iter().cloned());
            }
            let any = Clause {
                body: Vec::new(),
                guard: Formula::any(guards),
                head: (location, arguments),
                names,
                gaps: Vec::new(),
                line: 0,
            };
            cases = vec![any.compacted()?];
        }
        cases.pop().filter(|definition| definition.guard.size() <= MAX_DEFINITION_SIZE)
    }

    /// The source is a predicate of the head's own recursion if there is one, so that a loop stays a loop.
    fn draft(&self, mut clause: Clause, recursion: &BTreeSet<Location>) -> Option<Draft> {
        let mut source = self.program.start();
        if !clause.body.is_empty() {
            let position = clause.body.iter().position(|(location, _)| recursion.contains(location)).unwrap_or(0);
            let state: Vec<Poly> = (0..clause.body[position].1.len()).map(|index| Var::state(index).into()).collect();
            clause = self.matched(&clause, &clause.body[position], &state, 0)?;
            source = clause.body.remove(position).0;
        }
        clause = clause.compacted()?;
        let mut premises = Vec::new();
        for (exit, terms) in std::mem::take(&mut clause.body) {
            let mut values = Vec::new();
            for (position, mut term) in terms.into_iter().enumerate() {
                // Two premises may hold the same truth as different numbers.
                if self.program.is_boolean(exit, Var::state(position)) {
                    let own = clause.new_local("flag");
                    clause.guard = clause.guard.and(&self.agree(exit, position, &own, &term));
                    term = own;
                }
                values.push((Var::state(position), term));
            }
            premises.push(Return { exit, values });
        }
        let (target, terms) = clause.head;
        let update = terms.into_iter().enumerate().map(|(index, term)| (Var::state(index), term)).collect();
        let mut branch =
            Branch { target, update, gaps: clause.gaps, events: Vec::new(), returns: None, premises: Vec::new() };
        branch.require(premises);
        let cost = Poly::int(1);
        Some(Draft {
            source,
            guard: clause.guard,
            upper_cost: cost.clone(),
            cost,
            local_names: clause.names,
            line: clause.line,
            branches: vec![branch],
        })
    }
}

fn dependencies<'c>(clauses: impl Iterator<Item = &'c Clause>) -> Graph {
    Graph::new(clauses.flat_map(|clause| clause.body.iter().map(|(location, _)| (*location, clause.head.0))))
}

/// `None` if a limit is passed. `length` is that of the text.
pub fn unfold(program: Program, length: usize) -> Option<Program> {
    let clauses: Vec<Clause> =
        program.transitions().map(|transition| Clause::of(transition, &program)).collect::<Option<_>>()?;
    let mut by_head = vec![Vec::new(); program.location_count()];
    for clause in &clauses {
        by_head[clause.head.0.0].push(clause.clone());
    }
    let graph = dependencies(clauses.iter());
    let mut unfolding = Unfolding { program: &program, definitions: BTreeMap::new(), room: MAX_COPIED };
    let mut recursions: Vec<Arc<BTreeSet<Location>>> = program.locations().map(|_| Arc::default()).collect();
    for component in graph.components().into_iter().map(Arc::new) {
        for &location in component.iter().filter(|location| !program.errors.contains(location)) {
            let definition = unfolding.definition(location, &by_head[location.0]);
            unfolding.definitions.extend(definition.map(|definition| (location, definition)));
            recursions[location.0] = component.clone();
        }
    }

    let (mut unfolded, mut replaced) = (Vec::new(), BTreeSet::new());
    for clause in clauses {
        let before: Vec<Location> = clause.body.iter().map(|(location, _)| *location).collect();
        let clause = if before.len() > 1 { unfolding.inlined(clause)? } else { clause };
        if clause.body.len() < before.len() {
            replaced.extend(before.into_iter().filter(|location| unfolding.definitions.contains_key(location)));
        }
        unfolded.push(clause);
    }
    let needed = dependencies(unfolded.iter()).leading_to(program.errors.iter().copied());

    let mut builder = Builder::for_text_of_length(length);
    builder.solves_wide_guards = false;
    for location in program.locations() {
        builder.add_location(&location.name, location.arguments.clone());
    }
    for clause in unfolded.into_iter().filter(|clause| needed.contains(&clause.head.0)) {
        let recursion = &recursions[clause.head.0.0];
        builder.add_rule(unfolding.draft(clause, recursion)?).ok()?;
    }
    let unneeded = (0..program.location_count()).map(Location).filter(|location| !needed.contains(location));
    let replaced = graph.leading_to(replaced);
    let helpers = graph.components().into_iter().flatten().filter(|location| replaced.contains(location)).collect();
    let mut result = builder.finish(program.start());
    (result.errors, result.language) = (program.errors.clone(), program.language.clone());
    result.unfolded = Some(Arc::new(Unfolded { unneeded: unneeded.collect(), original: program, helpers }));
    Some(result)
}
