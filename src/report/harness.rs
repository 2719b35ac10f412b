//! A C file that makes the compiled program take the run of an `UNSAFE` or a `NO`.
//!
//! A proof leaves out the inputs that nothing reads, and may rest on what no harness can set. So the program is read
//! again for a replay, and searched again. The inputs of that run become one function that hands them out in their
//! order, with a loop for each accelerated one, so that four billion rounds take one line.

use super::explanation::{Explanation, Proof, SetView};
use super::path::Leg;
use crate::analysis::{Analyzer, Goal, Outcome};
use crate::arith::Num;
use crate::format::{Linkage, Role, Undefined};
use crate::its::{DataModel, Event, Integers, Program, Purpose};
use crate::proof::Answer;
use std::collections::BTreeSet;
use std::time::Duration;

/// Why no harness can be written.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum NoHarness {
    /// The answer has no run.
    #[error("only UNSAFE and NO for a C program have a run to repeat")]
    NoRun,
    /// The run cannot be repeated.
    #[error(
        "no run was found that is free of signed overflows and needs only what a harness can set, which an uninitialised variable is not"
    )]
    NotRepeatable,
    /// The inputs are no fixed sequence.
    #[error("the inputs of the run depend on the program's variables, which a harness cannot see")]
    VaryingInputs,
    /// Another file cannot reach what it must.
    #[error("the entry or the error function is static, or the program has another `main`")]
    NotLinkable,
}

#[derive(PartialEq)]
enum Piece {
    Value(Num),
    /// Without a count, it never ends.
    Repeat(Option<Num>, Vec<Piece>),
}

/// The inputs of a run, and the functions that return them.
#[derive(Default)]
struct Script {
    functions: BTreeSet<String>,
    counters: usize,
}

impl Script {
    fn pieces(&mut self, legs: &[Leg]) -> Result<Vec<Piece>, NoHarness> {
        let mut pieces = Vec::new();
        for leg in legs {
            match leg {
                Leg::Rule { events, .. } => {
                    for event in events {
                        if let Event::Input { function, value } = event {
                            self.functions.insert(function.to_string());
                            pieces.push(Piece::Value(value.as_constant().ok_or(NoHarness::VaryingInputs)?));
                        }
                    }
                }
                Leg::Loop { count, body, .. } => {
                    let body = self.pieces(body)?;
                    if !body.is_empty() {
                        let count = count.as_constant().filter(|count| count.to_i64().is_some());
                        pieces.push(Piece::Repeat(Some(count.ok_or(NoHarness::VaryingInputs)?), body));
                    }
                }
                Leg::Return { .. } => {}
                Leg::Aside { .. }
                | Leg::Pass { .. }
                | Leg::Tree { .. }
                | Leg::SharingTree { .. }
                | Leg::Part { .. } => return Err(NoHarness::VaryingInputs),
            }
        }
        Ok(pieces)
    }

    /// The harness cannot see which move applies, so all that read anything must read the same.
    fn for_ever(&mut self, sets: &[SetView]) -> Result<Option<Piece>, NoHarness> {
        let mut rounds =
            sets.iter().flat_map(|set| &set.moves).map(|legs| self.pieces(legs)).collect::<Result<Vec<_>, _>>()?;
        rounds.retain(|round| !round.is_empty());
        for round in &mut rounds {
            if round.iter().all(|piece| matches!(piece, Piece::Value(_)) && *piece == round[0]) {
                round.truncate(1);
            }
        }
        rounds.dedup();
        if rounds.len() > 1 {
            Err(NoHarness::VaryingInputs)
        } else {
            Ok(rounds.pop().map(|round| Piece::Repeat(None, round)))
        }
    }

    fn code(&mut self, pieces: &[Piece], depth: usize) -> String {
        let indent = "    ".repeat(depth);
        let mut code = String::new();
        for piece in pieces {
            code += &match piece {
                Piece::Value(value) => format!("{indent}GIVE({});\n", literal(value)),
                Piece::Repeat(count, body) => {
                    let round = format!("rounds[{}]", self.counters);
                    self.counters += 1;
                    let head = count
                        .as_ref()
                        .map_or(";;".into(), |count| format!("{round} = 0; {round} < {count}; {round}++"));
                    format!("{indent}for ({head}) {{\n{}{indent}}}\n", self.code(body, depth + 1))
                }
            };
        }
        code
    }
}

fn literal(value: &Num) -> String {
    if value.bits() < 32 { value.to_string() } else { format!("{value}ULL") }
}

fn command(read: &Program, linkage: &Linkage, [program, harness]: [&str; 2]) -> String {
    let (question, stand_ins) = (&read.question, format!("{harness}.include"));
    let missing = read.c_source().map_or(&[][..], |source| &source.missing_headers);
    let mut words: Vec<String> = Vec::new();
    for header in missing {
        words.extend(["install", "-D", "-m644", "/dev/null", &format!("{stand_ins}/{header}"), "&&"].map(String::from));
    }
    words.push("cc".into());
    // In C99, a function that is only `inline` leaves nothing to link to.
    let has_inline_definitions =
        read.c_source().is_some_and(|source| source.ir.contains("define available_externally"));
    words.extend(has_inline_definitions.then(|| "-fgnu89-inline".into()));
    words.extend((!missing.is_empty()).then(|| format!("-idirafter{stand_ins}")));
    words.extend((question.c.data_model == DataModel::Ilp32).then(|| "-m32".into()));
    words.extend((question.c.integers == Integers::Wrapping).then(|| "-fwrapv".into()));
    words.extend(linkage.silent_errors.iter().any(|names| !names.is_empty()).then(|| "-finstrument-functions".into()));
    words.extend(question.c.includes.iter().map(|folder| format!("-I{folder}")));
    words.extend(question.c.defines.iter().map(|definition| format!("-D{definition}")));
    words.extend([program.into(), harness.into()]);
    let is_plain = |word: &str| word == "&&" || word.chars().all(|c| c.is_alphanumeric() || "-_./=+,:".contains(c));
    let quoted = |word: String| if is_plain(&word) { word } else { format!("'{}'", word.replace('\'', "'\\''")) };
    words.into_iter().map(quoted).collect::<Vec<_>>().join(" ").replace(char::is_control, " ")
}

