//! Effort: a count of work that stands in for time, and is the same in every run.
//!
//! A unit is one arithmetic operation of the simplex. The weights below make other work count about as much for each
//! second that it takes. To see how well they do, run with `-v`: an engine that ends logs its effort and its time.
//! `docs/results.md` has the measured rates.

/// A kind of work. Unless its comment names another unit, it is counted for each term of the rule or formula.
#[derive(Clone, Copy, Debug)]
pub enum Work {
    /// An operation on a number, or effort that has been counted elsewhere.
    Unit,
    /// Passing over an entry of a list.
    Scan,
    /// An operation on a number in clause learning, with the SAT solver's share.
    Learn,
    /// Evaluating a conjunct.
    Test,
    Compose,
    Evaluate,
    /// Setting up a search of the simplex, for each of its columns.
    Column,
    /// Testing a direction in a cone.
    Direction,
    /// Putting numbers in for variables.
    Instantiate,
    /// Visiting an edge of a graph.
    Edge,
    /// Putting terms in for variables, and normalising the atoms.
    Substitute,
    /// Making clauses of a formula.
    Encode,
    /// Building a simplex.
    Assert,
    /// Chaining and simplifying.
    Rewrite,
    /// Multiplying out along a family of inputs.
    Expand,
    /// Translating for Z3.
    Translate,
    /// Setting up Farkas' constraints, for each phase.
    Farkas,
    /// Solving a loop's recurrences, or projecting its guards.
    Eliminate,
    /// One of Z3's resource units, on a question about integers.
    Z3Integer,
    /// One of Z3's resource units, on a question about rationals.
    Z3Rational,
    /// A question to Z3, whatever its size.
    Z3Question,
}

impl Work {
    pub fn effort(self, amount: usize) -> u64 {
        let weight = match self {
            Work::Unit => 1,
            Work::Scan => 2,
            Work::Test | Work::Learn | Work::Z3Rational => 3,
            Work::Compose => 4,
            Work::Evaluate => 5,
            Work::Column => 6,
            Work::Direction => 10,
            Work::Z3Integer => 12,
            Work::Instantiate | Work::Edge => 15,
            Work::Substitute | Work::Encode => 20,
            Work::Assert => 40,
            Work::Rewrite => 60,
            Work::Expand => 80,
            Work::Translate => 100,
            Work::Farkas => 150,
            Work::Eliminate => 200,
            Work::Z3Question => 15_000,
        };
        weight * amount as u64
    }
}
