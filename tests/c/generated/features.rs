//! The statements that generated programs consist of. Those that hand out a pointer are in [`pointers`].

use super::generator::{Feature, Generator, Visibility};
use super::pointers;
use super::program::{Home, Kind, TICK};

/// One that is listed twice is chosen twice as often.
pub const FEATURES: &[Feature] = &[
    assignment,
    branch,
    counting_loop,
    backward_goto,
    goto_into_loop,
    union_of_integers,
    union_of_integers,
    union_with_pointer,
    copy_of_struct,
    bytes_of_struct,
    static_local,
    recursion,
    call_that_names_a_global,
    call_back_by_name,
    pointers::to_cell,
    pointers::to_cell,
    pointers::to_cell,
    pointers::to_function,
    pointers::to_function,
    pointers::from_callee,
];

fn assignment(generator: &mut Generator) -> String {
    format!("{} = {};\n", generator.cell().text, generator.expression())
}

/// A change of a cell, and perhaps more.
fn block(generator: &mut Generator) -> String {
    let cell = generator.cell();
    generator.change(&cell.text) + &generator.nested()
}

fn branch(generator: &mut Generator) -> String {
    let condition = generator.condition();
    let body = block(generator);
    if generator.rng.bool() {
        return format!("if ({condition}) {{\n{body}}} else {{\n{}}}\n", generator.nested());
    }
    let label = generator.name("skip", Kind::Label);
    format!("if ({condition}) goto {label};\n{body}{label}:;\n")
}

fn counting_loop(generator: &mut Generator) -> String {
    let left = generator.local("int", "left", "0");
    let rounds = generator.rounds();
    let body = block(generator);
    match generator.rng.u8(..3) {
        0 => format!("for ({left} = {rounds}; {left} > 0; {left}--) {{\n{TICK}\n{body}}}\n"),
        1 => format!("{left} = {rounds};\nwhile ({left}-- > 0) {{\n{TICK}\n{body}}}\n"),
        // The first round of a `do` may be free.
        _ => format!("{left} = {rounds};\ndo {{\n{body}if ({left} <= 0) break;\n{TICK}\n}} while ({left}--);\n"),
    }
}

fn backward_goto(generator: &mut Generator) -> String {
    let left = generator.local("int", "left", "0");
    let label = generator.name("again", Kind::Label);
    let rounds = generator.rounds();
    let body = block(generator);
    format!("{left} = {rounds};\n{label}:;\n{body}{}", jump_back(&left, &label))
}

fn jump_back(left: &str, label: &str) -> String {
    format!("if ({left}-- > 0) {{\n{TICK}\ngoto {label};\n}}\n")
}

/// From before the loop or from behind it, to the start or the end of its body.
fn goto_into_loop(generator: &mut Generator) -> String {
    let inner = generator.local("int", "inner", "0");
    let label = generator.name("inside", Kind::Label);
    let start = format!("{inner} = {};\n", generator.rng.u8(..3));
    let mut body = [format!("{inner}--;\n{}", generator.nested()), format!("{label}:;\n")];
    generator.rng.shuffle(&mut body);
    let head = generator.one_of(&[format!("while ({inner} > 0)"), format!("for (; {inner} > 0;)")]);
    let entered = format!("{head} {{\n{}}}\n", body.concat());
    if generator.rng.u8(..3) == 0 {
        return format!("{start}if ({}) goto {label};\n{entered}", generator.condition());
    }
    let left = generator.local("int", "left", "0");
    format!("{left} = {};\n{start}{entered}{}", generator.rounds(), jump_back(&left, &label))
}

#[derive(Clone, Copy)]
struct Integer {
    name: &'static str,
    bytes: usize,
    /// Some values of the type, which fit an `int` too.
    least: i32,
    most: i32,
}

