//! Small programs over `x`, `y` and a choice `c` of 0 or 1, with an interpreter that shares no code with the analyzer.

use super::terms::Term;

/// A location with the values of `x` and `y`.
pub type State = (String, i128, i128);

/// One rule a line, as `source | guard | targets`, and perhaps `| lower cost, upper cost`. A run starts at `start`.
#[derive(Clone, PartialEq)]
pub struct Source(pub String);

pub struct Rule {
    pub source: String,
    guard: Term,
    targets: Vec<Term>,
    pub costs: [i128; 2],
}

fn fields(line: &str) -> Vec<&str> {
    line.split(" | ").map(str::trim).collect()
}

impl Source {
    pub fn koat(&self) -> String {
        let mut text = String::from("(STARTTERM (FUNCTIONSYMBOLS start)) (RULES\n");
        for line in self.0.lines() {
            let parts = fields(line);
            let arrow = parts.get(3).map_or("->".into(), |costs| format!("-{{{costs}}}>"));
            let targets: Vec<&str> = parts[2].split(';').collect();
            let (source, guard, count) = (parts[0], parts[1], targets.len());
            let range = if line.contains('c') { " && 0 <= c && c <= 1" } else { "" };
            text += &format!("{source}(x, y) {arrow} Com_{count}({}) :|: ({guard}){range}\n", targets.join(","));
        }
        text + ")\n"
    }

    pub fn rules(&self) -> Vec<Rule> {
        let rule = |line: &str| {
            let parts = fields(line);
            let costs: Vec<i128> =
                parts.get(3).unwrap_or(&"1,1").split(',').map(|c| c.trim().parse().unwrap()).collect();
            let targets = parts[2].split(';').map(Term::parse).collect();
            Rule { source: parts[0].into(), guard: Term::parse(parts[1]), targets, costs: [costs[0], costs[1]] }
        };
        self.0.lines().map(rule).collect()
    }
}

/// Each step from a state, as its rule and the states of all its targets.
pub fn steps<'a>(rules: &'a [Rule], (location, x, y): &State) -> Vec<(&'a Rule, Vec<State>)> {
    let mut found = Vec::new();
    for rule in rules.iter().filter(|rule| rule.source == *location) {
        let mut outcomes = Vec::new();
        for names in [0, 1].map(|c| [("x", *x), ("y", *y), ("c", c)]).iter().filter(|names| rule.guard.holds(*names)) {
            let state = |target: &Term| {
                let Term::Apply(location, terms) = target else { panic!("{target:?} is no target") };
                (location.clone(), terms[0].integer(names), terms[1].integer(names))
            };
            outcomes.push(rule.targets.iter().map(state).collect());
        }
        outcomes.dedup();
        found.extend(outcomes.into_iter().map(|targets| (rule, targets)));
    }
    found
}
