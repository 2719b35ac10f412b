//! Rids a rule of quotients and fractions, which KoAT lacks, by giving each a local.

use super::WrittenRule;
use crate::kernel::arith::{Factor, Formula, FunctionKind, Poly, Relation, Var};
use std::cell::RefCell;

struct Quotients {
    first: usize,
    /// Dividends and divisors.
    found: RefCell<Vec<(Poly, Poly)>>,
}

impl Quotients {
    fn name(&self, dividend: Poly, divisor: Poly) -> Poly {
        let mut found = self.found.borrow_mut();
        let key = (dividend, divisor);
        let index = found.iter().position(|known| *known == key).unwrap_or_else(|| {
            found.push(key);
            found.len() - 1
        });
        Var::local(self.first + index).into()
    }

    fn term(&self, term: &Poly) -> Option<Poly> {
        let denominator = term.denominator();
        let whole = term.scale(&denominator).map_factors(&|factor| match factor {
            Factor::Var(v) => Some((*v).into()),
            Factor::Function(f) if f.kind() == FunctionKind::Div => {
                Some(self.name(self.term(&f.args()[0])?, f.args()[1].clone()))
            }
            Factor::Function(f) => f.map_args(&|arg| self.term(arg)),
        })?;
        Some(if denominator.is_one() { whole } else { self.name(whole, denominator.into()) })
    }

    fn formula(&self, formula: &Formula) -> Option<Formula> {
        formula.map_atoms(&|atom| {
            let relation = if atom.is_inequality() { Relation::Ge } else { atom.relation() };
            Some(Formula::compare(&self.term(&atom.slack())?, relation))
        })
    }
}

pub fn as_locals(original: &WrittenRule) -> Option<WrittenRule> {
    let quotients = Quotients { first: original.locals, found: RefCell::default() };
    let mut written = original.clone();
    written.guard = quotients.formula(&written.guard)?;
    written.known_if = quotients.formula(&written.known_if)?;
    for term in written
        .calls
        .iter_mut()
        .chain(&mut written.premises)
        .flat_map(|(_, terms)| terms)
        .chain([&mut written.cost, &mut written.upper_cost])
    {
        *term = quotients.term(term)?;
    }
    for (dividend, divisor) in quotients.found.take() {
        let remainder = &dividend - &(&divisor * &Var::local(written.locals).into());
        written.guard =
            Formula::all([written.guard, Formula::non_negative(&remainder), Formula::gt(&divisor, &remainder)]);
        written.locals += 1;
    }
    Some(written)
}
