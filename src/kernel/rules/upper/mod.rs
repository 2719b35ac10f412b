//! The claim that no run is dearer than a bound.
//!
//! A polynomial bound is a list of facts about a cover. Each is proved from earlier ones only, so no count can rest on
//! a size that rests on it. At the end, each rule's count is multiplied by the size of its cost.

mod count;
mod division;
mod finite;
mod growth;
mod ledger;
mod size;
mod threshold;

pub use count::{Count, Measure};
pub use division::{Division, Share, Split, combinations};
pub use finite::{Finite, chosen_terms};
pub use growth::{Growth, Order};
pub use ledger::{Ledger, Place, direction};
pub use size::{Carry, Comparison, Size};

use super::prover::Prover;
use super::reduction_premises::reduce;
use super::{Bound, Cover, Keeps, Reduction};
use crate::kernel::flaw::{Checked, Flaw, require};
use serde::{Deserialize, Serialize};
use std::fmt;

/// An asymptotic upper bound on the worst-case runtime, from lowest to highest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum UpperBound {
    /// The size of the input to this power, which is 0 for a constant.
    Polynomial(usize),
    /// Some bound for each input.
    Finite,
}

impl UpperBound {
    /// Whether a lower bound, or the lack of one, says the same.
    pub fn meets(self, lower: Option<Bound>) -> bool {
        match self {
            UpperBound::Polynomial(degree) => degree == 0 || lower >= Some(Bound::Polynomial(degree)),
            UpperBound::Finite => lower >= Some(Bound::NonPolynomial),
        }
    }
}

impl fmt::Display for UpperBound {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            UpperBound::Polynomial(0) => f.write_str("O(1)"),
            UpperBound::Polynomial(degree) => write!(f, "O(n^{degree})"),
            UpperBound::Finite => f.write_str("FINITE"),
        }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum UpperClaim {
    Polynomial { degree: usize, reductions: Vec<Reduction>, facts: Vec<Fact> },
    Finite(Finite),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Fact {
    Comparison(Comparison),
    Size(Size),
    Count(Count),
}

impl Fact {
    /// Enters the conclusion, whether the premises hold or not. False, and no change, if it needs what is not known.
    pub fn enter_into(&self, ledger: &mut Ledger) -> bool {
        match self {
            Fact::Comparison(comparison) => {
                let Some(bound) = comparison.bound(ledger) else { return false };
                ledger.record_size(Place::During(comparison.rule), &comparison.term, &bound);
            }
            Fact::Size(size) => {
                let Some(bound) = size.bound(ledger) else { return false };
                for (location, term) in &size.terms {
                    ledger.record_size(Place::At(*location), term, &bound);
                }
            }
            Fact::Count(count) => {
                let Some((total, stretch)) = count.bounds(ledger) else { return false };
                ledger.record_count(&count.counted, &total, stretch);
            }
        }
        ledger.fact_count += 1;
        true
    }
}

impl UpperClaim {
    pub fn bound(&self) -> UpperBound {
        match self {
            UpperClaim::Polynomial { degree, .. } => UpperBound::Polynomial(*degree),
            UpperClaim::Finite(_) => UpperBound::Finite,
        }
    }

    pub fn check(&self, prover: &mut Prover) -> Checked {
        let (degree, reductions, facts) = match self {
            UpperClaim::Finite(finite) => return finite.check(prover),
            UpperClaim::Polynomial { degree, reductions, facts } => (degree, reductions, facts),
        };
        let cover = Cover::new(prover.program, Keeps::Costs);
        let mut ledger = Ledger::new(reduce(cover, reductions, prover)?);
        for (index, fact) in facts.iter().enumerate() {
            prover.enter(format!("fact {index}"))?;
            match fact {
                Fact::Comparison(comparison) => comparison.check(&ledger, prover)?,
                Fact::Size(size) => size.check(&ledger, prover)?,
                Fact::Count(count) => count.check(&ledger, prover)?,
            }
            require(fact.enter_into(&mut ledger), "earlier facts give the sizes and counts that it needs")?;
        }
        prover.enter("the total cost".into())?;
        let total = ledger.total_cost().ok_or(Flaw::Unmet("each rule that costs something has a count and a size"))?;
        require(total.order().rounded_up() <= *degree, "the cost grows no faster than the bound says")
    }
}
