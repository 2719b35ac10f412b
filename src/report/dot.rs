//! The control-flow graph for Graphviz.

use crate::format::Program;
use crate::kernel::arith::Var;
use crate::kernel::its::{Location, Rule, RuleId};
use crate::kernel::rules::{Derivation, DerivedId};
use crate::kernel::{Claim, Proof};
use std::collections::BTreeSet;

/// Escapes what Graphviz would read as markup.
fn label(lines: &[String]) -> String {
    let escape = |line: &String| {
        line.replace(char::is_control, " ").replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;")
    };
    format!("label=\"{}\"", lines.iter().map(escape).collect::<Vec<_>>().join("\\n"))
}

fn edge(program: &Program, rule: &Rule, local_names: &[String], title: String, style: &str) -> String {
    let before = program.readable_names_at(rule.source, local_names);
    let after = program.readable_names_at(rule.target, &[]);
    let mut lines = vec![title];
    lines.extend((!rule.guard.is_true()).then(|| rule.guard.show(&before)));
    lines.extend(rule.update.iter().map(|(var, term): (Var, _)| format!("{} := {}", after(var), term.show(&before))));
    format!("  n{} -> n{} [{}{style}];\n", rule.source.0, rule.target.0, label(&lines))
}

/// The program's rules that some of a proof's derived rules are made of.
fn origins(proof: &Proof, roots: impl Iterator<Item = DerivedId>) -> BTreeSet<RuleId> {
    let mut needed: BTreeSet<DerivedId> = roots.collect();
    let mut found = BTreeSet::new();
    for (index, derivation) in proof.rules.iter().enumerate().rev() {
        match derivation {
            _ if !needed.contains(&DerivedId(index)) => {}
            Derivation::Original(rule) | Derivation::Pass(rule) => found.extend([*rule]),
            _ => needed.extend(derivation.premises()),
        }
    }
    found
}

/// A witness's way from the start is blue, and what it repeats for ever is red, as are the errors. Added rules are dashed.
pub fn render(program: &Program, proof: Option<&Proof>, added: &[(usize, Rule)]) -> String {
    let (stem, cycle) = match proof.map(|c| (c, with_run(&c.claim))) {
        Some((c, Claim::InfiniteRun(run) | Claim::InfiniteCost(run))) => (
            origins(c, run.stem.iter().map(|s| s.rule)),
            origins(c, run.sets.iter().flat_map(|set| &set.moves).map(|m| m.rule)),
        ),
        Some((c, Claim::LowerBound(bound))) => (origins(c, [bound.rule].into_iter()), BTreeSet::new()),
        Some((c, Claim::Unsafe(run))) => (origins(c, run.stem.iter().map(|s| s.rule)), BTreeSet::new()),
        _ => Default::default(),
    };
    let mut dot = String::from("digraph program {\n  node [shape=box, style=rounded];\n");
    for (index, location) in program.map.locations.iter().enumerate() {
        let border = if index == program.its.start().0 { ", peripheries=2" } else { "" };
        let color = if program.its.errors.contains(&Location(index)) { ", color=red" } else { "" };
        dot += &format!("  n{index} [{}{border}{color}];\n", label(std::slice::from_ref(&location.name)));
    }
    for (index, transition) in program.its.numbered_transitions() {
        let style = match (cycle.contains(&index), stem.contains(&index)) {
            (true, _) => ", color=red, penwidth=3",
            (_, true) => ", color=blue, penwidth=3",
            _ => "",
        };
        dot += &edge(
            program,
            &transition.possible,
            &program.rule(index).local_names,
            format!("line {}", program.rule(index).line),
            style,
        );
    }
    dot.extend(
        added
            .iter()
            .map(|(line, rule)| edge(program, rule, &[], format!("line {line}, accelerated"), ", style=dashed")),
    );
    dot + "}\n"
}

/// The side of a claim that shows a run.
fn with_run(claim: &Claim) -> &Claim {
    if let Claim::Bounds { lower: Some(lower), .. } = claim { lower } else { claim }
}
