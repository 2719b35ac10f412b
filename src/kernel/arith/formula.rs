//! Quantifier-free formulas in negation normal form.

use super::atom::merge_bounds;
use super::{Atom, Model, Num, Poly, Relation, Subst, Var};
use std::collections::BTreeSet;
use std::sync::Arc;

/// A formula whose disjunctions have more alternatives than this together is wide.
const MAX_NARROW_CHOICES: usize = 40;

/// The parts of a junction are sorted, atoms first, and none is a junction of the same kind.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Shape {
    Atom(Atom),
    And(Arc<[Formula]>),
    Or(Arc<[Formula]>),
}

/// Its constructors keep the normal form.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Formula(Shape);

impl Formula {
    pub fn constant(value: bool) -> Formula {
        Formula(if value { Shape::And(Arc::default()) } else { Shape::Or(Arc::default()) })
    }

    /// `difference relation 0`.
    pub fn compare(difference: &Poly, relation: Relation) -> Formula {
        Atom::new(difference, relation)
            .map_or_else(Formula::constant, |atom| atom.without_quotient().unwrap_or(atom).into())
    }

    pub fn non_negative(term: &Poly) -> Formula {
        Formula::compare(term, Relation::Ge)
    }

    pub fn positive(term: &Poly) -> Formula {
        Formula::compare(term, Relation::Le).negated()
    }

    pub fn ge(left: &Poly, right: &Poly) -> Formula {
        Formula::non_negative(&(left - right))
    }

    pub fn gt(left: &Poly, right: &Poly) -> Formula {
        Formula::positive(&(left - right))
    }

    pub fn equal(left: &Poly, right: &Poly) -> Formula {
        Formula::compare(&(left - right), Relation::Eq)
    }

    pub fn all(parts: impl IntoIterator<Item = Formula>) -> Formula {
        let mut atoms = Vec::new();
        let mut choices = Vec::new();
        for part in parts {
            for conjunct in part.conjuncts() {
                match conjunct.shape() {
                    Shape::Atom(atom) => atoms.push(atom.clone()),
                    _ if conjunct.is_false() => return conjunct.clone(),
                    _ => choices.push(conjunct.clone()),
                }
            }
        }
        let Some(atoms) = merge_bounds(atoms) else { return Formula::constant(false) };
        let mut conjuncts: Vec<Formula> = atoms.into_iter().map(Formula::from).collect();
        choices.sort();
        choices.dedup();
        // One round of unit propagation: the atoms settle some of the alternatives.
        let mut settled = Vec::new();
        choices.retain(|choice| {
            let options = choice.disjuncts();
            if options.iter().any(|option| option.conjuncts().iter().all(|c| entails(&conjuncts, c))) {
                return false;
            }
            let refuted = |option: &Formula| option.atoms().any(|a| entails(&conjuncts, &a.negated().into()));
            let shrinks = options.iter().any(refuted);
            if shrinks {
                settled.push(Formula::any(options.iter().filter(|option| !refuted(option)).cloned()));
            }
            !shrinks
        });
        conjuncts.extend(choices);
        if !settled.is_empty() {
            return stacker::maybe_grow(1 << 16, 1 << 20, || Formula::all(conjuncts.into_iter().chain(settled)));
        }
        if conjuncts.len() == 1 { conjuncts.swap_remove(0) } else { Formula(Shape::And(conjuncts.into())) }
    }

    pub fn any(parts: impl IntoIterator<Item = Formula>) -> Formula {
        let mut negated = Vec::new();
        let mut rest = Vec::new();
        for part in parts {
            for disjunct in part.disjuncts() {
                match disjunct.shape() {
                    Shape::Atom(atom) => negated.push(atom.negated()),
                    _ if disjunct.is_true() => return disjunct.clone(),
                    _ => rest.push(disjunct.clone()),
                }
            }
        }
        let Some(negated) = merge_bounds(negated) else { return Formula::constant(true) };
        rest.extend(negated.iter().map(|atom| atom.negated().into()));
        rest.sort();
        rest.dedup();
        if rest.len() == 1 { rest.swap_remove(0) } else { Formula(Shape::Or(rest.into())) }
    }

    pub fn and(&self, other: &Formula) -> Formula {
        if other.is_true() { self.clone() } else { Formula::all([self.clone(), other.clone()]) }
    }

    pub fn or(&self, other: &Formula) -> Formula {
        Formula::any([self.clone(), other.clone()])
    }

    pub fn negated(&self) -> Formula {
        match self.shape() {
            Shape::Atom(atom) => atom.negated().into(),
            Shape::And(parts) => Formula::any(parts.iter().map(Formula::negated)),
            Shape::Or(parts) => Formula::all(parts.iter().map(Formula::negated)),
        }
    }

    pub fn shape(&self) -> &Shape {
        &self.0
    }

    pub fn is_true(&self) -> bool {
        self.conjuncts().is_empty()
    }

