//! Lists a function that several files include once for each answer that it has.
//!
//! Macros and flags can give each copy another answer, and none of these need say anything about the others.

use super::SourceFile;
use super::answer::FunctionAnswer;
use std::collections::BTreeMap;
use std::path::PathBuf;

pub fn without_repeats(answers: Vec<FunctionAnswer>) -> Vec<FunctionAnswer> {
    let mut real_paths: BTreeMap<String, PathBuf> = BTreeMap::new();
    let mut positions_of_copies: BTreeMap<(PathBuf, usize, String), Vec<usize>> = BTreeMap::new();
    let mut listed: Vec<FunctionAnswer> = Vec::new();
    for answer in answers {
        let real_path =
            real_paths.entry(answer.file().into()).or_insert_with(|| SourceFile::new(answer.file()).real_path());
        let place = (real_path.clone(), answer.line(), answer.name().to_owned());
        let positions = positions_of_copies.entry(place).or_default();
        if let Some(&position) = positions.iter().find(|&&position| listed[position].agrees_with(&answer)) {
            listed[position].merge(answer);
        } else {
            positions.push(listed.len());
            listed.push(answer);
        }
    }
    for &position in positions_of_copies.values().filter(|positions| positions.len() > 1).flatten() {
        listed[position].differs_between_units = true;
    }
    listed
}
