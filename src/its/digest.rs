//! Digests, by which a certificate tells whether it was made for this source and for these rules.

use super::Program;
use sha2::{Digest, Sha256};

pub fn digest(text: &str) -> String {
    Sha256::digest(text).iter().map(|byte| format!("{byte:02x}")).collect()
}

impl Program {
    /// It covers all that a proof refers to by number, and no name or line.
    pub(crate) fn digest_of_rules(&self) -> String {
        let mut text = format!("{:?} {:?}", self.start(), self.errors);
        for transition in self.transitions() {
            let (rule, certain) = (&transition.possible, transition.certain());
            let update: Vec<_> = rule.update.iter().collect();
            let returns = transition.returns.as_ref().map(|back| (back.exit, &back.values));
            let parts = (rule.edge(), rule.locals, &rule.guard, &certain.guard, update, &rule.cost, returns);
            text += &serde_json::to_string(&parts).expect("there are no maps in it");
        }
        digest(&text)
    }
}