    pub fn is_false(&self) -> bool {
        self.disjuncts().is_empty()
    }

    pub fn as_atom(&self) -> Option<&Atom> {
        if let Shape::Atom(atom) = self.shape() { Some(atom) } else { None }
    }

    pub fn conjuncts(&self) -> &[Formula] {
        if let Shape::And(parts) = self.shape() { parts } else { std::slice::from_ref(self) }
    }

    pub fn disjuncts(&self) -> &[Formula] {
        if let Shape::Or(parts) = self.shape() { parts } else { std::slice::from_ref(self) }
    }

    /// The conjuncts that are atoms.
    pub fn atoms(&self) -> impl Iterator<Item = &Atom> {
        self.conjuncts().iter().map_while(Formula::as_atom)
    }

    /// The conjuncts that are inequalities, with each equation as two.
    pub fn inequalities(&self) -> impl Iterator<Item = Atom> {
        self.atoms().flat_map(Atom::halves).filter(Atom::is_inequality)
    }

    /// The conjuncts, with each equation as two inequalities.
    pub fn clauses(&self) -> Vec<Formula> {
        let split =
            |c: &Formula| c.as_atom().map_or(vec![c.clone()], |a| a.halves().into_iter().map(Formula::from).collect());
        self.conjuncts().iter().flat_map(split).collect()
    }

    /// Whether the conjuncts show at a glance that `other`, an atom or a disjunction, holds.
    pub fn entails(&self, other: &Formula) -> bool {
        entails(self.conjuncts(), other)
    }

    /// Whether some atom, at any depth, passes the test.
    pub fn any_atom(&self, test: &mut dyn FnMut(&Atom) -> bool) -> bool {
        match self.shape() {
            Shape::Atom(atom) => test(atom),
            Shape::And(parts) | Shape::Or(parts) => parts.iter().any(|part| part.any_atom(test)),
        }
    }

    pub fn for_each_atom(&self, visit: &mut dyn FnMut(&Atom)) {
        self.any_atom(&mut |atom| {
            visit(atom);
            false
        });
    }

    pub fn any_var(&self, test: &mut dyn FnMut(Var) -> bool) -> bool {
        self.any_atom(&mut |atom| atom.term.any_var(test))
    }

    pub fn mentions(&self, var: Var) -> bool {
        self.any_var(&mut |v| v == var)
    }

    pub fn vars(&self) -> BTreeSet<Var> {
        let mut vars = BTreeSet::new();
        self.for_each_atom(&mut |atom| atom.term.collect_vars(&mut vars));
        vars
    }

    /// One more than the highest number of a local in it.
    pub fn local_count(&self) -> usize {
        self.vars().into_iter().filter(|var| var.is_local()).map(|var| var.index() + 1).max().unwrap_or(0)
    }

    pub fn is_linear(&self) -> bool {
        !self.any_atom(&mut |atom| !atom.term.is_linear())
    }

    /// Whether variables or functions are multiplied with each other.
    pub fn has_products(&self) -> bool {
        self.any_atom(&mut |atom| atom.term.degree() > 1)
    }

    pub fn size(&self) -> usize {
        let mut size = 0;
        self.for_each_atom(&mut |atom| size += atom.term.size());
        size
    }

    /// Whether it has too many cases to list, and is better left whole and to a SAT solver.
    pub fn is_wide(&self) -> bool {
        self.choices() > MAX_NARROW_CHOICES
    }

    fn choices(&self) -> usize {
        match self.shape() {
            Shape::Atom(_) => 0,
            Shape::And(parts) => parts.iter().map(Formula::choices).sum(),
            Shape::Or(parts) => parts.len() + parts.iter().map(Formula::choices).sum::<usize>(),
        }
    }

    /// Adds the variables of which more than the sign is read.
    pub fn collect_numbers(&self, numbers: &mut BTreeSet<Var>) {
        self.for_each_atom(&mut |atom| {
            if atom.as_sign_test().is_none() {
                atom.term.collect_vars(numbers);
            }
        });
    }

    pub fn depth(&self) -> usize {
        match self.shape() {
            Shape::Atom(_) => 0,
            Shape::And(parts) | Shape::Or(parts) => 1 + parts.iter().map(Formula::depth).max().unwrap_or(0),
        }
    }

    pub fn map_atoms(&self, image: &dyn Fn(&Atom) -> Option<Formula>) -> Option<Formula> {
        let mapped = |parts: &[Formula]| parts.iter().map(|part| part.map_atoms(image)).collect::<Option<Vec<_>>>();
        match self.shape() {
            Shape::Atom(atom) => image(atom),
            Shape::And(parts) => mapped(parts).map(Formula::all),
            Shape::Or(parts) => mapped(parts).map(Formula::any),
        }
    }

