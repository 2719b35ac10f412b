//! The values that one function returns in a run, and C code that hands them out in their order.
//!
//! An accelerated loop stays a loop, so that four billion rounds take one line. Each function has its own script, so it
//! does not matter in which order a compiler calls two different ones.

use super::{NoHarness, Run};
use crate::format::source_map::Event;
use crate::kernel::arith::Num;
use crate::report::path::PathStep;
use std::collections::BTreeSet;

/// The largest power of 10 that a `long long` holds.
const DECIMAL_WORD: i64 = 1_000_000_000_000_000_000;

#[derive(PartialEq)]
enum Piece {
    Value(Num),
    /// Without a count, it never ends.
    Repeat(Option<Num>, Vec<Piece>),
}

pub struct Script(Vec<Piece>);

/// The functions that return something in a run.
pub fn input_functions(run: &Run) -> Result<BTreeSet<String>, NoHarness> {
    let mut functions = BTreeSet::new();
    let mut pending: Vec<&PathStep> = run.stem.iter().chain(run.moves.iter().flatten()).collect();
    while let Some(step) = pending.pop() {
        match step {
            PathStep::Rule { events, .. } => {
                for event in events {
                    if let Event::Input { function, .. } = event {
                        functions.insert(function.to_string());
                    }
                }
            }
            PathStep::Loop { body, .. } => pending.extend(body),
            PathStep::Return { .. } => {}
            PathStep::OtherTarget { .. }
            | PathStep::SkippedCall { .. }
            | PathStep::Tree { .. }
            | PathStep::SharingTree { .. }
            | PathStep::Part { .. } => {
                return Err(NoHarness::VaryingInputs);
            }
        }
    }
    Ok(functions)
}

fn pieces(steps: &[PathStep], name: &str) -> Result<Vec<Piece>, NoHarness> {
    let mut found = Vec::new();
    for step in steps {
        match step {
            PathStep::Rule { events, .. } => {
                for event in events {
                    if let Event::Input { function, value } = event
                        && **function == *name
                    {
                        found.push(Piece::Value(value.as_constant().ok_or(NoHarness::VaryingInputs)?));
                    }
                }
            }
            PathStep::Loop { count, body, .. } => {
                let body = pieces(body, name)?;
                if !body.is_empty() {
                    let count = count.as_constant().filter(|count| count.to_i64().is_some());
                    found.push(Piece::Repeat(Some(count.ok_or(NoHarness::VaryingInputs)?), body));
                }
            }
            _ => {}
        }
    }
    Ok(found)
}

/// The harness cannot see which move applies, so all that call the function must get the same from it.
fn for_ever(moves: &[Vec<PathStep>], name: &str) -> Result<Option<Piece>, NoHarness> {
    let mut rounds = moves.iter().map(|steps| pieces(steps, name)).collect::<Result<Vec<_>, _>>()?;
    rounds.retain(|round| !round.is_empty());
    for round in &mut rounds {
        if round.iter().all(|piece| matches!(piece, Piece::Value(_)) && *piece == round[0]) {
            round.truncate(1);
        }
    }
    rounds.dedup();
    if rounds.len() > 1 {
        return Err(NoHarness::VaryingInputs);
    }
    Ok(rounds.pop().map(|round| Piece::Repeat(None, round)))
}

impl Script {
    pub fn of(run: &Run, function: &str) -> Result<Script, NoHarness> {
        let mut pieces = pieces(&run.stem, function)?;
        pieces.extend(for_ever(&run.moves, function)?);
        Ok(Script(pieces))
    }

    /// The definition of the macro that [`Script::body`] uses.
    pub fn macro_named(give: &str) -> String {
        format!(
            "// Each call goes on where the last one returned.\n\
             #define {give}(value) do {{ line = __LINE__; return value; case __LINE__:; }} while (0)\n\n"
        )
    }

    /// The body of the function, with its braces.
    pub fn body(&self, give: &str) -> String {
        if self.0.is_empty() {
            return "{ return 0; }".into();
        }
        let mut writer = Writer { give, counters: 0, code: String::new() };
        writer.write(&self.0, 2);
        let Writer { counters, code, .. } = writer;
        let rounds = if counters > 0 { format!("    static long long rounds[{counters}];\n") } else { String::new() };
        format!("{{\n{rounds}    static int line;\n    switch (line) {{\n    case 0:;\n{code}    }}\n    return 0;\n}}")
    }
}

struct Writer<'a> {
    give: &'a str,
    counters: usize,
    code: String,
}

impl Writer<'_> {
    fn write(&mut self, pieces: &[Piece], depth: usize) {
        let indent = "    ".repeat(depth);
        for piece in pieces {
            match piece {
                Piece::Value(value) => self.code += &format!("{indent}{}({});\n", self.give, literal(value)),
                Piece::Repeat(count, body) => {
                    let head = count.as_ref().map_or(";;".into(), |count| self.counting_to(count));
                    self.code += &format!("{indent}for ({head}) {{\n");
                    self.write(body, depth + 1);
                    self.code += &format!("{indent}}}\n");
                }
            }
        }
    }

    fn counting_to(&mut self, count: &Num) -> String {
        let round = format!("rounds[{}]", self.counters);
        self.counters += 1;
        format!("{round} = 0; {round} < {count}; {round}++")
    }
}

/// An expression that has this value in each integer type which can hold it.
pub fn literal(value: &Num) -> String {
    match value.bits() {
        ..32 => value.to_string(),
        32..64 => format!("{value}LL"),
        64 if value.is_positive() => format!("{value}ULL"),
        _ if value.to_i64().is_some() => format!("({}LL - 1)", value + &Num::ONE),
        // C has no wider constants.
        _ => {
            let sign = if value.is_negative() { "-" } else { "" };
            let word = Num::from(DECIMAL_WORD);
            let high = literal(&(&value.abs() / &word).floor());
            let low = literal(&value.abs().modulo(&word));
            format!("{sign}((unsigned __int128){high} * {word} + {low})")
        }
    }
}
