//! The names of the engines, for those who choose among them.

/// One way to search for a proof.
///
/// The variants that are described as another name select the same engine as that one. They are variants of their own,
/// and so are not equal to it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum EngineKind {
    /// Another name for [`EngineKind::Adcl`].
    Learning,
    /// Accelerates loops and eliminates locations, from the inside out.
    Chaining,
    /// Both [`EngineKind::Simulation`] and [`EngineKind::Swarm`].
    Runs,
    /// Another name for [`EngineKind::RecurrentSets`].
    Sets,
    /// Proves termination with invariants, ranking functions and refinement.
    Ranking,
    /// Another name for [`EngineKind::UpperBounds`].
    Counting,
    /// Both [`EngineKind::AbstractInterpretation`] and [`EngineKind::Induction`].
    Invariants,
    /// Bounded model checking, with the accelerations that the other engines learn.
    Bmc,
    /// Property directed reachability, by Z3's Spacer.
    Pdr,
    /// Another name for [`EngineKind::AbstractInterpretation`].
    Exclusion,
    /// Tries whether it is inductive that no rule into an error is enabled.
    Induction,
    /// Another name for [`EngineKind::Swarm`].
    Habits,
    /// Another name for [`EngineKind::DirectedSearch`].
    Shortest,
    /// Evaluates calls and non-linear clauses on concrete values, and remembers each result.
    Tabulation,
    /// Another name for [`EngineKind::SymbolicAbstraction`].
    Lemmas,
    /// Acceleration driven clause learning: walks the graph symbolically, and accelerates the cycles that it meets.
    Adcl,
    /// Runs the program on small values, and jumps over long loops.
    Simulation,
    /// Swarm testing: runs a wide program, and keeps to a few random choices in every step.
    Swarm,
    /// Generalizes long concrete runs to recurrent sets over several paths.
    RecurrentSets,
    /// Heads for an error on the shortest feasible way that it finds in one pass.
    DirectedSearch,
    /// Bounds the runtime from above, by counts and sizes.
    UpperBounds,
    /// Shows an error unreachable with polyhedra, congruences and polynomials, on copies of locations for phases.
    AbstractInterpretation,
    /// Shows an error unreachable with clauses and conditional equations that hold in sampled states.
    SymbolicAbstraction,
}

impl EngineKind {
    /// Whether choosing this selects an engine of a team.
    pub(crate) fn includes(self, engine: EngineKind) -> bool {
        match self {
            Self::Runs => matches!(engine, Self::Simulation | Self::Swarm),
            Self::Invariants => matches!(engine, Self::AbstractInterpretation | Self::Induction),
            Self::Learning => engine == Self::Adcl,
            Self::Sets => engine == Self::RecurrentSets,
            Self::Counting => engine == Self::UpperBounds,
            Self::Exclusion => engine == Self::AbstractInterpretation,
            Self::Habits => engine == Self::Swarm,
            Self::Shortest => engine == Self::DirectedSearch,
            Self::Lemmas => engine == Self::SymbolicAbstraction,
            own => engine == own,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::EngineKind::{self, *};

    const ENGINES: [EngineKind; 14] = [
        Adcl,
        Chaining,
        Simulation,
        Swarm,
        RecurrentSets,
        DirectedSearch,
        Bmc,
        Ranking,
        UpperBounds,
        AbstractInterpretation,
        Induction,
        SymbolicAbstraction,
        Pdr,
        Tabulation,
    ];

    fn selected_by(kind: EngineKind) -> Vec<EngineKind> {
        ENGINES.into_iter().filter(|&engine| kind.includes(engine)).collect()
    }

    #[test]
    fn each_name_selects_its_engines_and_no_others() {
        for engine in ENGINES {
            assert_eq!(selected_by(engine), [engine]);
        }
        assert_eq!(selected_by(Runs), [Simulation, Swarm]);
        assert_eq!(selected_by(Invariants), [AbstractInterpretation, Induction]);
        assert_eq!(selected_by(Learning), [Adcl]);
        assert_eq!(selected_by(Sets), [RecurrentSets]);
        assert_eq!(selected_by(Counting), [UpperBounds]);
        assert_eq!(selected_by(Exclusion), [AbstractInterpretation]);
        assert_eq!(selected_by(Habits), [Swarm]);
        assert_eq!(selected_by(Shortest), [DirectedSearch]);
        assert_eq!(selected_by(Lemmas), [SymbolicAbstraction]);
    }
}
