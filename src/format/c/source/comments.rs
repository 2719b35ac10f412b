//! Joins continued lines, and blanks out comments. Other characters keep their columns.

use super::Line;

#[derive(Clone, Copy, PartialEq)]
enum Within {
    Code,
    /// With the line in which it starts.
    Comment(usize),
    Literal(char),
}

/// One line for each of the user's, of which those that continue another are empty. The error is the line of a comment
/// that never ends.
pub fn logical_lines<'a>(physical: impl Iterator<Item = &'a str>) -> Result<Vec<Line>, usize> {
    let mut lines: Vec<Line> = Vec::new();
    let mut continued: Option<usize> = None;
    for (index, text) in physical.enumerate() {
        lines.push((String::new(), index + 1));
        let (first, start) = (continued.unwrap_or(index), text.trim_end().strip_suffix('\\'));
        lines[first].0 += start.unwrap_or(text);
        continued = start.map(|_| first);
    }
    let mut within = Within::Code;
    // A directive goes on after a comment, even if that has line breaks.
    let mut open_directive: Option<usize> = None;
    for index in 0..lines.len() {
        let code = without_comments(&std::mem::take(&mut lines[index].0), index + 1, &mut within);
        let owner = open_directive.unwrap_or(index);
        lines[owner].0 += &code;
        open_directive = (within != Within::Code && lines[owner].0.trim_start().starts_with('#')).then_some(owner);
    }
    if let Within::Comment(line) = within { Err(line) } else { Ok(lines) }
}

fn without_comments(line: &str, number: usize, within: &mut Within) -> String {
    let mut code = String::with_capacity(line.len());
    let mut characters = line.chars().peekable();
    while let Some(character) = characters.next() {
        match (*within, character, characters.peek()) {
            (Within::Code, '/', Some('/')) => break,
            (Within::Code, '/', Some('*')) | (Within::Comment(_), '*', Some('/')) => {
                *within = if *within == Within::Code { Within::Comment(number) } else { Within::Code };
                characters.next();
                code += "  ";
            }
            (Within::Literal(_), '\\', _) => code.extend([character].into_iter().chain(characters.next())),
            (Within::Literal(quote), ..) => {
                *within = if character == quote { Within::Code } else { *within };
                code.push(character);
            }
            (Within::Code, '"' | '\'', _) => {
                *within = Within::Literal(character);
                code.push(character);
            }
            (Within::Code, ..) if !character.is_whitespace() && !"\u{feff}\u{1a}".contains(character) => {
                code.push(character)
            }
            _ => code.extend(std::iter::repeat_n(' ', character.len_utf8())),
        }
    }
    if matches!(within, Within::Literal(_)) {
        *within = Within::Code;
    }
    code
}
