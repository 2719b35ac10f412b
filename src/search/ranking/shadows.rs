//! Finds a deterministic loop that some rules follow, and whose closed form shows that it ends.
//!
//! The method for the loop itself is that of Hark, Frohn and Giesl, "Termination of Triangular Polynomial Loops". Its
//! guard is what the rules have in common. Its variables are those that the guard depends on. Where these have no
//! closed form, they are those with linear updates, and a basis of the space that the rest of the guard's terms span as
//! they are updated, in which what is not linear may cancel.

use crate::kernel::arith::{Atom, Formula, Poly, Relation, Span, Subst, Var};
use crate::kernel::its::Rule;
use crate::kernel::rules::{Shadow, eventual_guard};
use crate::search::closed_form;
use crate::search::smt::{Solver, Work};
use std::collections::BTreeMap;

/// A span that is still growing after this many terms is seldom finite.
const MAX_BASIS: usize = 12;
/// The same for the degree of its terms.
const MAX_DEGREE: u32 = 4;
/// The guards of this many rules are joined. More would make too hard a question of the closed form.
const MAX_ALTERNATIVES: usize = 8;

/// What the guard of each rule implies, over the variables that all of them update alike.
pub fn common_guard(rules: &[&Rule]) -> Formula {
    let first = rules[0];
    let is_alike = |var: Var| var.is_state() && rules.iter().all(|rule| rule.update.get(var) == first.update.get(var));
    let is_usable = |conjunct: &&Formula| first.flowing_into(conjunct.vars()).into_iter().all(is_alike);
    let is_shared = |conjunct: &&Formula| rules.iter().all(|rule| rule.guard.entails(conjunct));
    let shared = Formula::all(first.guard.conjuncts().iter().filter(is_usable).filter(is_shared).cloned());
    if rules.len() > MAX_ALTERNATIVES {
        return shared;
    }
    let own = |rule: &&Rule| {
        Formula::all(
            rule.guard.conjuncts().iter().filter(is_usable).filter(|conjunct| !shared.entails(conjunct)).cloned(),
        )
    };
    shared.and(&Formula::any(rules.iter().map(own)))
}

/// A shadow of a rule with this guard, which reads no locals, if it is found to end.
pub fn ending_shadow(guard: &Formula, rule: &Rule, solver: &mut Solver) -> Option<Shadow> {
    solver.charge(Work::Eliminate, rule.size());
    let shadow = over_variables(guard, rule).or_else(|| over_some_basis(guard, rule))?;
    let round = shadow.round()?;
    let eventual = eventual_guard(&round, &shadow.closed_form)?;
    solver.implies(&round.guard, &eventual.negated()).then_some(shadow)
}

fn solved(terms: Vec<Poly>, guard: Formula, update: Subst) -> Option<Shadow> {
    let solved = closed_form::solve(&Shadow::body(guard.clone(), update.clone()), 1).ok()?;
    let is_exponential_polynomial = |term: &Poly| crate::kernel::arith::ExpPoly::new(term, Var::N).is_some();
    if !solved.closed_form.values.iter().any(|(_, term)| is_exponential_polynomial(term))
        && !update.is_empty()
        && solved.period == 1
    {
        return None;
    }
    Some(Shadow { terms, guard, update, period: solved.period, closed_form: solved.closed_form })
}

/// Renames some of the program's variables to the first ones of the shadow.
fn numbered_in_order(vars: &[Var]) -> Subst {
    vars.iter().enumerate().map(|(index, &var)| (var, Var::state(index).into())).collect()
}

fn over_variables(guard: &Formula, rule: &Rule) -> Option<Shadow> {
    let vars: Vec<Var> = rule.flowing_into(guard.vars()).into_iter().collect();
    let renaming = numbered_in_order(&vars);
    let next = |(index, &var): (usize, &Var)| Some((Var::state(index), renaming.apply(&rule.update.image(var))?));
    let update = vars.iter().enumerate().map(next).collect::<Option<Subst>>()?;
    solved(vars.into_iter().map(Poly::from).collect(), guard.after(&renaming)?, update)
}

/// The variables that the guard depends on, and into which only linear updates flow.
fn linear_variables(guard: &Formula, rule: &Rule) -> Vec<Var> {
    let is_updated_linearly = |var: Var| rule.update.image(var).degree() <= 1;
    let is_linear = |&var: &Var| rule.flowing_into([var].into()).into_iter().all(is_updated_linearly);
    rule.flowing_into(guard.vars()).into_iter().filter(is_linear).collect()
}

/// Terms of the program that are linearly independent. Each is one variable of the shadow.
struct Basis {
    terms: Vec<Poly>,
    span: Span,
    /// The first terms are single variables, whose products stay products in the shadow.
    kept: Vec<Var>,
    renaming: Subst,
}

impl Basis {
    fn keeping(kept: Vec<Var>) -> Self {
        let terms = kept.iter().map(|&var| var.into()).collect();
        Basis { terms, span: Span::default(), renaming: numbered_in_order(&kept), kept }
    }

    /// The term over the shadow's variables. Its part beyond the kept ones becomes a new one unless it is in the span.
    fn express(&mut self, term: &Poly) -> Option<Poly> {
        let others: Subst =
            term.vars().into_iter().filter(|var| !self.kept.contains(var)).map(|var| (var, Poly::default())).collect();
        let over_kept = others.apply(term)?;
        let rest = term - &over_kept;
        let renamed = self.renaming.apply(&over_kept)?;

        let new = Poly::from(Var::state(self.terms.len()));
        match self.span.insert(rest.clone(), new.clone()) {
            Some(zero) => Some(&(&new - &zero) + &renamed),
            None => {
                self.terms.push(rest);
                Some(&new + &renamed)
            }
        }
    }
}

/// Keeps the variables with linear updates as they are, if that works, and otherwise none.
fn over_some_basis(guard: &Formula, rule: &Rule) -> Option<Shadow> {
    let linear = linear_variables(guard, rule);
    if !linear.is_empty()
        && let Some(shadow) = over_basis(guard, rule, linear)
    {
        return Some(shadow);
    }
    over_basis(guard, rule, Vec::new())
}

fn over_basis(guard: &Formula, rule: &Rule, kept: Vec<Var>) -> Option<Shadow> {
    let mut basis = Basis::keeping(kept);
    let mut atoms: Vec<Atom> = Vec::new();
    guard.for_each_atom(&mut |atom| atoms.push(atom.clone()));
    atoms.sort_by_key(|atom| atom.term().size());
    let mut expressed = BTreeMap::new();
    for atom in atoms {
        let relation = if atom.is_inequality() { Relation::Ge } else { atom.relation() };
        expressed.insert(atom.clone(), Formula::compare(&basis.express(&atom.slack())?, relation));
    }
    let guard = guard.map_atoms(&|atom| expressed.get(atom).cloned())?;
    let mut update = Vec::new();
    while let Some(term) = basis.terms.get(update.len()) {
        let next = rule.update.apply(term).filter(|next| next.degree() <= MAX_DEGREE)?;
        let next = basis.express(&next)?;
        if basis.terms.len() > MAX_BASIS || !next.has_integer_coefficients() {
            return None;
        }
        update.push((Var::state(update.len()), next));
    }
    solved(basis.terms, guard, update.into_iter().collect())
}
