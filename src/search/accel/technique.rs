//! The names of the built-in techniques, and selections of them.

use std::fmt;
use std::str::FromStr;

/// A built-in acceleration technique.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TechniqueKind {
    /// Clauses that stay true are required in the first iteration.
    Increase,
    /// Clauses that stay false are required in the last iteration.
    Decrease,
    /// A term that keeps falling once it falls is required to be positive at both ends.
    EventualDecrease,
    /// A term that keeps rising once it rises is required to be positive and rising. Not exact.
    EventualIncrease,
    /// A linear function bounds the number of iterations from below. Not exact.
    Metering,
    /// The run is cut into stretches on which each term of the clause is monotone.
    TurningPoints,
    /// A term that keeps falling once it has fallen to zero is required to be positive at both ends.
    NoReturn,
    /// The powers of an octagonal relation are guessed, and proved by induction.
    Octagon,
    /// A loop that runs only a few times is written out.
    Unrolling,
}

const NAMES: [(TechniqueKind, &str); 9] = [
    (TechniqueKind::Increase, "increase"),
    (TechniqueKind::Decrease, "decrease"),
    (TechniqueKind::EventualDecrease, "eventual-decrease"),
    (TechniqueKind::EventualIncrease, "eventual-increase"),
    (TechniqueKind::Metering, "metering"),
    (TechniqueKind::TurningPoints, "turning-points"),
    (TechniqueKind::NoReturn, "no-return"),
    (TechniqueKind::Octagon, "octagon"),
    (TechniqueKind::Unrolling, "unrolling"),
];

/// A set of built-in techniques. The default has all. It parses from a list such as `increase,decrease`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Techniques(u32);

impl Techniques {
    /// Whether the technique is in the set.
    pub fn contains(self, kind: TechniqueKind) -> bool {
        self.0 & (1 << kind as u32) != 0
    }
}

impl Default for Techniques {
    fn default() -> Techniques {
        NAMES.iter().map(|(kind, _)| *kind).collect()
    }
}

impl FromIterator<TechniqueKind> for Techniques {
    fn from_iter<I: IntoIterator<Item = TechniqueKind>>(kinds: I) -> Techniques {
        Techniques(kinds.into_iter().fold(0, |set, kind| set | 1 << kind as u32))
    }
}

/// A name that no built-in technique has.
#[derive(Clone, Debug, thiserror::Error)]
pub struct UnknownTechnique(String);

impl fmt::Display for UnknownTechnique {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "unknown technique `{}`: expected some of {}", self.0, NAMES.map(|(_, name)| name).join(", "))
    }
}

impl FromStr for Techniques {
    type Err = UnknownTechnique;

    fn from_str(list: &str) -> Result<Techniques, UnknownTechnique> {
        let kind = |name: &str| {
            NAMES.iter().find(|(_, known)| *known == name).map(|(kind, _)| *kind).ok_or(UnknownTechnique(name.into()))
        };
        list.split(',').map(str::trim).map(kind).collect()
    }
}
