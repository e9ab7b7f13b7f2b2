//! A config, read as an elliptic problem: −κΔw = g on its domain, where w is its initial data.

use blowup_config::Document;
use blowup_conformance::{OwnProblem, Solution};
use blowup_formula::Formula;
use blowup_geometry::{Mesh, Point};
use blowup_runtime::Registry;

use crate::Error;
use crate::setup::Setup;

/// w counts as zero on the boundary below this share of its size inside.
const BOUNDARY_SLACK: f64 = 1e-10;

/// Where a face or a cell is sampled, as weights of its corners. They avoid its lines of symmetry.
const CORNER_WEIGHTS: [f64; 4] = [1.0, 1.7, 0.6, 2.3];

struct Symbolic {
    value: Formula,
    second_derivatives: Vec<Formula>,
}

impl Solution for Symbolic {
    fn value(&self, [x, y, z]: Point) -> f64 {
        self.value.eval(&[x, y, z, 0.0])
    }

    fn laplacian(&self, [x, y, z]: Point) -> f64 {
        self.second_derivatives.iter().map(|derivative| derivative.eval(&[x, y, z, 0.0])).sum()
    }
}

fn point_among(corners: &[Point]) -> Point {
    let weights = &CORNER_WEIGHTS[..corners.len()];
    let total: f64 = weights.iter().sum();
    std::array::from_fn(|axis| corners.iter().zip(weights).map(|(corner, w)| corner[axis] * w / total).sum())
}

/// A point of the boundary at which w is seen not to vanish.
fn point_off_zero(solution: &Symbolic, mesh: &Mesh) -> Option<Point> {
    let inside = mesh.maps().iter().map(|map| map.point([0.21, 0.13, 0.27]));
    let size = inside.map(|x| solution.value(x).abs()).fold(0.0, f64::max);
    let walls = mesh.walls().iter();
    let mut points = walls.map(|wall| point_among(&mesh.maps()[wall.cell].face_vertices(wall.face)));
    points.find(|&x| solution.value(x).abs() > BOUNDARY_SLACK * size)
}

pub fn read(name: String, document: Document, registry: &Registry) -> Result<OwnProblem, Error> {
    let setup = Setup::new(document, registry)?;
    let refusal = |field: &str, message: String| Err(setup.document.error_at(field, message).into());
    let problem = setup.problem();
    let (domain, value) = (problem.domain, problem.initial);
    let is_periodic = domain.conditions().contains(&blowup_geometry::Condition::Periodic);
    if domain.is_round() || !domain.is_dirichlet() || is_periodic {
        let message = "`plugins check` takes boxes and Gmsh meshes with w = 0 on the whole boundary; \
                       try other problems with `blowup converge`";
        return refusal("problem", message.into());
    }
    let second_derivatives =
        (0..domain.dimension()).map(|axis| value.derivative(axis).derivative(axis)).collect();
    let solution = Symbolic { value, second_derivatives };
    if let Some(point) = point_off_zero(&solution, &Mesh::new(&domain)) {
        let (value, point) = (solution.value(point), &point[..domain.dimension()]);
        return refusal(
            "problem.initial",
            format!("w must vanish on the boundary, but is {value:e} at {point:?}"),
        );
    }
    Ok(OwnProblem {
        name,
        domain,
        diffusion: problem.diffusion,
        degree: setup.config.settings.space.degree,
        solution: Box::new(solution),
    })
}
