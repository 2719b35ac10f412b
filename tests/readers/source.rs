//! How a file is decoded, and how its format is recognised.

use super::{ari, assert_truth, smt2};
use crate::common::koat;
use its_analyze::{Converter, Program, Target};

#[test]
fn any_usual_way_of_saving_gives_the_same_program() {
    let samples = [
        koat("# caf\u{e9}\nstart(x) -> start(x - 1) :|: x > 0"),
        ari("; caf\u{e9}\n(rule (start x) (start (- x 1)) :guard (> x 0))"),
        smt2("true", "; caf\u{e9}\n(cfg_trans2 pc^0 a pc' a (> x^0 x' 0))"),
    ];
    for clean in samples {
        let written = |bytes: &[u8]| Converter::new(&Program::parse(bytes).unwrap()).write(Target::Dot).unwrap().text;
        let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<u8>>();
        let marked = format!("\u{feff}{clean}");
        for variant in [
            marked.clone().into_bytes(),
            utf16(&marked, u16::to_le_bytes),
            utf16(&marked, u16::to_be_bytes),
            utf16(&clean, u16::to_le_bytes),
            utf16(&clean, u16::to_be_bytes),
            clean.replace('\n', "\r\n").into_bytes(),
            clean.replace('\n', "\r").into_bytes(),
            clean.replace(' ', "\t").into_bytes(),
            clean.replace(' ', "\u{a0}").into_bytes(),
            clean.replace(' ', "\u{a0}").chars().map(|c| c as u8).collect(),
            format!("{}\u{1a}", clean.trim_end()).into_bytes(),
        ] {
            assert_eq!(written(&variant), written(clean.as_bytes()));
        }
    }
}

#[test]
fn c_is_recognised_however_late_its_first_statement_is() {
    assert_truth(&format!("int{}main(void) {{ for (;;); }}", "\n".repeat(100_000)), true);
    assert_truth(&format!("{}int main(void) {{ for (;;); }}", "#undef NOTHING\n".repeat(10_000)), true);
    assert_truth("typedef int nts; typedef int procedure;\nprocedure main(void) { nts x; for (;;); }", true);
}