const BOOL: Integer = Integer { name: "_Bool", bytes: 1, least: 0, most: 1 };
const INTEGERS: [Integer; 7] = [
    BOOL,
    BOOL,
    Integer { name: "unsigned char", bytes: 1, least: 0, most: 255 },
    Integer { name: "signed char", bytes: 1, least: -128, most: 127 },
    Integer { name: "unsigned", bytes: 4, least: 0, most: 300 },
    Integer { name: "int", bytes: 4, least: -300, most: 300 },
    Integer { name: "long", bytes: 8, least: -300, most: 300 },
];

impl Integer {
    fn value(self, generator: &mut Generator) -> String {
        let holds_any_int = self.least < 0 && self.bytes >= 4;
        if holds_any_int { generator.expression() } else { generator.rng.i32(self.least..=self.most).to_string() }
    }
}

struct Member {
    name: String,
    ty: Integer,
}

/// Declares a struct or a union whose members have some of these types.
fn record_of(generator: &mut Generator, keyword: &str, types: &[Integer]) -> (String, Vec<Member>) {
    let mut members = Vec::new();
    for _ in 0..generator.rng.usize(2..=3) {
        members.push(Member { name: generator.name("member", Kind::Type), ty: generator.one_of(types) });
    }
    let declarations: Vec<String> =
        members.iter().map(|member| format!("{} {};", member.ty.name, member.name)).collect();
    (generator.record(keyword, &declarations.join(" ")), members)
}

/// Writes one member, and reads the same or another.
fn union_of_integers(generator: &mut Generator) -> String {
    let bytes = generator.one_of(&[1, 4, 8]);
    let types: Vec<Integer> = INTEGERS.into_iter().filter(|ty| ty.bytes == bytes || bytes == 8).collect();
    let (ty, members) = record_of(generator, "union", &types);
    let union = generator.local(&ty, "either", "{ 0 }");
    let written = &members[generator.rng.usize(1..members.len())];
    let other = &members[generator.rng.usize(..members.len())];
    // Not every byte is a `_Bool`.
    let can_read_other = other.ty.bytes <= written.ty.bytes && other.ty.name != BOOL.name;
    let read = if can_read_other && generator.rng.u8(..3) == 0 { other } else { written };
    generator.program.reinterprets |= read.ty.name != written.ty.name;
    let write = format!("{union}.{} = {};\n", written.name, written.ty.value(generator));
    format!("{write}{}{} = {union}.{};\n", generator.nested(), generator.cell().text, read.name)
}

fn union_with_pointer(generator: &mut Generator) -> String {
    let pointer = generator.name("pointer", Kind::Type);
    let number = generator.name("number", Kind::Type);
    let mut members = [format!("int *{pointer};"), format!("{} {number};", generator.one_of(&INTEGERS).name)];
    generator.rng.shuffle(&mut members);
    let ty = generator.record("union", &members.join(" "));
    let union = generator.local(&ty, "either", "{ 0 }");
    let cell = generator.cell().text;
    let change = generator.change(&format!("*{union}.{pointer}"));
    format!("{union}.{number} = 1;\n{union}.{pointer} = &{cell};\n{}{change}", generator.nested())
}

/// A variable of a new struct, and statements that set all of its members.
fn filled_struct(generator: &mut Generator, ty: &str, members: &[Member]) -> (String, String) {
    let variable = generator.local(ty, "whole", "{ 0 }");
    let set = |member: &Member| format!("{variable}.{} = {};\n", member.name, member.ty.value(generator));
    let statements = members.iter().map(set).collect();
    (variable, statements)
}

fn copy_of_struct(generator: &mut Generator) -> String {
    let (ty, members) = record_of(generator, "struct", &INTEGERS);
    let (source, filling) = filled_struct(generator, &ty, &members);
    let copy = generator.local(&ty, "copy", "{ 0 }");
    let read = &members[generator.rng.usize(..members.len())].name;
    format!("{filling}{copy} = {source};\n{}{} = {copy}.{read};\n", generator.nested(), generator.cell().text)
}

