//! Outcomes and programs as text, JSON, SMT-LIB and DOT.

mod call_tree;
mod choices;
mod convert;
mod dot;
mod explanation;
mod facts;
mod finite;
mod gaps;
mod harness;
pub mod headline;
mod horn_run;
mod integers;
mod loop_forest;
mod loops;
mod model;
mod page;
mod path;
mod path_text;
mod point;
mod predicates;
mod proof_view;
mod ranked_places;
mod reachable;
mod rounds;
mod safety;
mod smtlib;
mod termination;
mod text;
mod upper;

pub use convert::{Converted, Converter, Target};

pub use harness::NoHarness;

use crate::analysis::{Goal, Outcome};
use explanation::Explanation;

impl Outcome {
    /// The answer on the first line, and then the proof in the program's own names.
    pub fn to_text(&self) -> String {
        text::render(&self.prepared, &Explanation::of(self))
    }

    /// One JSON object with the same content as [`Outcome::to_text`].
    pub fn to_json(&self) -> String {
        serde_json::to_string_pretty(&Explanation::of(self)).expect("every key is a string") + "\n"
    }

    /// Like [`Outcome::to_json`], with `null` for the proof. Unlike that, it takes no time whatever the proof is.
    pub fn to_json_without_proof(&self) -> String {
        serde_json::to_string_pretty(&Explanation::without_proof(self)).expect("every key is a string") + "\n"
    }

    /// For [`Goal::Safety`], what a Horn solver would print: `sat` and a model, `unsat` or `unknown`. Otherwise the
    /// answer as a comment, and a function `loop_1`, `loop_2` and so on for each accelerated loop.
    pub fn to_smtlib(&self) -> String {
        if self.goal == Goal::Safety {
            return model::render(self);
        }
        smtlib::script(self.answer(), self.accelerations())
    }
}

impl crate::analysis::Acceleration {
    /// An SMT-LIB script that defines `loop_1` over the variables, `n`, and the variables after the loop.
    pub fn to_smtlib(&self) -> String {
        smtlib::script(crate::kernel::Answer::Accelerated(self.exactness()), [self].into_iter())
    }
}
