//! Terms and formulas as a person writes them, in the syntax of KoAT.

use super::{Atom, Factor, Formula, FunctionKind, Monomial, Num, Poly, Relation, Shape, Var};
use std::fmt;

/// Gives each variable its name.
pub type Names<'a> = &'a dyn Fn(Var) -> String;

impl Poly {
    pub fn show(&self, names: Names) -> String {
        let (whole, fractional): (Vec<_>, Vec<_>) = self.terms().iter().cloned().partition(|(_, c)| c.is_integer());
        let mut parts = signed_terms(&whole, names);
        if !fractional.is_empty() {
            let fraction = Poly::from_terms(fractional);
            let negative = fraction.terms().iter().all(|(_, c)| c.is_negative());
            let denominator = fraction.denominator();
            let numerator = fraction.scale(&if negative { -&denominator } else { denominator.clone() });
            let text = if numerator.terms().len() == 1 { numerator.show(names) } else { numerator.operand(names) };
            let constant = parts.pop_if(|_| self.constant_part().is_integer() && !self.constant_part().is_zero());
            parts.push((negative, format!("{text}/{denominator}")));
            parts.extend(constant);
        }
        // Start with a positive term where there is one.
        if let Some(first) = parts.iter().position(|(negative, _)| !negative) {
            parts[..=first].rotate_right(1);
        }
        let mut text = String::new();
        for (negative, part) in parts {
            text += [["", "-"], [" + ", " - "]][usize::from(!text.is_empty())][usize::from(negative)];
            text += &part;
        }
        if text.is_empty() { "0".into() } else { text }
    }

    /// In parentheses, unless it is a name or a natural number.
    fn operand(&self, names: Names) -> String {
        let bare = self.as_var().is_some() || self.as_constant().is_some_and(|c| c.is_integer() && !c.is_negative());
        if bare { self.show(names) } else { format!("({})", self.show(names)) }
    }
}

fn signed_terms(terms: &[(Monomial, Num)], names: Names) -> Vec<(bool, String)> {
    let mut terms: Vec<_> = terms.iter().collect();
    terms.sort_by_key(|(m, _)| std::cmp::Reverse(m.degree()));
    let show = |(monomial, coefficient): &(Monomial, Num)| {
        let size = coefficient.abs();
        let number = (monomial.is_one() || !size.is_one()).then(|| size.to_string());
        let factors = monomial.factors().iter().map(|(factor, exponent)| show_power(factor, *exponent, names));
        (coefficient.is_negative(), number.into_iter().chain(factors).collect::<Vec<_>>().join("*"))
    };
    terms.into_iter().map(show).collect()
}

fn show_power(factor: &Factor, exponent: u32, names: Names) -> String {
    let base = match factor {
        Factor::Var(v) => names(*v),
        Factor::Function(f) => {
            let call =
                |name| format!("{name}({})", f.args().iter().map(|a| a.show(names)).collect::<Vec<_>>().join(", "));
            match f.kind() {
                FunctionKind::Div => call("div"),
                FunctionKind::And => call("bitand"),
                FunctionKind::Product => call("product"),
                FunctionKind::Sequence => call("sequence"),
                FunctionKind::Pow => {
                    let power = format!("{}^{}", f.args()[1].operand(names), f.args()[0].operand(names));
                    if exponent == 1 { power } else { format!("({power})") }
                }
            }
        }
    };
    if exponent == 1 { base } else { format!("{base}^{exponent}") }
}

impl Atom {
    /// The two sides and the operator, with no negative coefficient and a round or else a small constant.
    pub fn sides(&self) -> (Poly, &'static str, Poly) {
        let above = &self.bound + &Num::ONE;
        let below = &self.bound - &Num::ONE;
        let ugliness = |bound: &Num| (!bound.modulo(&10.into()).is_zero(), bound.abs());
        let (operator, bound) = match self.relation {
            Relation::Ge if ugliness(&below) < ugliness(&self.bound) => (">", below),
            Relation::Le if ugliness(&above) < ugliness(&self.bound) => ("<", above),
            Relation::Ge => (">=", self.bound.clone()),
            Relation::Le => ("<=", self.bound.clone()),
            Relation::Eq => ("=", self.bound.clone()),
            Relation::Ne => ("!=", self.bound.clone()),
        };
        let left = Poly::from_terms(self.term.terms().iter().filter(|(_, c)| c.is_positive()).cloned().collect());
        let right = &(&left - &self.term) + &bound.into();
        (left, operator, right)
    }
}

impl Formula {
    pub fn show(&self, names: Names) -> String {
        let join = |parts: &[Formula], operator| {
            let part = |p: &Formula| if p.as_atom().is_some() { p.show(names) } else { format!("({})", p.show(names)) };
            parts.iter().map(part).collect::<Vec<_>>().join(operator)
        };
        match self.shape() {
            Shape::Atom(atom) => {
                let (left, operator, right) = atom.sides();
                format!("{} {operator} {}", left.show(names), right.show(names))
            }
            _ if self.is_true() => "TRUE".into(),
            _ if self.is_false() => "FALSE".into(),
            Shape::And(parts) => join(parts, " && "),
            Shape::Or(parts) => join(parts, " || "),
        }
    }
}

impl fmt::Debug for Poly {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.show(&Var::plain_name))
    }
}

impl fmt::Debug for Formula {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.show(&Var::plain_name))
    }
}