/// The members are bytes, so there is no padding.
fn bytes_of_struct(generator: &mut Generator) -> String {
    let types: Vec<Integer> = INTEGERS.into_iter().filter(|ty| ty.bytes == 1).collect();
    let (ty, members) = record_of(generator, "struct", &types);
    let (whole, filling) = filled_struct(generator, &ty, &members);
    generator.program.reinterprets = true;
    let at = generator.name("at", Kind::Variable);
    let read = format!("{} = ((unsigned char *)&{whole})[{at}];\n", generator.cell().text);
    format!("{filling}for (int {at} = 0; {at} < {}; {at}++) {{\n{TICK}\n{read}}}\n", members.len())
}

fn static_local(generator: &mut Generator) -> String {
    let next = generator.name("next", Kind::Function);
    let count = generator.name("count", Kind::Variable);
    let body = format!("static int {count} = {};\nreturn {count}++;\n", generator.rng.u8(..3));
    let definition = generator.function(&format!("int {next}(void)"), &body);
    generator.define(Home::AnyFile, definition);
    format!("{}{}{} = {next}();\n", generator.call(&next), generator.nested(), generator.cell().text)
}

/// Each call has an array, which it reads after the next one has returned. That one may have changed it.
fn recursion(generator: &mut Generator) -> String {
    let descend = generator.name("descend", Kind::Function);
    let [depth, outer, array, rest] =
        ["depth", "outer", "array", "rest"].map(|stem| generator.name(stem, Kind::Variable));
    let length = generator.rng.usize(1..=3);
    let element = format!("{array}[{}]", generator.rng.usize(..length));
    let mut opening = [format!("if ({depth} <= 0) return 1;\n"), format!("int {array}[{length}] = {{ {depth} }};\n")];
    if generator.rng.u8(..3) == 0 {
        opening.reverse();
    }
    let cell = generator.cell().text;
    let rounds = generator.rng.u8(1..=3);
    let (parameters, change, inner_call, call) = if generator.rng.u8(..3) == 0 {
        let change = generator.change(&format!("*{outer}"));
        (format!(", int *{outer}"), change, format!("{depth} - 1, &{element}"), format!("{rounds}, &{cell}"))
    } else {
        (String::new(), String::new(), format!("{depth} - 1"), rounds.to_string())
    };
    let body =
        format!("{}{change}int {rest} = {descend}({inner_call});\nreturn {rest} + {element};\n", opening.concat());
    let definition = generator.function(&format!("int {descend}(int {depth}{parameters})"), &body);
    generator.define(Home::AnyFile, definition);
    format!("{} = {descend}({call});\n", generator.cell().text)
}

fn call_that_names_a_global(generator: &mut Generator) -> String {
    let cell = generator.cell_among(&[Visibility::Exported, Visibility::Imported]);
    let touch = generator.name("touch", Kind::Function);
    let change = generator.change(&cell.text);
    let definition = generator.function(&format!("void {touch}(void)"), &change);
    let home = if cell.visibility == Visibility::Imported { Home::AnyFile } else { Home::FileOfProject };
    generator.define(home, definition);
    generator.reset(&cell) + &generator.call(&touch)
}

/// A function that may be in the second file calls one of the main file.
fn call_back_by_name(generator: &mut Generator) -> String {
    let cell = generator.cell_among(&[Visibility::MainFile]);
    let [handler, notify] = ["handler", "notify"].map(|stem| generator.name(stem, Kind::Function));
    let change = generator.change(&cell.text);
    let definition = generator.function(&format!("void {handler}(void)"), &change);
    generator.define(Home::MainFile, definition);
    let definition = generator.function(&format!("void {notify}(void)"), &format!("{handler}();\n"));
    generator.define(Home::FileOfProject, definition);
    generator.reset(&cell) + &generator.call(&notify)
}

/// The analyzer takes it for any value. It is not among [`FEATURES`], since it has none in a real run.
pub fn uninitialised_variable(generator: &mut Generator) -> String {
    let variable = generator.name("unset", Kind::Variable);
    format!("{{\nint {variable};\n{} = {variable};\n}}\n", generator.cell().text)
}
