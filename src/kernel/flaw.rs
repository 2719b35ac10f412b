//! Why a proof rule does not apply, and the premises that need no solver.

use crate::kernel::arith::Poly;
use crate::kernel::its::Stuck;

/// The premise of a proof rule that does not hold.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum Flaw {
    #[error("it refers to a rule or a location that does not exist")]
    Dangling,
    #[error("the locations do not fit together")]
    Disconnected,
    #[error("it reads {0}, which has no value there")]
    OutOfScope(String),
    #[error("it reads {0}, which slicing dropped")]
    ReadsDropped(String),
    #[error("{0} is not always an integer")]
    NotInteger(String),
    #[error("a term passes the size limit")]
    TooLarge,
    #[error("the closed form of {variable} is wrong {place}")]
    WrongClosedForm { variable: String, place: &'static str },
    #[error("it is false that {claim}: see {counterexample}")]
    Refuted { claim: &'static str, counterexample: String },
    #[error("the solver could not decide whether {0}")]
    Undecided(&'static str),
    #[error("the step cannot be taken: {0}")]
    Stuck(#[from] Stuck),
    #[error("it is false that {0}")]
    Unmet(&'static str),
    /// The program was read or transformed in a way that does not keep such a claim.
    #[error("it is false that {0}")]
    Inadmissible(&'static str),
    #[error("it was made for another reading of this source, and {0}")]
    Outdated(String),
    #[error("it was made for another reading of this source, and its answer could not be proved again")]
    NotRenewed,
}

pub type Checked<T = ()> = Result<T, Flaw>;

/// Turns the `None` of an operation that met a size limit into a flaw.
pub fn sized<T>(value: Option<T>) -> Checked<T> {
    value.ok_or(Flaw::TooLarge)
}

pub fn require(holds: bool, claim: &'static str) -> Checked {
    if holds { Ok(()) } else { Err(Flaw::Unmet(claim)) }
}

pub fn require_integer(term: &Poly) -> Checked {
    if term.is_integer_valued() { Ok(()) } else { Err(Flaw::NotInteger(format!("{term:?}"))) }
}

/// Why a certificate was not accepted: the step at fault, and the premise that failed.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{step}: {flaw}")]
pub struct Rejection {
    step: String,
    flaw: Flaw,
}

impl Rejection {
    pub(crate) fn new(step: impl Into<String>, flaw: Flaw) -> Rejection {
        Rejection { step: step.into(), flaw }
    }

    /// Whether no proof of such a claim would be accepted under this header.
    pub(crate) fn is_inadmissible(&self) -> bool {
        matches!(self.flaw, Flaw::Inadmissible(_))
    }

    /// Whether the solver gave up, so that the certificate may yet be valid.
    pub fn is_undecided(&self) -> bool {
        matches!(self.flaw, Flaw::Undecided(_) | Flaw::NotRenewed)
    }
}
