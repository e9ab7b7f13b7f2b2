//! The estimate against errors that are known in closed form.

use crate::Green;
use blowup_plugin_sdk::polynomials::interval::{legendre, projection};
use blowup_plugin_sdk::polynomials::quadrature::gauss;
use blowup_plugin_sdk::{EllipticProblem, Estimator, Neighbour};
use fastrand::Rng;

/// Cells in a random order and orientation, with their polynomials.
struct Case {
    degree: usize,
    jacobians: Vec<[[f64; 3]; 3]>,
    neighbours: Vec<Neighbour>,
    solution: Vec<f64>,
    source: Vec<f64>,
}

impl Case {
    /// `data` gives w_h and g from a cell's place in the row and the fraction of the way along it.
    fn new(rng: &mut Rng, lengths: &[f64], degree: usize, data: impl Fn(usize, f64) -> [f64; 2]) -> Self {
        let mut places: Vec<_> = (0..lengths.len()).collect();
        rng.shuffle(&mut places);
        let (nodes, project) = (gauss(degree + 1).0, projection(degree + 1, degree + 1));
        let mut case =
            Self { degree, jacobians: vec![], neighbours: vec![], solution: vec![], source: vec![] };
        for &place in &places {
            let sign = if rng.bool() { 1 } else { -1 };
            case.jacobians.push([[0.5 * sign as f64 * lengths[place], 0.0, 0.0], [0.0; 3], [0.0; 3]]);
            for other in [place.wrapping_add_signed(-sign), place.wrapping_add_signed(sign)] {
                case.neighbours.push(match places.iter().position(|&p| p == other) {
                    None => Neighbour::Boundary,
                    Some(_) if lengths[other] < lengths[place] => Neighbour::Finer,
                    Some(cell) if lengths[other] > lengths[place] => Neighbour::Coarser(cell as u32),
                    Some(cell) => Neighbour::Same(cell as u32),
                });
            }
            for row in project.rows() {
                let term = |k: usize, i: usize| row[i] * data(place, 0.5 + 0.5 * sign as f64 * nodes[i])[k];
                case.solution.push((0..=degree).map(|i| term(0, i)).sum());
                case.source.push((0..=degree).map(|i| term(1, i)).sum());
            }
        }
        case
    }

    fn estimate(&self, diffusion: f64) -> Result<(f64, Vec<f64>), String> {
        let mut problem = EllipticProblem::default();
        (problem.dimension, problem.degree, problem.diffusion) = (1, self.degree, diffusion);
        (problem.jacobians, problem.neighbours) = (&self.jacobians, &self.neighbours);
        (problem.solution, problem.source) = (&self.solution, &self.source);
        let mut indicators = vec![0.0; self.jacobians.len()];
        Green
            .estimate(&problem, &mut indicators)
            .map(|value| (value, indicators))
            .map_err(|failure| failure.0)
    }
}

/// w = P_{p+2} − P_p on (−1, 1) has a polynomial source; w_h is its interpolant at the nodes plus
/// random bubbles.
#[test]
fn is_within_nine_percent_of_the_error_at_any_scale() {
    let mut rng = Rng::with_seed(5);
    for _ in 0..200 {
        let degree = rng.usize(1..=12);
        let mut nodes: Vec<_> =
            (0..rng.usize(..8)).map(|_| 2.0 * rng.f64() - 1.0).chain([-1.0, 1.0]).collect();
        nodes.sort_by(f64::total_cmp);
        let (size, stretch) = (10f64.powi(rng.i32(-200..=200)), 10f64.powi(rng.i32(-12..=3)));
        let (diffusion, bump) = (10f64.powi(rng.i32(-4..=2)), rng.f64() * f64::from(degree > 1));
        let exact = |x: f64| legendre(degree + 3, x)[degree + 2] - legendre(degree + 1, x)[degree];
        let curvature = |x: f64| {
            let terms = legendre(degree + 1, x).into_iter().enumerate().rev().step_by(2);
            (2 * degree + 3) as f64 * terms.map(|(j, p)| (2 * j + 1) as f64 * p).sum::<f64>()
        };
        let at = |cell: usize, s: f64| nodes[cell] + s * (nodes[cell + 1] - nodes[cell]);
        let approximate = |cell: usize, s: f64| {
            (1.0 - s) * exact(nodes[cell])
                + s * exact(nodes[cell + 1])
                + bump * s.powi(degree as i32 - 1) * (1.0 - s)
        };
        let lengths: Vec<_> = nodes.windows(2).map(|pair| stretch * (pair[1] - pair[0])).collect();
        let case = Case::new(&mut rng, &lengths, degree, |cell, s| {
            [size * approximate(cell, s), -size * diffusion * curvature(at(cell, s)) / (stretch * stretch)]
        });
        let samples =
            (0..lengths.len()).flat_map(|cell| (0..=500).map(move |i| (cell, f64::from(i) / 500.0)));
        let error =
            samples.map(|(cell, s)| (exact(at(cell, s)) - approximate(cell, s)).abs()).fold(0.0, f64::max);
        let effectivity = case.estimate(diffusion).unwrap().0 / (size * error);
        assert!((1.0 - 1e-11..1.09).contains(&effectivity), "degree {degree}: {effectivity}");
    }
}

/// w_h = w = x(1 − x) on cells that shrink to 1e-18 in the middle, where x cannot tell them apart.
#[test]
fn tiny_cells_do_not_amplify_rounding() {
    let half: Vec<_> = (2..=60).chain([60]).map(|level| 0.5_f64.powi(level)).collect();
    let lengths: Vec<_> = half.iter().chain(half.iter().rev()).copied().collect();
    for (dent, expected) in [(0.0, 0.0), (4e-9, 1e-9)] {
        let case = Case::new(&mut Rng::with_seed(6), &lengths, 3, |cell, s| {
            let x = lengths[..cell].iter().sum::<f64>() + s * lengths[cell];
            [x * (1.0 - x) + f64::from(cell == 58) * dent * s * (1.0 - s), 2.0]
        });
        let (estimate, indicators) = case.estimate(1.0).unwrap();
        assert!((estimate - expected).abs() < 2e-15, "{estimate:e}");
        assert_eq!(
            indicators.iter().filter(|&&indicator| indicator > 1e-14).count(),
            usize::from(dent > 0.0)
        );
    }
}

#[test]
fn separate_intervals_are_solved_apart_and_bad_data_are_reported() {
    let mut rng = Rng::with_seed(7);
    let mut case = Case::new(&mut rng, &[1.0, 3.0], 1, |_, _| [0.0, 1.0]);
    assert!((2.0..2.18).contains(&case.estimate(1.0).unwrap().0));
    case.neighbours.fill(Neighbour::Boundary);
    assert!((case.estimate(1.0).unwrap().0 - 9.0 / 8.0).abs() < 1e-14);
    case.solution[3] = f64::NAN;
    assert_eq!(case.estimate(1.0).unwrap().0, f64::INFINITY);
    case.neighbours.fill(Neighbour::Same(0));
    assert!(case.estimate(1.0).unwrap_err().contains("do not join"));
}
