//! Z3's engine for Horn clauses, Spacer, which does property directed reachability. What it says is only a guess.
//!
//! There are two ways to make clauses. They share their predicates, the query and the reading of a model. Spacer's
//! search follows the shape of its terms, so neither can stand in for the other without changing what it finds.
//!
//! |                    | [`ask_about_rules`]            | [`ProgramClauses`]                        |
//! | ------------------ | ------------------------------ | ----------------------------------------- |
//! | made of            | the rules of a cover           | the program's transitions, with premises  |
//! | arguments          | the live variables             | the whole signature                       |
//! | Booleans           | the inferred flags             | the declared sorts                        |
//! | `x := x + 1`       | `p(x) && y = x + 1 => q(y)`    | `p(x) => q(x + 1)`                        |
//! | head for an error  | `false`                        | the predicate `failure`                   |
//! | a refutation gives | only that there is one         | its states                                |

mod clauses;
mod predicate;
mod query;
mod refutation;
mod rules;

pub use clauses::{Gaps, ProgramClauses};
pub use predicate::Interpretation;
pub use query::{Guidance, SpacerAnswer};
pub use refutation::RefutationStep;
pub use rules::ask_about_rules;
