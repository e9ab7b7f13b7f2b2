//! The data of the boundary conditions. Their kinds belong to the domain.

use blowup_formula::Formula;
use blowup_geometry::{Domain, Point};
use std::sync::Arc;

/// One formula for each part of the boundary: the value of u on a Dirichlet part, the outward ∂u/∂n on a Neumann
/// part, and the ambient value on a Robin part. The default is zero everywhere.
///
/// The variables are x, y, z and t, and then the three components of the outward normal.
#[derive(Debug, Clone, Default)]
pub struct BoundaryData {
    /// `None` stands for zero.
    parts: Arc<[Option<Formula>]>,
}

impl BoundaryData {
    /// The index of t among the variables.
    pub const TIME: usize = 3;

    /// The number of variables.
    pub const VARIABLES: usize = 7;

    /// The data with these formulas, in the order of the parts. Those of periodic parts and axes are ignored.
    pub fn new(formulas: Vec<Formula>) -> Self {
        let is_zero = |formula: &Formula| {
            !(0..Self::VARIABLES).any(|variable| formula.uses(variable)) && formula.eval(&[]) == 0.0
        };
        Self { parts: formulas.into_iter().map(|formula| Some(formula).filter(|f| !is_zero(f))).collect() }
    }

    /// Whether all data are zero.
    pub fn is_zero(&self) -> bool {
        self.parts.iter().all(Option::is_none)
    }

    /// Whether any data depend on t.
    pub fn uses_time(&self) -> bool {
        self.parts.iter().flatten().any(|formula| formula.uses(Self::TIME))
    }

    /// Whether the data on a part depend on x, y or z.
    pub fn uses_position(&self, part: usize) -> bool {
        self.formula(part).is_some_and(|formula| (0..Self::TIME).any(|axis| formula.uses(axis)))
    }

    /// The formula on a part, unless it is zero.
    pub fn formula(&self, part: usize) -> Option<&Formula> {
        self.parts.get(part)?.as_ref()
    }

    /// The values of the variables at a point, a time and a normal.
    pub fn variables([x, y, z]: Point, time: f64, normal: Point) -> [f64; Self::VARIABLES] {
        [x, y, z, time, normal[0], normal[1], normal[2]]
    }

    /// Encloses the data on a part between two times, of which the last may be infinite.
    pub fn range(&self, domain: &Domain, part: usize, times: [f64; 2]) -> [f64; 2] {
        let Some(formula) = self.formula(part) else { return [0.0; 2] };
        let mut range = [f64::INFINITY, f64::NEG_INFINITY];
        for facet in domain.facets().iter().filter(|facet| facet.part == part) {
            let [low, high] = [0, 1].map(|end| Self::variables(facet.bounds[end], times[end], facet.normal));
            let [least, most] = formula.range(&low, &high);
            range = [range[0].min(least), range[1].max(most)];
        }
        if range[0] <= range[1] { range } else { [0.0; 2] }
    }
}
