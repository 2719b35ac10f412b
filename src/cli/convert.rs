//! `its-analyze convert`.

use super::args::{ConvertArgs, TargetName};
use super::process::{self, Failure};
use its_analyze::{Analyzer, Converter, Goal};

pub fn run(args: &ConvertArgs) -> Result<(), Failure> {
    if args.certificate.is_some() && args.to != TargetName::Dot {
        return Err(Failure::new("--certificate needs --to dot"));
    }
    let program = process::read_program(
        &args.program,
        args.input.reader(its_analyze::Integers::Unbounded),
        args.input.format.map(Into::into),
    )?;
    process::warn_of(program.notes());
    let analyzer =
        Analyzer::new(Goal::Accelerate).timeout(args.timeout).techniques(args.techniques.unwrap_or_default());
    let outcome = args.accelerated.then(|| analyzer.run(&program));
    let certificate = args.certificate.as_deref().map(process::read_certificate).transpose()?;
    let program = match &certificate {
        Some(certificate) if certificate.is_about_overflows() => program.for_overflows().unwrap_or(program),
        _ => program,
    };
    if let (Some(certificate), Some(file)) = (&certificate, &args.certificate) {
        certificate
            .check(&program, args.timeout)
            .map_err(|why| Failure::at(file, format!("not a valid certificate for this program: {why}")))?;
    }
    let converter = outcome.as_ref().map_or(Converter::new(&program), Converter::accelerated);
    let converter = certificate.as_ref().map_or(converter, |certificate| converter.highlight(certificate));
    let converted = converter.write(args.to.into()).map_err(|error| Failure::at(&args.program, error))?;
    for note in converted.omitted.iter().chain(&converted.lost) {
        process::warn(&format!("note: {note}"));
    }
    process::emit(converted.text)
}
