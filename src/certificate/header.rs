//! Holds the header of a certificate against the program that the caller has read.

use super::stored::Certificate;
use crate::format::{Integers, Program, Purpose, Question};
use crate::kernel::flaw::{Checked, require};

pub(super) fn check(certificate: &Certificate, program: &Program) -> Checked {
    // The reading for a harness leaves out runs, and no answer is about it.
    require(certificate.question.c.purpose != Purpose::Replay, "the purpose is one that a user can ask for")?;
    require(certificate.answer == certificate.answer().to_string(), "the claim gives the stated answer")?;
    require(certificate.question == program.question, "the program was read with the recorded options")?;
    require(certificate.digests.is_none() || program.c_source().is_some(), "only a C program has digests")?;
    check_question(&certificate.question)
}

fn check_question(question: &Question) -> Checked {
    if question.c.purpose == Purpose::Overflow {
        require(question.c.integers == Integers::C, "a question about overflows has the integers of C")?;
    }
    if let Some(scope) = &question.c.scope {
        // Without a name, the reader would choose the entry, and it could be any of the callees.
        require(question.start.is_some(), "a scope names its entry function")?;
        let is_assumed = question.start.as_ref().is_some_and(|entry| scope.callees.contains_key(entry));
        require(!is_assumed, "nothing is assumed of the entry function itself")?;
    }
    Ok(())
}