fn definition(Undefined { name, result, role }: &Undefined) -> String {
    match (role, *result) {
        (Role::Assertion, _) => format!("void {name}(int holds) {{ if (!holds) __builtin_abort(); }}\n"),
        (Role::Assumption, _) => format!("void {name}(int holds) {{ if (!holds) __builtin_exit(0); }}\n"),
        (Role::Failure, _) => format!("void {name}() {{ __builtin_abort(); }}\n"),
        (Role::Exit, _) => format!("void {name}() {{ __builtin_exit(0); }}\n"),
        (Role::Other, "void") => format!("void {name}() {{}}\n"),
        (Role::Other, "void *" | "float" | "double") => format!("{result} {name}() {{ return 0; }}\n"),
        (Role::Other, _) => format!("{result} {name}() {{ return next_input(); }}\n"),
    }
}

/// Has a call of an error function abort, where the program defines it to return.
fn watch_for(errors: &[String]) -> String {
    let code = errors.iter().map(|name| format!("void {name}();\n")).collect::<Vec<_>>().concat();
    let is_error: Vec<String> = errors.iter().map(|name| format!("function == (void *){name}")).collect();
    code + &format!(
        "__attribute__((no_instrument_function)) void __cyg_profile_func_enter(void *function, void *site) {{\n    if ({}) __builtin_abort();\n}}\n",
        is_error.join(" || ")
    )
}

fn main_function(linkage: &Linkage, inputs: &[(String, String)]) -> String {
    let mut values = inputs.iter().filter_map(|(_, value)| Num::parse(value));
    let argument = |ty: &&str| {
        if matches!(*ty, "_Bool" | "int" | "long long") { values.next() } else { None }
            .map_or("0".into(), |value| literal(&value))
    };
    let arguments: Vec<String> = linkage.parameters.iter().map(argument).collect();
    let (entry, parameters) = (&linkage.entry, linkage.parameters.join(", "));
    format!(
        "\nvoid {entry}({parameters});\nint main(void) {{\n    {entry}({});\n    return 0;\n}}\n",
        arguments.join(", ")
    )
}

impl Outcome {
    /// For `UNSAFE` and `NO`, a C file that defines what the program only declares, so that the two together abort, or
    /// do not end. `files` are the names of the program and of the harness, for the command in its first comment. It
    /// takes a second search, within the time limit.
    pub fn to_harness(&self, files: [&str; 2], timeout: Duration) -> Result<String, NoHarness> {
        let has_run = matches!(self.answer(), Answer::No | Answer::Unsafe) && self.goal != Goal::Overflow;
        let linkage = self.program.linkage().filter(|_| has_run).ok_or(NoHarness::NoRun)?;
        let silent_errors =
            linkage.silent_errors.as_ref().filter(|_| linkage.can_be_started).ok_or(NoHarness::NotLinkable)?;
        let integers =
            if self.program.integers() == Some(Integers::Wrapping) { Integers::Wrapping } else { Integers::C };
        let program = self.program.read_again(integers, Purpose::Replay).ok_or(NoHarness::NotRepeatable)?;
        let replay = Analyzer::new(self.goal).timeout(timeout).jobs(1).without_remarks().run(&program);
        let (start, path, sets) = match Explanation::of(&replay).proof {
            Some(Proof::ErrorRun { start, path, .. }) => (start, path, Vec::new()),
            Some(Proof::Facts { start, path: Some(path), .. }) => (start, vec![path], Vec::new()),
            Some(Proof::InfiniteRun { start, path, recurrent_sets, .. }) => (start, path, recurrent_sets),
            _ => return Err(NoHarness::NotRepeatable),
        };
        let mut script = Script::default();
        let mut pieces = script.pieces(&path)?;
        pieces.extend(script.for_ever(&sets)?);

        let effect = if sets.is_empty() { "aborts" } else { "does not end" };
        let mut file =
            format!("// {}\n// That builds a program which {effect}.\n\n", command(&program, &linkage, files));
        let inputs = script.code(&pieces, 2);
        file += &format!(
            "// Each call goes on where the last one returned.\n\
             #define GIVE(value) do {{ line = __LINE__; return value; case __LINE__:; }} while (0)\n\
             static long long next_input(void) {{\n    static long long rounds[{}];\n    static int line;\n    \
             switch (line) {{\n    case 0:;\n{inputs}    }}\n    return 0;\n}}\n\n",
            script.counters + 1
        );
        for function in &linkage.functions {
            file += &definition(function);
            script.functions.remove(&function.name);
        }
        for name in script.functions {
            let result = if matches!(&*name, "rand" | "getchar") { "int" } else { "long" };
            file += &definition(&Undefined { name, result, role: Role::Other });
        }
        for (name, bytes) in &linkage.globals {
            file += &format!("_Alignas(16) char {name}[{}];\n", bytes.max(&1));
        }
        if !silent_errors.is_empty() {
            file += &watch_for(silent_errors);
        }
        if linkage.entry != "main" {
            file += &main_function(&linkage, &start.values);
        }
        Ok(file)
    }
}
