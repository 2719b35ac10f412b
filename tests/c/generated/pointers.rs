//! Features that hand out a pointer, to a cell or to a function that changes one.
//!
//! Three things are chosen apart: what the pointer points to, the [`Carrier`] that it travels in, and the [`Route`] by
//! which it gets to the function that uses it.

use super::generator::{Cell, Generator, Visibility};
use super::program::{Home, Kind, TICK};

/// Stands for the operand in a pattern of C.
const HOLE: &str = "@";

struct Pointer {
    ty: String,
    value: String,
    /// A pattern for the statement that uses it.
    usage: String,
    /// The cell that this changes.
    cell: Cell,
}

/// A value that holds a pointer.
struct Carrier {
    ty: String,
    value: String,
    /// The statements that make the value.
    packing: String,
    /// A pattern for the pointer in it.
    unpacking: String,
}

/// The statements that hand a carrier over, and those that then have it used.
struct Route {
    handing_over: String,
    using: String,
}

pub fn to_cell(generator: &mut Generator) -> String {
    let cell = generator.cell();
    let usage = generator.change(&format!("*{HOLE}"));
    hand_out(generator, &Pointer { ty: "int *".into(), value: format!("&{}", cell.text), usage, cell })
}

pub fn to_function(generator: &mut Generator) -> String {
    let cell = generator.cell_among(&[Visibility::MainFile, Visibility::Exported]);
    let change = generator.change(&cell.text);
    let value = generator.static_function("callback", &change);
    let ty = generator.name("action", Kind::Type);
    generator.declare(&format!("typedef void (*{ty})(void)"));
    hand_out(generator, &Pointer { ty, value, usage: format!("({HOLE})();\n"), cell })
}

/// A callee returns a pointer to its own variable, which bounds a loop or is changed later.
pub fn from_callee(generator: &mut Generator) -> String {
    let [locate, advance] = ["locate", "advance"].map(|stem| generator.name(stem, Kind::Function));
    let owned = generator.name("owned", Kind::Variable);
    let mut part = format!("static int {owned} = 3;\n");
    part += &generator.function(&format!("int *{locate}(void)"), &format!("return &{owned};\n"));
    part += &generator.function(&format!("void {advance}(void)"), &format!("{owned}++;\n"));
    generator.define(Home::AnyFile, part);
    let pointer = generator.local("int *", "borrowed", "0");
    let usage = if generator.rng.bool() {
        let at = generator.name("at", Kind::Variable);
        format!("for (int {at} = 0; {at} < *{pointer}; {at}++) {{\n{TICK}\n}}\n")
    } else {
        format!("*{pointer} = 1;\n{}{} = *{pointer};\n", generator.call(&advance), generator.cell().text)
    };
    format!("{pointer} = {locate}();\n{usage}")
}

fn hand_out(generator: &mut Generator, pointer: &Pointer) -> String {
    let carrier = carrier(generator, pointer);
    let usage = pointer.usage.replace(HOLE, &carrier.unpacking);
    let route = generator.one_of(&[as_argument, as_argument, kept_by_callee, kept_in_context, in_extern_variable]);
    let Route { handing_over, using } = route(generator, &carrier, &usage);
    format!("{}{handing_over}{}{}{using}", carrier.packing, generator.nested(), generator.reset(&pointer.cell))
}

fn carrier(generator: &mut Generator, pointer: &Pointer) -> Carrier {
    let cast_to = |ty: &str| Carrier {
        ty: ty.into(),
        value: format!("({ty}){}", pointer.value),
        packing: String::new(),
        unpacking: format!("({}){HOLE}", pointer.ty),
    };
    match generator.rng.u8(..8) {
        0 => cast_to("unsigned long"),
        1 => cast_to("void *"),
        2 => in_record(generator, pointer, "union"),
        3 => in_record(generator, pointer, "struct"),
        4 | 5 => behind_pointer(in_record(generator, pointer, "struct")),
        _ => Carrier {
            ty: pointer.ty.clone(),
            value: pointer.value.clone(),
            packing: String::new(),
            unpacking: HOLE.into(),
        },
    }
}

