//! Finds what a term is paid out of: a variable that falls in a rule which raises the term.
//!
//! If two loops move tokens to and fro, the size of each pile needs the count of one loop, which needs the size of the
//! other pile. Their sum breaks that circle, since neither loop raises it.

use crate::kernel::arith::{Num, Poly};
use crate::kernel::its::Rule;

/// Each source starts two further searches for sizes.
const MAX_SOURCES: usize = 2;

/// Multiples of other variables, each of which some rule lowers by just as much as it raises the term.
pub fn sources<'a>(term: &Poly, rules: impl Iterator<Item = &'a Rule>) -> Vec<Poly> {
    let mut found = Vec::new();
    for rule in rules {
        let Some(gain) = constant_change(term, rule).filter(Num::is_positive) else { continue };
        for (var, _) in rule.update.iter().filter(|(var, _)| !term.mentions(*var) && rule.guard.mentions(*var)) {
            let Some(change) = constant_change(&var.into(), rule).filter(|change| !change.is_zero()) else { continue };
            let source = Poly::from(var).scale(&-&(&gain / &change));
            if !found.contains(&source) {
                found.push(source);
            }
        }
    }
    found.truncate(MAX_SOURCES);
    found
}

fn constant_change(term: &Poly, rule: &Rule) -> Option<Num> {
    (&rule.update.apply(term)? - term).as_constant()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{program, term};

    #[test]
    fn only_a_rule_that_raises_the_term_shows_a_source() {
        let program = program("f(a, b, c) -> f(a + 2, b - 1, c) :|: b > 0  f(a, b, c) -> f(a - 1, b, c - 1) :|: c > 0");
        let rules = program.transitions().map(|transition| &transition.possible);
        assert_eq!(sources(&term("x0"), rules), [term("2*x1")]);
    }
}
