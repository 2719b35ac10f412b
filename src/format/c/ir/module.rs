//! The functions and the globals of a file.

use super::body::{Body, Context};
use super::debug::{DebugInfo, DebugType};
use super::instruction::Operand;
use super::items::{Bracket, Item, Items, fields, has_word, lines, word_after};
use super::origin::{DeclaredIn, Origins};
use super::syntax::names_in;
use super::types::{Type, Types};
use crate::format::c_source::{ConstantOverflow, SourceFiles};
use crate::format::error::{Fault, Result};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

/// The numbers that an entry block without a label can have, which is that of the parameters without a name.
const NUMBERS: [&str; 17] =
    ["0", "1", "2", "3", "4", "5", "6", "7", "8", "9", "10", "11", "12", "13", "14", "15", "16"];

pub struct Function<'a> {
    /// Without the `@`.
    pub name: &'a str,
    pub result: Type,
    pub parameters: Vec<(&'a str, Type)>,
    /// The types of the result and of the parameters in the source, which the IR may pass in other ways.
    pub signature: Vec<DebugType<'a>>,
    /// For each parameter of the IR, its type in the source if that is certain.
    pub declared_types: Vec<Option<DebugType<'a>>>,
    /// By their registers, the parameters that the source does not have as pointers.
    pub structs_in_memory: FxHashMap<&'a str, StructInMemory>,
    /// Whether it is called without any declaration.
    pub is_implicit: bool,
    pub body: Option<Body<'a>>,
    pub never_returns: bool,
    pub always_returns: bool,
    /// As `setjmp` does.
    pub returns_twice: bool,
    /// Whether a definition in another file would take the place of this one.
    pub is_weak: bool,
    pub is_static: bool,
    /// Whether it is `inline` as in C99: another file holds the one that is linked.
    pub is_inline_definition: bool,
    pub origin: DeclaredIn,
    pub line: usize,
}

/// A struct that is passed or returned by value, through a pointer to an object of its own.
#[derive(Clone, Copy)]
pub struct StructInMemory {
    pub bytes: i64,
    pub is_result: bool,
}

pub struct Global<'a> {
    pub name: String,
    pub ty: Type,
    /// There is none if another file defines it.
    pub initializer: Option<Operand<'a>>,
    pub is_constant: bool,
    pub is_thread_local: bool,
    pub is_static: bool,
    /// Whether a definition in another file would take the place of this one.
    pub is_weak: bool,
    /// Whether a header of the system declares it, as it does `optind`.
    pub is_of_the_system: bool,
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
    /// The symbols that the linker gives another name, as by an alias or a section. Any code may get at them.
    pub renamed: Vec<&'a str>,
    pub constant_overflows: Vec<ConstantOverflow>,
}

