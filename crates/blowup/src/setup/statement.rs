//! The problem as the text of a theorem, with every number as the config spells it.

use blowup_config::{Condition as Given, DomainConfig};
use blowup_formula::{Formula, names};
use blowup_runtime::Value;
use blowup_verify::certificate::{Condition, Parameter, Statement};

use super::Setup;

impl Setup {
    /// The statement for a certificate, or why `blowup verify` does not cover the problem.
    pub fn statement(&self) -> Result<Statement, String> {
        let problem = &self.config.problem;
        let domain = |field: &str, value: f64| self.spelled(&[format!("problem.domain.{field}")], value);
        let (dimension, ends) = match &problem.domain {
            DomainConfig::Box { min, max, .. } if min.len() == 1 => {
                let end = |name: &str, value: f64| {
                    self.spelled(&["[0]", ""].map(|index| format!("problem.domain.{name}{index}")), value)
                };
                (1, [end("min", min[0]), end("max", max[0])])
            }
            &DomainConfig::Ball { dimension, radius, inner, .. } => {
                let inner = if inner == 0.0 { "0".to_owned() } else { domain("inner", inner) };
                (dimension as u32, [inner, domain("radius", radius)])
            }
            _ => return Err("the domain must be a Box with one coordinate, or a Ball".to_owned()),
        };
        if problem.manufactured {
            return Err("the source of a `manufactured` solution is no formula; write it into f".to_owned());
        }
        let parameter = |(name, value): &(String, f64)| Parameter {
            name: name.clone(),
            value: self.spelled(&[format!("problem.parameters.{name}")], *value),
        };
        let statement = Statement {
            parameters: problem.parameters.iter().map(parameter).collect(),
            dimension,
            ends,
            boundary: [0, 1].map(|end| self.condition(end)),
            diffusion: self.spelled(&["problem.diffusion".to_owned()], problem.diffusion),
            reaction: self.reaction_text()?,
            initial: self.spelled(&["problem.initial".to_owned()], &problem.initial),
        };
        match blowup_certify::admit(&statement) {
            Err(blowup_certify::Error::NotCovered(cause)) => Err(cause),
            _ => Ok(statement),
        }
    }

    /// The first of these fields that the config writes as a formula, in plain characters. Defaults, and
    /// numbers that only RON can read, are spelled from their `value`.
    fn spelled(&self, fields: &[String], value: impl std::fmt::Display) -> String {
        let parameters = self.config.problem.parameters.iter().map(|(name, _)| name.as_str());
        let known: Vec<_> = parameters.chain(["x", "r", "t", "u"]).collect();
        let as_formula = |written: &str| {
            let digits = written.replace('_', "");
            let text = if digits.parse::<f64>().is_ok() { &digits } else { written };
            Formula::parse(text, &known).is_ok().then(|| names::plain(text))
        };
        let written = fields.iter().find_map(|field| as_formula(self.document.written(field)?));
        written.unwrap_or_else(|| names::plain(&value.to_string()))
    }

    fn condition(&self, end: usize) -> Condition<String, String> {
        let Some((field, given)) = &self.conditions[end] else { return Condition::Centre };
        let data = |text: &str| self.spelled(&[format!("{field}[0]"), format!("{field}.value")], text);
        match given {
            Given::Dirichlet(value) => Condition::Dirichlet(data(value)),
            Given::Neumann(flux) => Condition::Neumann(data(flux)),
            Given::Robin { coefficient: 0.0, .. } => Condition::Neumann("0".to_owned()),
            Given::Robin { coefficient, ambient } => Condition::Robin {
                coefficient: self.spelled(&[format!("{field}.coefficient")], coefficient),
                ambient: self.spelled(&[format!("{field}.ambient")], ambient),
            },
            Given::Periodic => Condition::Periodic,
        }
    }

    /// The formula of a stock reaction.
    fn reaction_text(&self) -> Result<String, String> {
        let plugin = &self.plugins[0];
        let field = |name: &str| format!("problem.reaction.params.{name}");
        let params = &self.config.problem.reaction.params;
        let value = |name: &str| params.iter().find(|param| param.0 == name).map(|param| &param.1);
        let scaled = |term: &str| match value("scale") {
            Some(&Value::Number(scale)) => times(&self.spelled(&[field("scale")], scale), term),
            _ => term.to_owned(),
        };
        let name = if plugin.stock { plugin.record.name.as_str() } else { "" };
        Ok(match (name, value("exponent").or(value("coefficients")).or(value("f"))) {
            ("exponential", _) => scaled("exp(u)"),
            ("power", Some(&Value::Number(q))) if q.fract() == 0.0 => scaled(&power_of_u(q as usize)),
            ("power", Some(&Value::Number(q))) => {
                scaled(&format!("odd_power(u, {})", self.spelled(&[field("exponent")], q)))
            }
            ("polynomial", Some(Value::Numbers(coefficients))) => {
                let term = |(power, coefficient): (usize, &f64)| {
                    let fields = [format!("{}[{power}]", field("coefficients")), field("coefficients")];
                    let factor = self.spelled(&fields, coefficient);
                    (!matches!(&*factor, "0" | "0.0")).then(|| times(&factor, &power_of_u(power)))
                };
                let terms: Vec<_> = coefficients.iter().enumerate().filter_map(term).collect();
                if terms.is_empty() { "0".to_owned() } else { terms.join(" + ") }
            }
            ("formula", Some(Value::Text(f))) => self.spelled(&[field("f")], f),
            _ => {
                return Err(
                    "the checker loads no plugin, so f must be a stock reaction or a formula".to_owned()
                );
            }
        })
    }
}

fn power_of_u(power: usize) -> String {
    match power {
        0 => "1".to_owned(),
        1 => "u".to_owned(),
        _ => format!("u^{power}"),
    }
}

/// The product of a formula and a term that needs no brackets.
fn times(factor: &str, term: &str) -> String {
    let is_atom = factor.chars().all(|c| c.is_alphanumeric() || c == '.');
    let factor = if is_atom { factor.to_owned() } else { format!("({factor})") };
    match (&*factor, term) {
        ("1" | "1.0", _) => term.to_owned(),
        (_, "1") => factor,
        _ => format!("{factor}*{term}"),
    }
}
