//! A run into an error as a graph of facts, in which each is derived once however often it is used.
//!
//! A fact is a state that can be reached. It follows by one rule from an earlier fact, and from one more for each
//! premise of the rule. The way past a call needs a fact at the exit that was reached from the very state in which this
//! call enters the procedure. So each fact also knows the state in which its procedure was entered.

use super::prover::Prover;
use crate::kernel::arith::Num;
use crate::kernel::flaw::{Checked, Flaw, require};
use crate::kernel::its::{Its, RuleId, State};
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Origin {
    Start(Vec<Num>),
    /// The position of an earlier fact.
    Fact(usize),
}

/// How a fact follows.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Inference {
    pub from: Origin,
    pub rule: RuleId,
    pub choices: Vec<Num>,
    pub premises: Vec<usize>,
}

/// In both states, all that is no argument of the location is 0.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Fact {
    pub state: State,
    pub entry: Option<State>,
}

fn only_arguments(state: State, program: &Its) -> State {
    let mut values = vec![Num::ZERO; state.values.len()];
    for var in program.signature(state.location).variables() {
        values[var.index()] = state.values[var.index()].clone();
    }
    State { values, ..state }
}

/// The state in which the procedure starts, for the way past a call.
pub fn entry_of_call(program: &Its, skip: RuleId, before: &State, choices: &[Num]) -> Checked<State> {
    let enter = program.call_skipped_by(skip).and_then(|call| program.transition(call.enter)).ok_or(Flaw::Dangling)?;
    Ok(only_arguments(before.step(&enter.certain(), choices)?, program))
}

impl Inference {
    pub fn source(&self, program: &Its, earlier: &[Fact]) -> Checked<Fact> {
        match &self.from {
            Origin::Fact(position) => earlier.get(*position).cloned().ok_or(Flaw::Dangling),
            Origin::Start(values) => {
                require(values.len() == program.dimension(), "there is one value for each variable")?;
                require(values.iter().all(Num::is_integer), "the start values are integers")?;
                Ok(Fact { state: State { location: program.start(), values: values.clone() }, entry: None })
            }
        }
    }

    pub fn conclusion(&self, program: &Its, earlier: &[Fact]) -> Checked<Fact> {
        let transition = program.transition(self.rule).ok_or(Flaw::Dangling)?;
        let before = self.source(program, earlier)?;
        let state = only_arguments(before.state.step(&transition.certain_given_premises(), &self.choices)?, program);
        require(self.premises.len() == transition.all_premises().count(), "there is a fact for each premise")?;
        for (premise, &position) in transition.all_premises().zip(&self.premises) {
            let fact = earlier.get(position).ok_or(Flaw::Dangling)?;
            require(fact.state.location == premise.location, "the fact is at the location of the premise")?;
            for (var, term) in &premise.values {
                let value = term.eval(&before.state.valuation(&self.choices));
                require(
                    value.is_some() && value.as_ref() == fact.state.values.get(var.index()),
                    "the fact has the values of the premise",
                )?;
            }
            if transition.returns.is_some() {
                let entry = entry_of_call(program, self.rule, &before.state, &self.choices)?;
                require(fact.entry == Some(entry), "the procedure was entered as this call enters it")?;
            }
        }
        let entry = if program.enters_call(self.rule) { Some(state.clone()) } else { before.entry };
        Ok(Fact { state, entry })
    }
}

pub fn check(inferences: &[Inference], prover: &mut Prover) -> Checked {
    let mut facts = Vec::new();
    for (index, inference) in inferences.iter().enumerate() {
        prover.enter(format!("fact {index}"))?;
        facts.push(inference.conclusion(prover.program, &facts)?);
    }
    require(
        facts.last().is_some_and(|last| prover.program.errors.contains(&last.state.location)),
        "the last fact is an error",
    )
}
