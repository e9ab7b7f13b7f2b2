//! The solution at the last step: its values, and pictures of it.

use crate::run::Run;
use blowup_estimators::sampled_errors;
use blowup_fem::{Field, Grid};
use blowup_geometry::Point;
use blowup_lanes::{Buffer, LANES};
use blowup_records::Picture;

const EVERYWHERE: [Point; 2] = [[f64::NEG_INFINITY; 3], [f64::INFINITY; 3]];

impl Run {
    /// U at the end of the last step, once there is one.
    pub fn solution(&self) -> Option<&Field> {
        Some(&self.state.next.as_ref()?.node.value)
    }

    /// U(t₀⁻) on the first mesh, between the first step and the second.
    pub fn initial_solution(&self) -> Option<&Field> {
        self.state.initial.as_ref()
    }

    /// The estimator's own indicators for [`solution`](Self::solution), if this process has taken the last step.
    pub fn elliptic_indicators(&self) -> &[f64] {
        self.state.next.as_ref().map_or(&[], |next| &next.elliptic_indicators)
    }

    /// The number of cells in the mesh of the last step.
    pub fn cell_count(&self) -> usize {
        self.solution().map_or(self.context.problem.domain.cell_count(), |field| field.mesh().cell_count())
    }

    /// U(t_N⁻) at a point of the domain, once there is a step.
    pub fn value_at(&self, point: &[f64]) -> Option<f64> {
        if point.len() != self.context.problem.domain.dimension() {
            return None;
        }
        self.solution()?.value_at(0, std::array::from_fn(|axis| point.get(axis).copied().unwrap_or(0.0)))
    }

    /// U(t₀⁻) on the first mesh, between the first step and the second.
    pub fn initial_picture(&self, subdivisions: usize) -> Option<Picture> {
        let picture = self.draw(self.initial_solution()?, 0.0, EVERYWHERE, subdivisions)?;
        let samples = picture.values.iter().zip(&picture.points);
        let (_, &peak) = samples.max_by(|a, b| a.0.abs().total_cmp(&b.0.abs()))?;
        Some(Picture { peak, ..picture })
    }

    /// U(t_N⁻), once there is a step.
    pub fn picture(&self, subdivisions: usize) -> Option<Picture> {
        self.picture_within(EVERYWHERE[0], EVERYWHERE[1], subdivisions)
    }

    /// U(t_N⁻) on the cells whose bounding boxes meet a box.
    pub fn picture_within(&self, low: Point, high: Point, subdivisions: usize) -> Option<Picture> {
        self.draw(self.solution()?, self.state.next.as_ref()?.clock.time, [low, high], subdivisions)
    }

    /// The sampled maximum of |u − U| on each cell, if u is known.
    fn true_errors(&self, field: &Field, time: f64) -> Vec<f64> {
        let Some(exact) = &self.context.problem.exact else { return Vec::new() };
        let evaluate = |_, [x, y, z]: [&[f64]; 3], out: &mut [f64]| exact.eval_many(&[x, y, z, &[time]], out);
        sampled_errors(field, ndarray::aview2(&[[1.0]]), evaluate)
    }

    fn draw(
        &self,
        field: &Field,
        time: f64,
        [low, high]: [Point; 2],
        subdivisions: usize,
    ) -> Option<Picture> {
        let next = self.state.next.as_ref()?;
        let element = field.element();
        let maps = field.mesh().maps();
        let meets = |cell: &usize| {
            let [near, far] = maps[*cell].bounds();
            (0..element.dimension).all(|axis| near[axis] <= high[axis] && far[axis] >= low[axis])
        };
        let cells: Vec<_> = (0..maps.len()).filter(meets).collect();
        let of_cells = |all: &[f64]| cells.iter().filter_map(|&cell| all.get(cell).copied()).collect();
        let mut picture = Picture {
            time,
            dimension: element.dimension,
            simplices: element.is_simplex(),
            subdivisions: subdivisions.max(1),
            indicators: of_cells(&next.indicators),
            estimator: of_cells(&next.elliptic_indicators),
            true_errors: of_cells(&self.true_errors(field, time)),
            peak: next.peak,
            radial_power: field.mesh().domain().radial_power(),
            uncertified: self.state.history.is_uncertified(),
            ..Picture::default()
        };
        let grid = Grid::uniform(element, picture.subdivisions + 1);
        let mut modes = Buffer::new(element.modes());
        for group in cells.chunks(LANES) {
            field.gather(group, &mut modes);
            let values = grid.evaluate(&modes);
            for (lane, &cell) in group.iter().enumerate() {
                picture.points.extend(grid.points.iter().map(|&xi| maps[cell].point(xi)));
                picture.values.extend(values.iter().map(|value| value.0[lane]));
            }
        }
        Some(picture)
    }
}
