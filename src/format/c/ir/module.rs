//! The functions and the globals of a file.

use super::body::Body;
use super::debug::{DebugInfo, DebugType};
use super::instruction::Operand;
use super::items::{Bracket, Item, Items, fields, has_word, lines, word_after};
use super::types::{Type, Types};
use crate::format::error::{Fault, Result};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

/// Parts of the paths under which compilers keep the headers of the system.
const SYSTEM_FOLDERS: [&str; 4] = ["usr/include/", "lib/libc/include/", "lib/clang/", "/lib/include/"];
/// The numbers that an entry block without a label can have, which is that of the parameters without a name.
const NUMBERS: [&str; 17] =
    ["0", "1", "2", "3", "4", "5", "6", "7", "8", "9", "10", "11", "12", "13", "14", "15", "16"];

/// Where something is declared.
#[derive(Clone, Copy, PartialEq)]
pub enum Origin {
    MainFile,
    OwnHeader,
    System,
    /// There is no debug information, as for a function that nothing declares.
    Unknown,
}

pub struct Function<'a> {
    /// Without the `@`.
    pub name: &'a str,
    pub result: Type,
    pub parameters: Vec<(&'a str, Type)>,
    /// The types of the result and of the parameters in the source, which the IR may pass in other ways.
    pub signature: Vec<DebugType<'a>>,

    pub body: Option<Body<'a>>,
    pub never_returns: bool,
    pub is_static: bool,
    pub origin: Origin,
    pub line: usize,
}

impl Function<'_> {
    pub fn is_in_main_file(&self) -> bool {
        self.origin == Origin::MainFile
    }
}

pub struct Global<'a> {
    pub name: String,
    pub ty: Type,
    /// There is none if another file defines it.
    pub initializer: Option<Operand<'a>>,
    pub is_constant: bool,
    pub is_thread_local: bool,
    pub is_static: bool,
    pub debug_type: Option<DebugType<'a>>,
}

#[derive(Default)]
pub struct Module<'a> {
    pub types: Types<'a>,
    pub debug: DebugInfo<'a>,
    /// Both by their names with the `@`. A symbol that is in neither is not modelled.
    pub functions: BTreeMap<&'a str, Function<'a>>,
    pub globals: BTreeMap<&'a str, Global<'a>>,
    /// Whether code runs that nothing calls, as a constructor does.
    pub has_hidden_calls: bool,
}

