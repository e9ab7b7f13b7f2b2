//! The names that a document gives to numbers.

use blowup_formula::{Formula, ParseError, names};

/// What the reading of a value needs to know of the rest of its document.
#[derive(Debug, Clone)]
pub struct Scope {
    /// Finite numbers that formulas may use by name.
    pub constants: Vec<(String, f64)>,
    /// The field that people mean by a name that is unknown where it stands.
    pub usual_place: fn(&str) -> Option<&'static str>,
}

impl Default for Scope {
    fn default() -> Self {
        Self { constants: Vec::new(), usual_place: |_| None }
    }
}

impl Scope {
    /// The value of a constant.
    pub fn constant(&self, name: &str) -> Option<f64> {
        self.constants.iter().find(|(known, _)| known == name).map(|(_, value)| *value)
    }

    /// Checks a formula in `variables` and the constants, and writes each constant out as its value.
    pub fn expand(&self, text: &str, variables: &[&str]) -> Result<String, ParseError> {
        let constants = self.constants.iter().map(|(name, _)| name.as_str());
        Formula::parse(text, &variables.iter().copied().chain(constants).collect::<Vec<_>>())?;
        Ok(names::substitute(text, |name| {
            let value = self.constant(name).filter(|_| !variables.contains(&name))?;
            Some(if value.is_sign_negative() { format!("({value:?})") } else { format!("{value:?}") })
        }))
    }

    /// The value of a formula of constants. It need not be finite.
    pub fn evaluate(&self, text: &str) -> Result<f64, ParseError> {
        // Written out, the constants are rounded and folded as they are in any other formula.
        let expanded = self.expand(text, &[])?;
        Ok(Formula::parse(&expanded, &[]).map_or(f64::NAN, |formula| formula.eval(&[])))
    }
}