    /// Replaces variables by terms whose values are integers. `None` if the result passes a size limit.
    pub fn substitute(&self, image: &dyn Fn(Var) -> Option<Poly>) -> Option<Formula> {
        self.map_atoms(&|atom| {
            let term = atom.term.substitute(image)?;
            Some(if term == atom.term {
                atom.clone().into()
            } else {
                Formula::compare(&(&term - &atom.bound.clone().into()), atom.relation)
            })
        })
    }

    pub fn replace(&self, var: Var, term: &Poly) -> Option<Formula> {
        self.substitute(&|v| (v == var).then(|| term.clone()))
    }

    /// What the formula says of the state after an update.
    pub fn after(&self, update: &Subst) -> Option<Formula> {
        self.substitute(&|v| update.get(v).cloned())
    }

    /// `None` if a number grows past the size limit.
    pub fn eval(&self, value: &dyn Fn(Var) -> Num) -> Option<bool> {
        let (parts, decisive) = match self.shape() {
            Shape::Atom(atom) => return Some(atom.relation.accepts(atom.term.eval(value)?.cmp(&atom.bound))),
            Shape::And(parts) => (parts, false),
            Shape::Or(parts) => (parts, true),
        };
        for part in parts.iter() {
            if part.eval(value)? == decisive {
                return Some(decisive);
            }
        }
        Some(!decisive)
    }

    /// The truth value, if the known values show it at a glance.
    pub fn decided_by<'a>(&self, known: &dyn Fn(Var) -> Option<&'a Num>) -> Option<bool> {
        let (parts, decisive) = match self.shape() {
            Shape::Atom(atom) => {
                let ordering = match atom.term.as_var() {
                    Some(var) => known(var)?.cmp(&atom.bound),
                    None if atom.term.any_var(&mut |var| known(var).is_none()) => return None,
                    None => atom.term.eval(&|var| known(var).cloned().unwrap_or(Num::ZERO))?.cmp(&atom.bound),
                };
                return Some(atom.relation.accepts(ordering));
            }
            Shape::And(parts) => (parts, false),
            Shape::Or(parts) => (parts, true),
        };
        let mut truth = Some(!decisive);
        for part in parts.iter() {
            match part.decided_by(known) {
                Some(value) if value == decisive => return Some(decisive),
                Some(_) => {}
                None => truth = None,
            }
        }
        truth
    }

    pub fn holds_in(&self, model: &Model) -> bool {
        self.eval(&|v| model.get(v)) == Some(true)
    }

    /// A conjunction of equations and inequalities that holds in the model and implies the formula.
    pub fn implicant(&self, model: &Model) -> Option<Formula> {
        match self.shape() {
            Shape::Atom(atom) if atom.relation == Relation::Ne => {
                atom.strict_sides().map(Formula::from).into_iter().find(|side| side.holds_in(model))
            }
            Shape::Atom(_) => self.holds_in(model).then(|| self.clone()),
            Shape::And(parts) => parts.iter().map(|p| p.implicant(model)).collect::<Option<Vec<_>>>().map(Formula::all),
            Shape::Or(parts) => parts.iter().find_map(|part| part.implicant(model)),
        }
    }

    /// The alternatives of a disjunction or of `!=`.
    pub fn alternatives(&self) -> Option<Vec<Formula>> {
        match self.shape() {
            Shape::Atom(atom) if atom.relation == Relation::Ne => Some(atom.strict_sides().map(Formula::from).into()),
            Shape::Or(parts) => Some(parts.to_vec()),
            _ => None,
        }
    }

    /// At most `limit` formulas whose disjunction this is, each as free of alternatives as the limit allows.
    pub fn cases(&self, limit: usize) -> Vec<Formula> {
        let mut open = vec![self.clone()];
        let mut done = Vec::new();
        for _ in 0..8 * limit {
            let Some(case) = open.pop() else { break };
            let room = limit.saturating_sub(open.len() + done.len());
            match case.conjuncts().iter().find_map(|c| Some((c, c.alternatives().filter(|a| a.len() <= room)?))) {
                Some((choice, alternatives)) => {
                    let rest = Formula::all(case.conjuncts().iter().filter(|c| *c != choice).cloned());
                    open.extend(alternatives.iter().rev().map(|a| rest.and(a)).filter(|c| !c.is_false()));
                }
                None => done.push(case),
            }
        }
        done.extend(open);
        done
    }
}

fn entails(conjuncts: &[Formula], goal: &Formula) -> bool {
    let Some(atom) = goal.as_atom() else { return conjuncts.binary_search(goal).is_ok() };
    let first = conjuncts.partition_point(|c| c.as_atom().is_some_and(|a| a.term < atom.term));
    conjuncts[first..].iter().map_while(Formula::as_atom).take_while(|a| a.term == atom.term).any(|a| a.implies(atom))
}

impl From<Atom> for Formula {
    fn from(atom: Atom) -> Formula {
        Formula(Shape::Atom(atom))
    }
}
