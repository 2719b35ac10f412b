//! Puts a random program together. It is closed, ends for each input, and has no undefined behaviour.
//!
//! The state is a few *cells* of type `int`, which live as long as the entry function and start with a value. A *feature*
//! makes one statement that reads and writes cells in some roundabout way, and declares all else that it needs. Other
//! statements are nested into it, but no jump crosses its borders, so each feature keeps itself defined. A new construct
//! of C needs just a new feature, or a new kind of cell.
//!
//! The programs are small, since one gap on the way is enough for a `MAYBE`, and that denies nothing.

use super::program::{ENTRY, Home, INPUT, Kind, Part, Program};
use fastrand::Rng;

/// Makes a statement, with a line break at its end.
pub type Feature = fn(&mut Generator) -> String;

const MAX_STATEMENTS: usize = 3;
const MAX_DEPTH: usize = 2;

/// Who can name a cell.
#[derive(Clone, Copy, PartialEq)]
pub enum Visibility {
    EntryFunction,
    MainFile,
    /// The main file defines it.
    Exported,
    /// The second file defines it, if there is one.
    Imported,
}

#[derive(Clone)]
pub struct Cell {
    pub text: String,
    pub visibility: Visibility,
}

pub struct Generator<'a> {
    pub rng: &'a mut Rng,
    pub program: Program,
    features: &'a [Feature],
    cells: Vec<Cell>,
    depth: usize,
}

pub fn generate(rng: &mut Rng, features: &[Feature]) -> Program {
    let identifiers = vec![(ENTRY.into(), Kind::Function), (INPUT.into(), Kind::Variable)];
    let program = Program { input: rng.i32(-20..=20), identifiers, ..Program::default() };
    let mut generator = Generator { rng, program, features, cells: Vec::new(), depth: 0 };
    for _ in 0..generator.rng.usize(1..=MAX_STATEMENTS) {
        let statement = generator.statement();
        generator.program.body += &statement;
    }
    if generator.cells.is_empty() {
        generator.cell();
    }
    Program { cells: generator.cells.into_iter().map(|cell| cell.text).collect(), ..generator.program }
}

