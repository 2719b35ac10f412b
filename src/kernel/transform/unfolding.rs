//! Replaces the helper predicates of non-linear clauses by their definitions, which makes most such files linear.
//!
//! A helper is a predicate that does not depend on any recursive one. Take these clauses:
//!
//! ```text
//! b = a + 4              => Step(a, b)
//! Seen(a) && Step(a, b)  => Seen(b)
//! Seen(a) && a = 7       => false
//! ```
//!
//! 1. Each helper gets a definition, those that it depends on first. That of `Step(a, b)` is `b = a + 4`.
//! 2. In each body with several predicates, the definitions are put in. That gives `Seen(a) => Seen(a + 4)`.
//! 3. For safety, the clauses go that lead to no query any more. Here that is the first.
//! 4. Each clause becomes a rule again. The locations keep their numbers.

use super::horn_clause::{Application, HornClause, LocalOrigin, arguments_of};
use crate::kernel::arith::{Formula, Poly, Relation, Var};
use crate::kernel::flaw::{Checked, require, sized};
use crate::kernel::its::{Assembly, Graph, Its, Location, Loss, Rule, RuleId, Subject, WideGuards};
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet};

/// If a recursive predicate is among those that lead to no query.
const LOSS: Loss =
    Loss { subjects: &[Subject::AllRuns, Subject::SelfLoops], needs: "the loops that lead to no query are kept" };

/// A larger definition stays a predicate, since each use would copy it.
const MAX_DEFINITION_SIZE: usize = 30_000;
/// The terms that all copies together may have.
const MAX_COPIED: usize = 1_000_000;
/// The equations of a rule are solved in quadratic time, and each level of helpers may double their number.
const MAX_EQUATIONS: usize = 1_000;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum KeptClauses {
    /// Enough for safety.
    LeadingToErrors,
    All,
}

/// The way back.
#[derive(Debug)]
pub struct Unfolded {
    /// What each rule stands for.
    pub rules: Vec<UnfoldedRule>,
    /// The predicates that have been replaced, each after those that it depends on.
    pub helpers: Vec<Location>,
    /// Those whose clauses have been left out, since no error depends on them.
    unneeded: Vec<Location>,
}

#[derive(Debug)]
pub struct UnfoldedRule {
    pub original: RuleId,
    pub locals: Vec<LocalOrigin>,
}

impl Unfolded {
    pub(super) fn invariants(&self, mut invariants: Vec<Formula>) -> Vec<Formula> {
        for location in &self.unneeded {
            invariants[location.0] = Formula::constant(true);
        }
        invariants
    }
}

/// When the equations of a definition are solved. That decides which locals are left, and certificates number them.
#[derive(Clone, Copy, PartialEq)]
enum Solving {
    /// In each rule that it ends up in.
    InRules,
    /// Once, before it is copied.
    InDefinitions,
}

/// Each method gives `None` if a limit is passed.
struct Unfolding<'a> {
    program: &'a Its,
    solving: Solving,
    /// Each is a clause with an empty body, which holds exactly for the predicate's facts.
    definitions: BTreeMap<Location, HornClause>,
    /// The helpers that have been put into a clause.
    replaced: BTreeSet<Location>,
    room: usize,
}

pub fn apply(program: &Its, kept: KeptClauses) -> Checked<(Its, Unfolded)> {
    require(program.has_nonlinear_clauses(), "the program has clauses to unfold")?;
    let is_whole = program.transitions().all(|transition| gives_all_arguments(&transition.possible, program));
    require(is_whole, "each clause gives all arguments of its head")?;
    let attempt = |solving, room| {
        Unfolding { program, solving, definitions: BTreeMap::new(), replaced: BTreeSet::new(), room }.unfold(kept)
    };
    let unfolded = attempt(Solving::InRules, MAX_COPIED).or_else(|| attempt(Solving::InDefinitions, MAX_COPIED));
    // Beyond the limits, the helpers stay predicates.
    sized(unfolded.or_else(|| attempt(Solving::InDefinitions, 0)))
}

/// After slicing, it may leave one as it is that its source does not have.
fn gives_all_arguments(rule: &Rule, program: &Its) -> bool {
    let is_given = |var: Var| rule.update.get(var).is_some() || program.signature(rule.source).has_variable(var);
    program.signature(rule.target).variables().all(is_given)
}

/// It has an edge from each predicate of a body to the head.
fn dependencies(clauses: &[HornClause]) -> Graph {
    Graph::new(clauses.iter().flat_map(|clause| clause.body.iter().map(|own| (own.predicate, clause.head.predicate))))
}

