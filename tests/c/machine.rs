//! The machine's integers, on loops such as real programs have.

use crate::common::analyze_with;
use its_analyze::{Analyzer, Certificate, DataModel, Goal, Integers, Outcome, Overflow, Reader};

fn outcome(integers: Integers, goal: Goal, text: &str) -> Outcome {
    let program = Reader::new()
        .integers(integers)
        .read(format!("#include <stdint.h>\n#include <stddef.h>\n#include <assert.h>\n{text}"))
        .unwrap();
    analyze_with(Analyzer::new(goal), &program)
}

#[test]
fn loops_that_wrap_end_or_never_do() {
    for (text, expected) in [
        ("void clear(void) { for (uint8_t page = 0; page <= 255; page++); }", "NO"),
        ("void rewind(size_t n) { for (size_t i = n - 1; i >= 0; i--); }", "NO"),
        ("void ports(uint16_t last) { for (uint16_t p = 1024; p <= last; p++); }", "NO"),
        ("void grow(unsigned need) { for (unsigned size = 16; size < need; size *= 2); }", "NO"),
        ("void walk(void) { for (unsigned bit = 1; bit; bit <<= 1); }", "YES"),
        ("void shift_out(uint16_t word) { while (word) word <<= 1; }", "YES"),
        ("void drain(uint8_t head, uint8_t tail) { while (tail != head) tail++; }", "YES"),
        ("void ticks(uint16_t now, uint16_t due) { while (now != due) now += 5; }", "YES"),
        ("void pairs(uint16_t now, uint16_t due) { while (now != due) now += 2; }", "NO"),
        ("int ones(uint64_t word) { int n = 0; for (; word; word &= word - 1) n++; return n; }", "YES"),
        ("int width(int value) { int n = 0; while (value) { value >>= 1; n++; } return n; }", "NO"),
        ("void varint(uint32_t v) { while (v >= 0x80) v >>= 7; }", "YES"),
        ("void digits(uint32_t v, int bits) { if (bits >= 1 && bits <= 4) while (v) v >>= bits; }", "YES"),
        ("void align(uintptr_t p) { while (p & 7) p++; }", "YES"),
    ] {
        assert_eq!(outcome(Integers::C, Goal::Termination, text).answer().to_string(), expected, "{text}");
    }
}

#[test]
fn facts_about_bits_hold_and_their_negations_fail() {
    for (parameters, fact) in [
        ("unsigned x", "(x | 4) & 4"),
        ("unsigned x", "((x + 7) & ~7u) % 8 == 0"),
        ("unsigned x, unsigned y", "(x & y) <= x && (x | y) >= y"),
        ("uint8_t x", "(uint8_t)~x + x == 255"),
        ("int x", "x >> 31 == -(x < 0)"),
        ("uint32_t x", "x + 1 > x || x == UINT32_MAX"),
        ("uint8_t n", "n > 31 || 1u << n > n"),
    ] {
        let answer = |fact: &str| {
            outcome(Integers::C, Goal::Safety, &format!("void f({parameters}) {{ assert({fact}); }}"))
                .answer()
                .to_string()
        };
        assert_eq!([answer(fact), answer(&format!("!({fact})"))], ["SAFE", "UNSAFE"], "{fact}");
    }
}

#[test]
fn a_value_that_has_overflowed_wraps_beside_an_unsigned_one() {
    for unsigned in ["u", "u + 0", "u * 1", "(u | 0)", "-u", "(n ? u : 0)"] {
        let text = format!(
            "void f(int n) {{ if (n != INT32_MAX) return; unsigned u = 1u << 31; assert(n + 1 == {unsigned}); }}"
        );
        assert_eq!(outcome(Integers::C, Goal::Safety, &text).answer().to_string(), "SAFE", "{unsigned}");
    }
}

#[test]
fn a_word_of_flags_has_few_states() {
    let text = "int key(void); int main(void) { unsigned mode = 0; for (;;) {
        if (key()) mode |= 0x11; else if (key()) mode &= ~0x11u; else mode ^= 0x100; assert(!(mode & 1) == !(mode & 16)); } }";
    assert_eq!(outcome(Integers::C, Goal::Safety, text).answer().to_string(), "SAFE");
}

#[test]
fn no_answer_depends_on_a_shift_by_the_width() {
    for fact in ["(1u << n) == 0", "(1u << n) != 0"] {
        let text = format!("void f(unsigned n) {{ if (n == 32) assert({fact}); }}");
        assert_eq!(outcome(Integers::C, Goal::Safety, &text).answer().to_string(), "MAYBE");
    }
}

#[test]
fn each_signed_operation_can_overflow_and_no_other() {
    for (body, expected) in [
        ("a + b", "UNSAFE"),
        ("-a", "UNSAFE"),
        ("a * 3", "UNSAFE"),
        ("b ? a / b : 0", "UNSAFE"),
        ("b == -1 ? a % b : 0", "UNSAFE"),
        ("(a & 255) << 24", "UNSAFE"),
        ("2147483647 + 1", "UNSAFE"),
        ("(long)a + b > 0", "SAFE"),
        ("(unsigned)a * 3", "SAFE"),
        ("(short)a * 3", "SAFE"),
        ("__builtin_add_overflow(a, b, &a)", "SAFE"),
        ("(assert(a), 0)", "SAFE"),
    ] {
        let text = format!("int f(int a, int b) {{\nreturn {body}; }}");
        let found = outcome(Integers::C, Goal::Overflow, &text);
        assert_eq!(found.answer().to_string(), expected, "{body}");
        assert_eq!(
            found.to_text().contains("A signed overflow is possible in line 5"),
            expected == "UNSAFE",
            "{}",
            found.to_text()
        );
    }
}

#[test]
fn the_three_meanings_differ_and_a_certificate_holds_for_its_own_alone() {
    let text = "void f(int n) { for (int i = 0; i <= n; i++); }";
    let [of_c, wrapping] = [Integers::C, Integers::Wrapping].map(|integers| outcome(integers, Goal::Termination, text));
    assert_eq!([of_c.answer().to_string(), wrapping.answer().to_string()], ["YES", "NO"]);
    assert_ne!(of_c.overflow(), Some(Overflow::None));
    assert_eq!(wrapping.overflow(), None);
    let certificate = Certificate::from_json(of_c.certificate().unwrap().to_json()).unwrap();
    assert!(
        certificate
            .check(&Reader::new().integers(Integers::Wrapping).read(text).unwrap(), crate::common::LIMIT)
            .is_err()
    );
}

#[test]
fn the_data_model_sets_the_width_of_long() {
    let text = "int main(void) { unsigned long x = 4294967295u; if (x + 1 == 0) reach_error(); }";
    for (model, expected) in [(DataModel::Lp64, "SAFE"), (DataModel::Ilp32, "UNSAFE")] {
        let program = Reader::new().integers(Integers::C).data_model(model).read(text).unwrap();
        assert_eq!(analyze_with(Analyzer::new(Goal::Safety), &program).answer().to_string(), expected);
    }
}

#[test]
fn a_wrap_is_told_in_the_words_of_the_program() {
    let said = outcome(Integers::C, Goal::Termination, "void f(void) { for (uint8_t i = 0; i < 300; i++); }").to_text();
    assert!(said.contains("In line 4, `i` (uint8_t) goes from 255 to 0."), "{said}");
    assert!(said.contains("so `i < 300` always holds"), "{said}");
}
