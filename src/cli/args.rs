//! The command line's grammar.

use super::process::Failure;
use clap::{ArgAction, Args, Parser, Subcommand, ValueEnum, ValueHint};
use its_analyze::{Accesses, DataModel, EngineKind, Format, Goal, Integers, Reader, Target, Techniques};
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

const EXAMPLES: &str = "\
Examples:
  its-analyze prog.c                                          YES, NO or MAYBE, with the proof
  its-analyze functions src/*.c                               which functions can hang, and what the others cost
  its-analyze --goal safety --harness h.c prog.c              a failing assertion, and a file that shows it
  its-analyze --goal nonterm --certificate c.json prog.smt2   store the proof of an infinite run
  its-analyze check prog.smt2 c.json                          validate it without any search
  its-analyze --goal bounds prog.koat                         both runtime bounds, and the cost of each loop
  its-analyze --goal safety --output smt2 clauses.smt2        sat with a model, unsat or unknown
  its-analyze --goal accelerate --output smt2 loop.koat       n iterations as a formula
  its-analyze sweep --results run.jsonl --timeout 10 tpdb/    a whole folder; repeat it to resume
  its-analyze report old.jsonl run.jsonl --html report.html   compare two runs

Exit status: 0 for any answer, 1 for a bug, 2 for bad input or usage, 3 if `check` does not print VALID,
4 for a hang with --fail-on-hang.";

/// Proves termination, runtime bounds and safety of integer programs, with checked certificates
#[derive(Parser)]
#[command(name = "its-analyze", after_help = EXAMPLES, args_conflicts_with_subcommands = true, subcommand_negates_reqs = true, arg_required_else_help = true, args_override_self = true)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Option<Command>,
    #[command(flatten)]
    pub analyze: AnalyzeArgs,
}

#[derive(Subcommand)]
pub enum Command {
    /// Say of each function of some C files whether it can hang, and what it costs
    Functions(FunctionsArgs),
    /// Validate a certificate against a program
    Check(CheckArgs),
    /// Write a program as KoAT, ARI, Horn clauses or DOT
    Convert(ConvertArgs),
    /// Analyze many files, each in a process of its own
    Sweep(SweepArgs),
    /// Merge and compare the results of sweeps
    Report(ReportArgs),
    /// Print a completion script for a shell
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
    /// Print the manual page
    Man,
}

#[derive(Args)]
pub struct AnalyzeArgs {
    /// What to find out [default: safety for Horn clauses, and otherwise termination]
    #[arg(long, value_enum)]
    pub goal: Option<GoalName>,
    /// Wall time for the whole process; the best checked answer is printed when it runs out
    #[arg(long, value_name = "SECONDS", default_value = "60", value_parser = seconds)]
    pub timeout: Duration,
    /// Threads, of which a search uses at most 8 [default: all cores]
    #[arg(long, value_name = "N")]
    pub jobs: Option<NonZeroUsize>,
    #[command(flatten)]
    pub input: InputArgs,
    /// The output format; smt2 is for --goal accelerate and --goal safety
    #[arg(long, value_enum, default_value_t = Output::Text)]
    pub output: Output,
    /// Store the certificate here, unless the answer is MAYBE
    #[arg(long, value_name = "FILE")]
    pub certificate: Option<PathBuf>,
    /// For UNSAFE and NO, write a C file that makes the compiled program abort, or not end
    #[arg(long, value_name = "FILE")]
    pub harness: Option<PathBuf>,
    /// Only these techniques: increase, decrease, eventual-decrease, eventual-increase, metering, turning-points, no-return, octagon, unrolling
    #[arg(long, value_name = "LIST")]
    pub techniques: Option<Techniques>,
    /// Only these engines
    #[arg(long, value_name = "LIST", value_enum, value_delimiter = ',')]
    pub engines: Option<Vec<EngineName>>,
    /// Trace the search on standard error; twice for each loop and ranking function
    #[arg(short, long, action = ArgAction::Count)]
    pub verbose: u8,
    /// Write the notes and a failure to standard error as JSON, for the sweep that has started this process
    #[arg(long, hide = true)]
    pub for_sweep: bool,
    /// A C, LLVM IR, KoAT, SMT-LIB, ARI or Horn file, or - for standard input
    #[arg(required = true, value_hint = ValueHint::FilePath)]
    pub program: Option<PathBuf>,
}

#[derive(Args, Default)]
pub struct InputArgs {
    /// The input format [default: recognised from the content]
    #[arg(long, value_enum)]
    pub format: Option<FormatName>,
    /// The start location, or the entry function of a C program [default: the file's own]
    #[arg(long, value_name = "NAME")]
    pub start: Option<String>,
    /// An error location, in a format that has none of its own; may be repeated
    #[arg(long, value_name = "LOCATION", action = ArgAction::Append)]
    pub error: Vec<String>,
    #[command(flatten)]
    pub c: CArgs,
}

#[derive(Args, Default)]
pub struct CArgs {
    /// What the integers mean [default: c for termination, nonterm, safety and overflow, and otherwise unbounded]
    #[arg(long, value_enum)]
    pub integers: Option<IntegersName>,
    /// The widths of long and of pointers [default: lp64]
    #[arg(long, value_enum)]
    pub data_model: Option<DataModelName>,
    /// Whether an access to memory must be proved valid, or an invalid one ends the run [default: checked]
    #[arg(long, value_enum)]
    pub accesses: Option<AccessesName>,
    /// Look for headers in this folder; may be repeated
    #[arg(short = 'I', value_name = "DIR", action = ArgAction::Append)]
    pub includes: Vec<String>,
    /// Define a macro; may be repeated
    #[arg(short = 'D', value_name = "NAME[=VALUE]", action = ArgAction::Append)]
    pub defines: Vec<String>,
}

impl CArgs {
    pub fn check(&self, goal: Goal) -> Result<(), Failure> {
        let is_of_machine = self.integers.is_some_and(|integers| integers != IntegersName::Unbounded);
        if is_of_machine && matches!(goal, Goal::Bounds | Goal::Complexity) {
            return Err(Failure::new(format!(
                "--goal {} needs inputs that grow, and so --integers unbounded",
                goal.name()
            )));
        }
        Ok(())
    }
}

impl InputArgs {
    /// `usual` are the integers unless the user has named some.
    pub fn reader(&self, usual: Integers) -> Reader {
        let mut reader = Reader::new().integers(self.c.integers.map_or(usual, Integers::from));
        reader = reader.data_model(self.c.data_model.map(DataModel::from).unwrap_or_default());
        reader = reader.accesses(self.c.accesses.map(Accesses::from).unwrap_or_default());
        reader = self.c.includes.iter().fold(reader, |reader, folder| reader.include(folder));
        reader = self.c.defines.iter().fold(reader, |reader, definition| reader.define(definition));
        if let Some(start) = &self.start {
            reader = reader.start(start);
        }
        for error in &self.error {
            reader = reader.error(error);
        }
        reader
    }
}

#[derive(Args)]
#[command(
    mut_arg("integers", |arg| arg.help("What the integers mean for termination; for costs they are unbounded [default: c]")),
    mut_arg("accesses", |arg| arg.help("Only `assumed` is possible here: an invalid access ends the run [default: assumed]"))
)]
pub struct FunctionsArgs {
    /// Wall time for each function
    #[arg(long, value_name = "SECONDS", default_value = "2", value_parser = seconds)]
    pub timeout: Duration,
    /// Functions at once [default: all cores]
    #[arg(long, value_name = "N")]
    pub jobs: Option<NonZeroUsize>,
    /// The output format
    #[arg(long, value_enum, default_value_t = FunctionsOutput::Text)]
    pub output: FunctionsOutput,
    /// Take the files, with the flags that change their meaning, from this compile_commands.json
    #[arg(long, value_name = "FILE")]
    pub compile_commands: Option<PathBuf>,
    /// Keep the certificates in this folder
    #[arg(long, value_name = "DIR")]
    pub certificates: Option<PathBuf>,
    /// Exit with 4 if a function can hang without asking for input
    #[arg(long)]
    pub fail_on_hang: bool,
    #[command(flatten)]
    pub c: CArgs,
    /// Trace each attempt on standard error
    #[arg(short, long, action = ArgAction::Count)]
    pub verbose: u8,
    /// C files; beside --compile-commands, only these are analyzed
    #[arg(required_unless_present = "compile_commands", value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub files: Vec<PathBuf>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum FunctionsOutput {
    Text,
    Json,
    Sarif,
}

#[derive(Args)]
pub struct CheckArgs {
    /// The program, or - for standard input
    pub program: PathBuf,
    /// The certificate
    pub certificate: PathBuf,
    /// Write each implication that the checker relies on into this folder, as an SMT-LIB file
    #[arg(long, value_name = "DIR")]
    pub obligations: Option<PathBuf>,
    /// Do not prove the answer again if another reading of a C program has outdated the certificate
    #[arg(long)]
    pub no_renew: bool,
    /// Print UNKNOWN after this wall time
    #[arg(long, value_name = "SECONDS", default_value = "60", value_parser = seconds)]
    pub timeout: Duration,
    /// The input format [default: recognised from the content]
    #[arg(long, value_enum)]
    pub format: Option<FormatName>,
}

#[derive(Args)]
pub struct ConvertArgs {
    /// The format to write
    #[arg(long, value_enum)]
    pub to: TargetName,
    /// Add a rule for many iterations of each self-loop
    #[arg(long)]
    pub accelerated: bool,
    /// With --to dot, highlight the path of this certificate
    #[arg(long, value_name = "FILE")]
    pub certificate: Option<PathBuf>,
    /// Only these techniques, with --accelerated
    #[arg(long, value_name = "LIST", requires = "accelerated")]
    pub techniques: Option<Techniques>,
    /// Wall time for accelerating or checking
    #[arg(long, value_name = "SECONDS", default_value = "60", value_parser = seconds)]
    pub timeout: Duration,
    #[command(flatten)]
    pub input: InputArgs,
    /// The program, or - for standard input
    pub program: PathBuf,
}

#[derive(Args)]
pub struct SweepArgs {
    /// The JSON Lines file to append to; files that it already has are skipped
    #[arg(long, value_name = "FILE")]
    pub results: PathBuf,
    /// What to find out
    #[arg(long, value_enum, default_value_t = GoalName::Termination)]
    pub goal: GoalName,
    /// Wall time for each file
    #[arg(long, value_name = "SECONDS", default_value = "60", value_parser = seconds)]
    pub timeout: Duration,
    /// Memory for each file
    #[arg(long, value_name = "MIB", default_value_t = 4096, value_parser = clap::value_parser!(u64).range(1..1 << 40))]
    pub memory: u64,
    /// Files at once, each on one thread [default: all cores]
    #[arg(long, value_name = "N")]
    pub jobs: Option<NonZeroUsize>,
    /// Only the K-th of N parts of the files, with K from 1 to N
    #[arg(long, value_name = "K/N", value_parser = shard)]
    pub shard: Option<Shard>,
    /// Only these engines
    #[arg(long, value_name = "LIST", value_enum, value_delimiter = ',')]
    pub engines: Option<Vec<EngineName>>,
    /// Keep the certificates in this folder
    #[arg(long, value_name = "DIR")]
    pub certificates: Option<PathBuf>,
    /// A name for this run in reports [default: that of the results file]
    #[arg(long, value_name = "NAME")]
    pub label: Option<String>,
    /// Files, and folders to search for .koat, .smt2, .ari and .c files
    #[arg(required = true, value_name = "PATH")]
    pub paths: Vec<PathBuf>,
    #[command(flatten)]
    pub c: CArgs,
}

#[derive(Args)]
pub struct ReportArgs {
    /// Results of sweeps; those with the same settings and no file in common are shards of one run
    #[arg(required = true)]
    pub results: Vec<PathBuf>,
    /// Count against published answers: lines of a name, a tab and an answer
    #[arg(long, value_name = "FILE")]
    pub known: Option<PathBuf>,
    /// Write a self-contained page with plots and a table
    #[arg(long, value_name = "FILE")]
    pub html: Option<PathBuf>,
    /// Write a row for each file and run
    #[arg(long, value_name = "FILE")]
    pub csv: Option<PathBuf>,
}

#[derive(Clone, Copy)]
pub struct Shard {
    pub index: usize,
    pub count: usize,
}

fn shard(text: &str) -> Result<Shard, &'static str> {
    let numbers = text.split_once('/').and_then(|(k, n)| Some((k.parse::<usize>().ok()?, n.parse().ok()?)));
    numbers
        .filter(|(k, n)| (1..=*n).contains(k))
        .map(|(k, count)| Shard { index: k - 1, count })
        .ok_or("expected K/N with K from 1 to N, such as 1/4")
}

pub fn seconds(text: &str) -> Result<Duration, &'static str> {
    // Ten years are as good as no limit, and keep later sums from overflowing.
    let number = text.parse::<f64>().ok().filter(|seconds| seconds.is_finite() && *seconds >= 0.0);
    number
        .map(|seconds| Duration::from_secs_f64(seconds.min(3.2e8)))
        .ok_or("expected a number of seconds, such as 60 or 0.5")
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Output {
    Text,
    Json,
    Smt2,
}

/// Mirrors one of the library's enums, which knows nothing of clap.
macro_rules! choices {
    ($($name:ident for $library:ident { $($(#[$option:meta])* $variant:ident),* })*) => {$(
        #[derive(Clone, Copy, PartialEq, ValueEnum)]
        pub enum $name {
            $($(#[$option])* $variant),*
        }

        impl From<$name> for $library {
            fn from(name: $name) -> $library {
                match name {
                    $($name::$variant => $library::$variant),*
                }
            }
        }
    )*};
}

choices! {
    GoalName for Goal { Nonterm, Termination, Complexity, Bounds, Safety, Overflow, Accelerate }
    IntegersName for Integers { C, Wrapping, Unbounded }
    AccessesName for Accesses { Checked, Assumed }
    DataModelName for DataModel { Lp64, Ilp32 }
    FormatName for Format { Koat, Smt2, Ari, Horn, C, Llvm }
    TargetName for Target { Koat, Ari, Horn, Dot }
    EngineName for EngineKind {
        #[value(alias = "learning")] Adcl,
        Chaining,
        Simulation,
        #[value(alias = "habits")] Swarm,
        #[value(alias = "sets")] RecurrentSets,
        #[value(alias = "shortest")] DirectedSearch,
        Bmc,
        Ranking,
        #[value(alias = "counting")] UpperBounds,
        #[value(alias = "exclusion")] AbstractInterpretation,
        Induction,
        #[value(alias = "lemmas")] SymbolicAbstraction,
        Pdr,
        Tabulation,
        #[value(hide = true)] Runs,
        #[value(hide = true)] Invariants
    }
}
