//! A guarded update between two locations.

use super::Location;
use crate::kernel::arith::{Formula, Poly, Relation, Subst, Var};
use std::collections::BTreeSet;

/// Where the guard holds for some integer values of the locals, the update gives integers.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Rule {
    pub source: Location,
    pub target: Location,
    pub guard: Formula,
    pub update: Subst,
    pub cost: Poly,
    /// The locals are numbered from 0 to below this count.
    pub locals: usize,
}

impl Rule {
    /// No step at all: it changes nothing and costs nothing.
    pub fn skip(source: Location, target: Location) -> Rule {
        Rule { source, target, guard: Formula::constant(true), update: Subst::default(), cost: Poly::int(0), locals: 0 }
    }

    pub fn edge(&self) -> (Location, Location) {
        (self.source, self.target)
    }

    /// Some variables, and all that their values depend on when the rule is repeated.
    pub fn flowing_into(&self, vars: BTreeSet<Var>) -> BTreeSet<Var> {
        let mut pending = Vec::from_iter(vars);
        let mut found = BTreeSet::new();
        while let Some(var) = pending.pop() {
            if found.insert(var) {
                pending.extend(self.update.image(var).vars());
            }
        }
        found
    }

    pub fn is_loop(&self) -> bool {
        self.source == self.target
    }

    /// `next` as seen from the state before `self`: its own guard, and the update and cost of both.
    /// The locals of `next` follow those of `self`.
    pub fn continued_by(&self, next: &Rule) -> Option<Rule> {
        let locals = Some(self.locals + next.locals).filter(|&count| count < Var::LIMIT)?;
        let image = |v: Var| match v.is_local() {
            true => (self.locals > 0).then(|| Var::local(self.locals + v.index()).into()),
            false => self.update.get(v).cloned(),
        };
        let later = next.update.iter().map(|(v, term)| Some((v, term.substitute(&image)?)));
        let update = later.chain(self.update.iter().map(|(v, term)| Some((v, term.clone())))).collect::<Option<_>>()?;
        let cost = &self.cost + &next.cost.substitute(&image)?;
        Some(Rule {
            source: self.source,
            target: next.target,
            guard: next.guard.substitute(&image)?,
            update,
            cost,
            locals,
        })
    }

    /// First `self`, then `next`. `None` if a term passes the size limits.
    pub fn then(&self, next: &Rule) -> Option<Rule> {
        let both = self.continued_by(next)?;
        Some(both.with_guard(self.guard.and(&both.guard)))
    }

    /// One or more rules, one after another.
    pub fn in_a_row(rules: &[Rule]) -> Option<Rule> {
        let (first, later) = rules.split_first()?;
        later.iter().try_fold(first.clone(), |so_far, next| so_far.then(next))
    }

    /// A loop, `times` times in a row.
    pub fn repeated(&self, times: usize) -> Option<Rule> {
        (0..times).try_fold(Rule::skip(self.source, self.source), |rule, _| rule.then(self))
    }

    pub fn without_cost(&self) -> Rule {
        Rule { cost: Poly::int(0), ..self.clone() }
    }

    pub fn with_guard(&self, guard: Formula) -> Rule {
        Rule { guard, update: self.update.clone(), cost: self.cost.clone(), ..*self }
    }

    /// Substitutes in the guard, the update's right sides and the cost.
    pub fn substitute(&self, image: &dyn Fn(Var) -> Option<Poly>) -> Option<Rule> {
        let update = self.update.map(&|term| term.substitute(image))?;
        Some(Rule { guard: self.guard.substitute(image)?, update, cost: self.cost.substitute(image)?, ..*self })
    }

    pub fn instantiate(&self, terms: &Subst) -> Option<Rule> {
        if terms.is_empty() { Some(self.clone()) } else { self.substitute(&|v| terms.get(v).cloned()) }
    }

    /// The variables that the guard, the update's right sides and the cost read.
    pub fn reads(&self) -> BTreeSet<Var> {
        let mut vars = self.guard.vars();
        self.update.iter().for_each(|(_, term)| term.collect_vars(&mut vars));
        self.cost.collect_vars(&mut vars);
        vars
    }

    pub fn size(&self) -> usize {
        self.guard.size() + self.cost.size() + self.update.iter().map(|(_, term)| term.size()).sum::<usize>()
    }

    /// The same rule without the updates of some variables.
    pub fn sliced(&self, dropped: &BTreeSet<Var>) -> Rule {
        let update =
            self.update.iter().filter(|(v, _)| !dropped.contains(v)).map(|(v, term)| (v, term.clone())).collect();
        Rule { update, guard: self.guard.clone(), cost: self.cost.clone(), ..*self }
    }

    /// An equivalent rule without the locals that an equation of the guard defines, and their terms.
    pub fn solve_equations(&self) -> (Rule, Subst) {
        let mut guard = self.guard.clone();
        let mut terms = Subst::default();
        let mut solve_one = || {
            let (local, term) = guard.atoms().filter(|a| a.relation() == Relation::Eq).find_map(|atom| {
                let mut locals =
                    atom.term().terms().iter().rev().filter_map(|(m, _)| m.as_var()).filter(|v| v.is_local());
                locals.find_map(|local| {
                    let (coefficient, rest) = atom.slack().isolate(local)?;
                    Some((local, rest.divide(&-&coefficient))).filter(|(_, term)| term.is_integer_valued())
                })
            })?;
            (guard, terms) = (guard.replace(local, &term)?, terms.with(local, &term)?);
            Some(())
        };
        while self.locals > 0 && solve_one().is_some() {}
        match self.with_guard(Formula::constant(true)).instantiate(&terms) {
            Some(rule) => (Rule { guard, ..rule }, terms),
            None => (self.clone(), Subst::default()),
        }
    }
}