impl Unfolding<'_> {
    fn unfold(mut self, kept: KeptClauses) -> Option<(Its, Unfolded)> {
        let program = self.program;
        let as_clause = |(id, transition)| HornClause::of(id, transition, program);
        let clauses: Vec<HornClause> = program.numbered_transitions().map(as_clause).collect::<Option<_>>()?;
        let graph = dependencies(&clauses);
        let components = graph.components();
        self.define_helpers(&clauses, &components);

        let clauses: Vec<HornClause> = clauses.into_iter().map(|own| self.unfolded(own)).collect::<Option<_>>()?;
        let needed = match kept {
            KeptClauses::LeadingToErrors => dependencies(&clauses).leading_to(program.errors.iter().copied()),
            KeptClauses::All => program.locations().collect(),
        };
        let numbered = program.rule_ids().zip(clauses).filter(|(_, clause)| needed.contains(&clause.head.predicate));
        let (mut result, rules) = self.assemble(numbered.collect(), &components)?;
        if graph.cyclic_components().iter().any(|component| !component.is_subset(&needed)) {
            result.losses.push(LOSS);
        }

        let replaced = graph.leading_to(self.replaced);
        let helpers = components.into_iter().flatten().filter(|location| replaced.contains(location)).collect();
        let unneeded = program.locations().filter(|location| !needed.contains(location)).collect();
        Some((result, Unfolded { rules, helpers, unneeded }))
    }

    /// `components` has each predicate after those that it depends on, but for recursion.
    fn define_helpers(&mut self, clauses: &[HornClause], components: &[BTreeSet<Location>]) {
        let mut by_head = vec![Vec::new(); self.program.location_count()];
        for clause in clauses {
            by_head[clause.head.predicate.0].push(clause);
        }
        for &predicate in components.iter().flatten() {
            let is_helper = !self.program.errors.contains(&predicate)
                && by_head[predicate.0].iter().all(|clause| self.reads_only_helpers(clause));
            if is_helper && let Some(definition) = self.definition(predicate, &by_head[predicate.0]) {
                self.definitions.insert(predicate, definition);
            }
        }
    }

    fn reads_only_helpers(&self, clause: &HornClause) -> bool {
        clause.gaps.is_empty() && clause.body.iter().all(|own| self.definitions.contains_key(&own.predicate))
    }

    fn definition(&mut self, helper: Location, clauses: &[&HornClause]) -> Option<HornClause> {
        let mut cases = Vec::new();
        for &clause in clauses {
            cases.push(self.inlined(clause.clone()).filter(|closed| closed.body.is_empty())?);
        }
        if self.solving == Solving::InDefinitions {
            cases = cases.into_iter().map(HornClause::solved).collect::<Option<_>>()?;
        }
        let definition = if cases.len() == 1 { cases.remove(0) } else { self.disjunction(helper, &cases)? };
        let size_of_head = definition.head.arguments.iter().map(Poly::size).sum();
        (definition.guard.size().max(size_of_head) <= MAX_DEFINITION_SIZE).then_some(definition)
    }

    /// One clause for several that have no body.
    fn disjunction(&self, predicate: Location, cases: &[HornClause]) -> Option<HornClause> {
        let mut locals: Vec<LocalOrigin> = arguments_of(predicate, self.program).collect();
        let arguments: Vec<Poly> = (0..locals.len()).map(|index| Var::local(index).into()).collect();
        let mut guards = Vec::new();
        for case in cases {
            guards.push(case.matched(&case.head, &arguments, locals.len(), self.program)?.guard);
            locals.extend(&case.locals);
        }
        let head = Application { predicate, arguments };
        HornClause { body: Vec::new(), guard: Formula::any(guards), head, locals, gaps: Vec::new() }.compacted()
    }

    /// A linear clause stays as it is.
    fn unfolded(&mut self, clause: HornClause) -> Option<HornClause> {
        let before: Vec<Location> = clause.body.iter().map(|application| application.predicate).collect();
        let clause = if before.len() > 1 { self.inlined(clause)? } else { clause };
        if clause.body.len() < before.len() {
            self.replaced.extend(before.into_iter().filter(|predicate| self.definitions.contains_key(predicate)));
        }
        Some(clause)
    }

    /// Replaces each predicate of the body that has a definition, while there is room.
    fn inlined(&mut self, mut clause: HornClause) -> Option<HornClause> {
        let mut parts = vec![clause.guard.clone()];
        for application in std::mem::take(&mut clause.body) {
            match self.definitions.get(&application.predicate).filter(|own| own.guard.size() < self.room) {
                Some(definition) => {
                    self.room -= definition.guard.size();
                    let offset = clause.locals.len();
                    parts.push(
                        definition.matched(&definition.head, &application.arguments, offset, self.program)?.guard,
                    );
                    clause.locals.extend(&definition.locals);
                }
                None => clause.body.push(application),
            }
        }
        HornClause { guard: Formula::all(parts), ..clause }.compacted()
    }

    fn assemble(
        &self,
        clauses: Vec<(RuleId, HornClause)>,
        components: &[BTreeSet<Location>],
    ) -> Option<(Its, Vec<UnfoldedRule>)> {
        let program = self.program;
        if self.solving == Solving::InRules && clauses.iter().any(|(_, clause)| has_too_many_equations(clause)) {
            return None;
        }
        let mut component_of = BTreeMap::new();
        for (index, component) in components.iter().enumerate() {
            component_of.extend(component.iter().map(|&predicate| (predicate, index)));
        }
        let size: usize = program.transitions().map(|own| own.possible.size() + own.possible.locals).sum();
        let mut assembly = Assembly::new(size + MAX_COPIED, WideGuards::LeftWhole);
        let mut rules = Vec::new();
        for (original, clause) in clauses {
            // The source is a predicate of the head's own recursion if there is one, so that a loop stays a loop.
            let is_recursive =
                |own: &Application| component_of.get(&own.predicate) == component_of.get(&clause.head.predicate);
            let source = (!clause.body.is_empty()).then(|| clause.body.iter().position(is_recursive).unwrap_or(0));
            let (transition, locals) = clause.into_transition(source, program)?;
            let renumbering = assembly.add_rule(vec![transition]).ok()?;
            rules.push(UnfoldedRule { original, locals: renumbering.select(&locals) });
        }
        let unfolded = assembly.finish(program.signatures().cloned().collect(), program.start());
        Some((program.with_graph_of(unfolded, |location| location), rules))
    }
}

/// A wide guard is never solved.
fn has_too_many_equations(clause: &HornClause) -> bool {
    clause.guard.atoms().filter(|atom| atom.relation() == Relation::Eq).count() > MAX_EQUATIONS
        && !clause.guard.is_wide()
}
