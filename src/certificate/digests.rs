//! Digests, which tell a certificate that another reading of its C source has outdated from one that is false.

use crate::format::{Program, digest};
use crate::kernel::its::Its;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Digests {
    pub source: String,
    pub rules: String,
}

impl Digests {
    /// `None` unless it is a C program.
    pub fn of(program: &Program) -> Option<Digests> {
        Some(Digests { source: program.c_source()?.digest.clone(), rules: digest_of_rules(&program.its) })
    }
}

/// It covers all that a proof refers to by number.
fn digest_of_rules(program: &Its) -> String {
    let mut text = format!("{:?} {:?}", program.start(), program.errors);
    for transition in program.transitions() {
        let rule = &transition.possible;
        let certain = transition.certain();
        let update: Vec<_> = rule.update.iter().collect();
        let returns = transition.returns.as_ref().map(|back| (back.location, &back.values));
        let parts = (rule.edge(), rule.locals, &rule.guard, &certain.guard, update, &rule.cost, returns);
        text += &serde_json::to_string(&parts).expect("there are no maps in it");
    }
    digest(&text)
}
