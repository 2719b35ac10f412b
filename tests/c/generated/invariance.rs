//! Names, paths and comments are for people, and change no answer. Without debug information an answer may get lost, but
//! does not turn into its opposite.

use super::features::{FEATURES, uninitialised_variable};
use super::generator::{Feature, generate};
use super::program::ENTRY;
use super::program::{Files, HEADER, Kind, MAIN_FILE, Program, SECOND_FILE, Split};
use super::questions::{Reply, SECONDS, ask};
use super::seeds::{Trial, seeds_of_long_mode, try_seeds};
use crate::common::pick;
use fastrand::Rng;
use serde_json::Value;
use std::collections::BTreeMap;
use std::process::Command;

const QUICK_SEEDS: u64 = 15;
/// Answers that differ are asked for again with this much time, since the clock may have been the cause.
const PATIENT_SECONDS: f64 = 10.0;

/// Names that clang or the reader also make up, names like those of the library, and some outside ASCII.
fn suspicious_names(kind: Kind) -> &'static [&'static str] {
    match kind {
        Kind::Variable => &["tmp", "retval", "value_in", "result", "call", "unknown", "memory", "größe", "n", "$1"],
        Kind::Function => {
            &["safe_scanf", "my_sscanf", "log_printf", "xmalloc", "nondet_uint", "llvm", "zähle", "main2"]
        }
        // A definition overrides what the name means in the library.
        Kind::StaticFunction => &["scanf", "rand", "strlen", "free", "abs", "assume", "getchar", "値"],
        Kind::Label => &["cond", "body", "inc", "end", "entry", "cleanup", "for_cond", "cont", "trap", "zurück"],
        Kind::Type => &["anon", "object", "offset", "size", "last", "FILE", "ptr", "i32", "länge"],
    }
}

const FOLDERS: [&str; 6] =
    ["include", "src/lib/include", "usr/include", "vendor/lib/clang", "with blank/größe", "lib/libc/include"];

const COMMENTS: [&str; 8] = [
    "/* See the issue\n#123 for the reason. */",
    "/* The steps:\n   #1 is this one,\n   # 2 \"other.c\" the next.\n*/",
    "/*\n#line 7 */",
    "/* done */",
    "// reach_error(); for (;;); /*",
    "// goes on \\\n#1 in the next line",
    "/* static inline volatile \"größe\" @main( */",
    "// it's <stdin>:1:1: error: 'a.h' file not found",
];

/// A program in one dress.
#[derive(Clone)]
struct Variant {
    files: Files,
    /// The identifiers that have another name than the generator gave them.
    names: BTreeMap<String, String>,
}

type Change = fn(&Variant, &Program, &mut Rng) -> Variant;

const CHANGES: [(&str, Change); 3] = [("renaming", renamed), ("moving", moved), ("comments", commented)];

fn renamed(variant: &Variant, program: &Program, rng: &mut Rng) -> Variant {
    let mut identifiers = program.identifiers.clone();
    rng.shuffle(&mut identifiers);
    let mut names: BTreeMap<String, String> = BTreeMap::new();
    for (old, kind) in identifiers {
        let is_free = |name: &&&str| !names.values().any(|taken| taken == **name);
        let free: Vec<&&str> = suspicious_names(kind).iter().filter(is_free).collect();
        // The first ones of each list are the most suspicious.
        let new = match free.get(rng.usize(..3)).or(free.first()) {
            Some(name) => name.to_string(),
            None => format!("{}{}", rng.alphabetic(), names.len() + 100),
        };
        names.insert(old, new);
    }
    Variant { files: variant.files.with_texts(|text| with_words_replaced(text, &names)), names }
}

fn with_words_replaced(text: &str, names: &BTreeMap<String, String>) -> String {
    let ends_word = |c: char| !c.is_alphanumeric() && c != '_';
    let mut result = String::new();
    for piece in text.split_inclusive(ends_word) {
        let word = piece.trim_end_matches(ends_word);
        result += names.get(word).map_or(word, String::as_str);
        result += &piece[word.len()..];
    }
    result
}

