//! An upper bound, replayed: the explicit term, and how often each of the user's loops runs and why.

use super::loops::LoopName;
use super::page::Page;
use crate::arith::{Poly, Var};
use crate::its::{Location, LoopForest, Program};
use crate::proof::upper::{Count, Fact, Growth, Ledger, Measure, Order, Place, UpperClaim};
use crate::proof::{Bound, Certificate, Cover, Keeps, Phases, UpperBound};
use serde::Serialize;
use std::collections::BTreeMap;

#[derive(Serialize)]
pub struct UpperView {
    #[serde(skip)]
    bound: UpperBound,
    /// With logarithms where they were proved. There is none for a bound that is only finite.
    cost: Option<String>,
    order: Option<String>,
    #[serde(skip)]
    pub cost_at_most: Option<String>,
    loops: Vec<CountedLoop>,
    #[serde(skip)]
    has_variable_n: bool,
}

#[derive(Serialize)]
struct CountedLoop {
    #[serde(flatten)]
    name: LoopName,
    /// There is none for a loop that costs nothing.
    times: Option<String>,
    cost: String,
    reasons: Vec<String>,
    #[serde(skip)]
    order: Order,
}

impl UpperView {
    pub fn of(program: &Program, certificate: &Certificate, claim: &UpperClaim) -> Option<UpperView> {
        let has_variable_n = program.locations().any(|location| location.arguments.iter().any(|name| name == "n"));
        let mut view = UpperView {
            bound: claim.bound(),
            cost: None,
            order: None,
            cost_at_most: None,
            loops: Vec::new(),
            has_variable_n,
        };
        let UpperClaim::Polynomial { reductions, facts, .. } = claim else { return Some(view) };
        let mut cover = Cover::new(program, &certificate.dropped, Keeps::Costs);
        for reduction in reductions {
            cover.apply(reduction)?;
        }
        let mut ledger = Ledger::new(cover);
        for fact in facts {
            fact.enter_into(&mut ledger);
        }
        let total = ledger.total_cost()?;
        view.cost = Some(total.show());
        view.order = Some(total.order().show());
        view.cost_at_most = total.without_logarithms().map(|term| term.show(&Var::plain_name));

        let forest = LoopForest::of(program);
        let mut rules_of = vec![Vec::new(); forest.loops.len()];
        for (id, r) in ledger.cover().rules() {
            if let Some(index) = forest.loop_of(&r.origins) {
                rules_of[index].push(id);
            }
        }
        for (index, rules) in rules_of.iter().enumerate() {
            view.loops.push(counted_loop(LoopName::of(program, &forest, index), rules, program, &ledger, facts)?);
        }
        Some(view)
    }

    pub fn write(&self, lower: Option<Bound>, page: &mut Page) {
        let (Some(cost), Some(order)) = (&self.cost, &self.order) else {
            page.paragraph("Every run ends, and each choice that matters is bounded by the state, so each input has a highest cost.");
            return;
        };
        let is_tight = self.bound.meets(lower);
        page.paragraph(format!(
            "The runtime is {}({order}): no run costs more than {cost}.",
            if is_tight { "Θ" } else { "O" }
        ));
        let logarithm = if cost.contains("log") { ", and log(n) its number of binary digits" } else { "" };
        page.line(0, format!("Here n is the size of the input, the sum of its absolute values{logarithm}."));
        if self.has_variable_n && !self.loops.is_empty() {
            page.line(0, "Only in the indented reasons and in the inputs is n the program's own variable.");
        }
        for counted in &self.loops {
            page.paragraph(format!("Loop {}:", counted.name));
            match &counted.times {
                Some(times) => {
                    page.line(1, format!("It runs at most {times} times, which costs at most {}.", counted.cost))
                }
                None => page.line(1, "It costs nothing."),
            }
            for reason in &counted.reasons {
                page.line(2, reason);
            }
        }
        if !is_tight && let Some(dearest) = self.loops.iter().rev().max_by_key(|counted| counted.order) {
            page.paragraph(format!(
                "The loop {} leaves the gap: its cost is in O({}), and no inputs were found that make it that dear.",
                dearest.name,
                dearest.order.show()
            ));
        }
    }
}

fn counted_loop(
    name: LoopName,
    rules: &[usize],
    program: &Program,
    ledger: &Ledger,
    facts: &[Fact],
) -> Option<CountedLoop> {
    let cost_of = |&id: &usize| Some((id, ledger.size(Place::During(id), &ledger.cover().get(id)?.rule.cost)?));
    let cost = ledger.weighted_sum(rules.iter().map(cost_of).collect::<Option<Vec<_>>>()?)?;
    // The rules that the flow counts only pass on what the others have brought.
    let mut measured: BTreeMap<usize, (&Count, Vec<usize>)> = BTreeMap::new();
    for &id in rules {
        if let Some(position) = ledger.tally(id).and_then(|tally| tally.fact)
            && let Fact::Count(count) = &facts[position]
            && !count.is_flow()
        {
            measured.entry(position).or_insert((count, Vec::new())).1.push(id);
        }
    }
    let own: Vec<usize> = measured.values().flat_map(|(_, rules)| rules.clone()).collect();
    let once = Growth::constant(&1.into());
    let times = ledger.weighted_sum(if own.is_empty() { rules } else { &own }.iter().map(|&id| (id, once.clone())));
    let mut reasons = Vec::new();
    for (count, counted) in measured.values() {
        let reason = reason(count, ledger.cover().get(counted[0])?.rule.source, program, ledger.cover());
        if !reasons.contains(&reason) {
            reasons.push(reason);
        }
    }
    if reasons.is_empty() && times.is_some() {
        reasons.push("Each round needs one of another loop, or is the only one.".into());
    }
    Some(CountedLoop { name, times: times.map(|times| times.show()), cost: cost.show(), reasons, order: cost.order() })
}

fn reason(count: &Count, location: Location, program: &Program, cover: &Cover) -> String {
    let names = program.readable_names_at(cover.home(location), &[]);
    let list = |terms: &[Poly], separator: &str| {
        terms.iter().map(|term| term.show(&names)).collect::<Vec<_>>().join(separator)
    };
    match &count.measure {
        Measure::Potential(terms) => {
            let raising = count.increments.keys().filter_map(|&id| cover.get(id)).flat_map(|r| &r.origins);
            let lines = super::loops::lines_of(program, raising);
            let raised = if lines.is_empty() {
                String::new()
            } else {
                format!(" It rises only in {}.", super::page::lines(&lines))
            };
            format!("Each time, {} is positive and falls.{raised}", terms[&location].show(&names))
        }
        Measure::Phases(functions) => {
            format!("These fall in turn: {}.", list(Phases::new(functions).at(location), ", then "))
        }
        Measure::Shadow { shadow, .. } => {
            format!("By the closed form of {}, the guard has failed by then.", list(&shadow.terms, ", "))
        }
    }
}
