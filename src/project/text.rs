//! A line for each function, in the form that editors follow: the hangs, the dearest, the undecided, and the totals.

use super::answer::{FunctionAnswer, ProjectReport, Verdict};
use crate::format::Integers;
use crate::format::source_map::InputSource;
use crate::kernel::rules::UpperBound;
use std::cmp::Reverse;

/// Each with its heading, and with its words in the totals.
const SECTIONS: [(Verdict, &str, &str); 5] = [
    (Verdict::Hangs, "These can hang", "can hang"),
    (Verdict::Waits, "These can wait for input for ever", "can wait for input"),
    (Verdict::Bounded, "These end, the dearest first", "end with a bound"),
    (Verdict::Ends, "These end, and no polynomial bound was found", "end without one"),
    (Verdict::Undecided, "These are undecided", "are undecided"),
];

impl FunctionAnswer {
    /// The line that its message is about.
    pub(super) fn reported_line(&self) -> usize {
        let of_doubt =
            self.doubt.as_ref().filter(|_| self.verdict() == Verdict::Undecided).and_then(|doubt| doubt.line);
        self.hang.as_ref().and_then(|hang| hang.line).or(of_doubt).unwrap_or(self.line())
    }

    pub(super) fn message(&self) -> String {
        let subject = self.subject();
        let reason = self.doubt.as_ref().map_or("", |doubt| &doubt.reason);
        match self.verdict() {
            Verdict::Hangs | Verdict::Waits => self.message_of_hang(),
            Verdict::Bounded => format!("{subject} {}", self.words_for_cost()),
            Verdict::Ends if self.bounds().upper_bound() == Some(UpperBound::Finite) || reason.is_empty() => {
                format!("{subject} ends")
            }
            Verdict::Ends => format!("{subject} ends. It has no bound, since {reason}"),
            Verdict::Undecided if self.cost.is_none() => format!("{subject} is undecided: {reason}"),
            Verdict::Undecided => {
                format!("{subject} is undecided: {reason}. With unbounded integers it {}", self.words_for_cost())
            }
        }
    }

    fn subject(&self) -> String {
        if self.differs_between_units {
            format!("`{}`, as compiled in {},", self.name(), self.units().join(" and "))
        } else {
            format!("`{}`", self.name())
        }
    }

    fn words_for_cost(&self) -> String {
        let Some(cost) = &self.cost else { return String::new() };
        let cause = cost.dearest_line.map_or(String::new(), |line| format!(", by the loop in line {line}"));
        format!("costs at most {}{cause}{}", cost.in_inputs.text, self.words_for_wraps())
    }

    fn words_for_wraps(&self) -> String {
        let lines: Vec<String> = self.wraps().iter().map(ToString::to_string).collect();
        match &lines[..] {
            [] => String::new(),
            [only] => format!(", if nothing wraps in line {only}"),
            [others @ .., last] => format!(", if nothing wraps in lines {} and {last}", others.join(", ")),
        }
    }

    fn message_of_hang(&self) -> String {
        let subject = self.subject();
        let hang = self.hang.clone().unwrap_or_default();
        let mut message = match &hang.asks {
            Some(InputSource::Volatile) => {
                format!("{subject} goes on until something else changes a `volatile` object")
            }
            Some(InputSource::Function(function)) => {
                format!("{subject} goes on as long as `{function}` gives it no reason to stop")
            }
            None => format!("{subject} never returns"),
        };
        let inputs: Vec<String> = hang.inputs.iter().map(|(name, value)| format!("{name} = {value}")).collect();
        if !inputs.is_empty() {
            message += &format!(", for {}", inputs.join(", "));
        }
        for remark in &hang.remarks {
            message += &format!(". {}", remark.trim_end_matches('.'));
        }
        message
    }
}

impl ProjectReport {
    /// The hangs first, as `file:line:` messages. Then the dearest functions, the undecided ones, the notes and the totals.
    pub fn to_text(&self) -> String {
        let mut lines = Vec::new();
        let mut totals = Vec::new();
        for (verdict, heading, words) in SECTIONS {
            let mut functions: Vec<&FunctionAnswer> =
                self.functions.iter().filter(|own| own.verdict() == verdict).collect();
            if functions.is_empty() {
                continue;
            }
            if verdict == Verdict::Bounded {
                functions.sort_by_key(|own| Reverse(own.cost_rank()));
            }
            totals.push(format!("{} {words}", functions.len()));
            lines.push(format!("{heading}:"));
            for function in functions {
                let level = if verdict == Verdict::Hangs { "warning: " } else { "" };
                lines.push(format!("{}:{}: {level}{}", function.file(), function.reported_line(), function.message()));
                let assumptions = function.assumptions();
                lines.extend((!assumptions.is_empty()).then(|| format!("    assuming: {}", assumptions.join("; "))));
            }
            lines.push(String::new());
        }
        if !self.notes().is_empty() {
            lines.push("Notes:".into());
            lines.extend_from_slice(self.notes());
            lines.push(String::new());
        }
        totals.extend((!self.errors.is_empty()).then(|| format!("{} file(s) could not be read", self.errors.len())));
        lines.push(format!(
            "{} function(s): {}.",
            self.functions.len(),
            if totals.is_empty() { "none".into() } else { totals.join(", ") }
        ));
        lines.push(self.meaning());
        // A name may hold anything, and must not steer the terminal.
        lines.iter().map(|line| line.replace(char::is_control, " ") + "\n").collect()
    }

    pub(super) fn meaning(&self) -> String {
        let integers = match self.integers {
            Integers::C => "the machine's integers, without signed overflows",
            Integers::Wrapping => "the machine's integers, where a signed overflow wraps",
            Integers::Unbounded => "unbounded integers",
        };
        format!(
            "All assume valid accesses to memory. Hangs are about {integers}. Costs count loop rounds and calls, with unbounded integers."
        )
    }
}