/// The record is a local, or a constant if the pointer is one.
fn in_record(generator: &mut Generator, pointer: &Pointer, keyword: &str) -> Carrier {
    let [number, member] = ["number", "pointer"].map(|stem| generator.name(stem, Kind::Type));
    let ty = generator.record(keyword, &format!("long {number}; {} {member};", pointer.ty));
    let unpacking = format!("({HOLE}).{member}");
    if pointer.cell.visibility != Visibility::EntryFunction && generator.rng.bool() {
        let value = generator.name("table", Kind::Variable);
        generator.define(Home::MainFile, format!("static const {ty} {value} = {{ .{member} = {} }};\n", pointer.value));
        return Carrier { ty, value, packing: String::new(), unpacking };
    }
    let value = generator.local(&ty, "holder", "{ 0 }");
    Carrier { packing: format!("{value}.{member} = {};\n", pointer.value), ty, value, unpacking }
}

fn behind_pointer(carrier: Carrier) -> Carrier {
    Carrier {
        ty: format!("const {} *", carrier.ty),
        value: format!("&{}", carrier.value),
        packing: carrier.packing,
        unpacking: carrier.unpacking.replace(HOLE, &format!("*{HOLE}")),
    }
}

/// In each route, `usage` is a pattern for the statement that uses the carrier.
fn as_argument(generator: &mut Generator, carrier: &Carrier, usage: &str) -> Route {
    let apply = generator.name("apply", Kind::Function);
    let given = generator.name("given", Kind::Variable);
    let definition = generator.function(&format!("void {apply}({} {given})", carrier.ty), &usage.replace(HOLE, &given));
    generator.define(Home::AnyFile, definition);
    Route { handing_over: String::new(), using: format!("{apply}({});\n", carrier.value) }
}

fn kept_by_callee(generator: &mut Generator, carrier: &Carrier, usage: &str) -> Route {
    let [keep, fire] = ["keep", "fire"].map(|stem| generator.name(stem, Kind::Function));
    let [kept, given] = ["kept", "given"].map(|stem| generator.name(stem, Kind::Variable));
    let mut part = format!("static {} {kept};\n", carrier.ty);
    part += &generator.function(&format!("void {keep}({} {given})", carrier.ty), &format!("{kept} = {given};\n"));
    part += &generator.function(&format!("void {fire}(void)"), &usage.replace(HOLE, &kept));
    generator.define(Home::AnyFile, part);
    Route { handing_over: format!("{keep}({});\n", carrier.value), using: generator.call(&fire) }
}

/// One callee puts it into a struct of the caller's, and another finds it there.
fn kept_in_context(generator: &mut Generator, carrier: &Carrier, usage: &str) -> Route {
    let [prepare, resume] = ["prepare", "resume"].map(|stem| generator.name(stem, Kind::Function));
    let [own, given] = ["own", "given"].map(|stem| generator.name(stem, Kind::Variable));
    let kept = generator.name("kept", Kind::Type);
    let ty = generator.record("struct", &format!("{} {kept};", carrier.ty));
    let place = format!("{own}->{kept}");
    let head = format!("void {prepare}({ty} *{own}, {} {given})", carrier.ty);
    let definition = generator.function(&head, &format!("{place} = {given};\n"));
    generator.define(Home::AnyFile, definition);
    let definition = generator.function(&format!("void {resume}({ty} *{own})"), &usage.replace(HOLE, &place));
    generator.define(Home::AnyFile, definition);
    let context = generator.local(&ty, "context", "{ 0 }");
    Route {
        handing_over: format!("{prepare}(&{context}, {});\n", carrier.value),
        using: format!("{resume}(&{context});\n"),
    }
}

fn in_extern_variable(generator: &mut Generator, carrier: &Carrier, usage: &str) -> Route {
    let hook = generator.name("hook", Kind::Variable);
    let fire = generator.name("fire", Kind::Function);
    generator.declare(&format!("extern {} {hook}", carrier.ty));
    let mut part = format!("{} {hook};\n", carrier.ty);
    part += &generator.function(&format!("void {fire}(void)"), &usage.replace(HOLE, &hook));
    generator.define(Home::AnyFile, part);
    Route { handing_over: format!("{hook} = {};\n", carrier.value), using: generator.call(&fire) }
}
