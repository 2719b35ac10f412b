//! Replaces the helper predicates of non-linear clauses by their definitions, which makes most such files linear.
//!
//! A helper is a predicate that does not depend on any recursive one. With `b = a + 4 => Step(a, b)`, the clause
//! `Seen(a) && Step(a, b) => Seen(b)` becomes `Seen(a) => Seen(a + 4)`.
//!
//! Safety needs only the clauses that lead to a query. The other goals count every loop, and unfold the file again.
//!
//! A Boolean argument is a number of which only the sign counts, so two of them are matched by their signs.

use crate::arith::{Formula, Poly, Relation, Subst, Var};
use crate::its::{
    Branch, Builder, Draft, Gap, GapKind, Graph, KeptClauses, Location, Program, Return, Rule, Transition, Unfolded,
};
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

/// A larger definition stays a predicate, since each use would copy it.
const MAX_DEFINITION_SIZE: usize = 30_000;
/// The terms that all copies together may have.
const MAX_COPIED: usize = 1_000_000;
/// The equations of a rule are solved in quadratic time, and each level of helpers may double their number.
const MAX_EQUATIONS: usize = 1_000;

/// When the equations of a definition are solved. That decides which locals are left, and certificates number them.
#[derive(Clone, Copy, PartialEq)]
enum Solving {
    /// In each rule that it ends up in.
    InRules,
    /// Once, before it is copied.
    InDefinitions,
}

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
    solving: Solving,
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

    fn size_of_head(&self) -> usize {
        self.head.1.iter().map(Poly::size).sum()
    }

    /// A wide guard is never solved.
    fn has_too_many_equations(&self) -> bool {
        self.guard.atoms().filter(|atom| atom.relation() == Relation::Eq).count() > MAX_EQUATIONS
            && !self.guard.is_wide()
    }

    /// An equivalent clause without the locals that an equation defines.
    fn solved(self) -> Option<Clause> {
        if self.guard.is_wide() {
            return Some(self);
        }
        let location = self.head.0;
        let constraint = Rule { guard: self.guard.clone(), locals: self.names.len(), ..Rule::skip(location, location) };
        let (solved, terms) = constraint.solve_equations();
        let rest = Clause { guard: Formula::constant(true), ..self }.substitute(&|var| terms.get(var).cloned())?;
        Clause { guard: solved.guard, ..rest }.compacted()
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
        if self.solving == Solving::InDefinitions {
            cases = cases.into_iter().map(Clause::solved).collect::<Option<_>>()?;
        }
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
        cases.pop().filter(|definition| definition.guard.size().max(definition.size_of_head()) <= MAX_DEFINITION_SIZE)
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

impl Program {
    /// With the Horn clauses that lead to no query. Any other program stays as it is.
    pub(crate) fn with_all_clauses(&self) -> Program {
        let Some(unfolded) = self.unfolded.as_ref().filter(|unfolded| unfolded.kept != KeptClauses::All) else {
            return self.clone();
        };
        let Unfolded { original, text_length, .. } = &**unfolded;
        // Beyond the limits, the helpers stay predicates.
        let mut whole = unfold(original, KeptClauses::All, *text_length).unwrap_or_else(|| {
            let mut whole = original.clone();
            whole.unfolded = Some(Arc::new(Unfolded {
                original: original.clone(),
                helpers: Vec::new(),
                kept: KeptClauses::All,
                unneeded: Vec::new(),
                has_lost_loops: false,
                text_length: *text_length,
            }));
            whole
        });
        whole.question = self.question.clone();
        whole.notes = self.notes.clone();
        whole
    }
}

/// `None` if a limit is passed.
pub fn unfold(program: &Program, kept: KeptClauses, text_length: usize) -> Option<Program> {
    let attempt = |solving| unfold_by(program, kept, solving, text_length);
    attempt(Solving::InRules).or_else(|| attempt(Solving::InDefinitions))
}

fn unfold_by(program: &Program, kept: KeptClauses, solving: Solving, text_length: usize) -> Option<Program> {
    let clauses: Vec<Clause> =
        program.transitions().map(|transition| Clause::of(transition, program)).collect::<Option<_>>()?;
    let mut by_head = vec![Vec::new(); program.location_count()];
    for clause in &clauses {
        by_head[clause.head.0.0].push(clause.clone());
    }
    let graph = dependencies(clauses.iter());
    let mut unfolding = Unfolding { program, definitions: BTreeMap::new(), room: MAX_COPIED, solving };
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
    let locations = || (0..program.location_count()).map(Location);
    let needed = match kept {
        KeptClauses::LeadingToErrors => dependencies(unfolded.iter()).leading_to(program.errors.iter().copied()),
        KeptClauses::All => locations().collect(),
    };
    unfolded.retain(|clause| needed.contains(&clause.head.0));
    if solving == Solving::InRules && unfolded.iter().any(Clause::has_too_many_equations) {
        return None;
    }

    let mut builder = Builder::for_text_of_length(text_length);
    builder.solves_wide_guards = false;
    for location in program.locations() {
        builder.add_location(&location.name, location.arguments.clone());
    }
    for clause in unfolded {
        let recursion = &recursions[clause.head.0.0];
        builder.add_rule(unfolding.draft(clause, recursion)?).ok()?;
    }
    let unneeded = locations().filter(|location| !needed.contains(location)).collect();
    let has_lost_loops = graph.cyclic_components().iter().any(|component| !component.is_subset(&needed));
    let replaced = graph.leading_to(replaced);
    let helpers = graph.components().into_iter().flatten().filter(|location| replaced.contains(location)).collect();
    let mut result = builder.finish(program.start());
    (result.errors, result.language) = (program.errors.clone(), program.language.clone());
    let original = program.clone();
    result.unfolded = Some(Arc::new(Unfolded { original, helpers, kept, unneeded, has_lost_loops, text_length }));
    Some(result)
}
