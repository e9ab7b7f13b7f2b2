//! Turns elements into affine cells of one shape.

use crate::cells::{Mesh, centroid, check_count, coplanar, simplex};
use crate::element::Element;
use crate::error::{Error, Result};
use blowup_geometry::{Affine, Point, Shape, distance};
use rustc_hash::FxHashMap;
use std::array::from_fn;

/// A cell is degenerate if its determinant is below this fraction of its diameter to the power d.
const FLAT: f64 = 1e-11;

/// A corner is the sum of up to four nodes, each rounded by this share of the largest coordinate at most.
const ROUNDING: f64 = 8.0 * f64::EPSILON;

/// A cube may be moved by this share of its size at most, however large the mesh is.
const LARGEST_SNAP: f64 = 1e-7;

/// Affine cells, as a domain takes them.
pub(crate) struct Cells {
    pub shape: Shape,
    /// The nodes of the mesh, and then any that the split has added.
    pub points: Vec<Point>,
    pub vertices: Vec<Vec<usize>>,
    /// The element that each cell is part of.
    pub tags: Vec<u64>,
    /// Some corner of a cube lies further from its node than rounding explains.
    pub is_snapped: bool,
}

impl Cells {
    /// The map from the reference cell onto a cell.
    pub fn map(&self, cell: usize) -> Affine {
        let vertices = &self.vertices[cell];
        if self.shape == Shape::Simplex {
            return simplex_on(&self.points, vertices);
        }
        let corner = corner_of_cube(&self.points, vertices);
        let axes = corner.axes.map(|axis| axis.map(|x| 0.5 * x));
        Affine { shape: Shape::Cube, origin: corner.point([0.5; 3]), axes, ..corner }
    }
}

fn simplex_on(points: &[Point], vertices: &[usize]) -> Affine {
    let corners: [Point; 4] = from_fn(|i| vertices.get(i).map_or([0.0; 3], |&vertex| points[vertex]));
    simplex(&corners[..vertices.len()])
}

/// The simplex spanned by the edges at a cube's first vertex.
fn corner_of_cube(points: &[Point], vertices: &[usize]) -> Affine {
    let corner = [0, 1, 2, 4].map(|i| vertices[i % vertices.len()]);
    simplex_on(points, &corner[..=vertices.len().ilog2() as usize])
}

/// The signed determinant of a simplex relative to its size, or 0 for a point.
fn quality(map: &Affine) -> f64 {
    map.determinant() / map.diameter().powi(map.dimension as i32).max(f64::MIN_POSITIVE)
}

fn degenerate(tag: u64) -> Error {
    Error(format!(
        "element {tag} is degenerate: it is flat, tangled or too distorted to split; correct its nodes, \
         or mesh again with triangles or tetrahedra"
    ))
}

pub(crate) fn affine_cells(mesh: &Mesh) -> Result<Cells> {
    let mut cells = Cells {
        shape: Shape::Cube,
        points: mesh.points.clone(),
        vertices: Vec::new(),
        tags: Vec::new(),
        is_snapped: false,
    };
    if let Some(cubes) = mesh.elements.iter().map(|element| affine_cube(mesh, element)).collect() {
        (cells.vertices, cells.tags) = (cubes, mesh.elements.iter().map(|element| element.tag).collect());
        let rounding = ROUNDING * mesh.points.iter().flatten().fold(0.0, |most, x| x.abs().max(most));
        cells.is_snapped = cells.vertices.iter().any(|cube| displacement(&mesh.points, cube) > rounding);
        let flat = |cube: &Vec<usize>| quality(&corner_of_cube(&mesh.points, cube)).abs() <= FLAT;
        return match cells.vertices.iter().position(flat) {
            Some(cell) => Err(degenerate(cells.tags[cell])),
            None => Ok(cells),
        };
    }
    check_boundary_is_planar(mesh)?;
    cells.shape = Shape::Simplex;
    for element in &mesh.elements {
        let pieces = simplices(element, &mut cells.points).ok_or_else(|| degenerate(element.tag))?;
        cells.vertices.extend(pieces);
        cells.tags.resize(cells.vertices.len(), element.tag);
        check_count(cells.tags.len())?;
    }
    Ok(cells)
}

