//! A recursive-descent parser.
//!
//! ```text
//! sum     = product { ("+" | "-") product }
//! product = signed { ("*" | "/") signed }
//! signed  = ("+" | "-") signed | atom [ superscript | "^" signed ]
//! atom    = number | name | [ function ] "(" sum ")" | ("min" | "max") "(" sum "," sum { "," sum } ")"
//! ```

use crate::Formula;
use crate::lexer::{Kind, Token, tokens};
use crate::tape::{Binary, Builder, Instruction, Unary};

/// The most characters that a formula may have.
pub const MAX_LENGTH: usize = 100_000;

/// How deeply brackets, signs and exponents may nest.
pub const MAX_NESTING: usize = 200;

const FUNCTIONS: [(&str, Unary); 14] = [
    ("exp", Unary::Exp),
    ("ln", Unary::Ln),
    ("log", Unary::Ln),
    ("sqrt", Unary::Sqrt),
    ("abs", Unary::Abs),
    ("sin", Unary::Sin),
    ("cos", Unary::Cos),
    ("tan", Unary::Tan),
    ("sinh", Unary::Sinh),
    ("cosh", Unary::Cosh),
    ("tanh", Unary::Tanh),
    ("atan", Unary::Atan),
    ("erf", Unary::Erf),
    ("step", Unary::Step),
];

/// The functions of two or more arguments.
const EXTREMA: [(&str, Binary); 2] = [("min", Binary::Min), ("max", Binary::Max)];

const AMBIGUOUS_COMMA: &str = "a comma in a number is ambiguous";

/// Why a text is not a formula.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct ParseError {
    /// The place, counted in characters from 1.
    pub position: usize,
    /// What is wrong.
    pub cause: String,
    /// What to do about it.
    pub remedy: String,
}

impl ParseError {
    pub(crate) fn new(position: usize, cause: impl Into<String>, remedy: impl Into<String>) -> Self {
        Self { position, cause: cause.into(), remedy: remedy.into() }
    }
}

impl std::fmt::Display for ParseError {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "at character {}: {}; {}", self.position, self.cause, self.remedy)
    }
}

impl std::error::Error for ParseError {}

pub(crate) fn parse(text: &str, variables: &[&str]) -> Result<Formula, ParseError> {
    if text.chars().nth(MAX_LENGTH).is_some() {
        let cause = format!("the formula is longer than the limit of {MAX_LENGTH} characters");
        return Err(ParseError::new(MAX_LENGTH + 1, cause, "shorten it"));
    }
    let tokens = tokens(text)?;
    let mut parser = Parser { tokens: &tokens, next: 0, depth: 0, variables, tape: Builder::default() };
    let root = parser.sum()?;
    match parser.peek().kind {
        Kind::End => Ok(parser.tape.finish(root)),
        _ => Err(parser.stray()),
    }
}

/// The position of a node on the tape.
type Parsed = Result<usize, ParseError>;

struct Parser<'a> {
    tokens: &'a [Token],
    next: usize,
    depth: usize,
    variables: &'a [&'a str],
    tape: Builder,
}

