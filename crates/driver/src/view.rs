//! What a run shows of itself: its outcome, and pictures of the solution.

use crate::{Run, certifier::Account};
use blowup_fem::{Field, Grid};
use blowup_geometry::Point;
use blowup_lanes::{Buffer, LANES};
use blowup_model::Estimator;
use blowup_records::{Assumption, Outcome, Picture, Settings, StepRecord, Stopped};

const EVERYWHERE: [Point; 2] = [[f64::NEG_INFINITY; 3], [f64::INFINITY; 3]];

impl Run {
    /// The settings in use, with whatever `digits` has chosen.
    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    /// The certified steps.
    pub fn records(&self) -> &[StepRecord] {
        &self.account.records
    }

    /// The steps that a shadow has certified.
    pub fn shadow_records(&self, shadow: usize) -> &[StepRecord] {
        &self.shadows[shadow].account.records
    }

    /// What has been established.
    pub fn outcome(&self) -> Outcome {
        let mut outcome = self.summarise(&self.account, self.elliptic.estimator());
        let floors = self.position.as_ref().map_or([false; 2], |position| position.course.floors);
        for (_, field) in floors.into_iter().zip(["space", "time"]).filter(|(met, _)| *met) {
            outcome.notes.push(format!(
                "The tolerance in {field} is below the rounding floor, so refinement stopped there. The bound holds all the same."
            ));
        }
        match (self.settings.digits, outcome.stopped) {
            (Some(_), Some(Stopped::DigitsReached)) if outcome.blowup_time.upper.is_none() => {
                outcome
                    .notes
                    .push("The digits are those of the estimate: these plugins give no enclosure.".into());
            }
            (Some(digits), Some(Stopped::ConditionFailed)) => {
                outcome.notes.push(format!(
                    "{digits} digits were not reached, and tighter tolerances no longer help."
                ));
            }
            _ => (),
        }
        outcome.notes.extend(self.stopped.as_ref().and_then(|(_, note)| note.clone()));
        outcome
    }

    /// What a shadow has established.
    pub fn shadow_outcome(&self, shadow: usize) -> Outcome {
        let shadow = &self.shadows[shadow];
        let mut outcome = self.summarise(&shadow.account, shadow.elliptic.estimator());
        outcome.stopped = if shadow.failed { Some(Stopped::ConditionFailed) } else { outcome.stopped };
        outcome
    }

    fn summarise(&self, account: &Account, estimator: &dyn Estimator) -> Outcome {
        let mut outcome = Outcome::default();
        outcome.stopped = self.stopped.as_ref().map(|(reason, _)| *reason);
        let assumptions = [
            (!estimator.traits().known_constant, Assumption::UnknownConstant),
            (account.sampled(), Assumption::SampledMaxima),
            (true, Assumption::Rounding),
        ];
        outcome.assumptions =
            assumptions.into_iter().filter_map(|(made, assumption)| made.then_some(assumption)).collect();
        outcome.norm = self.survey.size;
        let (lower, upper) = (account.enclosure.lower, account.enclosure.upper);
        (outcome.blowup_time.lower, outcome.blowup_time.upper) = (lower, upper);
        let (Some(last), Some(ledger)) = (account.records.last(), account.ledger) else { return outcome };
        (outcome.steps, outcome.time, outcome.norm) = (last.step, last.t, last.norm);
        (outcome.bound, outcome.bound_dg) = (ledger.bound(), ledger.bound() + ledger.largest_jump);
        outcome.true_error = account.true_error;
        outcome.peak_dofs = account.records.iter().map(|record| record.dofs).max().unwrap_or(0);

        if let Some(guess) = account.extrapolation {
            let estimate =
                (last.t + guess.remaining).max(lower.unwrap_or(0.0)).min(upper.unwrap_or(f64::INFINITY));
            outcome.blowup_time.estimate = Some(estimate);
            (outcome.rates, outcome.expected_rate) =
                (guess.rates(&account.records), Some(guess.expected_rate()));
        }
        outcome
    }

    /// The number of cells in the mesh of the last step.
    pub fn cell_count(&self) -> usize {
        self.position
            .as_ref()
            .map_or(self.problem.domain.cell_count(), |at| at.node.value.mesh().cell_count())
    }

    /// U(t_N⁻) at a point of the domain, once there is a step.
    pub fn value_at(&self, point: &[f64]) -> Option<f64> {
        let x = std::array::from_fn(|i| point.get(i).copied().unwrap_or(0.0));
        let position = self.position.as_ref().filter(|_| point.len() == self.problem.domain.dimension())?;
        position.node.value.value_at(0, x)
    }

    /// U(t₀⁻) on the first mesh, between the first step and the second.
    pub fn initial_picture(&self, subdivisions: usize) -> Option<Picture> {
        let mut picture = self.draw(self.initial.as_ref()?, EVERYWHERE, subdivisions)?;
        let highest =
            picture.values.iter().zip(&picture.points).max_by(|a, b| a.0.abs().total_cmp(&b.0.abs()));
        (picture.time, picture.peak) = (0.0, *highest?.1);
        Some(picture)
    }

    /// U(t_N⁻), once there is a step.
    pub fn picture(&self, subdivisions: usize) -> Option<Picture> {
        self.picture_within(EVERYWHERE[0], EVERYWHERE[1], subdivisions)
    }

    /// U(t_N⁻) on the cells whose bounding boxes meet a box.
    pub fn picture_within(&self, low: Point, high: Point, subdivisions: usize) -> Option<Picture> {
        self.draw(&self.position.as_ref()?.node.value, [low, high], subdivisions)
    }

    fn draw(&self, field: &Field, [low, high]: [Point; 2], subdivisions: usize) -> Option<Picture> {
        let (position, element, maps) = (self.position.as_ref()?, field.element(), field.mesh().maps());
        let meets = |cell: &usize| {
            let [near, far] = maps[*cell].bounds();
            (0..element.dimension).all(|i| near[i] <= high[i] && far[i] >= low[i])
        };
        let cells: Vec<_> = (0..maps.len()).filter(meets).collect();
        let mut picture = Picture {
            time: position.course.clock.time,
            dimension: element.dimension,
            simplices: element.is_simplex(),
            subdivisions: subdivisions.max(1),
            indicators: cells.iter().map(|&cell| position.indicators[cell]).collect(),
            peak: position.course.peak,
            ..Picture::default()
        };
        let (grid, mut modes) =
            (Grid::uniform(element, picture.subdivisions + 1), Buffer::new(element.modes()));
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
