//! The minimal residual method (GMRES in its GCR form) for a linearised, preconditioned step.

use blowup_fem::Field;
use blowup_model::Failure;

const MOST_DIRECTIONS: usize = 20;
const REDUCTION: f64 = 1e-5;

/// Nearly solves `residual(x)` + `load` = 0, where `residual` is linear.
pub fn gmres(load: &Field, residual: impl Fn(&Field) -> Result<Field, Failure>) -> Result<Field, Failure> {
    let scaled = |field: &Field, factor: f64| {
        let mut result = field.derive(field.components(), |_, _| ());
        result.add(factor, field);
        result
    };
    let size = load.size();
    if size < f64::MIN_POSITIVE {
        return Ok(load.clone());
    }
    // Directions whose images are orthonormal, so that each step minimises the residual.
    let mut directions: Vec<[Field; 2]> = Vec::new();
    let (mut solution, mut left) = (scaled(load, 0.0), scaled(load, 1.0 / size));
    let enough = REDUCTION * REDUCTION * left.dot(&left);
    while directions.len() < MOST_DIRECTIONS && left.dot(&left) > enough {
        let (mut direction, mut image) = (left.clone(), residual(&left)?);
        for [earlier, its_image] in &directions {
            let overlap = image.dot(its_image);
            image.add(-overlap, its_image);
            direction.add(-overlap, earlier);
        }
        let scale = image.dot(&image).sqrt().recip();
        let (direction, image) = (scaled(&direction, scale), scaled(&image, scale));
        let length = -left.dot(&image);
        solution.add(length * size, &direction);
        left.add(length, &image);
        directions.push([direction, image]);
    }
    Ok(solution)
}
