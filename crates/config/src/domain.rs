//! `problem.domain`.

use std::path::PathBuf;

use blowup_text::{Content, Entry, Error, Fields, Read, nearest};

/// The cells along each axis of the first mesh, unless the config says otherwise.
const DEFAULT_CELLS: usize = 4;

/// Where the first mesh comes from.
#[derive(Debug, Clone, PartialEq)]
pub enum DomainConfig {
    /// A uniform mesh of an interval, a rectangle or a cuboid.
    Box {
        /// The lowest corner.
        min: Vec<f64>,
        /// The highest corner.
        max: Vec<f64>,
        /// The number of cells along each axis.
        cells: Vec<usize>,
    },
    /// A ball, on which the solution depends on the distance r from the centre alone.
    Ball {
        /// The dimension of the space: 2 for a disc.
        dimension: usize,
        /// The outer radius.
        radius: f64,
        /// The radius of the hole, or 0.
        inner: f64,
        /// The number of cells along the radius.
        cells: usize,
    },
    /// A cylinder, on which the solution depends on r and z alone.
    Cylinder {
        /// The outer radius.
        radius: f64,
        /// The radius of the bore, or 0.
        inner: f64,
        /// The lowest z.
        min: f64,
        /// The highest z.
        max: f64,
        /// The number of cells along r and along z.
        cells: [usize; 2],
    },
    /// The absolute path of a Gmsh file.
    Gmsh(PathBuf),
}

impl DomainConfig {
    /// The cells along each axis of the first mesh, unless a file decides.
    pub fn cells(&self) -> Option<&[usize]> {
        match self {
            Self::Box { cells, .. } => Some(cells),
            Self::Ball { cells, .. } => Some(std::slice::from_ref(cells)),
            Self::Cylinder { cells, .. } => Some(cells),
            Self::Gmsh(_) => None,
        }
    }

    /// What formulas call the coordinates. A mesh of unknown dimension has all three.
    pub(crate) fn coordinates(&self, mesh_dimension: Option<usize>) -> &'static [&'static str] {
        match self {
            Self::Box { min, .. } => &["x", "y", "z"][..min.len()],
            Self::Ball { .. } => &["r"],
            Self::Cylinder { .. } => &["r", "z"],
            Self::Gmsh(_) => &["x", "y", "z"][..mesh_dimension.unwrap_or(3)],
        }
    }
}

impl Read for DomainConfig {
    fn read(entry: &Entry<'_>) -> Result<Self, Error> {
        let wanted = "Box(min: [...], max: [...]), Ball(dimension: 3, radius: 1), \
                      Cylinder(radius: 1, min: 0, max: 1) or Gmsh(path: \"...\")";
        let Content::Record { name: Some(name), .. } = &entry.node.content else {
            return Err(entry.mismatch(wanted));
        };
        match name.to_lowercase().as_str() {
            "box" => read_box(&Fields::of(entry, &["min", "max", "cells"])?),
            "ball" => read_ball(&Fields::of(entry, &["dimension", "radius", "inner", "cells"])?),
            "cylinder" => read_cylinder(&Fields::of(entry, &["radius", "inner", "min", "max", "cells"])?),
            "gmsh" => Ok(Self::Gmsh(Fields::of(entry, &["path"])?.required("path")?)),
            other => {
                let right = match other {
                    "disc" | "disk" | "circle" | "annulus" => Some("Ball(dimension: 2, ...)"),
                    "sphere" | "shell" => Some("Ball(dimension: 3, ...)"),
                    "interval" | "rectangle" | "square" | "cube" => Some("Box"),
                    _ => nearest(name, ["Box", "Ball", "Cylinder", "Gmsh"]),
                };
                Err(right.map_or_else(
                    || entry.mismatch(wanted),
                    |right| entry.error(format!("unknown domain `{name}`; did you mean `{right}`?")),
                ))
            }
        }
    }
}

/// The error for a list of the wrong length, of which a decimal comma may be the cause.
fn wrong_length(fields: &Fields<'_>, name: &str, message: String) -> Error {
    let suspects = ["min", name].into_iter().filter_map(|name| fields.given(name));
    let mut commas = suspects.filter_map(|entry| Some((entry.node.decimal_comma()?, entry.path)));
    commas.next().map_or_else(
        || fields.error(name, message),
        |(place, path)| place.error(&path, "this looks like a decimal comma; write a point, as in 0.5"),
    )
}

fn read_box(fields: &Fields<'_>) -> Result<DomainConfig, Error> {
    let min: Vec<f64> = fields.required("min")?;
    let max: Vec<f64> = fields.required("max")?;
    let dimension = min.len();
    if !(1..=3).contains(&dimension) {
        return Err(wrong_length(
            fields,
            "min",
            format!("expected 1, 2 or 3 coordinates, found {dimension}"),
        ));
    } else if max.len() != dimension {
        return Err(wrong_length(
            fields,
            "max",
            format!("has {} entries, but `min` has {dimension}", max.len()),
        ));
    } else if let Some((low, high)) = min.iter().zip(&max).find(|(low, high)| low >= high) {
        return Err(fields.error("max", format!("must lie above `min` on each axis, but {high:?} ≤ {low:?}")));
    }
    let cells = read_cells(fields, dimension, &format!("`min` has {dimension}"))?;
    Ok(DomainConfig::Box { min, max, cells })
}

/// One count for every axis, or a list with one for each.
fn read_cells(fields: &Fields<'_>, axes: usize, reason: &str) -> Result<Vec<usize>, Error> {
    let Some(entry) = fields.given("cells") else { return Ok(vec![DEFAULT_CELLS; axes]) };
    let mut cells: Vec<usize> = entry.read()?;
    if cells.len() == 1 && !matches!(entry.node.content, Content::List(_)) {
        cells.resize(axes, cells[0]);
    }
    if cells.len() != axes {
        Err(entry.error(format!("has {} entries, but {reason}", cells.len())))
    } else if cells.contains(&0) {
        Err(entry.error("each axis needs at least 1 cell"))
    } else {
        Ok(cells)
    }
}

fn read_radius(fields: &Fields<'_>) -> Result<f64, Error> {
    fields.needed("radius")?.number_where("a positive number", |radius| radius > 0.0)
}

fn read_inner(fields: &Fields<'_>, radius: f64) -> Result<f64, Error> {
    let read = |entry: Entry<'_>| {
        entry.number_where("a number from 0 up to, but below, `radius`", |inner| {
            (0.0..radius).contains(&inner)
        })
    };
    fields.given("inner").map_or(Ok(0.0), read).map(f64::abs)
}

fn read_ball(fields: &Fields<'_>) -> Result<DomainConfig, Error> {
    let dimension = fields.required("dimension")?;
    if dimension < 2 {
        return Err(fields.error("dimension", "must be at least 2; an interval is Box(min: [-1], max: [1])"));
    }
    let radius = read_radius(fields)?;
    let inner = read_inner(fields, radius)?;
    let cells = read_cells(fields, 1, "a ball is divided along r alone")?[0];
    Ok(DomainConfig::Ball { dimension, radius, inner, cells })
}

fn read_cylinder(fields: &Fields<'_>) -> Result<DomainConfig, Error> {
    let radius = read_radius(fields)?;
    let inner = read_inner(fields, radius)?;
    let min: f64 = fields.required("min")?;
    let max = fields.needed("max")?.number_where("a number above `min`", |max| max > min)?;
    let cells = read_cells(fields, 2, "a cylinder is divided along r and z")?;
    Ok(DomainConfig::Cylinder { radius, inner, min, max, cells: [cells[0], cells[1]] })
}
