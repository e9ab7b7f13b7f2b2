//! The exact solution at the nodes of a 1D mesh, from the Green's function of each interval.

use blowup_plugin_sdk::{EllipticProblem, Failure, Neighbour};

/// A sum whose error does not grow with the number of terms (Neumaier's).
#[derive(Default)]
struct Sum {
    value: f64,
    lost: f64,
}

impl Sum {
    /// Adds a term and returns the total.
    fn add(&mut self, term: f64) -> f64 {
        let value = self.value + term;
        let (large, small) =
            if self.value.abs() >= term.abs() { (self.value, term) } else { (term, self.value) };
        self.lost += (large - value) + small;
        self.value = value;
        value + self.lost
    }
}

/// The face of a cell that looks towards larger x.
fn right_face(problem: &EllipticProblem<'_>, cell: usize) -> usize {
    usize::from(problem.jacobians[cell][0][0] > 0.0)
}

/// The cells of each connected piece of the domain, from left to right. Coordinates cannot give the
/// order, since on a strongly graded mesh they round to the same number.
fn intervals(problem: &EllipticProblem<'_>) -> Result<Vec<Vec<usize>>, Failure> {
    let cells = problem.jacobians.len();
    let (mut next, mut starts) = (vec![None; cells], Vec::new());
    for (index, &neighbour) in problem.neighbours.iter().enumerate() {
        let (cell, looks_right) = (index / 2, index % 2 == right_face(problem, index / 2));
        match neighbour {
            Neighbour::Boundary if !looks_right => starts.push(cell),
            Neighbour::Same(other) | Neighbour::Coarser(other) => {
                let (left, right) = if looks_right { (cell, other as usize) } else { (other as usize, cell) };
                next[left] = Some(right);
            }
            _ => {}
        }
    }
    let walk =
        |start| std::iter::successors(Some(start), |&cell: &usize| next[cell]).take(cells + 1).collect();
    let intervals: Vec<Vec<usize>> = starts.into_iter().map(walk).collect();
    if intervals.iter().map(Vec::len).sum::<usize>() != cells {
        return Err(Failure("the cells do not join into intervals; do some overlap?".into()));
    }
    Ok(intervals)
}

/// Walks along cells, each given by its length and by the loads ∫gφ/κ of the hats at its near and
/// far end. Returns, for the start and for each far end, the distance s from the start and the
/// moment ∫ s·g/κ up to there.
fn moments(cells: impl Iterator<Item = (f64, [f64; 2])>) -> Vec<(f64, f64)> {
    let (mut distance, mut moment) = (Sum::default(), Sum::default());
    let mut near = 0.0;
    let step = |(length, loads): (f64, [f64; 2])| {
        moment.add(near * loads[0]);
        near = distance.add(length);
        (near, moment.add(near * loads[1]))
    };
    std::iter::once((0.0, 0.0)).chain(cells.map(step)).collect()
}

/// The values of w at ξ = −1 and ξ = 1 on each cell.
pub(crate) fn end_values(problem: &EllipticProblem<'_>) -> Result<Vec<[f64; 2]>, Failure> {
    let length_and_loads = |&cell: &usize| {
        let (half, g) = (problem.jacobians[cell][0][0], &problem.source[cell * (problem.degree + 1)..]);
        let (mean, tilt) = (g[0] * half.abs(), g[1] * half / 3.0);
        (2.0 * half.abs(), [(mean - tilt) / problem.diffusion, (mean + tilt) / problem.diffusion])
    };
    let mut values = vec![[0.0; 2]; problem.jacobians.len()];
    for cells in intervals(problem)? {
        let from_left = moments(cells.iter().map(length_and_loads));
        let from_right = moments(cells.iter().rev().map(length_and_loads).map(|(h, [a, b])| (h, [b, a])));
        let length = from_left[cells.len()].0;
        let value = |node: usize| {
            let (left, right) = (from_left[node], from_right[cells.len() - node]);
            right.0 / length * left.1 + left.0 / length * right.1
        };
        for (position, &cell) in cells.iter().enumerate() {
            let right = right_face(problem, cell);
            values[cell][1 - right] = value(position);
            values[cell][right] = value(position + 1);
        }
    }
    Ok(values)
}