impl<'a> Module<'a> {
    /// There are no `files` for IR that the user has made.
    pub fn read(items: Items<'a>, text: &'a str, files: Option<&SourceFiles>) -> Result<Module<'a>> {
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
        module.constant_overflows = files.map(|files| files.constant_overflows.clone()).unwrap_or_default();
        let origins = Origins::new(&module.debug, files);
        for &(first, line) in &symbols {
            if first.starts_with('@') {
                module.globals.extend(module.global(first, line, files).map(|global| (first, global)));
            } else if let Some((name, function)) = module.function(line, &attributes, &origins) {
                module.functions.insert(name, function);
            } else if first == "define" {
                return Err(fault_at(line, text, "expected a function's result, name, parameters and body"));
            }
        }
        for (first, line) in symbols {
            module.note_what_the_linker_does(first, line);
        }
        Ok(module)
    }

    /// `name` is without the `@`.
    pub fn defines(&self, name: &str) -> bool {
        self.functions.values().any(|function| function.name == name && function.body.is_some())
    }

    /// `first` is the name of a global, or the word that starts a function.
    fn note_what_the_linker_does(&mut self, first: &'a str, line: Items<'a>) {
        let section = word_after(line, "section").map(|name| name.trim_matches('"'));
        if first == "define" {
            // The loader runs the code of some other sections.
            self.has_hidden_calls |= section.is_some_and(|name| !name.starts_with(".text"));
        }
        let is_plain = section.is_none() && self.globals.contains_key(first);
        if !first.starts_with('@') || is_plain || section == Some("llvm.metadata") {
            return;
        }
        let names: Vec<&str> = names_in(line).iter().filter_map(Operand::global).collect();
        let has_function = names.iter().any(|name| self.functions.contains_key(name));
        self.has_hidden_calls |= has_function && !has_word(line, "alias");
        self.renamed.extend(names);
    }

    fn global(&self, name: &'a str, line: Items<'a>, files: Option<&SourceFiles>) -> Option<Global<'a>> {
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
            is_weak: is_weak(head),
            is_of_the_system: files.is_some_and(|files| files.redeclared.contains(&name[1..])),
            debug_type: variable.and_then(|id| self.debug.field(id, "type:")),
        })
    }

    fn function(
        &self,
        line: Items<'a>,
        attributes: &FxHashMap<&str, Items>,
        origins: &Origins<'_, 'a>,
    ) -> Option<(&'a str, Function<'a>)> {
        let position = line.iter().position(|item| item.word().is_some_and(|word| word.starts_with('@')))?;
        let [Item::Word(name), Item::Group(Bracket::Round, list), after @ ..] = &line[position..] else { return None };
        let mut parameters = Vec::new();
        let mut structs_in_memory = FxHashMap::default();
        for mut field in fields(list).filter(|field| field[0].word() != Some("...")) {
            let ty = self.types.take(&mut field)?;
            let register = field.last().and_then(Item::word).unwrap_or_default();
            structs_in_memory.extend(self.struct_in_memory(field).map(|passed| (register, passed)));
            parameters.push((register, ty));
        }
        let unnamed =
            parameters.iter().filter(|(name, _)| name.bytes().skip(1).all(|byte| byte.is_ascii_digit())).count();
        let record = word_after(line, "!dbg");
        let own_line = record.and_then(|id| origins.line(id, 0)).unwrap_or(0);
        let context = Context { types: &self.types, debug: &self.debug, origins, line: own_line };
        let body = match after.last() {
            Some(Item::Group(Bracket::Curly, body)) => {
                Some(Body::read(body, NUMBERS.get(unnamed).unwrap_or(&""), &context))
            }
            _ if line[0].word() == Some("define") || has_word(line, "extern_weak") => return None,
            _ => None,
        };
        let groups = after.iter().filter_map(|item| attributes.get(item.word()?).copied());
        let has_attribute = |word: &str| groups.clone().chain([after]).any(|words| has_word(words, word));
        let signature = record.map(|id| self.debug.signature(id)).unwrap_or_default();

        let origin = match record {
            Some(id) if body.is_none() => origins.of_declaration(id),
            Some(id) => origins.of(id),
            None => DeclaredIn::Unknown,
        };
        let function = Function {
            declared_types: self.declared_types(&signature, parameters.len(), &structs_in_memory),
            structs_in_memory,
            is_implicit: body.is_none() && record.is_some_and(|id| self.debug.is_implicit(id)),
            name: name[1..].trim_matches('"'),
            result: self.types.take(&mut &line[..position])?,
            parameters,
            signature,
            body,
            never_returns: has_attribute("noreturn"),
            always_returns: has_attribute("willreturn"),
            returns_twice: has_attribute("returns_twice"),
            is_weak: is_weak(&line[..position]),
            is_static: has_word(&line[..position], "internal") || has_word(&line[..position], "private"),
            is_inline_definition: has_word(&line[..position], "available_externally"),
            origin,
            line: own_line,
        };
        Some((name, function))
    }

    fn struct_in_memory(&self, attributes: Items<'a>) -> Option<StructInMemory> {
        attributes.windows(2).find_map(|pair| {
            let [Item::Word(word @ ("byval" | "sret")), Item::Group(_, ty)] = pair else { return None };
            Some(StructInMemory { bytes: self.types.take(&mut &ty[..])?.bytes, is_result: *word == "sret" })
        })
    }

    /// A struct may take any number of the `count` parameters of the IR, also none. So a position is certain only if all
    /// before it are scalars, or all after it.
    fn declared_types(
        &self,
        signature: &[DebugType<'a>],
        count: usize,
        structs_in_memory: &FxHashMap<&str, StructInMemory>,
    ) -> Vec<Option<DebugType<'a>>> {
        if signature.len() != count + 1 {
            return vec![None; count];
        }
        let has_hidden_result = structs_in_memory.values().any(|passed| passed.is_result);
        let types = &signature[1..];
        let is_irregular = |ty: &DebugType<'a>| !self.debug.is_small_scalar(ty);
        let first = types.iter().position(is_irregular).unwrap_or(count);
        let last = types.iter().rposition(is_irregular).unwrap_or(0);
        let is_certain = |position: usize| (position <= first && !has_hidden_result) || position >= last;
        (0..count).map(|position| is_certain(position).then(|| types[position])).collect()
    }
}

fn is_weak(head: Items) -> bool {
    ["weak", "linkonce", "common"].iter().any(|linkage| has_word(head, linkage))
}

fn fault_at(line: Items, text: &str, message: &str) -> Fault {
    let word = line.iter().find_map(Item::word).unwrap_or(&text[..0]);
    let start = word.as_ptr().addr() - text.as_ptr().addr();
    Fault::new(start, start + word.len(), message)
}
