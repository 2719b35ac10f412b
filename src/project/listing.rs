//! Lists each function once, although several files may include it.

use super::SourceFile;
use super::answer::FunctionAnswer;
use std::collections::BTreeMap;
use std::path::PathBuf;

/// Macros can give each copy another answer, and then the worst one is kept.
pub fn each_once(answers: Vec<FunctionAnswer>) -> Vec<FunctionAnswer> {
    let mut real_paths: BTreeMap<String, PathBuf> = BTreeMap::new();
    let mut positions: BTreeMap<(PathBuf, usize, String), usize> = BTreeMap::new();
    let mut listed: Vec<FunctionAnswer> = Vec::new();
    for answer in answers {
        let real_path =
            real_paths.entry(answer.file().into()).or_insert_with(|| SourceFile::new(answer.file()).real_path());
        let place = (real_path.clone(), answer.line(), answer.name().to_owned());
        let position = *positions.entry(place).or_insert(listed.len());
        if position == listed.len() {
            listed.push(answer);
        } else if answer.is_worse_than(&listed[position]) {
            listed[position] = answer;
        }
    }
    listed
}
