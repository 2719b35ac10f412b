//! Lines of text for a terminal: indented, wrapped, and with plain names.

use crate::format::Program;
use crate::format::source_map::readable;
use std::collections::{BTreeMap, BTreeSet};

/// That of a wide terminal. Formulas wrap badly in less.
const WIDTH: usize = 120;
/// Where a long line is broken, from the best place to the worst. The break comes at the blank in each.
const BREAKS: [&str; 7] = ["; ", ": ", " || ", " && ", ", ", " + ", " "];

pub struct Page {
    text: String,
    /// For names that need bars, such as `|i^0|`: the plain name that no other variable has.
    plain_names: BTreeMap<String, String>,
}

impl Page {
    /// `reserved` are the names that the text gives a meaning of its own.
    pub fn new(program: &Program, reserved: &[&str]) -> Page {
        let mut lists: Vec<&[String]> = program.map.locations.iter().map(|location| &location.arguments[..]).collect();
        lists.dedup_by(|a, b| std::ptr::eq(*a, *b));
        lists.extend(program.map.rules.iter().map(|rule| &rule.local_names[..]));
        let names: BTreeSet<&String> = lists.into_iter().flatten().collect();
        let mut taken: BTreeSet<String> = names.iter().map(|name| name.to_string()).collect();
        taken.extend(reserved.iter().map(|name| name.to_string()));
        let mut plain_names = BTreeMap::new();
        for name in names.into_iter().filter(|name| readable(name) != **name) {
            let spelled_out = name.replace(|c: char| !c.is_alphanumeric(), "_");
            let options = [name.strip_suffix("^0").unwrap_or(name).to_owned(), spelled_out];
            if let Some(plain) = options.into_iter().find(|plain| readable(plain) == *plain && !taken.contains(plain)) {
                taken.insert(plain.clone());
                plain_names.insert(format!("{name}'"), format!("{plain}'"));
                plain_names.insert(name.clone(), plain);
            }
        }
        Page { text: String::new(), plain_names }
    }

    pub fn finish(self) -> String {
        self.text
    }

    pub fn paragraph(&mut self, text: impl AsRef<str>) {
        self.text.push('\n');
        self.line(0, text);
    }

    pub fn line(&mut self, depth: usize, text: impl AsRef<str>) {
        // A quoted name may hold anything, and must not steer the terminal.
        let text = self.with_plain_names(text.as_ref()).replace(char::is_control, " ");
        let mut indent = 2 * depth.min(WIDTH / 6);
        let continued = indent + 4;
        let mut rest = text.as_str();
        loop {
            let (line, after) = rest.split_at(break_in(rest, WIDTH - indent));
            self.text.extend(std::iter::repeat_n(' ', indent));
            self.text += line;
            self.text.push('\n');
            rest = after.trim_start();
            if rest.is_empty() {
                return;
            }
            indent = continued;
        }
    }

    fn with_plain_names(&self, mut rest: &str) -> String {
        let mut text = String::new();
        while let Some((before, after)) = rest.split_once('|') {
            text += before;
            match after.split_once('|').and_then(|(name, tail)| Some((self.plain_names.get(name)?, tail))) {
                Some((plain, tail)) => {
                    text += plain;
                    rest = tail;
                }
                None => {
                    text.push('|');
                    rest = after;
                }
            }
        }
        text + rest
    }
}

/// Where the first line of a text ends. It is longer than `width` only if one word is.
fn break_in(text: &str, width: usize) -> usize {
    let Some((limit, _)) = text.char_indices().nth(width) else { return text.len() };
    for mark in BREAKS {
        if let Some(at) = text[..limit].rfind(mark)
            && (at >= limit / 2 || (mark == " " && at > 0))
        {
            return at + mark.find(' ').unwrap_or(0);
        }
    }
    text[limit..].find(' ').map_or(text.len(), |at| limit + at)
}

/// Such as `line 4` or `lines 4-7, 9`.
pub fn lines(numbers: &BTreeSet<usize>) -> String {
    let numbers = Vec::from_iter(numbers);
    let ranges = numbers.chunk_by(|a, b| **a + 1 == **b).map(|run| match run {
        [first, _, .., last] => format!("{first}-{last}"),
        short => short.iter().map(|number| number.to_string()).collect::<Vec<_>>().join(", "),
    });
    format!("line{} {}", if numbers.len() == 1 { "" } else { "s" }, ranges.collect::<Vec<_>>().join(", "))
}
