//! The parts of a domain's boundary, and the kind of condition on each.
//!
//! Part 2i of a box is its low end along axis i, and part 2i + 1 its high end. A domain made from cells has
//! one part until it is given others. The kinds decide which functions are admissible, so they belong to the
//! domain; the data of the conditions do not.

use crate::affine::distance;
use crate::domain::{Domain, DomainError};

/// The kind of condition on a part of the boundary, with n the outward normal.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Condition {
    /// u is given.
    Dirichlet,
    /// ∂u/∂n is given.
    Neumann,
    /// ∂u/∂n = −α·(u − ambient), with this α ≥ 0.
    Robin(f64),
    /// The part is joined to the opposite end of the box.
    Periodic,
    /// The axis or the centre of a round body, which is no boundary of the body itself.
    Axis,
}

impl Condition {
    /// The α in ∂u/∂n + αu = g, if the condition has that form.
    pub fn robin_coefficient(self) -> Option<f64> {
        match self {
            Self::Neumann => Some(0.0),
            Self::Robin(coefficient) => Some(coefficient),
            Self::Dirichlet | Self::Periodic | Self::Axis => None,
        }
    }

    /// Whether the part bounds the body and leaves the values of u on it free.
    pub fn is_free(self) -> bool {
        !matches!(self, Self::Dirichlet | Self::Axis)
    }
}

/// A face of a cell that lies in the boundary of the body. Periodic faces and those on an axis do not.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Wall {
    /// The cell.
    pub cell: usize,
    /// The cell's number for the face.
    pub face: usize,
    /// The part of the boundary that holds it.
    pub part: usize,
    /// The condition on that part.
    pub condition: Condition,
}

/// With fewer cells around a periodic axis, different edges would have the same vertices.
const FEWEST_PERIODIC_CELLS: usize = 3;

/// σ₀ in units of κ/diameter². A larger one makes the elliptic bound tighter, and adds more to the residual.
const RELATIVE_SHIFT: f64 = 4.0;

/// The largest Robin coefficient, in units of 1/diameter. Beyond it, rounding in α·u swamps the flux.
const LARGEST_BIOT_NUMBER: f64 = 1e12;

impl Domain {
    /// The number of parts of the boundary.
    pub fn part_count(&self) -> usize {
        self.conditions.len()
    }

    /// The condition on each part.
    pub fn conditions(&self) -> &[Condition] {
        &self.conditions
    }

    /// Whether u is given on all of the body's boundary.
    pub fn is_dirichlet(&self) -> bool {
        !self.conditions.iter().any(|condition| condition.is_free())
    }

    /// Whether the domain is a box, or the section of a round body.
    pub fn is_box(&self) -> bool {
        self.grid.is_some()
    }

    /// For a domain made from cells, the sorted vertices of each face in the boundary.
    pub fn boundary_faces(&self) -> impl ExactSizeIterator<Item = &[usize]> {
        self.facets.iter().map(|facet| &facet.vertices[..])
    }

    /// Puts each of the [`boundary_faces`](Self::boundary_faces) in a part, with a Dirichlet condition.
    pub fn with_parts(mut self, parts: &[usize]) -> Result<Self, DomainError> {
        if self.is_box() || parts.len() != self.facets.len() {
            return Err(DomainError::Invalid("each boundary face of a mesh needs one part".into()));
        }
        for (facet, &part) in self.facets.iter_mut().zip(parts) {
            facet.part = part;
            self.parts.insert((facet.root, self.roots[facet.root].side(self.family, facet.face)), part);
        }
        self.conditions = vec![Condition::Dirichlet; parts.iter().max().map_or(0, |last| last + 1)];
        Ok(self)
    }

    /// Sets the condition on each part. That on an axis is ignored. A periodic axis of one or two cells is
    /// divided into four.
    pub fn with_conditions(self, conditions: &[Condition]) -> Result<Self, DomainError> {
        let mut conditions = conditions.to_vec();
        if let (true, Some(first)) = (self.has_axis(), conditions.first_mut()) {
            *first = Condition::Axis;
        }
        self.check_conditions(&conditions).map_err(DomainError::Invalid)?;
        let mut domain =
            if conditions.contains(&Condition::Periodic) { self.joined(&conditions)? } else { self };
        domain.conditions = conditions;
        domain.trace_constants.take();
        Ok(domain)
    }

    fn check_conditions(&self, conditions: &[Condition]) -> Result<(), String> {
        if conditions.len() != self.part_count() {
            return Err(format!(
                "there are {} parts, but {} conditions",
                self.part_count(),
                conditions.len()
            ));
        }
        let largest = LARGEST_BIOT_NUMBER / self.diameter();
        for (part, &condition) in conditions.iter().enumerate() {
            return Err(match condition {
                Condition::Robin(coefficient) if coefficient > largest => {
                    format!("a Robin coefficient of {coefficient:e} is too large; use a Dirichlet condition")
                }
                Condition::Robin(coefficient) if coefficient < 0.0 || coefficient.is_nan() => {
                    format!("a Robin coefficient must be 0 or more, but got {coefficient}")
                }
                Condition::Periodic if !self.is_box() => "only a box can be periodic".into(),
                Condition::Periodic if self.is_round() && part < 2 => "the radius cannot be periodic".into(),
                Condition::Periodic if conditions[part ^ 1] != Condition::Periodic => {
                    format!("only one end along {} is periodic", self.coordinate_names()[part / 2])
                }
                Condition::Axis if part > 0 || !self.has_axis() => "this part is no axis".into(),
                _ => continue,
            });
        }
        Ok(())
    }

    /// This box, with the same names for the vertices at both ends of each periodic axis.
    fn joined(self, conditions: &[Condition]) -> Result<Self, DomainError> {
        let Some(mut grid) = self.grid else { return Ok(self) };
        let periodic: [bool; 3] =
            std::array::from_fn(|i| conditions.get(2 * i) == Some(&Condition::Periodic));
        for (count, _) in grid.counts.iter_mut().zip(periodic).filter(|(_, periodic)| *periodic) {
            if *count < FEWEST_PERIODIC_CELLS {
                *count = 4;
            }
        }
        let d = self.dimension();
        let mut domain = Self::cuboid(&grid.min[..d], &grid.max[..d], &grid.counts[..d])?;
        for (index, root) in domain.roots.iter_mut().enumerate() {
            root.keys = grid.keys(d, index, periodic);
        }
        Ok(if self.is_round() { domain.revolved(self.radial_power()) } else { domain })
    }

    /// The diameter of the bounding box.
    pub(crate) fn diameter(&self) -> f64 {
        let [low, high] = self.bounds();
        distance(low, high)
    }

    /// The σ₀ in the operator σ₀ − κΔ of the elliptic reconstruction. It is 0 under Dirichlet conditions; under
    /// others, −κΔ alone may be singular or nearly so.
    pub fn reconstruction_shift(&self, diffusion: f64) -> f64 {
        if self.is_dirichlet() { 0.0 } else { RELATIVE_SHIFT * diffusion / self.diameter().powi(2) }
    }
}
