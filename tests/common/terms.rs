//! Evaluates terms and formulas as proofs print them. It shares no code with the analyzer.

use num_rational::Ratio;

type Value = Ratio<i128>;

/// A term, or a formula with the values 0 and 1.
#[derive(Clone, Debug)]
pub enum Term {
    Number(i128),
    Name(String),
    Apply(String, Vec<Term>),
}

/// From the loosest to the tightest.
const LEVELS: [&[&str]; 6] = [&["||"], &["&&"], &["<=", ">=", "!=", "<", ">", "="], &["+", "-"], &["*", "/"], &["^"]];

struct Parser<'a>(&'a str);

impl Parser<'_> {
    fn eats(&mut self, sign: &str) -> bool {
        let rest = self.0.trim_start().strip_prefix(sign);
        self.0 = rest.unwrap_or(self.0);
        rest.is_some()
    }

    fn level(&mut self, level: usize) -> Term {
        let Some(signs) = LEVELS.get(level) else { return self.operand() };
        let mut term = self.level(level + 1);
        while let Some(sign) = signs.iter().find(|sign| self.eats(sign)) {
            term = Term::Apply(sign.to_string(), vec![term, self.level(level + 1)]);
        }
        term
    }

    fn operand(&mut self) -> Term {
        if self.eats("-") {
            return Term::Apply("-".into(), vec![Term::Number(0), self.level(LEVELS.len() - 1)]);
        }
        let text = self.0.trim_start();
        let (word, rest) = text.split_at(text.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(text.len()));
        self.0 = rest;
        if self.eats("(") {
            let mut arguments = vec![self.level(0)];
            while self.eats(",") {
                arguments.push(self.level(0));
            }
            assert!(self.eats(")"), "{text}");
            return Term::Apply(word.into(), arguments);
        }
        match word {
            "TRUE" => Term::Number(1),
            "FALSE" => Term::Number(0),
            _ => word.parse().map_or(Term::Name(word.into()), Term::Number),
        }
    }
}

impl Term {
    pub fn parse(text: &str) -> Term {
        let mut parser = Parser(text);
        let term = parser.level(0);
        assert_eq!(parser.0.trim(), "", "{text}");
        term
    }

    pub fn value(&self, names: &[(&str, i128)]) -> Value {
        let (sign, operands) = match self {
            Term::Number(number) => return (*number).into(),
            Term::Name(name) => return names.iter().find(|(own, _)| own == name).expect(name).1.into(),
            Term::Apply(sign, operands) => (sign.as_str(), operands),
        };
        let (a, b) = (operands[0].value(names), operands[operands.len() - 1].value(names));
        let truth = |holds: bool| Value::from(i128::from(holds));
        match sign {
            "" => a,
            "log" => Value::from(i128::from(128 - a.to_integer().leading_zeros())),
            "div" => (a / b).floor(),
            "+" => a + b,
            "-" => a - b,
            "*" | "&&" => a * b,
            "/" => a / b,
            "^" => a.pow(b.to_integer() as i32),
            "||" => a.max(b),
            "<" => truth(a < b),
            "<=" => truth(a <= b),
            ">" => truth(a > b),
            ">=" => truth(a >= b),
            "=" => truth(a == b),
            "!=" => truth(a != b),
            _ => panic!("unknown function {sign}"),
        }
    }

    pub fn integer(&self, names: &[(&str, i128)]) -> i128 {
        self.value(names).to_integer()
    }

    pub fn holds(&self, names: &[(&str, i128)]) -> bool {
        self.integer(names) == 1
    }
}
