//! The uninterpreted predicate that stands for the reachable states of a location.

use crate::kernel::its::Location;
use crate::search::smt::flags::{SolverSort, SortedVar};
use z3::ast::{Ast, Bool, Dynamic, Int};
use z3::{FuncDecl, Sort};

/// The predicate of location 3 is called `p3`.
const PREFIX: &str = "p";

pub struct Predicate {
    pub location: Location,
    pub parameters: Vec<SortedVar>,
    pub declaration: FuncDecl,
}

/// An invariant as SMT-LIB text, over variables by their plain names.
pub struct Interpretation {
    pub location: Location,
    pub variables: Vec<SortedVar>,
    pub text: String,
}

impl Predicate {
    pub fn new(location: Location, parameters: Vec<SortedVar>) -> Predicate {
        let z3_sort = |parameter: &SortedVar| match parameter.sort {
            SolverSort::Flag => Sort::bool(),
            SolverSort::Number => Sort::int(),
        };
        let sorts: Vec<Sort> = parameters.iter().map(z3_sort).collect();
        let name = format!("{PREFIX}{}", location.0);
        let declaration = FuncDecl::new(name, &sorts.iter().collect::<Vec<_>>(), &Sort::bool());
        Predicate { location, parameters, declaration }
    }

    /// The location that a fact such as `(p3 1 true)` is about.
    pub fn location_of(fact: &Dynamic) -> Option<Location> {
        let name = fact.safe_decl().ok()?.name();
        name.strip_prefix(PREFIX)?.parse().ok().map(Location)
    }

    pub fn apply(&self, arguments: &[Dynamic]) -> Option<Bool> {
        let arguments: Vec<&dyn Ast> = arguments.iter().map(|argument| argument as &dyn Ast).collect();
        self.declaration.apply(&arguments).as_bool()
    }

    pub fn interpretation_in(&self, model: &z3::Model) -> Option<Interpretation> {
        let named = |SortedVar { var, sort }: &SortedVar| match sort {
            SolverSort::Flag => Dynamic::from_ast(&Bool::new_const(var.plain_name())),
            SolverSort::Number => Dynamic::from_ast(&Int::new_const(var.plain_name())),
        };
        let application = self.apply(&self.parameters.iter().map(named).collect::<Vec<_>>())?;
        let text = model.eval(&application, false)?.to_string();
        Some(Interpretation { location: self.location, variables: self.parameters.clone(), text })
    }
}
