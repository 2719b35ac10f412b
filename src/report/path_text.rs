//! States and paths as a person reads them.

use super::page::Page;
use super::path::{Part, PathStep};
use super::point::Point;
use crate::format::source_map::readable;
use std::collections::BTreeMap;

pub fn values(point: &Point) -> String {
    let values: Vec<_> = point.values.iter().map(|(name, value)| format!("{} = {value}", readable(name))).collect();
    values.join(", ")
}

pub fn point(point: &Point) -> String {
    if point.values.is_empty() { point.location.clone() } else { format!("{} with {}", point.location, values(point)) }
}

/// Empty if there are no values.
fn equations(lead: &str, values: &BTreeMap<String, String>) -> String {
    let list: Vec<_> = values.iter().map(|(name, value)| format!("{name} = {value}")).collect();
    if list.is_empty() { String::new() } else { format!("{lead} {}", list.join(", ")) }
}

/// A run without inputs needs no such line.
pub fn write_start(start: &Point, page: &mut Page) {
    if !start.values.is_empty() {
        page.paragraph(format!("The run starts with {}.", values(start)));
    }
}

pub fn write_stem(start: &Point, path: &[PathStep], reached: &Point, page: &mut Page) {
    if path.is_empty() {
        return page.paragraph(format!("The run starts at {}.", point(start)));
    }
    write_start(start, page);
    page.paragraph("Path:");
    write_steps(1, path, page);
    page.line(0, format!("It reaches {}.", point(reached)));
}

pub fn write_parts(parts: &[Part], page: &mut Page) {
    for Part { part, path } in parts {
        page.paragraph(format!("Part {part}, as it is first taken:"));
        write_steps(1, path, page);
    }
}

fn choosing(values: &[String]) -> String {
    if values.is_empty() { String::new() } else { format!(", with the choices {}", values.join(", ")) }
}

pub fn write_steps(depth: usize, steps: &[PathStep], page: &mut Page) {
    for step in steps {
        match step {
            PathStep::Rule { from, to, line, choices, .. } => {
                page.line(depth, format!("{from} -> {to} (line {line}){}", equations(", choosing", choices)));
            }
            PathStep::Return { returns_to } => page.line(depth, format!("the call returns to {returns_to}")),
            PathStep::Part { part, with, .. } => page.line(depth, format!("part {part}{}", choosing(with))),
            PathStep::OtherTarget { beside } => {
                page.line(depth, "the next step also makes another call, which runs:");
                write_steps(depth + 1, beside, page);
            }
            PathStep::Tree { line, depth: levels } => {
                page.line(
                    depth,
                    format!("line {line} makes two calls that both come back to it, down to a depth of {levels}"),
                );
            }
            PathStep::SharingTree { line, calls } => page.line(
                depth,
                format!(
                    "line {line} makes two calls that share its input and both come back to it, at least {calls} times"
                ),
            ),
            PathStep::SkippedCall { passes_to } => page.line(
                depth,
                format!(
                    "past the call to {passes_to}: it returns or costs without bound, and nothing tests its results"
                ),
            ),
            PathStep::Loop { times, fixed, body, .. } => {
                page.line(depth, format!("{}:", repetitions(times, fixed)));
                write_steps(depth + 1, body, page);
            }
        }
    }
}

/// Such as `3 times, with x' = 4`.
pub fn repetitions(times: &str, fixed: &BTreeMap<String, String>) -> String {
    let count = if times == "1" { "once".into() } else { format!("{times} times") };
    count + &equations(", with", fixed)
}
