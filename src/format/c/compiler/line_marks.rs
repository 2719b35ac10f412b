//! Finds the directives `#line 40 "parse.y"` and `# 40 "parse.y"`, so that clang's lines can be turned back into those
//! of the user's file. They serve only to show lines.

use crate::format::c_source::LineMark;

/// `name` is what clang calls the file.
pub fn find(text: &str, name: &str) -> Vec<LineMark> {
    let starts = super::diagnostics::line_starts(text.as_bytes());
    let ends = starts.iter().copied().skip(1).chain([text.len()]);
    let mut marks: Vec<LineMark> = Vec::new();
    let mut context = Within::Code;
    for (index, (&start, end)) in starts.iter().zip(ends).enumerate() {
        let line = &text[start..end];
        if let Some((stated_line, file)) = directive(line).filter(|_| context == Within::Code) {
            let current = marks.last().map_or(name, |mark| &mark.file);
            marks.push(LineMark { file: file.unwrap_or_else(|| current.into()), stated_line, real_line: index + 2 });
        }
        context = context_after(line, context);
    }
    marks
}

fn directive(line: &str) -> Option<(usize, Option<String>)> {
    let rest = line.trim_start().strip_prefix('#')?.trim_start();
    let rest = rest.strip_prefix("line").unwrap_or(rest).trim_start();
    let (number, rest) = rest.split_at(rest.find(|sign: char| !sign.is_ascii_digit()).unwrap_or(rest.len()));
    let file = rest.trim_start().strip_prefix('"').and_then(|quoted| quoted.rsplit_once('"'));
    Some((number.parse().ok()?, file.map(|(name, _)| name.replace("\\\\", "\\"))))
}

#[derive(Clone, Copy, PartialEq)]
enum Within {
    Code,
    Comment,
}

fn context_after(line: &str, mut context: Within) -> Within {
    let mut rest = line.as_bytes();
    let mut quote = None;
    while let [first, after @ ..] = rest {
        rest = after;
        match (first, after.first()) {
            (b'*', Some(b'/')) if context == Within::Comment => {
                context = Within::Code;
                rest = &after[1..];
            }
            _ if context == Within::Comment => {}
            (b'\\', Some(_)) => rest = &after[1..],
            _ if quote == Some(first) => quote = None,
            _ if quote.is_some() => {}
            (b'"' | b'\'', _) => quote = Some(first),
            (b'/', Some(b'/')) => break,
            (b'/', Some(b'*')) => {
                context = Within::Comment;
                rest = &after[1..];
            }
            _ => {}
        }
    }
    context
}
