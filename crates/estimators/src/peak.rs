//! A tight upper bound of ‖Ũ(t)‖ through a step, and the maximum itself at its end.

use crate::brackets::{Brackets, mixed};
use blowup_fem::{Element, Field, maximum};
use blowup_geometry::Point;
use blowup_lanes::{Buffer, LANES, Lanes, tensor};
use blowup_legendre::interval;
use std::f64::consts::PI;

/// The pieces of a step on which the bound is linear.
const PIECES: usize = 8;

/// The bound is refined until it is this close to a value that is attained.
const TIGHTNESS: f64 = 3e-4;

/// An upper bound of the norm of a Legendre series in time, through its step.
#[derive(Debug, Clone)]
pub(crate) struct Envelope {
    /// Upper bounds of the norm at evenly spaced times.
    nodes: [f64; PIECES + 1],
    /// How far the norm can rise above their linear interpolant.
    bulge: f64,
}

/// From the modes of a series to its values at evenly spaced times.
fn to_times(series: &Field) -> ndarray::Array2<f64> {
    interval::evaluation(series.components(), &ndarray::Array1::linspace(-1.0, 1.0, PIECES + 1).to_vec())
}

impl Envelope {
    pub fn new(series: &Field, tightness: f64) -> Self {
        Self::from_brackets(series, &Brackets::new(series, to_times(series).view(), tightness))
    }

    fn from_brackets(series: &Field, brackets: &Brackets<{ PIECES + 1 }>) -> Self {
        // |P_j''| is largest at the ends.
        let curvature = |j: usize| ((j - 1) * j * (j + 1) * (j + 2)) as f64 / 8.0 * maximum(series.bounds(j));
        let bulge =
            (2..series.components()).map(curvature).sum::<f64>() * (2.0 / PIECES as f64).powi(2) / 8.0;
        Self { nodes: brackets.norms(), bulge }
    }

    pub fn largest(&self) -> f64 {
        maximum(self.nodes) + self.bulge
    }

    pub fn at_end(&self) -> f64 {
        self.nodes[PIECES]
    }
}

/// The size of Ũ on a step.
#[derive(Debug, Clone)]
pub struct Peak {
    envelope: Envelope,
    /// The value of largest modulus at the end of the step, with its sign.
    pub value: f64,
    /// Where it is taken.
    pub position: Point,
}

impl Peak {
    /// Encloses the norm of a Legendre series in time.
    pub fn new(series: &Field) -> Self {
        let element = series.element();
        let to_times = to_times(series);
        let brackets = Brackets::new(series, to_times.view(), TIGHTNESS);
        let cells = &brackets.0;
        let attained = maximum(cells.iter().map(|cell| cell[PIECES][0]));
        let mut likely: Vec<_> =
            (0..cells.len()).filter(|&cell| cells[cell][PIECES][1] >= attained).collect();
        likely.sort_by(|&a, &b| cells[b][PIECES][0].total_cmp(&cells[a][PIECES][0]));
        likely.resize(likely.len().clamp(1, LANES), 0);
        let mut modes = Buffer::new(series.components() * element.modes());
        series.gather(&likely, &mut modes);
        let at_end = mixed(element, to_times.slice(ndarray::s![PIECES.., ..]), &modes);
        let (lane, point, value) = climb(element, &at_end, likely.len());
        let position = series.mesh().maps()[likely[lane]].point(element.collapsed(point));
        Self { envelope: Envelope::from_brackets(series, &brackets), value, position }
    }

    /// An upper bound of ‖Ũ‖ on each of `count` equal parts of the step, a multiple of eight.
    pub(crate) fn profile(&self, count: usize) -> Vec<f64> {
        let parts = count / PIECES;
        let on_part = |i: usize| {
            let [left, right] = [0, 1].map(|end| self.envelope.nodes[i / parts + end]);
            let at = |end: usize| left + (right - left) * (i % parts + end) as f64 / parts as f64;
            maximum([at(0), at(1)]) + self.envelope.bulge
        };
        (0..count).map(on_part).collect()
    }

    /// An upper bound of ‖Ũ‖ throughout the step.
    pub fn bound(&self) -> f64 {
        self.envelope.largest()
    }

    /// An upper bound of ‖Ũ‖ at the end of the step.
    pub fn final_bound(&self) -> f64 {
        self.envelope.at_end()
    }
}

/// The lane, the point of the cube and the value where the first `lanes` polynomials have their largest
/// modulus, found on ever smaller grids.
fn climb(element: &Element, cube: &[Lanes], lanes: usize) -> (usize, Point, f64) {
    let d = element.dimension;
    let search = |axes: [Vec<f64>; 3], lanes: std::ops::Range<usize>| {
        let count = axes[0].len();
        let matrices = axes.each_ref().map(|nodes| interval::evaluation(element.degree + 1, nodes));
        let mut values = Buffer::new(count.pow(d as u32));
        tensor(&matrices.each_ref().map(|matrix| matrix.view())[..d], cube, &mut values);
        let best = |lane: usize| {
            let n = (0..values.len())
                .max_by(|&a, &b| values[a].0[lane].abs().total_cmp(&values[b].0[lane].abs()))
                .unwrap_or(0);
            (
                lane,
                [axes[0][n % count], axes[1][n / count % count], axes[2][n / (count * count)]],
                values[n].0[lane],
            )
        };
        lanes.map(best).collect::<Vec<_>>()
    };
    let count = 2 * element.degree + 5;
    let zoom = |mut best: (usize, Point, f64)| {
        for round in 0..9 {
            let width = PI / (count - 1) as f64 * 0.3f64.powi(round);
            let around =
                |x: f64| (-3..=3).map(|i| (x + width * f64::from(i) / 3.0).clamp(-1.0, 1.0)).collect();
            best = search(best.1.map(around), best.0..best.0 + 1)[0];
        }
        best
    };
    let mut starts = search([(); 3].map(|()| interval::chebyshev_points(count)), 0..lanes);
    starts.sort_by(|a, b| b.2.abs().total_cmp(&a.2.abs()));
    let ends = starts.into_iter().take(1 << d.min(2)).map(zoom);
    ends.reduce(|best, next| if next.2.abs() > best.2.abs() { next } else { best }).unwrap_or_default()
}
