//! Writes a program in another format, with its accelerated rules or its witness if wanted.

use crate::analysis::Outcome;
use crate::certificate::Certificate;
use crate::format::{Program, Stages, Unwritable, Writer, Written};
use crate::kernel::transform::KeptClauses;

/// A format that can be written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Target {
    /// KoAT's rules.
    Koat,
    /// ARI.
    Ari,
    /// A graph for Graphviz.
    Dot,
    /// Horn clauses, which are satisfiable just if no run reaches an error location.
    Horn,
}

/// A program as text.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Converted {
    /// The program in the target format.
    pub text: String,
    /// Names each acceleration that was left out, with the reason.
    pub omitted: Vec<String>,
    /// Names what the format could not say of the program itself.
    pub lost: Vec<String>,
}

/// Writes a program. Reading it back gives an equivalent one, unless [`Converted::lost`] says otherwise.
#[derive(Clone, Copy, Debug)]
pub struct Converter<'a> {
    program: &'a Program,
    accelerations: Option<&'a Outcome>,
    certificate: Option<&'a Certificate>,
}

impl<'a> Converter<'a> {
    /// Writes just the program.
    pub fn new(program: &'a Program) -> Converter<'a> {
        Converter { program, accelerations: None, certificate: None }
    }

    /// Writes the program of an outcome of [`crate::Goal::Accelerate`], and a rule for each accelerated loop.
    pub fn accelerated(outcome: &'a Outcome) -> Converter<'a> {
        Converter { accelerations: Some(outcome), ..Converter::new(outcome.read()) }
    }

    /// In DOT, highlights the rules that a certificate's run takes.
    #[must_use]
    pub fn highlight(self, certificate: &'a Certificate) -> Converter<'a> {
        Converter { certificate: Some(certificate), ..self }
    }

    /// Fails if the format cannot express one of the program's own rules.
    pub fn write(self, target: Target) -> Result<Converted, Unwritable> {
        let mut added = Vec::new();
        let mut omitted = Vec::new();
        let left_out = |line: usize, why: &str| format!("left out the acceleration of the loop in line {line}: {why}");
        for result in self.accelerations.into_iter().flat_map(Outcome::accelerations) {
            let line = result.line();
            match result
                .relation
                .as_ref()
                .filter(|relation| relation.has_costs)
                .and_then(|relation| relation.as_rules())
            {
                Some(rules) => {
                    added.extend(rules.into_iter().filter(|rule| !rule.guard.is_false()).map(|rule| (line, rule)))
                }
                None => omitted.push(left_out(line, result.failure().unwrap_or("its cost has no closed form"))),
            }
        }
        let stages = Stages::unfolding(self.program, KeptClauses::All);
        let whole = stages.last();
        let mut writer = match target {
            Target::Dot => {
                // A certificate that does not fit the program highlights nothing.
                let text = match self.certificate.and_then(|certificate| certificate.open(self.program).ok()) {
                    Some((stages, proof)) => super::dot::render(stages.unsliced(), Some(&proof), &added),
                    None => super::dot::render(whole, None, &added),
                };
                return Ok(Converted { text, omitted, lost: Vec::new() });
            }
            Target::Koat => Writer::new(whole, Written::Koat)?,
            Target::Ari => Writer::new(whole, Written::Ari)?,
            Target::Horn => Writer::new(whole, Written::Horn)?,
        };
        for (line, rule) in &added {
            let names: Vec<String> = (1..rule.locals).map(|i| format!("t{i}")).chain(["n".into()]).collect();
            match writer.added_rule(rule, &names, *line) {
                Ok(()) => writer.comment(&format!("The rule above accelerates the loop in line {line}.")),
                Err(error) => omitted.push(left_out(*line, &error.reason())),
            }
        }
        omitted.dedup();
        let lost = std::mem::take(&mut writer.lost);
        for note in omitted.iter().chain(&lost) {
            writer.comment(note);
        }
        Ok(Converted { text: writer.finish(), omitted, lost })
    }
}
