//! Checks of the settings, before any work is done.

use crate::error::Error;
use crate::limits::check_size;
use crate::problem::Problem;
use blowup_geometry::Shape;
use blowup_records::{Limits, Settings};

fn require(holds: bool, field: &'static str, message: impl FnOnce() -> String) -> Result<(), Error> {
    if holds { Ok(()) } else { Err(Error::input(field, message())) }
}

fn positive(field: &'static str, value: impl Into<Option<f64>>) -> Result<(), Error> {
    value.into().map_or(Ok(()), |value| {
        require(value > 0.0 && value.is_finite(), field, || {
            format!("must be a finite number above 0, but is {value}")
        })?;
        require((1e-100..=1e100).contains(&value), field, || {
            format!("must lie between 1e-100 and 1e100, but is {value:e}")
        })
    })
}

fn between(field: &'static str, value: usize, least: usize, most: usize) -> Result<(), Error> {
    require((least..=most).contains(&value), field, || {
        format!("must lie between {least} and {most}, but is {value}")
    })
}

pub(crate) fn settings(problem: &Problem, settings: &Settings) -> Result<(), Error> {
    let Settings { space, time, stop, digits, limits, .. } = settings;
    let tetrahedra = problem.domain.dimension() == 3 && problem.domain.shape() == Shape::Simplex;
    positive("problem.diffusion", problem.diffusion)?;
    between("digits", digits.map_or(1, |digits| digits as usize), 1, Limits::DIGITS as usize)?;
    between(
        "space.degree",
        space.degree,
        1,
        if tetrahedra { Limits::TETRAHEDRON_DEGREE } else { Limits::SPACE_DEGREE },
    )?;
    between("time.degree", time.degree, 0, Limits::TIME_DEGREE)?;
    positive("space.tolerance", space.tolerance)?;
    positive("time.tolerance", time.tolerance)?;
    positive("time.first_step", time.first_step)?;
    positive("stop.time", stop.time)?;
    positive("stop.norm", stop.norm)?;
    let slope = time.degree_slope;
    require(slope.abs() <= 10.0, "time.degree_slope", || {
        format!("must lie between -10 and 10, but is {slope}")
    })?;
    require(limits.seconds > 0.0, "limits.seconds", || {
        format!("must be above 0, but is {}", limits.seconds)
    })?;
    require(limits.steps > 0, "limits.steps", || "must be at least 1".into())?;
    problem.check_estimator(problem.estimator.as_ref())?;
    let domain = &problem.domain;
    check_size(domain.dimension(), domain.shape(), domain.cell_count(), problem.estimator.as_ref(), settings)
}
