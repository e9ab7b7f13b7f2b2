//! What a plugin is told when it is created.

use std::collections::BTreeMap;

use crate::Failure;

/// The user's parameters, with the descriptor's defaults filled in, and the extent of the domain.
///
/// Tests make one with [`Setup::default`], which describes the unit square, and the `with_` methods.
#[derive(Debug, Clone)]
pub struct Setup {
    /// d = 1, 2 or 3.
    pub dimension: usize,
    /// The lower corner of the domain's bounding box, padded with zeros.
    pub low: [f64; 3],
    /// The upper corner.
    pub high: [f64; 3],
    values: BTreeMap<String, Value>,
}

#[derive(Debug, Clone)]
enum Value {
    Number(f64),
    Text(String),
    Numbers(Vec<f64>),
}

impl Default for Setup {
    fn default() -> Self {
        Self { dimension: 2, low: [0.0; 3], high: [1.0, 1.0, 0.0], values: BTreeMap::new() }
    }
}

fn undeclared(name: &str, kind: &str) -> Failure {
    Failure(format!("`{name}` has no value of kind {kind}; see the parameters in the descriptor"))
}

impl Setup {
    /// Whether an optional parameter was given.
    pub fn has(&self, name: &str) -> bool {
        self.values.contains_key(name)
    }

    /// A parameter of kind `Number`. The host passes only finite ones.
    pub fn number(&self, name: &str) -> Result<f64, Failure> {
        let Some(Value::Number(number)) = self.values.get(name) else {
            return Err(undeclared(name, "Number"));
        };
        Ok(*number)
    }

    /// A parameter of kind `Number` that must be above 0.
    pub fn positive(&self, name: &str) -> Result<f64, Failure> {
        let number = self.number(name)?;
        if number > 0.0 {
            Ok(number)
        } else {
            Err(Failure(format!("`{name}` must be positive, not {number}")))
        }
    }

    /// A parameter of kind `Text`.
    pub fn text(&self, name: &str) -> Result<&str, Failure> {
        let Some(Value::Text(text)) = self.values.get(name) else { return Err(undeclared(name, "Text")) };
        Ok(text)
    }

    /// A parameter of kind `Numbers`.
    pub fn numbers(&self, name: &str) -> Result<&[f64], Failure> {
        let Some(Value::Numbers(list)) = self.values.get(name) else {
            return Err(undeclared(name, "Numbers"));
        };
        Ok(list)
    }

    /// Sets a number.
    #[must_use]
    pub fn with_number(self, name: &str, number: f64) -> Self {
        self.with(name, Value::Number(number))
    }

    /// Sets a text.
    #[must_use]
    pub fn with_text(self, name: &str, text: &str) -> Self {
        self.with(name, Value::Text(text.to_owned()))
    }

    /// Sets a list of numbers.
    #[must_use]
    pub fn with_numbers(self, name: &str, numbers: &[f64]) -> Self {
        self.with(name, Value::Numbers(numbers.to_vec()))
    }

    fn with(mut self, name: &str, value: Value) -> Self {
        self.values.insert(name.to_owned(), value);
        self
    }
}
