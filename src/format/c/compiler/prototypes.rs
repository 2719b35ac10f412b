//! Declares a function before its first call, where old C lets the call come first.

use std::ops::Range;

/// The text with comments, literals and directives blanked, so that brackets can be counted.
fn code_only(text: &str) -> Vec<u8> {
    let mut code = text.as_bytes().to_vec();
    let mut at = 0;
    while at < code.len() {
        let rest = &text.as_bytes()[at..];
        let end_of = |ends: &dyn Fn(usize) -> bool| {
            (1..rest.len()).find(|&index| ends(index)).map_or(rest.len(), |index| index + 1)
        };
        let is_escaped = |index: usize| rest[..index].iter().rev().take_while(|&&byte| byte == b'\\').count() % 2 == 1;
        let length = match rest {
            [b'/', b'*', ..] => end_of(&|index| index > 2 && rest[index - 1..=index] == *b"*/"),
            [b'/', b'/', ..] | [b'#', ..] => end_of(&|index| rest[index] == b'\n' && !is_escaped(index)),
            [mark @ (b'"' | b'\''), ..] => {
                end_of(&|index| (rest[index] == *mark || rest[index] == b'\n') && !is_escaped(index))
            }
            _ => 0,
        };
        code[at..at + length].fill(b' ');
        at += length.max(1);
    }
    code
}

/// Where the declaration or definition starts that has this position in it.
fn start_of_item(code: &[u8], position: usize) -> usize {
    let (mut depth, mut start) = (0, 0);
    for (at, byte) in code[..position].iter().enumerate() {
        depth += i32::from(*byte == b'{') - i32::from(*byte == b'}');
        if depth == 0 && matches!(byte, b';' | b'}') {
            start = at + 1;
        }
    }
    start + code[start..position].iter().take_while(|byte| byte.is_ascii_whitespace()).count()
}

/// The list of parameters that follows a position, with its parentheses.
fn parameters(code: &[u8], position: usize) -> Option<Range<usize>> {
    let open = position + code[position..].iter().position(|&byte| byte == b'(')?;
    let mut depth = 0;
    let length = code[open..].iter().position(|&byte| {
        depth += i32::from(byte == b'(') - i32::from(byte == b')');
        depth == 0
    })?;
    Some(open..open + length + 1)
}

/// `late` has the positions of a call and of the name in its declaration. No line moves. `None` if nothing changes.
pub fn declared_before_calls(text: &str, late: &[(usize, usize)]) -> Option<String> {
    let code = code_only(text);
    let mut insertions = Vec::new();
    for &(call, name) in late {
        let list = parameters(&code, name)?;
        // The names of an old definition's parameters make no prototype.
        let is_name = |part: &[u8]| part.trim_ascii().iter().all(|byte| byte.is_ascii_alphanumeric() || *byte == b'_');
        let has_only_names = code[list.start + 1..list.end - 1].split(|&byte| byte == b',').all(is_name);
        let has_types = !has_only_names || matches!(code[list.end..].trim_ascii_start().first(), Some(b';'));
        let head =
            String::from_utf8_lossy(&code[start_of_item(&code, name)..if has_types { list.end } else { list.start }]);
        let prototype = format!("{}{}; ", head.replace('\n', " "), if has_types { "" } else { "()" });
        insertions.push((start_of_item(&code, call), prototype));
    }
    insertions.sort();
    let mut mended = text.to_owned();
    for (at, prototype) in insertions.iter().rev() {
        mended.insert_str(mended.floor_char_boundary(*at), prototype);
    }
    (!insertions.is_empty()).then_some(mended)
}
