//! Accelerates single loops on the caller's thread.

use super::{Loop, Problem, Technique};
use crate::analysis::{Acceleration, accelerate_loop};
use crate::kernel::its::RuleId;
use crate::kernel::rules::{Reason, Step};
use crate::kernel::solver::Deadline;
use crate::search::accel::{Extension, Techniques, Toolbox};
use std::time::Duration;

/// The settings for accelerating loops. One accelerator can serve many threads.
pub struct Accelerator {
    techniques: Techniques,
    custom: Vec<Box<dyn Technique>>,
    timeout: Duration,
}

impl Loop {
    /// Accelerates the loop with all built-in techniques. An [`Accelerator`] gives more control.
    pub fn accelerate(&self) -> Acceleration {
        Accelerator::new().accelerate(self)
    }
}

impl Default for Accelerator {
    fn default() -> Accelerator {
        Accelerator { techniques: Techniques::default(), custom: Vec::new(), timeout: Duration::from_secs(60) }
    }
}

impl Accelerator {
    /// All built-in techniques, and a limit of 60 seconds for each loop.
    pub fn new() -> Accelerator {
        Accelerator::default()
    }

    /// Limits the built-in techniques.
    #[must_use]
    pub fn techniques(self, techniques: Techniques) -> Accelerator {
        Accelerator { techniques, ..self }
    }

    /// Adds a technique of your own.
    #[must_use]
    pub fn with(mut self, technique: impl Technique + 'static) -> Accelerator {
        self.custom.push(Box::new(technique));
        self
    }

    /// Limits the time for each loop. Z3 can overrun it; an [`crate::Analyzer`] returns in time even then.
    #[must_use]
    pub fn timeout(self, timeout: Duration) -> Accelerator {
        Accelerator { timeout, ..self }
    }

    /// Finds a formula for `n` iterations.
    pub fn accelerate(&self, subject: &Loop) -> Acceleration {
        let program = &subject.program;
        let names = &program.location(program.its.start()).arguments;
        let extension: Extension = &|body, closed_form, handled, clause, solver| {
            let mut problem = Problem { names, update: &body.update, closed_form, handled, clause, solver };
            self.custom.iter().find_map(|technique| {
                let proposal = technique.apply(&mut problem)?;
                let by =
                    Reason::Custom { name: technique.name().into(), yields: proposal.yields, exact: proposal.is_exact };
                Some(Step { clause: clause.clone(), by })
            })
        };
        accelerate_loop(
            program,
            RuleId(0),
            Toolbox { techniques: self.techniques, extension: Some(extension) },
            &Deadline::after(self.timeout),
        )
    }
}
