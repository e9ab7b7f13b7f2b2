//! The residual of a stretched patch, tested with functions that vary only along it.
//!
//! With φ the hat function of the centre and s the distance along a long direction over the patch's extent,
//! the test functions are φ·|s|·P_j(2|s| − 1) on either side of the centre, for j = p − 1 and p. Those of
//! lower degree lie in the finite element space, where the residual vanishes.

use blowup_plugin_sdk::ndarray::{Array1, Array2};
use blowup_plugin_sdk::polynomials::interval::legendre;
use blowup_plugin_sdk::{EllipticProblem, Failure, Inputs, Neighbour, QuadratureRule, ReferenceCell, Shape};

use crate::patch::{Member, Patch, Vector, dot};

/// The residual's values on the test functions of one direction, by side and then by degree.
type Tested = [[f64; 2]; 2];

/// Quadrature on the cells and on their faces.
pub struct Moments {
    basis: &'static ReferenceCell,
    diffusion: f64,
    cell_rule: QuadratureRule,
    cell_values: Array2<f64>,
    face_rule: QuadratureRule,
    face_values: Array2<f64>,
}

impl Moments {
    pub fn new(problem: &EllipticProblem<'_>) -> Self {
        let basis = problem.reference_cell();
        let degree = 2 * problem.degree + 2;
        let cell_rule = basis.quadrature(degree);
        let face_rule = basis.face().quadrature(degree);
        Self {
            basis,
            diffusion: problem.diffusion,
            cell_values: basis.values(&cell_rule.points),
            face_values: basis.face().values(&face_rule.points),
            cell_rule,
            face_rule,
        }
    }

    /// The (multi)linear function that is 1 at a corner of the reference cell and 0 at the others.
    fn hat(&self, corner: usize, xi: Vector) -> f64 {
        let xi = &xi[..self.basis.dimension()];
        let side = |axis: usize| if (corner >> axis) & 1 == 1 { 1.0 } else { -1.0 };
        match (self.basis.shape(), corner) {
            (Shape::Simplex, 0) => 1.0 - xi.iter().sum::<f64>(),
            (Shape::Simplex, _) => xi[corner - 1],
            _ => xi.iter().enumerate().map(|(axis, xi)| 0.5 * (1.0 + side(axis) * xi)).product(),
        }
    }

    /// Adds point loads, given in a member's reference coordinates, to the sums of each long direction.
    fn add_loads(
        &self,
        patch: &Patch<'_, '_>,
        member: &Member<'_, '_>,
        points: &[Vector],
        loads: &Array1<f64>,
        sums: &mut [Tested],
    ) {
        let degree = self.basis.degree();
        for (&xi, load) in points.iter().zip(loads) {
            let load = load * self.hat(member.corner, xi);
            for (direction, tested) in patch.long_directions.iter().zip(&mut *sums) {
                let along = dot(member.offset(xi), direction.unit) / direction.extent;
                let polynomials = legendre(degree + 1, 2.0 * along.abs() - 1.0);
                for (sum, polynomial) in
                    tested[usize::from(along > 0.0)].iter_mut().zip(&polynomials[degree - 1..])
                {
                    *sum += load * along.abs() * polynomial;
                }
            }
        }
    }

    /// Σ H²·|m| over the long directions, where m is the largest tested residual over the mass of the hat.
    pub fn weighted_sum(&self, patch: &Patch<'_, '_>) -> Result<f64, Failure> {
        let mut sums = vec![Tested::default(); patch.long_directions.len()];
        let mut volume = 0.0;
        for member in &patch.members {
            let cell = member.cell;
            volume += member.map.volume();
            let residual = self.cell_values.dot(&cell.residual()?.coefficients());
            let loads = residual * &self.cell_rule.weights * (member.map.volume() / self.diffusion);
            self.add_loads(patch, member, &self.cell_rule.points, &loads, &mut sums);

            for face in patch.faces_at_centre(member) {
                let share = if matches!(cell.neighbour(face)?, Neighbour::Same(_)) { 0.5 } else { 1.0 };
                let jump = self.face_values.dot(&cell.jump(face)?.coefficients());
                let loads = jump * &self.face_rule.weights * (-share * member.map.face_area(face));
                let points: Vec<_> =
                    self.face_rule.points.iter().map(|&point| self.basis.face_point(face, point)).collect();
                self.add_loads(patch, member, &points, &loads, &mut sums);
            }
        }
        let hat_mass = volume / self.basis.vertices().len() as f64;
        let largest =
            |tested: &Tested| tested.as_flattened().iter().fold(0.0_f64, |most, sum| most.max(sum.abs()));
        let terms = patch.long_directions.iter().zip(&sums);
        Ok(terms.map(|(direction, tested)| direction.extent.powi(2) * largest(tested) / hat_mass).sum())
    }
}