impl<'a> Parser<'a> {
    fn peek(&self) -> &'a Token {
        &self.tokens[self.next]
    }

    fn accept(&mut self, symbol: char) -> bool {
        let found = self.peek().kind == Kind::Symbol(symbol);
        self.next += usize::from(found);
        found
    }

    fn sum(&mut self) -> Parsed {
        self.sequence([('+', Binary::Add), ('-', Binary::Subtract)], Self::product)
    }

    fn product(&mut self) -> Parsed {
        self.sequence([('*', Binary::Multiply), ('/', Binary::Divide)], Self::signed)
    }

    fn sequence(&mut self, operators: [(char, Binary); 2], operand: fn(&mut Self) -> Parsed) -> Parsed {
        let mut left = operand(self)?;
        loop {
            let token = self.peek();
            let Some((_, op)) = operators.into_iter().find(|&(symbol, _)| self.accept(symbol)) else {
                return Ok(left);
            };
            let right = operand(self)?;
            left = self.tape.binary(op, left, right);
            self.check_finite(left, token)?;
        }
    }

    fn signed(&mut self) -> Parsed {
        if self.depth > MAX_NESTING {
            let cause = format!("the formula is nested deeper than the limit of {MAX_NESTING}");
            return Err(ParseError::new(self.peek().position, cause, "use fewer brackets"));
        }
        self.depth += 1;
        let node = if self.accept('-') {
            let operand = self.signed()?;
            self.tape.unary(Unary::Negate, operand)
        } else if self.accept('+') {
            self.signed()?
        } else {
            self.power()?
        };
        self.depth -= 1;
        Ok(node)
    }

    fn power(&mut self) -> Parsed {
        let base = self.atom()?;
        let token = self.peek();
        let exponent = if let Kind::Superscript(exponent) = token.kind {
            self.next += 1;
            self.tape.number(exponent)
        } else if self.accept('^') {
            self.signed()?
        } else {
            return Ok(base);
        };
        let power = self.tape.binary(Binary::Power, base, exponent);
        self.check_finite(power, token)
    }

    fn atom(&mut self) -> Parsed {
        let token = self.peek();
        self.next += 1;
        let cause = match &token.kind {
            Kind::Number(value) => return Ok(self.tape.number(*value)),
            Kind::Name(name) => return self.name(name, token),
            Kind::Symbol('(') => return self.bracketed(token),
            Kind::End if self.next == 1 => "the formula is empty".to_owned(),
            Kind::End => "the formula ends too early".to_owned(),
            _ => format!("`{}` is unexpected", token.text),
        };
        Err(ParseError::new(token.position, cause, "put a number, a name or `(` here"))
    }

    fn bracketed(&mut self, opening: &Token) -> Parsed {
        let inner = self.sum()?;
        self.close(opening, inner)
    }

    /// Takes the `)` that follows `inner`.
    fn close(&mut self, opening: &Token, inner: usize) -> Parsed {
        if self.accept(')') {
            Ok(inner)
        } else if self.peek().kind == Kind::End {
            Err(ParseError::new(opening.position, "this `(` is never closed", "add the missing `)`"))
        } else {
            Err(self.stray())
        }
    }

    fn name(&mut self, name: &str, token: &Token) -> Parsed {
        if let Some(index) = self.variables.iter().position(|&variable| variable == name) {
            return Ok(self.tape.push(Instruction::Variable(index)));
        }
        if let Some(&(_, op)) = FUNCTIONS.iter().find(|function| function.0 == name) {
            let opening = self.peek();
            if !self.accept('(') {
                let remedy = format!("write {name}(x), or {name}(x)^2 for its square");
                return Err(ParseError::new(opening.position, format!("`{name}` needs brackets"), remedy));
            }
            let argument = self.bracketed(opening)?;
            let node = self.tape.unary(op, argument);
            return self.check_finite(node, token);
        }
        if let Some(&(_, op)) = EXTREMA.iter().find(|function| function.0 == name) {
            return self.extremum(name, op);
        }
        match name {
            "pi" => Ok(self.tape.irrational(std::f64::consts::PI)),
            "e" => Ok(self.tape.irrational(std::f64::consts::E)),
            _ => Err(ParseError::new(token.position, format!("`{name}` is unknown"), self.suggest(name))),
        }
    }

    /// The bracketed arguments of `min` or `max`.
    fn extremum(&mut self, name: &str, op: Binary) -> Parsed {
        let opening = self.peek();
        let remedy = format!("write {name}(x, 0)");
        if !self.accept('(') {
            return Err(ParseError::new(opening.position, format!("`{name}` needs brackets"), remedy));
        }
        let mut result = self.sum()?;
        let mut commas = Vec::new();
        while self.accept(',') {
            commas.push(self.next - 1);
            let argument = self.sum()?;
            result = self.tape.binary(op, result, argument);
        }
        self.close(opening, result)?;
        if commas.is_empty() {
            return Err(ParseError::new(opening.position, format!("`{name}` needs two arguments"), remedy));
        }
        // max(0,5) can only be 5, but max(0,5, x) may be meant as max(0.5, x).
        match commas.iter().find(|&&comma| commas.len() > 1 && self.is_between_digits(comma)) {
            Some(&comma) => Err(ParseError::new(
                self.tokens[comma].position,
                AMBIGUOUS_COMMA,
                "write decimals with a point, as in 0.5, and a space after a comma between arguments",
            )),
            None => Ok(result),
        }
    }

    /// Whether this token, which is neither the first nor the last, touches a number on each side.
    fn is_between_digits(&self, index: usize) -> bool {
        let [before, token, after] = [index - 1, index, index + 1].map(|i| &self.tokens[i]);
        matches!((&before.kind, &after.kind), (Kind::Number(_), Kind::Number(_)))
            && before.position + before.text.len() == token.position
            && token.position + 1 == after.position
    }

    fn suggest(&self, name: &str) -> String {
        let values: Vec<&str> = self.variables.iter().copied().chain(["pi", "e"]).collect();
        let functions =
            [&FUNCTIONS.map(|function| function.0)[..], &EXTREMA.map(|function| function.0)].concat();
        if let Some(known) = values.iter().chain(&functions).find(|known| known.eq_ignore_ascii_case(name)) {
            return format!("write `{known}`");
        }
        let product = values.iter().find_map(|first| {
            let second = name.strip_prefix(first)?;
            (values.contains(&second) || functions.contains(&second))
                .then(|| format!("write {first}*{second}"))
        });
        product.unwrap_or_else(|| {
            format!("the names are {}, and the functions are {}", values.join(", "), functions.join(", "))
        })
    }

    fn check_finite(&self, node: usize, token: &Token) -> Parsed {
        if self.tape.constant(node).is_some_and(|constant| !constant.value.is_finite()) {
            let cause = format!("the result of `{}` is not finite", token.text);
            return Err(ParseError::new(token.position, cause, "check its arguments"));
        }
        Ok(node)
    }

    /// The error for a token that follows a complete expression.
    fn stray(&self) -> ParseError {
        let (before, token) = (&self.tokens[self.next - 1].text, self.peek());
        let (cause, remedy) = match token.kind {
            Kind::Symbol(')') => ("this `)` closes nothing".to_owned(), "remove it, or add a `(`".to_owned()),
            Kind::Symbol(',') if self.is_between_digits(self.next) => (
                AMBIGUOUS_COMMA.to_owned(),
                "write decimals with a point, as in 0.5, and thousands with no separator".to_owned(),
            ),
            Kind::Symbol(',') => (
                "this `,` separates nothing".to_owned(),
                "only min and max take several arguments".to_owned(),
            ),
            Kind::Symbol('^') | Kind::Superscript(_) => {
                ("two exponents in a row are ambiguous".to_owned(), "add brackets".to_owned())
            }
            _ => (
                format!("an operator is missing between `{before}` and `{}`", token.text),
                format!("for a product write {before}*{}", token.text),
            ),
        };
        ParseError::new(token.position, cause, remedy)
    }
}
