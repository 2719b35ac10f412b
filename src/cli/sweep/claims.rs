//! What the first line of an answer claims, so that answers of different goals and tools can be compared.

/// Orders the bounds on a runtime.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Height {
    Degree(usize),
    /// Above every polynomial, and finite.
    Finite,
    Infinite,
}

impl Height {
    fn parse(text: &str) -> Option<Height> {
        match text {
            "O(1)" => Some(Height::Degree(0)),
            "NON_POLY" | "FINITE" => Some(Height::Finite),
            "INF" => Some(Height::Infinite),
            _ => text.split_once("(n^")?.1.strip_suffix(')')?.parse().ok().map(Height::Degree),
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub struct Claims {
    terminates: Option<bool>,
    is_safe: Option<bool>,
    is_exact: bool,
    lower: Height,
    upper: Height,
}

impl Claims {
    const NONE: Claims =
        Claims { terminates: None, is_safe: None, is_exact: false, lower: Height::Degree(0), upper: Height::Infinite };

    pub fn of(answer: &str) -> Claims {
        let mut claims = Claims::NONE;
        match answer {
            "YES" | "NO" => claims.terminates = Some(answer == "YES"),
            "SAFE" | "UNSAFE" => claims.is_safe = Some(answer == "SAFE"),
            "EXACT" => claims.is_exact = true,
            _ => {}
        }
        let sides = answer.strip_prefix("WORST_CASE(").and_then(|rest| rest.strip_suffix(')')?.split_once(','));
        if let Some((lower, upper)) = sides {
            claims.lower = Height::parse(lower).unwrap_or(claims.lower);
            claims.upper = Height::parse(upper).unwrap_or(claims.upper);
        }
        claims
    }

    pub fn contradicts(self, other: Claims) -> bool {
        let differ = |a: Option<bool>, b: Option<bool>| a.is_some() && b.is_some() && a != b;
        differ(self.terminates, other.terminates)
            || differ(self.is_safe, other.is_safe)
            || self.lower > other.upper
            || other.lower > self.upper
    }

    pub fn is_tight(self) -> bool {
        self.lower == self.upper
    }

    /// The part that a goal is scored on. `None` if that is nothing.
    pub fn asked_by(self, goal: &str) -> Option<Claims> {
        let asked = match goal {
            "nonterm" => Claims { terminates: self.terminates.filter(|ends| !ends), ..Claims::NONE },
            "complexity" => Claims { lower: self.lower, ..Claims::NONE },
            "bounds" => Claims { upper: self.upper, ..Claims::NONE },
            _ => self,
        };
        (asked != Claims::NONE).then_some(asked)
    }

    /// Whether these say all that the others do.
    pub fn include(self, other: Claims) -> bool {
        (other.terminates.is_none() || other.terminates == self.terminates)
            && (other.is_safe.is_none() || other.is_safe == self.is_safe)
            && (self.is_exact || !other.is_exact)
            && self.lower >= other.lower
            && self.upper <= other.upper
    }
}