impl Generator<'_> {
    pub fn one_of<T: Clone>(&mut self, options: &[T]) -> T {
        options[self.rng.usize(..options.len())].clone()
    }

    pub fn name(&mut self, stem: &str, kind: Kind) -> String {
        let name = format!("{stem}_{}", self.program.identifiers.len());
        self.program.identifiers.push((name.clone(), kind));
        name
    }

    /// Adds a line to the header.
    pub fn declare(&mut self, declaration: &str) {
        self.program.header += &format!("{declaration};\n");
    }

    /// Adds definitions. Some of those that could be in the second file stay in the main one.
    pub fn define(&mut self, home: Home, text: String) {
        let home = if self.rng.u8(..6) == 0 { Home::MainFile } else { home };
        self.program.parts.push(Part { home, text });
    }

    /// Declares a variable at the top of the entry function.
    pub fn local(&mut self, ty: &str, stem: &str, value: &str) -> String {
        let name = self.name(stem, Kind::Variable);
        self.program.locals += &format!("{ty} {name} = {value};\n");
        name
    }

    /// Declares a function in the header, and returns its definition. It may start with a loop that does nothing, since
    /// `functions` reads a callee without any, and takes a summary of the others.
    pub fn function(&mut self, head: &str, body: &str) -> String {
        self.declare(head);
        let delay = if self.rng.bool() { self.repeated("") } else { String::new() };
        format!("{head} {{\n{delay}{body}}}\n")
    }

    /// Defines a static function without parameters, and returns its name.
    pub fn static_function(&mut self, stem: &str, body: &str) -> String {
        let name = self.name(stem, Kind::StaticFunction);
        self.define(Home::MainFile, format!("static void {name}(void) {{\n{body}}}\n"));
        name
    }

    /// A loop of one or two rounds.
    pub fn repeated(&mut self, body: &str) -> String {
        let round = self.name("round", Kind::Variable);
        let rounds = self.rng.u8(1..=2);
        format!("for (int {round} = 0; {round} < {rounds}; {round}++) {{\n{body}}}\n")
    }

    /// Calls a function without parameters, perhaps by way of another.
    pub fn call(&mut self, function: &str) -> String {
        let call = format!("{function}();\n");
        if self.rng.bool() {
            return call;
        }
        let body = self.repeated(&call);
        format!("{}();\n", self.static_function("relay", &body))
    }

    pub fn cell(&mut self) -> Cell {
        use Visibility::{EntryFunction, Exported, Imported, MainFile};
        self.cell_among(&[EntryFunction, EntryFunction, MainFile, Exported, Imported])
    }

    /// Mostly one that is in use already, so that the statements bear on each other.
    pub fn cell_among(&mut self, visibilities: &[Visibility]) -> Cell {
        let known: Vec<Cell> =
            self.cells.iter().filter(|cell| visibilities.contains(&cell.visibility)).cloned().collect();
        if !known.is_empty() && self.rng.u8(..4) > 0 {
            return self.one_of(&known);
        }
        let visibility = self.one_of(visibilities);
        let cell = self.new_cell(visibility);
        self.cells.push(cell.clone());
        cell
    }

    /// A variable, an element of an array, or a member of a struct.
    fn new_cell(&mut self, visibility: Visibility) -> Cell {
        let name = self.name("cell", Kind::Variable);
        let value = self.rng.i32(0..4);
        let (declarator, initializer, text) = match self.rng.u8(..5) {
            0 => (format!("int {name}[2]"), format!("{{ 0, {value} }}"), format!("{name}[1]")),
            1 => {
                let member = self.name("member", Kind::Type);
                let ty = self.record("struct", &format!("int {member};"));
                (format!("{ty} {name}"), format!("{{ {value} }}"), format!("{name}.{member}"))
            }
            _ => (format!("int {name}"), value.to_string(), name),
        };
        let definition = format!("{declarator} = {initializer};\n");
        match visibility {
            Visibility::EntryFunction => self.program.locals += &definition,
            Visibility::MainFile => self.define(Home::MainFile, format!("static {definition}")),
            Visibility::Exported => self.define(Home::MainFile, definition),
            Visibility::Imported => self.program.parts.push(Part { home: Home::AnyFile, text: definition }),
        }
        if matches!(visibility, Visibility::Exported | Visibility::Imported) {
            self.declare(&format!("extern {declarator}"));
        }
        Cell { text, visibility }
    }

    /// Declares a struct or a union, and returns the type.
    pub fn record(&mut self, keyword: &str, members: &str) -> String {
        let ty = format!("{keyword} {}", self.name("record", Kind::Type));
        self.declare(&format!("{ty} {{ {members} }}"));
        ty
    }

    /// An `int` that is larger than the cells by a constant at most, so that nothing overflows.
    pub fn expression(&mut self) -> String {
        let constant = self.rng.i32(-4..10);
        match self.rng.u8(..6) {
            0 | 1 => constant.to_string(),
            2 | 3 => INPUT.into(),
            4 => format!("{} + {constant}", self.cell().text),
            _ => format!("-{}", self.cell().text),
        }
    }

    pub fn condition(&mut self) -> String {
        let cell = self.cell().text;
        let operator = self.one_of(&["<", ">=", "==", "!="]);
        format!("{cell} {operator} {}", self.expression())
    }

    /// A statement that changes a cell, and names nothing else.
    pub fn change(&mut self, cell: &str) -> String {
        let operator = self.one_of(&["=", "+=", "-="]);
        format!("{cell} {operator} {};\n", self.rng.i32(4..10))
    }

    /// Mostly gives a cell a known value, so that it shows if the next change is overlooked.
    pub fn reset(&mut self, cell: &Cell) -> String {
        if self.rng.u8(..4) == 0 { String::new() } else { format!("{} = {};\n", cell.text, self.rng.i32(0..4)) }
    }

    /// How often a loop goes round, if that is positive. Inner ones are short, so that the run is.
    pub fn rounds(&mut self) -> String {
        if self.depth > 1 {
            return self.rng.u8(0..4).to_string();
        }
        match self.rng.u8(..4) {
            0 => self.expression(),
            _ if self.program.input < 0 => format!("-{INPUT}"),
            _ => INPUT.into(),
        }
    }

    /// What is nested into a statement: another one, or nothing.
    pub fn nested(&mut self) -> String {
        if self.depth < MAX_DEPTH && self.rng.u8(..3) == 0 { self.statement() } else { String::new() }
    }

    fn statement(&mut self) -> String {
        let feature = self.one_of(self.features);
        self.depth += 1;
        let statement = feature(self);
        self.depth -= 1;
        statement
    }
}
