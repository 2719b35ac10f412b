//! The values that one function returns in a run, and C code that hands them out in their order.
//!
//! An accelerated loop stays a loop, so that four billion rounds take one line. Each function has its own script, so it
//! does not matter in which order a compiler calls two different ones.

use super::{NoHarness, Run};
use crate::format::source_map::Event;
use crate::kernel::arith::Num;
use crate::report::path::Leg;
use std::collections::BTreeSet;

/// This many decimal digits always fit into 64 bits.
const DIGITS_OF_A_WORD: usize = 18;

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
    let mut pending: Vec<&Leg> = run.stem.iter().chain(run.moves.iter().flatten()).collect();
    while let Some(leg) = pending.pop() {
        match leg {
            Leg::Rule { events, .. } => {
                for event in events {
                    if let Event::Input { function, .. } = event {
                        functions.insert(function.to_string());
                    }
                }
            }
            Leg::Loop { body, .. } => pending.extend(body),
            Leg::Return { .. } => {}
            Leg::Aside { .. } | Leg::Pass { .. } | Leg::Tree { .. } | Leg::SharingTree { .. } | Leg::Part { .. } => {
                return Err(NoHarness::VaryingInputs);
            }
        }
    }
    Ok(functions)
}

fn pieces(legs: &[Leg], name: &str) -> Result<Vec<Piece>, NoHarness> {
    let mut found = Vec::new();
    for leg in legs {
        match leg {
            Leg::Rule { events, .. } => {
                for event in events {
                    if let Event::Input { function, value } = event
                        && **function == *name
                    {
                        found.push(Piece::Value(value.as_constant().ok_or(NoHarness::VaryingInputs)?));
                    }
                }
            }
            Leg::Loop { count, body, .. } => {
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
fn for_ever(moves: &[Vec<Leg>], name: &str) -> Result<Option<Piece>, NoHarness> {
    let mut rounds = moves.iter().map(|legs| pieces(legs, name)).collect::<Result<Vec<_>, _>>()?;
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
    let text = value.to_string();
    let digits = text.trim_start_matches('-');
    let sign = &text[..text.len() - digits.len()];
    match value.bits() {
        ..32 => text,
        32..64 => format!("{text}LL"),
        64 if sign.is_empty() => format!("{text}ULL"),
        _ if value.to_i64().is_some() => format!("({}LL - 1)", value + &Num::ONE),
        // C has no wider constants.
        _ => {
            let (high, low) = digits.split_at(digits.len() - DIGITS_OF_A_WORD);
            let [high, low] = [high, low].map(|part| literal(&Num::parse(part).expect("these are digits")));
            format!("{sign}((unsigned __int128){high} * 1{} + {low})", "0".repeat(DIGITS_OF_A_WORD))
        }
    }
}
