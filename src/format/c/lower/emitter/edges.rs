//! Edges whose target is not there yet.
//!
//! Clang writes `a && b` as two branches. A test makes no step at once, so both edges to the `else` still start at one
//! point, with the tests `!a` and `a, !b`. They become one edge with the test `!a || !b`.

use super::Emitter;
use crate::kernel::arith::Formula;
use crate::kernel::its::Location;

pub struct OpenEdge {
    from: Location,
    tested: Vec<Formula>,
    line: usize,
}

impl Emitter {
    /// The edge from the current point under a guard.
    pub fn open_edge(&self, guard: Formula) -> OpenEdge {
        let tested = self.tested.iter().cloned().chain(Some(guard).filter(|guard| !guard.is_true())).collect();
        OpenEdge { from: self.at, tested, line: self.line }
    }

    /// Goes on from where an edge has come to.
    pub fn resume_edge(&mut self, edge: OpenEdge) {
        self.at = edge.from;
        self.tested = edge.tested;
        self.line = edge.line;
    }
}

impl OpenEdge {
    pub fn has_source_of(&self, other: &OpenEdge) -> bool {
        self.from == other.from
    }

    /// One edge for two with the same source, whose tests exclude each other.
    pub fn united(self, other: OpenEdge) -> OpenEdge {
        OpenEdge { tested: either(self.tested, other.tested), ..self }
    }

    /// On the united edge: what is `own` if this edge was taken, and `others` if the other was.
    pub fn united_truth(&self, own: &Formula, other: &OpenEdge, others: &Formula) -> Formula {
        let common = common_length(&self.tested, &other.tested);
        let holds_after =
            |edge: &OpenEdge, holds: &Formula| edge.tested[common..].iter().chain([holds]).cloned().collect();
        Formula::all(either(holds_after(self, own), holds_after(other, others)))
    }
}

fn common_length(first: &[Formula], second: &[Formula]) -> usize {
    first.iter().zip(second).take_while(|(a, b)| a == b).count()
}

/// The disjunction of two conjunctions, without the tests of one that only say that the other has failed.
fn either(first: Vec<Formula>, second: Vec<Formula>) -> Vec<Formula> {
    let common = common_length(&first, &second);
    let beside = |own: &[Formula], other: &Formula| {
        let is_needed = |test: &&Formula| !other.disjuncts().iter().chain([other]).any(|case| test.negated() == *case);
        Formula::all(own.iter().filter(is_needed).cloned())
    };
    let rest_of_second = beside(&second[common..], &Formula::all(first[common..].iter().cloned()));
    let rest = beside(&first[common..], &rest_of_second).or(&rest_of_second);
    first.into_iter().take(common).chain(Some(rest).filter(|rest| !rest.is_true())).collect()
}
