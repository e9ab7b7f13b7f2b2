//! Finds cells that overlap, or that touch without sharing their nodes.
//!
//! A face with one cell is boundary. Duplicate or hanging nodes would therefore cut the
//! domain with a slit that no picture of the mesh shows.

use crate::cells::{Mesh, centroid};
use crate::error::{Error, Result};
use crate::split::Cells;
use blowup_geometry::{Point, Shape, distance};
use rstar::{AABB, RTree, primitives::GeomWithData};

/// A point this close to a cell, in its reference coordinates, touches it.
const TOUCHING: f64 = 1e-6;

const JOIN: &str = "make the parts share their boundary (`Coherence;` or `BooleanFragments`) and mesh again";

/// One side of a face.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Side {
    /// Ascending, and padded with `u32::MAX`.
    vertices: [u32; 4],
    cell: u32,
    face: u8,
}

/// A point on the boundary, which only cells that own it may touch.
#[derive(Clone, Copy)]
enum Probe {
    Vertex(usize),
    /// The centre of a face of this cell.
    Face(usize),
}

fn sides(dimension: usize, cells: &Cells) -> Vec<Side> {
    let is_simplex = cells.shape == Shape::Simplex;
    let mut sides = Vec::new();
    for (cell, all) in cells.vertices.iter().enumerate() {
        for face in 0..if is_simplex { dimension + 1 } else { 2 * dimension } {
            let on_face = |&v: &usize| if is_simplex { v != face } else { v >> (face / 2) & 1 == face % 2 };
            let mut vertices = [u32::MAX; 4];
            vertices
                .iter_mut()
                .zip((0..all.len()).filter(on_face))
                .for_each(|(slot, v)| *slot = all[v] as u32);
            vertices.sort_unstable();
            sides.push(Side { vertices, cell: cell as u32, face: face as u8 });
        }
    }
    sides.sort_unstable();
    sides
}

fn overlap(cells: &Cells, one: usize, other: usize) -> Error {
    Error(format!("elements {} and {} overlap; {JOIN}", cells.tags[one], cells.tags[other]))
}

/// Checks that the cells at each face lie on opposite sides, and returns probes of the boundary.
fn boundary(dimension: usize, cells: &Cells) -> Result<Vec<GeomWithData<Point, Probe>>> {
    let (mut probes, mut probed) = (Vec::new(), vec![false; cells.points.len()]);
    for sides in sides(dimension, cells).chunk_by(|a, b| a.vertices == b.vertices) {
        if let [side] = sides {
            let vertices: Vec<_> =
                side.vertices.iter().filter(|&&v| v != u32::MAX).map(|&v| v as usize).collect();
            probes
                .push(GeomWithData::new(centroid(&cells.points, &vertices), Probe::Face(side.cell as usize)));
            for vertex in vertices.into_iter().filter(|&v| !std::mem::replace(&mut probed[v], true)) {
                probes.push(GeomWithData::new(cells.points[vertex], Probe::Vertex(vertex)));
            }
            continue;
        }
        // Of any three cells at a face, two lie on the same side.
        let normal = |side: &Side| cells.map(side.cell as usize).normal(side.face.into());
        for (one, other) in [(0, 1), (0, 2), (1, 2)].into_iter().filter(|pair| pair.1 < sides.len()) {
            if distance(normal(&sides[one]), normal(&sides[other])) < 1.0 {
                return Err(overlap(cells, sides[one].cell as usize, sides[other].cell as usize));
            }
        }
    }
    Ok(probes)
}

pub(crate) fn check(mesh: &Mesh, cells: &Cells) -> Result<()> {
    let probes = RTree::bulk_load(boundary(mesh.dimension, cells)?);
    let mut mismatch = None;
    for (cell, vertices) in cells.vertices.iter().enumerate() {
        let map = cells.map(cell);
        let (margin, [low, high]) = (TOUCHING * map.diameter(), map.bounds());
        let around = AABB::from_corners(low.map(|x| x - margin), high.map(|x| x + margin));
        for probe in probes.locate_in_envelope(around) {
            let point = *probe.geom();
            let owned = match probe.data {
                Probe::Vertex(vertex) => vertices.contains(&vertex),
                Probe::Face(owner) => owner == cell,
            };
            let excess = if owned { f64::INFINITY } else { map.excess(map.inverse(point)) };
            match probe.data {
                _ if excess > TOUCHING => {}
                Probe::Face(owner) if excess < -TOUCHING => return Err(overlap(cells, owner, cell)),
                // A stray node is the likelier cause and the better clue, so look on for one.
                Probe::Face(owner) => mismatch = mismatch.or(Some((owner, cell))),
                Probe::Vertex(vertex) => {
                    let twin = vertices.iter().find(|&&v| distance(cells.points[v], point) <= margin);
                    let twin = twin.and_then(|&twin| mesh.tags.get(twin));
                    return Err(stray_node(mesh, vertex, twin, cells.tags[cell], excess < -TOUCHING));
                }
            }
        }
    }
    mismatch.map_or(Ok(()), |(one, other)| {
        Err(Error(format!(
            "elements {} and {} touch without sharing a whole face; {JOIN}, with pyramids between \
             quadrilateral faces and tetrahedra",
            cells.tags[one], cells.tags[other]
        )))
    })
}

/// The error for a boundary node that touches an element of which it is not a corner.
fn stray_node(mesh: &Mesh, vertex: usize, twin: Option<&u64>, element: u64, inside: bool) -> Error {
    let (node, place) = (mesh.tags[vertex], &mesh.points[vertex][..mesh.dimension]);
    Error(match twin {
        Some(twin) => format!(
            "nodes {node} and {twin} coincide at {place:?}, which would cut the domain; {JOIN}, or merge \
             them with `Coherence Mesh;`. Draw an intended slit as a thin notch"
        ),
        None if inside => {
            format!("node {node} at {place:?} lies inside element {element}, so cells overlap; {JOIN}")
        }
        None => format!(
            "node {node} at {place:?} hangs on a side of element {element}, which would cut the domain; {JOIN}"
        ),
    })
}
