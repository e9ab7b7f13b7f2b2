//! Reads Gmsh mesh files, formats 2.2 and 4.1, ASCII or binary, as a [`Domain`].
//!
//! The domain is the union of the elements of highest dimension. If all of them are parallelograms or
//! parallelepipeds they stay cubes; otherwise every element is split into simplices. The elements of one
//! dimension less tell which physical groups the faces of the boundary belong to.

mod cells;
mod conformity;
mod cursor;
mod element;
mod entities;
mod error;
mod format;
mod groups;
mod split;

use blowup_geometry::{Domain, DomainError};
use std::{fs::File, io::Read, path::Path};

pub use error::Error;
use error::{COARSEN, Result};
pub use groups::{Group, Groups};

/// The largest file that is read, in bytes.
pub const LARGEST_FILE: u64 = 1 << 30;

/// What a file holds.
#[derive(Debug)]
pub struct MeshFile {
    /// The domain, whose boundary is still one part.
    pub domain: Domain,
    /// The physical groups of its faces.
    pub groups: Groups,
    /// Some corner was moved by more than rounding, to make its cell a parallelogram or parallelepiped.
    pub is_snapped: bool,
    /// What was ignored or changed, in sentences.
    pub notes: Vec<String>,
}

/// Reads the file at `path`.
pub fn read(path: &Path) -> Result<MeshFile> {
    let bytes = load(path).map_err(|cause| Error(format!("cannot read the mesh: {cause}")));
    bytes.and_then(|bytes| parse(&bytes)).map_err(|error| Error(format!("{}: {error}", path.display())))
}

fn load(path: &Path) -> std::io::Result<Vec<u8>> {
    let file = File::open(path)?;
    let mut bytes = Vec::new();
    // A pipe reports no length, so the read is limited as well.
    if file.metadata()?.len() > LARGEST_FILE
        || file.take(LARGEST_FILE + 1).read_to_end(&mut bytes)? as u64 > LARGEST_FILE
    {
        return Err(std::io::Error::other(format!(
            "it is larger than {} GiB; {COARSEN}",
            LARGEST_FILE >> 30
        )));
    }
    Ok(bytes)
}

/// Reads a file with these contents.
pub fn parse(bytes: &[u8]) -> Result<MeshFile> {
    let mut contents = format::parse(&blowup_text::to_utf8(bytes))?;
    let labels = std::mem::take(&mut contents.labels);
    let mut notes = std::mem::take(&mut contents.notes);
    let mesh = cells::select(contents, &mut notes)?;
    let cells = split::affine_cells(&mesh)?;
    conformity::check(&mesh, &cells)?;
    let domain = Domain::from_cells(mesh.dimension, cells.shape, &cells.points, &cells.vertices);
    let domain = domain.map_err(|error| match error {
        DomainError::Cell { index, cause } => Error(format!("element {} {cause}", cells.tags[index])),
        other => Error(other.to_string()),
    })?;
    let groups = Groups::of(&domain, &labels, &mesh.tags);
    Ok(MeshFile { domain, groups, is_snapped: cells.is_snapped, notes })
}
