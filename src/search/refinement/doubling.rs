//! Copies of a loop for the number of zeros at the low end of a word.
//!
//! `while (mask) mask <<= 1` ends although `mask` rises and falls: after k rounds it is a multiple of 2^k, and no word
//! but 0 is a multiple of 2^32. So each location gets a copy for each k, and no cycle is left among them.

use crate::kernel::arith::{Formula, Num, Poly, Var};
use crate::kernel::its::{Location, Rule};
use crate::kernel::rules::{Component, Cover, Refinement};

/// Each is a copy of the component's rules.
const MAX_COPIES: usize = 600;

fn zeros_of(number: &Num) -> usize {
    (1..).take_while(|&bits| Num::from(2).pow(bits).is_some_and(|power| number.modulo(&power).is_zero())).count()
}

fn doubles(rule: &Rule, var: Var) -> bool {
    let term = rule.update.image(var);
    term.mentions(var)
        && term.terms().iter().all(|(_, coefficient)| coefficient.is_integer() && zeros_of(coefficient) > 0)
}

/// The bits of the word, as the amounts that the rules take off when it wraps tell them.
fn width(rules: &[&Rule], var: Var) -> Option<usize> {
    let terms: Vec<Poly> = rules.iter().filter(|rule| doubles(rule, var)).map(|rule| rule.update.image(var)).collect();
    let amounts = terms.iter().flat_map(Poly::terms).filter(|(monomial, _)| monomial.as_var() != Some(var));
    amounts.map(|(_, amount)| zeros_of(amount)).min()
}

pub fn refine(cover: &Cover, component: &Component) -> Option<Refinement> {
    let rules: Vec<&Rule> = cover.open_rules(component).into_iter().map(|(_, rule)| rule).collect();
    let mut changed = rules.iter().flat_map(|rule| rule.update.iter().map(|(var, _)| var));
    let (var, bits) =
        changed.find_map(|var| Some((var, width(&rules, var).filter(|bits| *bits >= u8::BITS as usize)?)))?;
    (component.len() * (bits + 1) <= MAX_COPIES).then_some(())?;
    let mut copies = Vec::new();
    for &location in component {
        for zeros in 0..=bits {
            copies.push((
                location,
                Formula::equal(&Poly::from(var).modulo(&Num::from(2).pow(zeros as u64)?)?, &Poly::int(0)),
            ));
        }
    }
    let copy = |location: Location, zeros: usize| {
        Some(component.iter().position(|own| *own == location)? * (bits + 1) + zeros)
    };
    let mut routes = Vec::new();
    for (id, r) in component.iter().flat_map(|&location| cover.incoming(location)) {
        let is_inside = component.contains(&r.rule.source);
        let most = if is_inside { bits } else { 0 };
        for zeros in 0..=most {
            let after = match r.rule.update.get(var) {
                None => zeros,
                Some(_)
                    if is_inside && doubles(&r.rule, var) && width(&[&r.rule], var).is_none_or(|own| own >= bits) =>
                {
                    bits.min(zeros + 1)
                }
                Some(_) => 0,
            };
            routes.push((copy(r.rule.source, zeros), id, vec![copy(r.rule.target, after)?]));
        }
    }
    Some(Refinement { copies, routes })
}
