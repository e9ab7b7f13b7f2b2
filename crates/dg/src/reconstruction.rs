//! The reconstructions Ũ = U + Q·⟦U⟧ and Ã = A + Q·⟦A⟧, where A = F − Ũ_t.

use crate::step::{NodalState, Solved, TimeStep};
use crate::time::TimeBasis;
use blowup_fem::{Field, transfer};
use ndarray::{Array2, s};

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

impl Reconstruction {
    /// The reconstructions of the step that was solved from `start`.
    pub fn new(start: &NodalState, solved: &Solved) -> Self {
        let (step, time) = (solved.step, TimeBasis::get(solved.step.degree));
        let (one, zero, count) = (Array2::eye(1), Array2::zeros((1, 1)), step.degree + 1);
        let (mesh, last_mesh) = (solved.base.mesh(), start.value.mesh());
        let two = mesh.union(last_mesh);
        let three = two.union(start.laplacian.mesh());
        let [base, increment, source] =
            [&solved.base, &solved.increment, &solved.source].map(|f| transfer(f, &two));

        // U* − U(t⁻) is exactly zero wherever nothing was coarsened.
        let mut shift = base.clone().into_owned();
        shift.add(-1.0, &transfer(&start.value, &two));
        let laplacian = Field::combine(&[
            ((Array2::eye(count) / step.length).view(), &source),
            ((&time.inflow / -step.length).view(), &shift),
        ]);
        let end = NodalState {
            value: Field::combine(&[(time.at_end.view(), &solved.increment), (one.view(), &solved.base)]),
            laplacian: laplacian.mix(time.at_end.view()),
        };
        let jump = Field::combine(&[(time.at_start.view(), &increment), (one.view(), &shift)]);

        let [base, increment, source, jump, laplacian, earlier] =
            [&base, &increment, &source, &jump, &laplacian, &start.laplacian].map(|f| transfer(f, &three));
        let laplacian_jump =
            Field::combine(&[(time.at_start.view(), &laplacian), ((-&one).view(), &earlier)]);

        // The derivative within the step plus the lifted jump, which keeps Ã_t free of cancellation.
        let slope_within = stack(&(&time.derivative - time.inflow.dot(&time.at_start)), &time.at_end);
        let lifted = mesh != last_mesh || step.start == 0.0;
        let last = Array2::from_shape_fn((count, 1), |(j, _)| f64::from(j == step.degree));
        let (inflow, constant) =
            (stack(if lifted { &last } else { &time.inflow }, &zero), time.padding.slice(s![.., ..1]));
        let size_in = |coarse: &blowup_geometry::Mesh| {
            three
                .overlaps(coarse)
                .into_iter()
                .map(|cells| coarse.diameters()[cells.start])
                .collect::<Vec<_>>()
        };
        Self {
            step,
            lifted,
            solution: Field::combine(&[
                (time.padding.view(), &increment),
                (time.lifting.view(), &jump),
                (constant, &base),
            ]),
            balance: Field::combine(&[
                ((&time.padding / step.length).view(), &source),
                ((time.padding.dot(&time.derivative) / step.length).view(), &increment),
                (time.lifting.view(), &laplacian_jump),
            ]),
            elliptic_solutions: Field::combine(&[
                (slope_within.view(), &increment),
                (inflow.view(), &jump),
                (stack(&Array2::zeros((count, 1)), &one).view(), &base),
            ]),
            elliptic_sources: Field::combine(&[
                (slope_within.view(), &laplacian),
                (inflow.view(), &laplacian_jump),
            ]),
            sizes: size_in(mesh).into_iter().zip(size_in(last_mesh)).map(|(a, b)| a.max(b)).collect(),
            jump: blowup_fem::maximum(jump.bounds(0)),
            end,
        }
    }
}
