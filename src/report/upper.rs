//! An upper bound, replayed: the explicit term, and how often each of the user's loops runs and why.

use super::finite::FiniteView;
use super::loops::LoopName;
use super::page::Page;
use super::rounds::Rounds;
use crate::certificate::Certificate;
use crate::format::Program;
use crate::kernel::Claim;
use crate::kernel::arith::{Poly, Var};
use crate::kernel::its::Location;
use crate::kernel::rules::upper::{Count, Fact, Growth, Ledger, Measure, Order, Place, Share, UpperClaim};
use crate::kernel::rules::{Bound, Cover, CoverId, CoverRule, Keeps, Phases, UpperBound};
use crate::report::loop_forest::LoopForest;
use serde::Serialize;
use std::collections::{BTreeMap, BTreeSet};

#[derive(Serialize)]
pub struct UpperView {
    #[serde(skip)]
    bound: UpperBound,
    /// With logarithms where they were proved. There is none for a bound that is only finite.
    cost: Option<String>,
    order: Option<String>,
    #[serde(skip)]
    pub cost_at_most: Option<String>,
    #[serde(skip)]
    pub cost_in_inputs: Option<InputCost>,
    loops: Vec<CountedLoop>,
    #[serde(flatten)]
    finite: Option<FiniteView>,
    #[serde(skip)]
    has_variable_n: bool,
    #[serde(skip)]
    counts_unfolded_clauses: bool,
}

/// A bound over the absolute values of the variables of the start.
#[derive(Clone)]
pub struct InputCost {
    pub term: Poly,
    pub text: String,
}

#[derive(Serialize)]
struct CountedLoop {
    #[serde(flatten)]
    name: LoopName,
    /// There is none if some rounds cost nothing, so that they need no count.
    times: Option<String>,
    cost: String,
    reasons: Vec<String>,
    #[serde(skip)]
    order: Order,
}

impl Certificate {
    /// For a polynomial upper bound, what no run costs more than. Each input stands for its absolute value.
    ///
    /// It checks nothing, so call it only after [`Certificate::check_as_stored`] has accepted it for this program.
    pub fn cost_in_inputs(&self, program: &Program) -> Option<String> {
        let (stages, proof) = self.open(program).ok()?;
        // Unfolding keeps the order of the cost, but not its constant.
        if program.its.has_nonlinear_clauses() {
            return None;
        }
        let Claim::Bounds { upper, .. } = &proof.claim else { return None };
        Some(UpperView::of(stages.last(), upper)?.cost_in_inputs?.text)
    }
}

impl UpperView {
    pub fn of(program: &Program, claim: &UpperClaim) -> Option<UpperView> {
        let has_variable_n =
            program.map.locations.iter().any(|location| location.arguments.iter().any(|name| name == "n"));
        let mut view = UpperView {
            bound: claim.bound(),
            cost: None,
            order: None,
            cost_at_most: None,
            cost_in_inputs: None,
            loops: Vec::new(),
            finite: None,
            has_variable_n,
            counts_unfolded_clauses: false,
        };
        let (reductions, facts) = match claim {
            UpperClaim::Polynomial { reductions, facts, .. } => (reductions, facts),
            UpperClaim::Finite(finite) => return Some(UpperView { finite: FiniteView::of(program, finite), ..view }),
        };
        let mut cover = Cover::new(&program.its, Keeps::Costs);
        let forest = LoopForest::of(&program.its);
        let mut rounds = Rounds::new(program, &forest, &cover);
        for reduction in reductions {
            rounds.note(reduction, &cover);
            cover.apply(reduction)?;
        }
        let mut ledger = Ledger::new(cover);
        ledger.names_inputs = true;
        for fact in facts {
            fact.enter_into(&mut ledger);
        }
        let total = ledger.total_cost()?;
        view.cost = Some(total.show());
        view.order = Some(total.order().show());
        let in_inputs = total.in_inputs(program.its.signature(program.its.start()).variables());
        // Where accesses are assumed, the size bounds each input, and not their sum.
        let in_size = match &in_inputs {
            Some(term) if program.question.c.assumes_accesses() => term.substitute(&|_| Some(Var::N.into())),
            _ => total.without_logarithms(),
        };
        view.cost_at_most = in_size.map(|term| term.show(&Var::plain_name));
        let names = program.readable_names_at(program.its.start(), &[]);
        view.cost_in_inputs = in_inputs.map(|term| InputCost { text: term.show(&names), term });

        let mut rules_of = vec![Vec::new(); forest.loops.len()];
        for (id, r) in ledger.cover().rules() {
            let loops: BTreeSet<usize> = r.origins.keys().filter_map(|&rule| forest.loop_of_rule(rule)).collect();
            for index in loops {
                rules_of[index].push(id);
            }
        }
        for (index, (rules, times)) in rules_of.iter().zip(rounds.bounds(&ledger)).enumerate() {
            let cost = cost_of_paths(rules, &ledger)?;
            view.loops.push(CountedLoop {
                name: LoopName::of(program, &forest, index),
                times: times.map(|times| times.show()),
                cost: cost.show(),
                reasons: reasons(rules, forest.loops[index].head, program, &ledger, facts),
                order: cost.order(),
            });
        }
        Some(view)
    }

