//! The solution at the nodes of a 1D mesh, from the Green's function of each interval.
//!
//! These are the values of the piecewise linear Galerkin solution of σW − W″ = s, for the source s of
//! [`linear_source`]. With σ = 0 they are exact.

use crate::cell::{end_value, linear_source};
use blowup_plugin_sdk::{EllipticProblem, Failure, Neighbour};

/// A sum whose error does not grow with the number of terms (Neumaier's).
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
    let mut next = vec![None; cells];
    let mut starts = Vec::new();
    for (index, &neighbour) in problem.neighbours.iter().enumerate() {
        let cell = index / 2;
        let looks_right = index % 2 == right_face(problem, cell);
        match neighbour {
            Neighbour::Boundary if !looks_right => starts.push(cell),
            Neighbour::Same(other) | Neighbour::Coarser(other) => {
                let (left, right) = if looks_right { (cell, other as usize) } else { (other as usize, cell) };
                next[left] = Some(right);
            }
            _ => {}
        }
    }
    if starts.is_empty() && problem.shift > 0.0 {
        starts.push(0);
    }
    let walk = |start: usize| {
        let following = |&cell: &usize| next[cell].filter(|&cell| cell != start);
        std::iter::successors(Some(start), following).take(cells + 1).collect()
    };
    let intervals: Vec<Vec<usize>> = starts.into_iter().map(walk).collect();
    if intervals.iter().map(Vec::len).sum::<usize>() != cells {
        return Err(Failure("the cells do not join into intervals; do some overlap?".into()));
    }
    Ok(intervals)
}

/// A cell, as a walk from one end of its interval meets it.
#[derive(Clone, Copy)]
struct Segment {
    length: f64,
    /// The integrals of the source against the hats at its near and its far end.
    loads: [f64; 2],
}

impl Segment {
    /// From left to right.
    fn new(problem: &EllipticProblem<'_>, cell: usize) -> Self {
        let half = problem.jacobians[cell][0][0];
        let [constant, slope] = linear_source(problem, cell);
        let mean = constant * half.abs();
        let tilt = slope * half / 3.0;
        Self { length: 2.0 * half.abs(), loads: [mean - tilt, mean + tilt] }
    }

    fn reversed(self) -> Self {
        Self { loads: [self.loads[1], self.loads[0]], ..self }
    }
}

/// What a walk knows at a node. Here φ has no source, and obeys the condition where the walk began with zero data.
#[derive(Clone, Copy)]
struct WalkState {
    /// φ.
    value: f64,
    /// Its derivative along the walk.
    slope: f64,
    /// The datum of that condition, plus the integral of φ·s so far.
    moment: f64,
}

impl WalkState {
    fn dirichlet(datum: f64) -> Self {
        Self { value: 0.0, slope: 1.0, moment: datum }
    }

    /// The start of a walk from a face of a cell. A periodic interval is cut there.
    fn start(problem: &EllipticProblem<'_>, cell: usize, face: usize) -> Self {
        let index = 2 * cell + face;
        match problem.robin.get(index).filter(|_| problem.neighbours[index] == Neighbour::Boundary) {
            None => Self::dirichlet(0.0),
            Some(&f64::INFINITY) => Self::dirichlet(end_value(problem, cell, face)),
            Some(&slope) => Self { value: 1.0, slope, moment: problem.fluxes.get(index).map_or(0.0, |&g| g) },
        }
    }
}

/// The start and the far end of each segment. All terms of φ are positive, so nothing cancels.
fn walk(start: WalkState, shift: f64, segments: impl Iterator<Item = Segment>) -> Vec<WalkState> {
    let [mut value, mut slope, mut moment] =
        [start.value, start.slope, start.moment].map(|value| Sum { value, lost: 0.0 });
    let mut nodes = vec![start];
    for Segment { length, loads } in segments {
        let near = nodes[nodes.len() - 1];
        let half_mass = 0.5 * shift * length;
        let far =
            value.add(length * (near.slope + half_mass * near.value) / (1.0 - half_mass * length / 3.0));
        moment.add(near.value * loads[0]);
        nodes.push(WalkState {
            value: far,
            slope: slope.add(half_mass * (near.value + far)),
            moment: moment.add(far * loads[1]),
        });
    }
    nodes
}

/// W at the nodes of one interval, from left to right.
fn nodal_values(problem: &EllipticProblem<'_>, cells: &[usize]) -> Vec<f64> {
    let count = cells.len();
    let shift = problem.shift / problem.diffusion;
    let segments: Vec<_> = cells.iter().map(|&cell| Segment::new(problem, cell)).collect();
    let left_face = 1 - right_face(problem, cells[0]);
    let left = WalkState::start(problem, cells[0], left_face);
    let right = WalkState::start(problem, cells[count - 1], right_face(problem, cells[count - 1]));
    let from_left = walk(left, shift, segments.iter().copied());
    let from_right = walk(right, shift, segments.iter().rev().map(|segment| segment.reversed()));
    let [rightmost, leftmost] = [from_left[count], from_right[count]];
    let wronskian = rightmost.value * right.slope + rightmost.slope * right.value;
    // On a periodic interval, the value at the cut balances the fluxes there.
    let at_cut = match problem.neighbours[2 * cells[0] + left_face] {
        Neighbour::Boundary => 0.0,
        _ => (rightmost.moment + leftmost.moment) / (rightmost.slope + leftmost.slope - 2.0),
    };
    let value = |(left, right): (&WalkState, &WalkState)| {
        right.value / wronskian * (left.moment + at_cut) + left.value / wronskian * (right.moment + at_cut)
    };
    from_left.iter().zip(from_right.iter().rev()).map(value).collect()
}

/// The values of W at ξ = −1 and ξ = 1 on each cell.
pub(crate) fn end_values(problem: &EllipticProblem<'_>) -> Result<Vec<[f64; 2]>, Failure> {
    let mut values = vec![[0.0; 2]; problem.jacobians.len()];
    for cells in intervals(problem)? {
        for (&cell, ends) in cells.iter().zip(nodal_values(problem, &cells).windows(2)) {
            let right = right_face(problem, cell);
            values[cell][1 - right] = ends[0];
            values[cell][right] = ends[1];
        }
    }
    Ok(values)
}
