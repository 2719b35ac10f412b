//! Which commands of a script make up its question: those in force at the first `check-sat` or `query`.

use crate::format::document::Document;
use crate::format::error::Result;
use crate::format::tree::Node;
use crate::kernel::arith::Num;

pub struct Script {
    /// In their order, with the `query` if that is the question.
    pub commands: Vec<Node>,
    pub has_further_questions: bool,
}

/// Some levels of `push`, and how many commands were in force before them.
struct Levels {
    count: u64,
    commands_before: usize,
}

impl Script {
    pub fn of(document: &Document, root: Node) -> Result<Script> {
        let name_of = |form: Node| document.call(form).map_or("", |(name, _)| name);
        let has_rule = |commands: &[Node]| commands.iter().any(|&form| name_of(form) == "rule");
        let mut forms = document.children(root).iter().copied().take_while(|&form| name_of(form) != "exit");
        let mut commands = Vec::new();
        let mut stack: Vec<Levels> = Vec::new();
        for form in forms.by_ref() {
            match name_of(form) {
                "push" => stack.push(Levels { count: level_count(document, form)?, commands_before: commands.len() }),
                // Z3 keeps its rules where the standard would drop an assertion.
                name @ ("pop" | "reset-assertions") if has_rule(&commands) => {
                    return Err(form.fault(format!("`{name}` after a `rule` is not supported")));
                }
                "pop" => pop(form, level_count(document, form)?, &mut stack, &mut commands)?,
                "reset" | "reset-assertions" => {
                    // The standard drops the declarations with the assertions, but solvers keep the outermost ones.
                    commands.truncate(stack.first().map_or(commands.len(), |levels| levels.commands_before));
                    commands.retain(|&old| name_of(form) != "reset" && name_of(old) != "assert");
                    stack.clear();
                }
                "check-sat" if document.children(form).len() > 1 => {
                    return Err(document.expected("`(check-sat)`", form));
                }
                "check-sat" if has_rule(&commands) => {
                    return Err(form.fault("`check-sat` does not see a `rule`: write `assert`, or ask with `query`"));
                }
                "check-sat" => break,
                "query" => {
                    commands.push(form);
                    break;
                }
                _ => commands.push(form),
            }
        }
        let has_further_questions =
            forms.any(|form| matches!(name_of(form), "check-sat" | "check-sat-assuming" | "query"));
        Ok(Script { commands, has_further_questions })
    }
}

fn level_count(document: &Document, form: Node) -> Result<u64> {
    let count = match document.children(form) {
        [_] => Some(1),
        &[_, count] => Num::parse(document.source(count)).and_then(|count| u64::try_from(count.to_i64()?).ok()),
        _ => None,
    };
    count.ok_or_else(|| document.expected("a number of levels, as in `(push 1)`", form))
}

fn pop(form: Node, mut count: u64, stack: &mut Vec<Levels>, commands: &mut Vec<Node>) -> Result<()> {
    while count > 0 {
        let top = stack.last_mut().ok_or_else(|| form.fault("this pops more levels than were pushed"))?;
        let popped = count.min(top.count);
        commands.truncate(top.commands_before);
        top.count -= popped;
        count -= popped;
        if top.count == 0 {
            stack.pop();
        }
    }
    Ok(())
}