    /// Its numbers are about the unfolded clauses, and only its order is about the file.
    pub fn after_unfolding(self) -> UpperView {
        UpperView { cost_at_most: None, cost_in_inputs: None, counts_unfolded_clauses: true, ..self }
    }

    /// The first line of the innermost loop that costs the most, unless that is a constant.
    pub fn dearest_line(&self) -> Option<usize> {
        let costliest =
            self.loops.iter().max_by_key(|counted| counted.order).filter(|counted| counted.order > Order::CONSTANT);
        costliest?.name.lines.first().copied()
    }

    pub fn write(&self, lower: Option<Bound>, page: &mut Page) {
        if let Some(finite) = &self.finite {
            return finite.write(page);
        }
        let Some((cost, order)) = self.cost.as_ref().zip(self.order.as_ref()) else { return };
        let is_tight = self.bound.meets(lower);
        let runs = if self.counts_unfolded_clauses { "with the helper predicates unfolded, no run" } else { "no run" };
        page.paragraph(format!(
            "The runtime is {}({order}): {runs} costs more than {cost}.",
            if is_tight { "Θ" } else { "O" }
        ));
        let logarithm = if cost.contains("log") { ", and log(n) its number of binary digits" } else { "" };
        page.line(0, format!("Here n is the size of the input, the sum of its absolute values{logarithm}."));
        if self.has_variable_n && !self.loops.is_empty() {
            page.line(0, "The program has an n of its own. That is the n of the bound in the inputs, of what falls, and of a run.");
        }
        if let Some(cost) = self.cost_in_inputs.as_ref().filter(|cost| cost.term.as_constant().is_none()) {
            page.line(0, "With each input standing for its absolute value, no run costs more than:");
            page.line(1, &cost.text);
        }
        for counted in &self.loops {
            page.paragraph(format!("Loop {}:", counted.name));
            match &counted.times {
                Some(times) => page
                    .line(1, format!("It goes round at most {times} times. Its paths cost at most {}.", counted.cost)),
                None => page.line(1, format!("Its paths cost at most {}.", counted.cost)),
            }
            for reason in &counted.reasons {
                page.line(2, reason);
            }
        }
        if !is_tight && let Some(costliest) = self.loops.iter().rev().max_by_key(|counted| counted.order) {
            page.paragraph(format!(
                "The two bounds differ because of the loop {}: its cost is in O({}), and no inputs were found that make it cost that much.",
                costliest.name,
                costliest.order.show()
            ));
        }
    }
}

