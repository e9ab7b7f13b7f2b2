//! The reconstructions Ũ = U + Q·⟦U⟧ and Ã = A + Q·⟦A⟧, where A = F − Ũ_t.

use crate::samples::BoundarySamples;
use crate::step::{NodalState, Solved};
use crate::time::{TimeBasis, TimeStep};
use blowup_fem::{Field, transfer};
use blowup_geometry::Mesh;
use ndarray::{Array2, s};
use std::borrow::Cow;
use std::sync::Arc;

/// A step's reconstructions as Legendre series in time, on the union of its mesh and the two before.
#[derive(Debug)]
pub struct Reconstruction {
    /// The step.
    pub step: TimeStep,
    /// Ũ, of degree r + 1.
    pub solution: Field,
    /// F + Q·⟦A⟧, of degree r + 1. The temporal residual is f(Ũ) less this.
    pub balance: Field,
    /// Whether a time derivative is given in the basis P₀, …, P_{r−1}, k·Q′ rather than P₀, …, P_r. The last
    /// coefficient is then the jump, which dominates at the start and after a change of mesh.
    pub lifted: bool,
    /// The r + 1 coefficients of k·Ũ_t, and then Ũ at the end.
    pub elliptic_solutions: Field,
    /// The r + 1 coefficients of k·Ã_t, and then Ã at the end.
    pub elliptic_sources: Field,
    /// The r + 1 coefficients of k·g̃_t, and then g̃ at the end, unless the boundary data are zero.
    pub elliptic_boundary: Option<BoundarySamples>,
    /// For each cell, the diameter of the coarser of this step's cell there and the last step's.
    pub sizes: Vec<f64>,
    /// An upper bound of the jump ⟦U⟧, and so of U − Ũ.
    pub jump: f64,
    /// What the next step starts from.
    pub end: NodalState,
}

/// `top` above `bottom`.
fn stack(top: &Array2<f64>, bottom: &Array2<f64>) -> Array2<f64> {
    let mut matrix = Array2::zeros((top.nrows() + 1, top.ncols()));
    matrix.slice_mut(s![..-1, ..]).assign(top);
    matrix.slice_mut(s![-1.., ..]).assign(bottom);
    matrix
}

/// A function of degree r on the step, and its jump at the start.
struct Broken<'a> {
    modes: Cow<'a, Field>,
    jump: Cow<'a, Field>,
}

/// The matrices that give the r + 1 coefficients of the reconstruction's derivative, and then its value at the end.
///
/// The derivative within the step and the lifted jump are kept apart, so that Ã_t is free of cancellation.
struct Differentiation {
    from_modes: Array2<f64>,
    from_jump: Array2<f64>,
}

impl Differentiation {
    fn new(time: &TimeBasis, lifted: bool) -> Self {
        let last = Array2::from_shape_fn((time.degree + 1, 1), |(j, _)| f64::from(j == time.degree));
        Self {
            from_modes: stack(&(&time.derivative - time.inflow.dot(&time.at_start)), &time.at_end),
            from_jump: stack(if lifted { &last } else { &time.inflow }, &Array2::zeros((1, 1))),
        }
    }

    /// Of a function, or of its sum with a constant `base`.
    fn of(&self, function: &Broken<'_>, base: Option<&Field>) -> Field {
        let at_end = stack(&Array2::zeros((self.from_modes.ncols(), 1)), &Array2::eye(1));
        let mut terms =
            vec![(self.from_modes.view(), &*function.modes), (self.from_jump.view(), &*function.jump)];
        terms.extend(base.map(|base| (at_end.view(), base)));
        Field::combine(&terms)
    }

    /// Of the boundary data, as weights of their samples.
    fn of_samples(&self, time: &TimeBasis) -> Array2<f64> {
        let modes = time.from_samples.slice(s![..-1, ..]);
        let jump = time.at_start.dot(&modes) - time.from_samples.slice(s![-1.., ..]);
        self.from_modes.dot(&modes) + self.from_jump.dot(&jump)
    }
}

/// A and ⟦U⟧, on a mesh that refines both this step's and the last one's.
fn laplacian_and_jump(start: &NodalState, solved: &Solved, mesh: &Arc<Mesh>) -> (Field, Field) {
    let TimeStep { degree, length, .. } = solved.step;
    let time = TimeBasis::get(degree);
    // U* − U(t⁻) is exactly zero wherever nothing was coarsened.
    let mut shift = transfer(&solved.base, mesh).into_owned();
    shift.add(-1.0, &transfer(&start.value, mesh));
    let laplacian = Field::combine(&[
        ((Array2::eye(degree + 1) / length).view(), &transfer(&solved.source, mesh)),
        ((&time.inflow / -length).view(), &shift),
    ]);
    let increment = transfer(&solved.increment, mesh);
    let jump = Field::combine(&[(time.at_start.view(), &increment), (Array2::eye(1).view(), &shift)]);
    (laplacian, jump)
}

/// For each cell of `fine`, the largest diameter among the cells of `meshes` that hold it.
fn coarsest_sizes(fine: &Mesh, meshes: [&Mesh; 2]) -> Vec<f64> {
    let mut sizes = vec![0.0_f64; fine.cell_count()];
    for coarse in meshes {
        for (size, cells) in sizes.iter_mut().zip(fine.overlaps(coarse)) {
            *size = size.max(coarse.diameters()[cells.start]);
        }
    }
    sizes
}

impl Reconstruction {
    /// The reconstructions of the step that was solved from `start`.
    pub fn new(start: &NodalState, solved: &Solved) -> Self {
        let step = solved.step;
        let time = TimeBasis::get(step.degree);
        let one = Array2::eye(1);
        let (mesh, last_mesh) = (solved.base.mesh(), start.value.mesh());
        let last_two = mesh.union(last_mesh);
        let (laplacian, jump) = laplacian_and_jump(start, solved, &last_two);
        let end = NodalState {
            value: Field::combine(&[(time.at_end.view(), &solved.increment), (one.view(), &solved.base)]),
            laplacian: laplacian.mix(time.at_end.view()),
        };

        let union = last_two.union(start.laplacian.mesh());
        let base = transfer(&solved.base, &union);
        let increment = Broken { modes: transfer(&solved.increment, &union), jump: transfer(&jump, &union) };
        let modes = transfer(&laplacian, &union);
        let earlier = transfer(&start.laplacian, &union);
        let jump = Field::combine(&[(time.at_start.view(), &modes), ((-&one).view(), &earlier)]);
        let laplacian = Broken { modes, jump: Cow::Owned(jump) };

        let lifted = mesh != last_mesh || step.start == 0.0;
        let differentiation = Differentiation::new(time, lifted);
        let boundary = || BoundarySamples::on_step(&solved.boundary, step, differentiation.of_samples(time));
        Self {
            step,
            lifted,
            solution: Field::combine(&[
                (time.padding.view(), &increment.modes),
                (time.lifting.view(), &increment.jump),
                (time.padding.slice(s![.., ..1]), &base),
            ]),
            balance: Field::combine(&[
                ((&time.padding / step.length).view(), &transfer(&solved.source, &union)),
                ((time.padding.dot(&time.derivative) / step.length).view(), &increment.modes),
                (time.lifting.view(), &laplacian.jump),
            ]),
            elliptic_solutions: differentiation.of(&increment, Some(&base)),
            elliptic_sources: differentiation.of(&laplacian, None),
            elliptic_boundary: (!solved.boundary.is_zero()).then(boundary),
            sizes: coarsest_sizes(&union, [mesh, last_mesh]),
            jump: blowup_fem::maximum(increment.jump.bounds(0)),
            end,
        }
    }
}
