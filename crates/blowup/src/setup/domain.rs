//! The first mesh that `problem.domain` describes.

use blowup_config::{Document, DomainConfig, Error};
use blowup_geometry::{Domain, DomainError};
use blowup_gmsh::MeshFile;
use blowup_model::Shape;

/// So many cells are built in a few hundredths of a second.
const QUICK_CELLS: usize = 10_000;

/// What is known of a domain before its cells are built, so that too many can be refused at once.
pub struct Outline {
    pub dimension: usize,
    pub shape: Shape,
    pub cell_count: usize,
    description: DomainConfig,
    file: Option<MeshFile>,
}

/// A domain, and what its file says besides.
pub struct Built {
    pub domain: Domain,
    /// The physical groups of a file.
    pub groups: Option<blowup_gmsh::Groups>,
    pub is_snapped: bool,
    pub notes: Vec<String>,
}

impl Outline {
    pub fn new(document: &Document, description: DomainConfig) -> Result<Self, Error> {
        if let DomainConfig::Gmsh(path) = &description {
            let file =
                blowup_gmsh::read(path).map_err(|error| document.error_at("problem.domain.path", error))?;
            let domain = &file.domain;
            return Ok(Self {
                dimension: domain.dimension(),
                shape: domain.shape(),
                cell_count: domain.cell_count(),
                description,
                file: Some(file),
            });
        }
        let cells = description.cells().unwrap_or_default();
        let cell_count = cells.iter().fold(1_usize, |count, &along| count.saturating_mul(along));
        if cell_count > Domain::MOST_CELLS {
            let cause = format!("`cells` must give between 1 and {} cells in all", Domain::MOST_CELLS);
            return Err(document.error_at("problem.domain", cause));
        }
        Ok(Self { dimension: cells.len(), shape: Shape::Cube, cell_count, description, file: None })
    }

    /// The unit box with one cell, if building the true cells would take long.
    pub fn stand_in(&self) -> Option<Domain> {
        let is_slow = self.file.is_none() && self.cell_count > QUICK_CELLS;
        let axes = ..self.dimension;
        is_slow.then(|| Domain::cuboid(&[0.0; 3][axes], &[1.0; 3][axes], &[1; 3][axes]).ok())?
    }

    pub fn build(self, document: &Document) -> Result<Built, Error> {
        if let Some(MeshFile { domain, groups, is_snapped, notes }) = self.file {
            return Ok(Built { domain, groups: Some(groups), is_snapped, notes });
        }
        let domain = match self.description {
            DomainConfig::Box { min, max, cells } => Domain::cuboid(&min, &max, &cells),
            DomainConfig::Ball { dimension, radius, inner, cells } => {
                Domain::ball(dimension, inner, radius, cells)
            }
            DomainConfig::Cylinder { radius, inner, min, max, cells } => {
                Domain::cylinder(inner, radius, [min, max], cells)
            }
            DomainConfig::Gmsh(_) => unreachable!("a file is read with its outline"),
        };
        let domain = domain.map_err(|error| locate(document, &error))?;
        Ok(Built { domain, groups: None, is_snapped: false, notes: Vec::new() })
    }
}

/// Points at the field with whose name the cause begins, if it does.
fn locate(document: &Document, error: &DomainError) -> Error {
    let cause = error.to_string();
    let field =
        ["dimension", "radius", "inner"].into_iter().find(|name| cause.starts_with(&format!("`{name}`")));
    document
        .error_at(&field.map_or("problem.domain".to_owned(), |name| format!("problem.domain.{name}")), cause)
}