/// What some rules cost together, with what a branch may go on to cost after the last of its rules in the cover.
fn cost_of_paths(rules: &[CoverId], ledger: &Ledger) -> Option<Growth> {
    let cover = ledger.cover();
    let mut weights = Vec::new();
    for &id in rules {
        weights.push((id, ledger.size(Place::During(id), &cover.get(id)?.rule.cost)?));
    }
    let tail = Growth::constant(&cover.longest_tail());
    if tail.is_zero() {
        return ledger.weighted_sum(weights);
    }
    let branches = cover.rules().filter(|(_, r)| r.fork.is_some()).map(|(id, _)| (id, tail.clone()));
    Some(ledger.weighted_sum(weights)?.plus(&ledger.weighted_sum(branches)?).plus(&tail))
}

/// A sentence for each measure that counts some of a loop's rules. Those that the flow counts only pass on what the
/// others have brought.
fn reasons(rules: &[CoverId], head: Location, program: &Program, ledger: &Ledger, facts: &[Fact]) -> Vec<String> {
    let cover = ledger.cover();
    let mut measured: BTreeMap<usize, (&Count, Vec<&CoverRule>)> = BTreeMap::new();
    for &id in rules {
        if let Some(position) = ledger.tally(id).and_then(|tally| tally.fact)
            && let Fact::Count(count) = &facts[position]
            && let Some(r) = cover.get(id)
            && !count.is_flow()
        {
            measured.entry(position).or_insert((count, Vec::new())).1.push(r);
        }
    }
    let mut reasons = Vec::new();
    for (count, counted) in measured.values() {
        let is_one_round = |r: &&CoverRule| r.rule.edge() == (head, head);
        let is_whole_loop = counted.len() == rules.len() && counted.iter().all(is_one_round);
        let location = counted[0].rule.source;
        let paths = if is_whole_loop {
            "In each round".into()
        } else {
            format!("On some paths from {}", program.location(cover.home(location)).name)
        };
        let reason = format!("{paths}, {}", reason(count, counted[0], program, cover));
        if !reasons.contains(&reason) {
            reasons.push(reason);
        }
    }
    reasons
}

fn reason(count: &Count, counted: &CoverRule, program: &Program, cover: &Cover) -> String {
    let (source, target) = counted.rule.edge();
    let list = |location: Location, terms: &[Poly], separator: &str| {
        let names = program.readable_names_at(cover.home(location), &[]);
        terms.iter().map(|term| term.show(&names)).collect::<Vec<_>>().join(separator)
    };
    let falls = |before: String, after: String| match before == after {
        true => format!("{before} is positive and falls."),
        false => {
            format!("{before} is positive, and {after} is lower at {}.", program.location(cover.home(target)).name)
        }
    };
    match &count.measure {
        Measure::Potential(terms) => {
            let at = |location| list(location, &[terms.get(&location).cloned().unwrap_or_default()], "");
            let raising = count.increments.keys().filter_map(|&id| cover.get(id)).flat_map(|r| r.origins.keys());
            let lines = super::loops::lines_of(program, raising);
            let raised = if lines.is_empty() {
                String::new()
            } else {
                format!(" It may rise in {}.", super::page::lines(&lines))
            };
            falls(at(source), at(target)) + &raised
        }
        Measure::Division(division) => {
            let Share { size, work } = division.0.get(&source).cloned().unwrap_or_default();
            let shared = format!("{} falls, and the targets of each call share it", list(source, &[work], ""));
            if division.0.values().all(|share| share.size.is_zero()) {
                return shared + ".";
            }
            let here =
                if size.is_zero() { String::new() } else { format!(", which is {} here", list(source, &[size], "")) };
            format!(
                "{shared}. A call may add its size to it{here}, but then hands on at most two thirds of that to each target."
            )
        }
        Measure::Phases(functions) => {
            format!("these fall in turn: {}.", list(source, Phases::new(functions).at(source), ", then "))
        }
        Measure::Shadow { shadow, .. } => {
            format!("the closed form of {} gets nearer to where the guard fails.", list(source, &shadow.terms, ", "))
        }
    }
}
