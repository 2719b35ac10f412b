//! What can be seen of a function without reading it.

use super::ir::items::{Item, Items, has_word, lines, unquote};
use super::ir::{Body, DeclaredIn, Function, Instruction, Module, Operand, Operation, Type, TypeKind};
use super::library::{self, CallMeaning};
use super::unused::is_of_a_source_file;
use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

pub struct Outline {
    pub name: String,
    pub line: usize,
    /// The user's file that it stands in, unless that is the one which is compiled.
    pub included_file: Option<PathBuf>,
    /// Whether it stands in a file of the user's, and in none of the system's.
    pub is_own: bool,
    pub linkage: Linkage,
    pub size: usize,
    pub has_loop: bool,
    pub uses_memory: bool,
    pub calls_pointers: bool,
    /// Whether it has an instruction or a callee that is not modelled, such as assembly or an alias.
    pub has_opaque_code: bool,
    pub reads_input: bool,
    pub callees: BTreeMap<String, Calls>,
    pub integer_parameters: usize,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Linkage {
    Static,
    External,
    /// A definition in another file would take its place.
    Weak,
    /// It is `inline` as in C99: a call may get to it, or to the external definition in another file.
    Inline,
}

/// The names that files offer to the linker, and that no [`Outline`] has.
#[derive(Default)]
pub struct OtherSymbols {
    /// The aliases and the indirect functions that are not weak.
    pub strong: BTreeSet<String>,
    /// Those that are weak, and the names that may or may not be defined.
    pub possible: BTreeSet<String>,
}

impl OtherSymbols {
    pub(super) fn of(items: Items) -> OtherSymbols {
        let mut symbols = OtherSymbols::default();
        for line in lines(items) {
            match line {
                [Item::Word("module"), Item::Word("asm"), Item::Word(text)] => symbols.add_assembly(text),
                [Item::Word(name), Item::Word("="), rest @ ..] if is_exported_alias(rest) => {
                    let list = if has_word(rest, "weak") { &mut symbols.possible } else { &mut symbols.strong };
                    list.insert(name.trim_start_matches('@').trim_matches('"').into());
                }
                _ => {}
            }
        }
        symbols
    }

    /// Assembly is not read, so each of its words may be a label.
    fn add_assembly(&mut self, quoted: &str) {
        let bytes = unquote(quoted).unwrap_or_default();
        let text = String::from_utf8_lossy(&bytes);
        let words = text.split(|character: char| !character.is_alphanumeric() && character != '_');
        self.possible.extend(words.map(String::from));
    }

    pub fn add(&mut self, other: OtherSymbols) {
        self.strong.extend(other.strong);
        self.possible.extend(other.possible);
    }
}

fn is_exported_alias(definition: Items) -> bool {
    let has_any = |words: [&str; 2]| words.iter().any(|word| has_word(definition, word));
    has_any(["alias", "ifunc"]) && !has_any(["internal", "private"])
}

/// All calls of one name in one function.
#[derive(Default)]
pub struct Calls {
    pub lines: BTreeSet<usize>,
    /// Whether this file would take the callee for the library's, unless it is told otherwise.
    pub has_known_name: bool,
    /// Whether the callee is unknown code if it is the library's, or in no file.
    pub is_unmodelled: bool,
}

impl Outline {
    /// `None` if the file only declares it.
    pub(super) fn of(function: &Function, module: &Module, linkage: Linkage) -> Option<Outline> {
        let body = function.body.as_ref()?;
        let included_file = if let DeclaredIn::Included(path) = &function.origin { Some(path.clone()) } else { None };
        let mut outline = Outline {
            name: function.name.into(),
            line: function.line,
            is_own: is_of_a_source_file(function) || included_file.is_some(),
            included_file,
            linkage,
            size: body.size(),
            has_loop: body.has_loop(),
            uses_memory: uses_memory(body),
            calls_pointers: false,
            has_opaque_code: false,
            reads_input: false,
            callees: BTreeMap::new(),
            integer_parameters: function.parameters.iter().filter(|(_, ty)| super::lower::is_integer_input(ty)).count(),
        };
        for instruction in body.instructions() {
            outline.note_call(instruction, module);
        }
        Some(outline)
    }

    /// Whether the linker offers it to other files.
    pub fn is_exported(&self) -> bool {
        matches!(self.linkage, Linkage::External | Linkage::Weak)
    }

    fn note_call(&mut self, instruction: &Instruction, module: &Module) {
        self.has_opaque_code |= matches!(instruction.operation, Operation::Unknown(_));
        let Operation::Call { callee, arguments, result } = &instruction.operation else { return };
        let Operand::Global(name) = callee else {
            self.calls_pointers = true;
            return;
        };
        if is_intrinsic(name) {
            return;
        }
        let Some(callee) = module.functions.get(name) else {
            self.has_opaque_code = true;
            return;
        };
        let types: Vec<&Type> = arguments.iter().map(|argument| &argument.value.ty).collect();
        let meaning = CallMeaning::of(callee, &types, result);
        self.reads_input |= library::reads_input(callee);
        let calls = self.callees.entry(callee.name.into()).or_default();
        calls.lines.insert(instruction.line.unwrap_or(self.line));
        calls.has_known_name = !callee.is_weak && library::has_known_name(callee);
        calls.is_unmodelled |=
            callee.is_weak || matches!(meaning, CallMeaning::OfSystem | CallMeaning::Lost | CallMeaning::Unknown);
    }
}

fn is_intrinsic(name: &str) -> bool {
    name.starts_with("@llvm.")
}

/// Whether it has more than scalar local variables.
fn uses_memory(body: &Body) -> bool {
    let allocas = body.instructions().filter(|instruction| matches!(instruction.operation, Operation::Alloca(..)));
    let locals: BTreeSet<&str> = allocas.filter_map(|instruction| instruction.result).collect();
    let is_local = |pointer: &Operand| pointer.register().is_some_and(|name| locals.contains(name));
    body.instructions().any(|instruction| match &instruction.operation {
        Operation::Call { callee: Operand::Global(name), arguments, .. } if !is_intrinsic(name) => {
            arguments.iter().any(|argument| argument.value.ty.kind == TypeKind::Pointer)
        }
        Operation::Load(ty, pointer) => ty.kind == TypeKind::Pointer || !is_local(&pointer.operand),
        Operation::Store(_, pointer) => !is_local(&pointer.operand),
        _ => false,
    })
}
