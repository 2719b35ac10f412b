//! A counterexample for Horn clauses, as the list of what they derive.

use super::page::Page;
use super::path::{Part, PathStep, Repetition};
use super::predicates::Application;

pub fn write(path: &[PathStep], parts: &[Part], page: &mut Page) {
    let mut writer = Writer { page, lacks_a_value: false };
    writer.page.paragraph("The clauses derive an error. Each line follows from the one before it:");
    writer.steps(1, path);
    for Part { part, path } in parts {
        writer.page.paragraph(format!("Part {part}, as it is first taken:"));
        writer.steps(1, path);
    }
    if writer.lacks_a_value {
        page.paragraph("A `?` stands for a value that exists, but that the proof does not compute.");
    }
}

struct Writer<'a> {
    page: &'a mut Page,
    lacks_a_value: bool,
}

impl Writer<'_> {
    fn show(&mut self, application: &Application) -> String {
        self.lacks_a_value |= application.lacks_a_value();
        application.to_string()
    }

    fn steps(&mut self, depth: usize, steps: &[PathStep]) {
        for step in steps {
            match step {
                PathStep::Rule { line, derives: Some(head), .. } => {
                    let head = self.show(head);
                    self.page.line(depth, format!("{head}, by line {line}"));
                }
                PathStep::Part { part, derives: Some(head), .. } => {
                    let head = self.show(head);
                    self.page.line(depth, format!("{head}, by part {part}"));
                }
                PathStep::Loop { times, fixed, body, states: Some(states), .. } => {
                    let Repetition { each_from, after, .. } = &**states;
                    let count = super::path_text::repetitions(times, fixed);
                    self.page.line(depth, format!("{count}, from {each_from} to:"));
                    self.steps(depth + 1, body);
                    let after = self.show(after);
                    self.page.line(depth, format!("{after}, after these rounds"));
                }
                _ => super::path_text::write_steps(depth, std::slice::from_ref(step), self.page),
            }
        }
    }
}
