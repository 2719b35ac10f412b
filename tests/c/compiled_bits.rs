//! Random programs over all integer types, bit-fields, unions, the heap and recursion give the result that gcc gives.

use super::gcc::output_of;
use crate::common::{analyze_with, pick};
use fastrand::Rng;
use its_analyze::{Analyzer, Answer, EngineKind, Goal, Integers, Reader};

const QUICK_PROGRAMS: u64 = 15;
const ALL_PROGRAMS: u64 = 30;
const HELPERS: &str = "
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
struct __attribute__((packed)) packet { uint8_t kind; int32_t length; uint16_t words[2]; };
struct flags { unsigned low : 3; int middle : 6; };
union either { uint32_t whole; struct { uint32_t same; } wrapped; };
static const int16_t table[6] = { -3, [2] = 300, 7 };
static unsigned digits(unsigned n) { return n < 16 ? 1 : 1 + digits(n >> 4); }
";
const LOCALS: &str =
    "int8_t c = a; uint8_t d = b; short s = -a; unsigned u = a; uint64_t w = b; long l = 5; _Bool t = a;
struct packet p = { .length = b, { 65535, 1 } }, q; struct flags f = { 5, -9 }; union either e = { 3 };
unsigned *heap = calloc(5, sizeof *heap); signed char bytes[6] = \"ab\";";
const TARGETS: [&str; 15] = [
    "a",
    "c",
    "d",
    "s",
    "u",
    "w",
    "l",
    "t",
    "p.kind",
    "p.length",
    "f.low",
    "f.middle",
    "e.wrapped.same",
    "heap[3]",
    "bytes[4]",
];
const TYPES: [&str; 8] = ["int8_t", "uint8_t", "int16_t", "uint16_t", "int", "unsigned", "int64_t", "uint64_t"];
const CONSTANTS: [&str; 8] =
    ["1", "(-7)", "255", "0xf0f0u", "2147483647", "4294967295u", "0x8000000000000001ull", "(-129L)"];

fn expression(rng: &mut Rng, depth: usize) -> String {
    if depth == 0 {
        return if rng.u8(..4) == 0 { pick(rng, &CONSTANTS) } else { pick(rng, &TARGETS) }.into();
    }
    let [x, y] = [(); 2].map(|()| expression(rng, depth - 1));
    match rng.u8(..9) {
        0 | 1 => format!("({x} {} {y})", pick(rng, &["+", "-", "&", "|", "^"])),
        2 => format!("({x} {} {})", pick(rng, &["*", "/", "%", "&"]), pick(rng, &CONSTANTS)),
        3 => format!("({x} {} {y})", pick(rng, &["<", ">=", "==", "!="])),
        4 => format!("({x} {} {})", pick(rng, &["<<", ">>"]), pick(rng, &["1", "9", "31", "(d & 3)"])),
        5 => format!("(({}){x})", pick(rng, &TYPES)),
        6 => format!("({}{x})", pick(rng, &["-", "~", "!"])),
        7 => format!("({} ? {x} : {y})", pick(rng, &TARGETS)),
        _ => format!("({x} + table[d % 6])"),
    }
}

fn statement(rng: &mut Rng) -> String {
    let (target, value) = (pick(rng, &TARGETS), expression(rng, 2));
    match rng.u8(..9) {
        0..=3 => format!("{target} {}= {value};", pick(rng, &["", "", "+", "-", "^"])),
        4 => format!("{target}{};", pick(rng, &["++", "--"])),
        5 => format!("for (int i = 0; i < 2; i++) {target} += {};", expression(rng, 1)),
        6 => format!("memcpy(&q, &p, sizeof p); {target} = q.length + q.words[0];"),
        7 => format!("memset(bytes, 200, sizeof bytes); {target} = bytes[1] + abs(s);"),
        _ => format!("{target} = digits(d);"),
    }
}

fn function(seed: u64) -> String {
    let mut rng = Rng::with_seed(seed);
    let body = (0..4).map(|_| statement(&mut rng)).collect::<Vec<_>>().join("\n");
    let sum = TARGETS
        .iter()
        .zip(1..)
        .map(|(target, weight)| format!("{target} * {}ull", 2 * weight + 1))
        .collect::<Vec<_>>()
        .join(" + ");
    format!("uint64_t run{seed}(int a, int b) {{ {LOCALS}\n{body}\nuint64_t sum = {sum}; free(heap); return sum; }}\n")
}

fn inputs(seed: u64) -> (i32, i32) {
    let mut rng = Rng::with_seed(!seed);
    (rng.i32(-i32::MAX..), rng.i32(-300..300))
}

fn compare_bits(programs: u64) {
    let call = |seed| format!("printf(\"%lu\\n\", run{seed}{:?});", inputs(seed));
    let (functions, calls): (String, String) = (0..programs).map(|seed| (function(seed), call(seed))).unzip();
    let results =
        output_of(&format!("#include <stdio.h>\n{HELPERS}{functions}int main(void) {{ {calls} }}"), "-fwrapv");
    assert_eq!(results.len() as u64, programs);
    for (seed, result) in (0..programs).zip(results) {
        let (a, b) = inputs(seed);

        for comparison in ["==", "!="] {
            let main = format!(
                "int main(void) {{ int a = any(), b = any(); if (a != {a} || b != {b}) return 0; \
                 if (run{seed}(a, b) + digits(0) - 1 {comparison} {result}ull) reach_error(); }}"
            );
            let text = format!("{HELPERS}{}{main}", function(seed));
            let program = Reader::new()
                .integers(Integers::Wrapping)
                .read(&text)
                .unwrap_or_else(|error| panic!("{error}\n{text}"));
            let analyzer = Analyzer::new(Goal::Safety).engines([EngineKind::Tabulation]).without_remarks();
            assert_eq!(analyze_with(analyzer, &program).answer() == Answer::Unsafe, comparison == "==", "{text}");
        }
    }
}

#[test]
fn the_interpreter_gets_the_bits_of_the_compiler_and_no_others() {
    compare_bits(QUICK_PROGRAMS);
}

#[test]
#[ignore = "has twice the programs"]
fn the_interpreter_gets_the_bits_of_the_compiler_and_no_others_with_all_seeds() {
    compare_bits(ALL_PROGRAMS);
}
