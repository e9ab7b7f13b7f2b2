//! The solver calls the coordinates of every mesh x, y and z. Those of a round body are r and z in a config.

use blowup_formula::{Formula, names};
use blowup_geometry::{Domain, Point};

/// The variables of data: the position, the time and, on the boundary, the outward normal.
pub const VARIABLES: [&str; 7] = ["x", "y", "z", "t", "n_x", "n_y", "n_z"];

/// The position of t among them.
pub const TIME: usize = 3;

/// A formula of the config, in the solver's names.
pub fn in_solver_names(text: &str, domain: &Domain) -> String {
    let axis = |name: &str| domain.coordinate_names().iter().position(|&known| known == name);
    if !domain.is_round() {
        return text.to_owned();
    }
    names::substitute(text, |name| axis(name).map(|axis| VARIABLES[axis].to_owned()))
}

/// A formula in the coordinates of the domain and t, which the config's reader has checked.
pub fn parse(text: &str, domain: &Domain) -> Formula {
    Formula::parse(&in_solver_names(text, domain), &VARIABLES).expect("the config's reader checks formulas")
}

/// The value of a formula in the position and the time.
pub fn value(formula: &Formula, [x, y, z]: Point, time: f64) -> f64 {
    formula.eval(&[x, y, z, time])
}

/// A point as a user would write it, such as `r = 1, z = 0.5`.
pub fn describe(point: Point, domain: &Domain) -> String {
    let coordinates = domain.coordinate_names().iter().zip(point);
    coordinates.map(|(name, value)| format!("{name} = {}", value as f32)).collect::<Vec<_>>().join(", ")
}
