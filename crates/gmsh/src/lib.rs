//! Reads Gmsh mesh files, formats 2.2 and 4.1, ASCII or binary, as a [`Domain`].
//!
//! The domain is the union of the elements of highest dimension. If all of them are parallelograms or
//! parallelepipeds they stay cubes; otherwise every element is split into simplices.

mod cells;
mod conformity;
mod cursor;
mod element;
mod format;
mod split;

use blowup_geometry::{Domain, DomainError};
use std::{fs::File, io::Read, path::Path};

/// The largest file that is read, in bytes.
pub const LARGEST_FILE: u64 = 1 << 30;

/// Why a file gives no domain: the place, the cause and, where there is one, the remedy.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Error(String);

type Result<T> = std::result::Result<T, Error>;

/// The domain in this file.
pub fn read(path: &Path) -> Result<Domain> {
    let bytes = load(path).map_err(|cause| Error(format!("cannot read the mesh: {cause}")));
    bytes.and_then(|bytes| parse(&bytes)).map_err(|error| Error(format!("{}: {error}", path.display())))
}

fn load(path: &Path) -> std::io::Result<Vec<u8>> {
    let (file, mut bytes) = (File::open(path)?, Vec::new());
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

const COARSEN: &str = "mesh more coarsely, since the solver refines where it needs to";

/// The domain in a file with these contents.
pub fn parse(bytes: &[u8]) -> Result<Domain> {
    let mesh = cells::select(format::parse(&cursor::narrow(bytes))?)?;
    let cells = split::affine_cells(&mesh)?;
    conformity::check(&mesh, &cells)?;
    Domain::from_cells(mesh.dimension, cells.shape, &cells.points, &cells.vertices).map_err(|error| {
        match error {
            DomainError::Cell { index, cause } => Error(format!("element {} {cause}", cells.tags[index])),
            other => Error(other.to_string()),
        }
    })
}