/// The current folder may keep another header of the same name, which is not the one that is meant.
fn moved(variant: &Variant, _: &Program, rng: &mut Rng) -> Variant {
    let folder = pick(rng, &FOLDERS);
    let mut files: Vec<_> =
        variant.files.0.iter().map(|(path, text)| (format!("{folder}/{path}"), text.clone())).collect();
    if rng.u8(..6) == 0 {
        files.push((HEADER.into(), "#error \"this header belongs to another program\"\n".into()));
    }
    Variant { files: Files(files), names: variant.names.clone() }
}

fn commented(variant: &Variant, _: &Program, rng: &mut Rng) -> Variant {
    let comments = [pick(rng, &COMMENTS), pick(rng, &COMMENTS)];
    let mut with_comment = |line: &str| {
        if rng.u8(..5) == 0 { format!("{}\n{line}\n", pick(rng, &comments)) } else { format!("{line}\n") }
    };
    let files = variant.files.with_texts(|text| text.lines().map(&mut with_comment).collect());
    Variant { files, names: variant.names.clone() }
}

#[derive(Clone, Copy)]
enum Question {
    Program { goal: &'static str, accesses: &'static str },
    Functions,
}

/// What must not change of a reply.
struct Answers {
    reply: Reply,
    /// The first line, or those of each function under the name that the generator gave it.
    lines: Vec<String>,
    is_cut_short: bool,
}

impl Question {
    fn ask(self, variant: &Variant, seconds: f64) -> Answers {
        let main_file = variant.files.path_of(MAIN_FILE).unwrap();
        let Question::Program { goal, accesses } = self else {
            let arguments: Vec<&str> =
                ["functions", main_file].into_iter().chain(variant.files.path_of(SECOND_FILE)).collect();
            return answers_of_functions(ask(&variant.files, &arguments, seconds), variant);
        };
        let entry = variant.names.get(ENTRY).map_or(ENTRY, String::as_str);
        let reply =
            ask(&variant.files, &["--goal", goal, "--accesses", accesses, "--start", entry, main_file], seconds);
        Answers { lines: vec![reply.answer().into()], is_cut_short: reply.json["stopped"] == "time-limit", reply }
    }
}

fn answers_of_functions(reply: Reply, variant: &Variant) -> Answers {
    let line = |function: &Value| {
        let name = function["name"].as_str().unwrap();
        let old_name = variant.names.iter().find(|(_, new)| *new == name).map_or(name, |(old, _)| old);
        format!("{old_name}: {} {}", function["termination"], function["bounds"]).replace('"', "")
    };
    let mut lines: Vec<String> = reply.functions().iter().map(line).collect();
    lines.sort();
    let blames_clock = |function: &Value| function["reason"].as_str().is_some_and(|reason| reason.contains("time"));
    Answers { lines, is_cut_short: reply.functions().iter().any(blames_clock), reply }
}

/// Says how the answers for two variants differ, if they do with any amount of time.
fn difference(question: Question, original: &Variant, first: &Answers, variant: &Variant) -> Option<String> {
    if question.ask(variant, SECONDS).lines == first.lines {
        return None;
    }
    let [before, after] = [original, variant].map(|variant| question.ask(variant, PATIENT_SECONDS));
    let may_be_the_clock = (before.is_cut_short || after.is_cut_short) && !after.reply.has_failed();
    if before.lines == after.lines || (may_be_the_clock && !are_opposite(before.reply.answer(), after.reply.answer())) {
        return None;
    }
    let Reply { question, stderr, .. } = after.reply;
    Some(format!("`{question}` says {:?}, and said {:?}\n{stderr}{}", after.lines, before.lines, variant.files))
}

/// Makes all changes at once. If that matters, it looks for one that matters by itself.
fn finding(
    question: Question,
    program: &Program,
    original: &Variant,
    first: &Answers,
    rng: &mut Rng,
) -> Option<String> {
    let seed = rng.u64(..);
    let apply = |variant: &Variant, change: Change| change(variant, program, &mut Rng::with_seed(seed));
    let with_all = CHANGES.iter().fold(original.clone(), |variant, (_, change)| apply(&variant, *change));
    let overall = difference(question, original, first, &with_all)?;
    for (name, change) in CHANGES {
        if let Some(difference) = difference(question, original, first, &apply(original, change)) {
            return Some(format!("after {name}, {difference}"));
        }
    }
    Some(format!("after all changes, {overall}"))
}

/// The degree after `Omega(` or `O(` in an answer about bounds.
fn degree(answer: &str, symbol: &str) -> Option<u32> {
    let inside = answer.split_once(symbol)?.1.split_once(')')?.0;
    if inside == "1" { Some(0) } else { inside.strip_prefix("n^")?.parse().ok() }
}