impl<'a> Module<'a> {
    pub fn read(items: Items<'a>, text: &'a str) -> Result<Module<'a>> {
        let mut module = Module::default();
        let mut attributes: FxHashMap<&str, Items> = FxHashMap::default();
        let mut symbols = Vec::new();
        for line in lines(items) {
            let first = line[0].word().unwrap_or_default();
            match line {
                [_, Item::Word("="), Item::Word("type"), definition @ ..] => {
                    _ = module.types.named.insert(first, definition)
                }
                [_, Item::Word("="), record @ ..] if first.starts_with('!') => {
                    _ = module.debug.records.insert(first, record)
                }
                [Item::Word("attributes"), Item::Word(group), _, Item::Group(_, words)] => {
                    _ = attributes.insert(group, words)
                }
                [Item::Word("target"), Item::Word("datalayout"), _, Item::Word(layout)] => {
                    module.types.layout = layout.trim_matches('"').split('-').collect();
                }
                [Item::Word("module"), ..] | [Item::Word("@llvm.global_ctors" | "@llvm.global_dtors"), ..] => {
                    module.has_hidden_calls = true
                }
                _ if first.starts_with('@') || matches!(first, "define" | "declare") => symbols.push((first, line)),
                _ if first.starts_with(['$', '^'])
                    || matches!(first, "target" | "source_filename" | "uselistorder") => {}
                _ => return Err(fault_at(line, text, "expected a definition, a declaration or a record of LLVM IR")),
            }
        }
        if module.types.layout.contains(&"E") {
            return Err(Fault::new(0, 0, "this IR is for a big-endian machine, which is not supported"));
        }
        let main_file = module.debug.main_file();
        for (first, line) in symbols {
            if first.starts_with('@') {
                module.globals.extend(module.global(first, line).map(|global| (first, global)));
            } else if let Some((name, function)) = module.function(line, &attributes, main_file.as_deref()) {
                module.functions.insert(name, function);
            } else if first == "define" {
                return Err(fault_at(line, text, "expected a function's result, name, parameters and body"));
            }
        }
        Ok(module)
    }

    fn global(&self, name: &'a str, line: Items<'a>) -> Option<Global<'a>> {
        let head = fields(line).next().filter(|head| !has_word(head, "extern_weak"))?;
        let position = head.iter().position(|item| matches!(item.word(), Some("global" | "constant")))?;
        let mut rest = &head[position + 1..];
        let ty = self.types.take(&mut rest)?;
        let initializer = if rest.is_empty() { None } else { Some(self.types.operand(rest)?) };
        let variable = word_after(line, "!dbg").and_then(|id| self.debug.field(id, "var:"));
        Some(Global {
            name: variable
                .and_then(|id| self.debug.text(id, "name:"))
                .unwrap_or_else(|| name.trim_start_matches(['@', '.']).into()),
            ty,
            initializer,
            is_static: has_word(head, "internal") || has_word(head, "private"),
            is_thread_local: has_word(head, "thread_local"),
            is_constant: head[position].word() == Some("constant"),
            debug_type: variable.and_then(|id| self.debug.field(id, "type:")),
        })
    }

    fn function(
        &self,
        line: Items<'a>,
        attributes: &FxHashMap<&str, Items>,
        main_file: Option<&str>,
    ) -> Option<(&'a str, Function<'a>)> {
        let position = line.iter().position(|item| item.word().is_some_and(|word| word.starts_with('@')))?;
        let [Item::Word(name), Item::Group(Bracket::Round, list), after @ ..] = &line[position..] else { return None };
        let mut parameters = Vec::new();
        for mut field in fields(list).filter(|field| field[0].word() != Some("...")) {
            let ty = self.types.take(&mut field)?;
            parameters.push((field.last().and_then(Item::word).unwrap_or_default(), ty));
        }
        let unnamed =
            parameters.iter().filter(|(name, _)| name.bytes().skip(1).all(|byte| byte.is_ascii_digit())).count();
        let body = match after.last() {
            Some(Item::Group(Bracket::Curly, body)) => {
                Some(Body::read(body, NUMBERS.get(unnamed).unwrap_or(&""), &self.types, &self.debug))
            }
            _ if line[0].word() == Some("define") || has_word(line, "extern_weak") => return None,
            _ => None,
        };
        let record = word_after(line, "!dbg");
        let origin = match record.and_then(|id| self.debug.file(id)) {
            None => Origin::Unknown,
            Some(file) if file.ends_with("<stdin>") || Some(&*file) == main_file => Origin::MainFile,
            Some(file) if SYSTEM_FOLDERS.iter().any(|folder| file.contains(folder)) => Origin::System,
            Some(_) => Origin::OwnHeader,
        };
        let groups = after.iter().filter_map(|item| attributes.get(item.word()?).copied());
        let function = Function {
            name: name[1..].trim_matches('"'),
            result: self.types.take(&mut &line[..position])?,
            parameters,
            signature: record.map(|id| self.debug.signature(id)).unwrap_or_default(),
            body,
            never_returns: groups.chain([after]).any(|words| has_word(words, "noreturn")),
            is_static: has_word(&line[..position], "internal"),
            origin,
            line: record.and_then(|id| self.debug.line(id)).unwrap_or(0),
        };
        Some((name, function))
    }
}

fn fault_at(line: Items, text: &str, message: &str) -> Fault {
    let word = line.iter().find_map(Item::word).unwrap_or(&text[..0]);
    let start = word.as_ptr().addr() - text.as_ptr().addr();
    Fault::new(start, start + word.len(), message)
}
