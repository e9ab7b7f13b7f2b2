//! How much the boundary data can raise v = ±u.

use crate::equation::Equation;
use blowup_geometry::{Condition, Domain, Facet, Point, distance};

/// The most that the boundary supplies over a span of time.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Supply {
    /// The highest Dirichlet or ambient value of v, or −∞ if there is none.
    pub level: f64,
    /// The highest Neumann value of ∂v/∂n, or 0 if none is positive.
    pub inflow: f64,
}

/// A function φ that takes up an inflow: its normal derivative is at least that on every wall that has a flux.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Layer {
    /// 0 ≤ φ ≤ this.
    pub height: f64,
    /// κΔφ ≤ this.
    pub source: f64,
}

/// The highest value of sign·data on a part, which may be ∞.
pub(crate) fn highest_data(equation: &Equation<'_>, part: usize, sign: f64, span: [f64; 2]) -> f64 {
    let [least, most] = equation.boundary.range(equation.domain, part, span);
    if sign > 0.0 { most } else { -least }
}

/// How far a point lies behind the plane of a facet. It is negative if the point is outside that plane.
pub(crate) fn depth_behind(facet: &Facet, point: Point) -> f64 {
    (0..3).map(|axis| facet.normal[axis] * (facet.anchor[axis] - point[axis])).sum()
}

impl Supply {
    pub fn new(equation: &Equation<'_>, sign: f64, span: [f64; 2]) -> Self {
        let mut supply = Self { level: f64::NEG_INFINITY, inflow: 0.0 };
        for (part, &condition) in equation.domain.conditions().iter().enumerate() {
            let highest = || highest_data(equation, part, sign, span);
            match condition {
                Condition::Neumann => supply.inflow = supply.inflow.max(highest()),
                Condition::Robin(0.0) | Condition::Periodic | Condition::Axis => (),
                Condition::Dirichlet | Condition::Robin(_) => supply.level = supply.level.max(highest()),
            }
        }
        supply
    }

    /// A layer for the inflow, if there is one. It is least harmful over about this `duration`.
    pub fn layer(&self, equation: &Equation<'_>, duration: f64) -> Option<Layer> {
        if self.inflow == 0.0 {
            return Some(Layer::default());
        }
        let domain = equation.domain;
        let unit = match domain.is_box() {
            true => along_walls(domain, equation.diffusion.sqrt() * duration.sqrt()),
            false => paraboloid(domain)?,
        };
        let height = self.inflow * unit.height;
        let source = self.inflow * unit.source * equation.diffusion;
        (height.is_finite() && source.is_finite()).then_some(Layer { height, source })
    }
}

/// For unit inflow and κ = 1, the sum over the walls of a box of max(δ − distance, 0)²/2δ, with δ near `thickness`.
fn along_walls(domain: &Domain, thickness: f64) -> Layer {
    let [low, high] = domain.bounds();
    let mut layer = Layer::default();
    for axis in 0..domain.dimension() {
        if domain.conditions()[2 * axis..][..2].contains(&Condition::Neumann) {
            let thickness = thickness.min(0.5 * (high[axis] - low[axis]));
            let curving =
                if axis == 0 && domain.is_round() { domain.radial_power() as f64 / high[0] } else { 0.0 };
            layer.height += 0.5 * thickness;
            layer.source += 1.0 / thickness + curving;
        }
    }
    layer
}

/// For unit inflow and κ = 1, a multiple of |x − c|², if the walls with a flux face away from the centre c.
fn paraboloid(domain: &Domain) -> Option<Layer> {
    let [low, high] = domain.bounds();
    let centre = [0, 1, 2].map(|axis| 0.5 * low[axis] + 0.5 * high[axis]);
    let walls = domain.facets().iter().filter(|facet| domain.conditions()[facet.part].is_free());
    let depth = walls.map(|facet| depth_behind(facet, centre)).fold(f64::INFINITY, f64::min);
    let reach = distance(centre, high);
    (depth > 0.0)
        .then(|| Layer { height: 0.5 * reach * (reach / depth), source: domain.dimension() as f64 / depth })
}
