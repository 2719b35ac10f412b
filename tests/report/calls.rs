//! How calls are shown.

use crate::common::{CHOOSE, analyze, analyze_with, parse};
use its_analyze::{Analyzer, EngineKind, Goal};

#[test]
fn the_text_has_a_contract_or_a_tree_of_calls() {
    let failing = format!("{CHOOSE} int main(void) {{ if (choose(3, 1) == 3) reach_error(); }}");
    let tree = analyze_with(Analyzer::new(Goal::Safety).engines([EngineKind::Tabulation]), &parse(&failing)).to_text();
    assert!(tree.contains("choose(n = 2, k = 1) returns with result = 2"), "{tree}");
    let holding = "int depth(int n) { return n <= 0 ? 0 : depth(n - 1) + 1; }
        int main(void) { if (depth(any()) < 0) reach_error(); }";
    let contract = analyze(Goal::Safety, holding).to_text();
    assert!(contract.contains("Contract of `depth`"), "{contract}");
}

#[test]
fn a_shared_part_of_a_path_is_printed_once() {
    let function = |level: usize| format!("long f{level}(long n) {{ return f{0}(n + 1) - f{0}(n) + n; }}\n", level - 1);
    let functions: String = (1..=40).map(function).collect();
    let text = format!(
        "int any(void); long f0(long n) {{ return n; }}\n{functions} int main(void) {{ if (f40(any()) == 77) reach_error(); }}"
    );
    let engines = [EngineKind::DirectedSearch, EngineKind::Adcl, EngineKind::Runs];
    let outcome = analyze_with(Analyzer::new(Goal::Safety).engines(engines), &parse(&text));
    let (text, json) = (outcome.to_text(), outcome.to_json());
    assert!(text.starts_with("UNSAFE") && text.contains("Part 10, as it is first taken:"), "{text}");
    assert!(text.len() < 50_000 && json.len() < 200_000);
}

#[test]
fn a_member_named_entry_is_no_copy_of_an_old_value() {
    let text = "extern void reach_error(void);
        struct { int entry; } table; int *seen;
        void fill(int n) { if (n > 0) { fill(n - 1); table.entry += 2; } }
        int main(void) { seen = &table.entry; fill(2); if (table.entry == 4) reach_error(); }";
    let tree = analyze_with(Analyzer::new(Goal::Safety).engines([EngineKind::Tabulation]), &parse(text)).to_text();
    assert!(tree.contains("returns with table.entry = 4"), "{tree}");
    assert!(!tree.contains("n.entry") && !tree.contains("entry.entry"), "{tree}");
}