fn are_opposite(first: &str, second: &str) -> bool {
    let refutes = |lower: &str, upper: &str| {
        let is_beyond_polynomials = lower.contains("INF") || lower.contains("NON_POLY");
        let least = if is_beyond_polynomials { Some(u32::MAX) } else { degree(lower, "Omega(") };
        let is_above = least.zip(degree(upper, "O(")).is_some_and(|(least, most)| least > most);
        is_above || matches!((lower, upper), ("NO", "YES") | ("UNSAFE", "SAFE"))
    };
    refutes(first, second) || refutes(second, first)
}

/// The IR that a user gets from plain clang, as the main file. The format is recognised from the content.
fn without_debug_information(variant: &Variant) -> Variant {
    let pinned = option_env!("ITS_ANALYZE_PINNED_CLANG").map(String::from);
    let clang = std::env::var("ITS_ANALYZE_CLANG").ok().or(pinned).unwrap_or("clang".into());
    let folder = variant.files.write();
    let output = Command::new(&clang)
        .args(clang.ends_with("zig").then_some("clang"))
        .args(["--target=x86_64-linux-gnu", "-S", "-emit-llvm", "-w", "-o", "-", MAIN_FILE])
        .current_dir(folder.path())
        .output()
        .unwrap();
    assert!(output.status.success(), "{}{}", String::from_utf8_lossy(&output.stderr), variant.files);
    let files = Files(vec![(MAIN_FILE.into(), String::from_utf8(output.stdout).unwrap())]);
    Variant { files, names: variant.names.clone() }
}

fn finding_without_debug_information(question: Question, original: &Variant, first: &Answers) -> Option<String> {
    let reply = question.ask(&without_debug_information(original), SECONDS).reply;
    if !reply.has_failed() && !are_opposite(first.reply.answer(), reply.answer()) {
        return None;
    }
    let Reply { question, stderr, .. } = &reply;
    let answers = format!("says {}, and said {}", reply.answer(), first.reply.answer());
    Some(format!("without debug information, `{question}` {answers}\n{stderr}{}", original.files))
}

/// A question, and a last statement that makes its answer depend on a cell.
fn question_and_ending(program: &Program, rng: &mut Rng) -> (Question, String) {
    let cell = &program.cells[rng.usize(..program.cells.len())];
    let condition = format!("{cell} {} {}", pick(rng, &[">", ">", "<", "=="]), rng.i32(0..4));
    let accesses = pick(rng, &["checked", "assumed"]);
    let about = |goal| Question::Program { goal, accesses };
    match rng.u8(..6) {
        0 | 1 => (about("safety"), format!("if ({condition}) reach_error();")),
        2 => (about("termination"), format!("while ({condition}) {{}}")),
        3 => (about("bounds"), String::new()),
        _ => (Question::Functions, format!("while ({condition}) {{}}")),
    }
}

fn trial(rng: &mut Rng) -> Trial {
    let features = [FEATURES, &[uninitialised_variable as Feature; 3]].concat();
    let program = generate(rng, &features);
    let (question, ending) = question_and_ending(&program, rng);
    let split = if rng.bool() { Split::Whole } else { Split::Library };
    let original = Variant { files: program.files(split, &ending), names: BTreeMap::new() };
    let first = question.ask(&original, SECONDS);
    let is_decided = first.lines.iter().any(|line| !line.contains("MAYBE"));
    let mut trial = Trial { questions: 1, decided: is_decided.into(), findings: Vec::new() };
    if first.reply.has_failed() {
        trial.findings.push(format!("`{}` fails: {}\n{}", first.reply.question, first.reply.stderr, original.files));
        return trial;
    }
    trial.findings.extend(finding(question, &program, &original, &first, rng));
    if is_decided && matches!(question, Question::Program { .. }) {
        trial.findings.extend(finding_without_debug_information(question, &original, &first));
    }
    trial
}

#[test]
fn names_paths_and_comments_change_no_answer() {
    try_seeds(0..QUICK_SEEDS, trial);
}

#[test]
#[ignore = "takes 15 minutes"]
fn names_paths_and_comments_change_no_answer_in_a_long_search() {
    try_seeds(seeds_of_long_mode(), trial);
}
