//! Random loops over all integer types, with two inputs of 8 bits. The compiled loop is run on all of them, and the three
//! goals are compared with what it does.

use super::gcc::output_of;
use crate::common::{analyze_with, pick};
use fastrand::Rng;
use its_analyze::{Analyzer, Answer, Goal, Integers, Reader};
use std::time::Duration;

const QUICK_LOOPS: u64 = 20;
const ALL_LOOPS: u64 = 40;
const TYPES: [&str; 8] = ["int8_t", "uint8_t", "int16_t", "uint16_t", "int32_t", "uint32_t", "int64_t", "uint64_t"];
const PLAIN: &str = "#include <stdint.h>\n#define OP(a, name, sign, b) ((a) sign (b))\n#define ROUND\n";
/// A run is endless if its state repeats, which Brent's method sees. One that is merely long stays open.
const WATCHED: &str = "#include <stdint.h>
#include <stdio.h>
int is_endless, is_long, has_failed, has_overflowed;
#define OP(a, name, sign, b) ({ __typeof__((a) + (b)) r; \\
    has_overflowed |= __builtin_##name##_overflow(a, b, &r) && (__typeof__(r))-1 < 0; r; })
#define ROUND if (rounds++ && x == old_x && y == old_y) { is_endless = 1; return; } \\
    if (!(rounds & (rounds - 1))) old_x = x, old_y = y; \\
    if (rounds > (is_long || is_endless ? 600 : 200000)) { is_long = 1; return; }
long rounds; uint64_t old_x, old_y;
#define reach_error() has_failed = 1
#define ALL(f) is_endless = is_long = has_failed = has_overflowed = 0; \\
    for (int i = 0; i < 65536; i++) rounds = 0, f(i >> 8, i); \\
    printf(\"%d%d%d%d\\n\", is_endless, is_long, has_failed, has_overflowed);
";

fn function(seed: u64) -> String {
    let mut rng = Rng::with_seed(seed);
    let [first, second, cast] = [(); 3].map(|()| pick(&mut rng, &TYPES));
    let (step, limit) = (rng.u8(1..5), pick(&mut rng, &["0", "0", "y", "y", "100", "200", "300"]));
    let test = format!("x {} {limit}", pick(&mut rng, &["<", "<=", ">", ">=", "!="]));
    let update = match rng.u8(..9) {
        0..=2 => format!("OP(x, add, +, {step})"),
        3 | 4 => format!("OP(x, sub, -, {step})"),
        5 => format!("x >> {step}"),
        6 => "x & OP(x, sub, -, 1)".into(),
        7 => format!("({cast})OP(x, add, +, {step})"),
        _ => format!("x {} {step}", pick(&mut rng, &["|", "^", "/"])),
    };
    let failure = pick(&mut rng, &["x == 0", "x < y", "x > 255", "(x & 1) == 0", "(uint8_t)x == 255"]);
    format!(
        "void run{seed}(int8_t a, uint8_t b) {{ {first} x = a; {second} y = b;\n\
         while ({test}) {{ ROUND x = {update}; }}\nif ({failure}) reach_error(); }}\n"
    )
}

fn compare_answers(loops: u64) {
    let (functions, calls): (String, String) =
        (0..loops).map(|seed| (function(seed), format!("ALL(run{seed})\n"))).unzip();
    let seen = output_of(&format!("{WATCHED}{functions}int main(void) {{ {calls} }}"), "-O1 -fwrapv");
    assert_eq!(seen.len() as u64, loops);
    let mut undecided = Vec::new();
    for (seed, flags) in (0..loops).zip(seen) {
        let [is_endless, is_long, has_failed, has_overflowed] =
            [0, 1, 2, 3].map(|index| flags.as_bytes()[index] == b'1');
        // Where nothing overflows, the two meanings agree.
        let integers = if has_overflowed || is_long { Integers::Wrapping } else { Integers::C };
        let text = format!("{PLAIN}{}", function(seed));
        let program = Reader::new().integers(integers).read(&text).unwrap();
        for (goal, was_seen) in
            [(Goal::Termination, is_endless), (Goal::Safety, has_failed), (Goal::Overflow, has_overflowed)]
        {
            let analyzer = Analyzer::new(goal).timeout(Duration::from_secs(10)).without_remarks();
            match analyze_with(analyzer, &program).answer() {
                Answer::Yes | Answer::Safe => assert!(!was_seen, "{goal:?}\n{text}"),
                Answer::No | Answer::Unsafe => assert!(was_seen || is_long, "{goal:?}\n{text}"),
                _ => undecided.push(format!("{goal:?} {flags} {}", function(seed))),
            }
        }
    }
    eprintln!("{}", undecided.concat());
    assert!(10 * undecided.len() as u64 <= 3 * loops, "{}", undecided.concat());
}

#[test]
fn no_answer_is_wrong_and_nine_in_ten_are_decided() {
    compare_answers(QUICK_LOOPS);
}

#[test]
#[ignore = "has twice the loops"]
fn no_answer_is_wrong_and_nine_in_ten_are_decided_with_all_seeds() {
    compare_answers(ALL_LOOPS);
}
