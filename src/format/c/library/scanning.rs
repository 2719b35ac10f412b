//! Which results of `scanf` some input really gives, by its format.
//!
//! `%c` and `%s` take whatever comes, so only a number or a literal can fail to match. And a directive that takes as much
//! as it can says something of the next character: no digit follows a `%d`.

use super::formats::{Conversion, Directive};

/// What the next character of a stream can be, apart from the end of the file.
#[derive(Clone, Copy, PartialEq)]
pub enum Next {
    Any,
    NoDigit,
    Blank,
    NoBlank,
}

pub struct Scan {
    /// The number of the values that it stores if all goes well.
    pub full_count: i64,
    /// Those from `EOF` up to the full count that no mismatch gives, or no input at all.
    pub doubtful_counts: Vec<i64>,
    /// The character that must come first, if the format starts with one.
    pub first: Option<u8>,
    pub next: Next,
}

fn is_blank(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t'..=b'\r')
}

impl Next {
    fn after(conversion: &Conversion) -> Next {
        match conversion.letter {
            'c' => Next::Any,
            // The word may fill its width.
            's' if conversion.width.is_some() => Next::Any,
            'd' | 'u' | 'o' => Next::NoDigit,
            _ => Next::Blank,
        }
    }
}

/// Whether a literal certainly ends what a conversion takes.
fn is_ended_by(conversion: &Conversion, literal: u8) -> bool {
    match Next::after(conversion) {
        Next::Any | Next::NoBlank => true,
        Next::NoDigit => !literal.is_ascii_digit(),
        Next::Blank => conversion.letter != 's' && !literal.is_ascii_alphanumeric() && !b".(".contains(&literal),
    }
}

impl Scan {
    /// `None` if it is not certain that any input matches the whole format, or if that is empty.
    pub fn of(directives: &[Directive]) -> Option<Scan> {
        for pair in directives.windows(2) {
            if let [Directive::Conversion(conversion), Directive::Literal(literal)] = pair
                && !is_blank(*literal)
                && !is_ended_by(conversion, *literal)
            {
                return None;
            }
        }
        let first = match directives.first()? {
            Directive::Literal(literal) if !is_blank(*literal) => Some(*literal),
            _ => None,
        };
        let next = match directives.last()? {
            Directive::Literal(literal) if is_blank(*literal) => Next::NoBlank,
            Directive::Literal(_) => Next::Any,
            Directive::Conversion(conversion) => Next::after(conversion),
        };
        let mut scan = Scan { full_count: 0, doubtful_counts: Vec::new(), first, next };
        scan.count(directives);
        Some(scan)
    }

    fn count(&mut self, directives: &[Directive]) {
        if directives.iter().all(|directive| matches!(directive, Directive::Literal(literal) if is_blank(*literal))) {
            self.doubtful_counts.push(-1);
        }
        let mut may_mismatch = false;
        for directive in directives {
            let conversion = match directive {
                Directive::Conversion(conversion) => conversion,
                Directive::Literal(literal) => {
                    may_mismatch |= !is_blank(*literal);
                    continue;
                }
            };
            may_mismatch |= !matches!(conversion.letter, 'c' | 's');
            if conversion.stars == 0 {
                self.doubtful_counts.extend((!may_mismatch).then_some(self.full_count));
                self.full_count += 1;
                may_mismatch = false;
            }
        }
    }
}