/// The vertices of an element in lexicographic order, if it is an affine cube but for noise.
fn affine_cube(mesh: &Mesh, element: &Element<usize>) -> Option<Vec<usize>> {
    let vertices: Vec<_> = element.kind.as_cube()?.iter().map(|&corner| element.nodes[corner]).collect();
    let tolerance = mesh.noise.min(LARGEST_SNAP * corner_of_cube(&mesh.points, &vertices).diameter());
    (displacement(&mesh.points, &vertices) <= tolerance).then_some(vertices)
}

/// How far the nodes of a cube are from the corners of the affine one that its first edges span.
fn displacement(points: &[Point], vertices: &[usize]) -> f64 {
    let map = corner_of_cube(points, vertices);
    let miss = |(position, &vertex): (usize, &usize)| {
        distance(map.point(from_fn(|i| (position >> i & 1) as f64)), points[vertex])
    };
    // The vertices that define the map are in place by construction.
    let others = vertices.iter().enumerate().filter(|(position, _)| position.count_ones() > 1);
    others.map(miss).fold(0.0, f64::max)
}

/// A warped face between two elements is harmless, since both split it alike. On the boundary, the
/// split would change the domain.
fn check_boundary_is_planar(mesh: &Mesh) -> Result<()> {
    let mut unmatched = FxHashMap::default();
    for element in &mesh.elements {
        for face in element.kind.faces.iter().filter(|face| face.len() == 4) {
            let mut nodes: [usize; 4] = from_fn(|i| element.nodes[face[i]]);
            nodes.sort_unstable();
            if !coplanar(nodes.map(|node| mesh.points[node])) && unmatched.remove(&nodes).is_none() {
                unmatched.insert(nodes, element.tag);
            }
        }
    }
    unmatched.into_values().min().map_or(Ok(()), |tag| {
        Err(Error(format!(
            "element {tag} has a warped face on the boundary, and the domain must be polyhedral; \
             mesh with tetrahedra (remove `Recombine`)"
        )))
    })
}

/// The least quality of some simplices; negative unless all have one orientation.
fn worst_quality(points: &[Point], pieces: &[Vec<usize>]) -> f64 {
    let qualities = || pieces.iter().map(|piece| quality(&simplex_on(points, piece)));
    qualities().fold(f64::INFINITY, f64::min).max(-qualities().fold(f64::NEG_INFINITY, f64::max))
}

/// The triangles of the faces of a solid that avoid `apex`, each joined to it. A quadrilateral is cut
/// through its lowest node, so the elements on its two sides agree.
fn cone(element: &Element<usize>, apex: usize) -> Vec<Vec<usize>> {
    let mut pieces = Vec::new();
    for face in element.kind.faces {
        let mut nodes: Vec<_> = face.iter().map(|&corner| element.nodes[corner]).collect();
        if !nodes.contains(&apex) {
            let lowest = (0..nodes.len()).min_by_key(|&i| nodes[i]).unwrap_or(0);
            nodes.rotate_left(lowest);
            pieces.extend(nodes[1..].windows(2).map(|pair| vec![apex, nodes[0], pair[0], pair[1]]));
        }
    }
    pieces
}

/// A split of an element that conforms with its neighbours', or `None` if it is degenerate.
fn simplices(element: &Element<usize>, points: &mut Vec<Point>) -> Option<Vec<Vec<usize>>> {
    let corners = element.corners();
    let pieces = match *corners {
        _ if corners.len() == element.kind.dimension + 1 => vec![corners.to_vec()],
        [a, b, c, d] => [vec![vec![a, b, c], vec![a, c, d]], vec![vec![b, c, d], vec![b, d, a]]]
            .into_iter()
            .max_by(|one, other| worst_quality(points, one).total_cmp(&worst_quality(points, other)))?,
        _ => {
            // Every face through the lowest corner is cut through it, so that cone conforms. A
            // distorted solid gets a node at its centre instead, at twice the number of cells.
            points.push(centroid(points, corners));
            let (few, many) = (cone(element, *corners.iter().min()?), cone(element, points.len() - 1));
            if worst_quality(points, &few) > 0.25 * worst_quality(points, &many).max(0.0) {
                points.pop();
                few
            } else {
                many
            }
        }
    };
    (worst_quality(points, &pieces) > FLAT).then_some(pieces)
}
