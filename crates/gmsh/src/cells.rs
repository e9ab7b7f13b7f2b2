//! From the contents of a file to distinct, straight-sided elements in their own dimension.

use crate::error::{COARSEN, Error, Result};
use crate::{element::Element, format::Contents};
use blowup_geometry::{Affine, Domain, Point, Shape, distance};
use rustc_hash::FxHashSet;
use std::array::from_fn;

/// A node may miss a line or a plane by this fraction of the element's size.
const STRAIGHT: f64 = 1e-6;

/// Coordinates may be wrong by this fraction of the mesh's size. Gmsh's are by about 1e-12.
const NOISE: f64 = 1e-10;

/// This many nodes off the plane of the cells show that the file has lost a dimension.
const FEWEST_NODES_OF_LOST_CELLS: usize = 4;

/// The elements that make up the domain.
pub(crate) struct Mesh {
    pub dimension: usize,
    /// The tags of the nodes, ascending.
    pub tags: Vec<u64>,
    /// Their positions, with zeros beyond the dimension.
    pub points: Vec<Point>,
    pub elements: Vec<Element<usize>>,
    /// The distance below which two positions differ by noise only.
    pub noise: f64,
}

/// The map of the reference simplex onto these points.
pub(crate) fn simplex(points: &[Point]) -> Affine {
    let origin = points[0];
    let axes = from_fn(|i| points.get(i + 1).map_or([0.0; 3], |tip| from_fn(|c| tip[c] - origin[c])));
    Affine { dimension: points.len() - 1, shape: Shape::Simplex, origin, axes }
}

/// The mean of some nodes.
pub(crate) fn centroid(points: &[Point], nodes: &[usize]) -> Point {
    from_fn(|c| nodes.iter().map(|&node| points[node][c]).sum::<f64>() / nodes.len() as f64)
}

/// Whether four points lie in a plane.
pub(crate) fn coplanar(points: [Point; 4]) -> bool {
    let tetrahedron = simplex(&points);
    let area = (1..4).map(|i| distance(points[0], points[i])).product::<f64>().powf(2.0 / 3.0);
    tetrahedron.determinant().abs() <= STRAIGHT * area * tetrahedron.diameter()
}

pub(crate) fn select(contents: Contents, notes: &mut Vec<String>) -> Result<Mesh> {
    check_partitions(&contents)?;
    let Contents { mut nodes, elements, geometry_dimension, .. } = contents;
    let dimension = elements.first().map_or(0, |element| element.kind.dimension);
    if dimension == 0 {
        return Err(Error(
            "the file has no cells; mesh with `gmsh -1`, `-2` or `-3`, and if there are physical groups, \
             put the whole domain in one"
                .into(),
        ));
    }
    nodes.sort_by_key(|node| node.0);
    nodes.dedup();
    if let Some(pair) = nodes.windows(2).find(|pair| pair[0].0 == pair[1].0) {
        return Err(Error(format!("node {} is given two positions; save the mesh again", pair[0].0)));
    }
    let (tags, points): (Vec<_>, _) = nodes.into_iter().unzip();
    let elements = distinct_elements(elements, &tags)?;
    let mut mesh = Mesh { dimension, tags, points, elements, noise: 0.0 };
    mesh.flatten(notes)?;
    if geometry_dimension > dimension {
        return Err(Error(format!(
            "the geometry has {geometry_dimension} dimensions, but the cells have only {dimension}; {}",
            raise_dimension(geometry_dimension)
        )));
    }
    if let Some(element) = mesh.elements.iter().find(|element| !mesh.is_straight(element)) {
        return Err(Error(format!(
            "element {} is curved, and the domain must be polyhedral; mesh with `gmsh -order 1`",
            element.tag
        )));
    }
    Ok(mesh)
}

/// Refuses a file that holds only some partitions of a mesh, whose cuts would pass for boundary.
fn check_partitions(
    Contents { partitions, lists_partitions, filled_partitions, .. }: &Contents,
) -> Result<()> {
    let is_whole = filled_partitions == partitions && (*lists_partitions || partitions.len() > 1);
    match filled_partitions.first() {
        Some(present) if !is_whole && !partitions.is_empty() => Err(Error(format!(
            "the file holds only partition {present} of a mesh that was split into several files, and its cut \
             would pass for boundary; save the whole mesh in one file, without `-part` and `-part_split`"
        ))),
        _ => Ok(()),
    }
}

/// How to get cells of this dimension into the file.
fn raise_dimension(dimension: usize) -> String {
    let group = if dimension == 2 { "Surface" } else { "Volume" };
    format!("mesh with `gmsh -{dimension}`, and if there are physical groups, add a `Physical {group}`")
}

/// Looks up the nodes, and drops the copies that format 2 makes for each further physical group.
fn distinct_elements(elements: Vec<Element<u64>>, tags: &[u64]) -> Result<Vec<Element<usize>>> {
    let (mut seen, mut distinct) = (FxHashSet::default(), Vec::new());
    for Element { tag, kind, nodes } in elements {
        let find = |node: &u64| {
            tags.binary_search(node).map_err(|_| {
                Error(format!(
                    "element {tag} uses node {node}, which is not in the file; save the mesh again"
                ))
            })
        };
        let element = Element { tag, kind, nodes: nodes.iter().map(find).collect::<Result<_>>()? };
        let mut corners = element.corners().to_vec();
        corners.sort_unstable();
        if let Some(pair) = corners.windows(2).find(|pair| pair[0] == pair[1]) {
            let node = tags[pair[0]];
            return Err(Error(format!("element {tag} is degenerate: it has node {node} twice; mesh again")));
        }
        if seen.insert(corners) {
            distinct.push(element);
        }
        check_count(distinct.len())?;
    }
    Ok(distinct)
}

/// Refuses more cells than a domain may have.
pub(crate) fn check_count(cells: usize) -> Result<()> {
    if cells > Domain::MOST_CELLS {
        return Err(Error(format!("the mesh has more than {} cells; {COARSEN}", Domain::MOST_CELLS)));
    }
    Ok(())
}

impl Mesh {
    /// Sets the noise level, and drops the coordinates beyond the dimension if they are constant.
    fn flatten(&mut self, notes: &mut Vec<String>) -> Result<()> {
        let (dimension, first) = (self.dimension, self.points[self.elements[0].nodes[0]]);
        let used =
            || self.elements.iter().flat_map(|e| e.nodes.iter().map(|&node| (e.tag, self.points[node])));
        self.noise = NOISE * used().map(|(_, point)| distance(point, first)).fold(0.0, f64::max);
        let strays = |point: Point| (dimension..3).any(|c| (point[c] - first[c]).abs() > self.noise);
        if let Some((tag, _)) = used().find(|(_, point)| strays(*point)) {
            let (what, place) = match dimension {
                1 => ("a curve", "along the x axis"),
                _ => ("a surface in 3D", "in the plane z = 0"),
            };
            return Err(Error(format!(
                "the mesh is {what}: element {tag} does not lie {place}; if it bounds the domain, {}; \
                 if it is the domain, place it {place}",
                raise_dimension(dimension + 1)
            )));
        }
        // A few unused nodes may be centres of arcs, or other aids to drawing.
        let elsewhere = self.points.iter().filter(|&&point| strays(point)).count();
        if elsewhere >= FEWEST_NODES_OF_LOST_CELLS {
            return Err(Error(format!(
                "the cells have {dimension} dimensions, but {elsewhere} nodes lie outside their {}, so the cells \
                 of the body seem to be missing; {}, or else remove those nodes",
                if dimension == 1 { "line" } else { "plane" },
                raise_dimension(dimension + 1)
            )));
        }
        if let Some(axis) = (dimension..3).find(|&axis| first[axis].abs() > self.noise) {
            let name = ["x", "y", "z"][axis];
            notes.push(format!(
                "The mesh lies at {name} = {}, and is read as {dimension}D. If it is a side of the body, {}.",
                first[axis],
                raise_dimension(dimension + 1)
            ));
        }
        self.points.iter_mut().for_each(|point| point[dimension..].fill(0.0));
        Ok(())
    }

    /// Whether the extra nodes of a second-order element lie on its edges and faces.
    fn is_straight(&self, element: &Element<usize>) -> bool {
        let (kind, corners) = (element.kind, element.corners());
        let mut extra = element.nodes[kind.corners..].iter().map(|&node| self.points[node]);
        let on_edge = |(edge, middle): (&[usize; 2], Point)| {
            let [a, b] = edge.map(|corner| self.points[corners[corner]]);
            let (length, side) = (distance(a, b), simplex(&[a, b]));
            let along = (0..3).map(|c| (middle[c] - a[c]) * side.axes[0][c]).sum::<f64>() / (length * length);
            // An edge of no length is reported later, as a degenerate cell.
            length == 0.0
                || distance(side.point([along.clamp(0.0, 1.0), 0.0, 0.0]), middle) <= STRAIGHT * length
        };
        let quadrilaterals = || kind.faces.iter().filter(|face| face.len() == 4);
        let on_a_face = |middle: Point| {
            quadrilaterals().any(|face| {
                let nodes: [usize; 4] = from_fn(|i| corners[face[i]]);
                let [a, b, c, _] = nodes.map(|node| self.points[node]);
                coplanar([a, b, c, middle])
                    || distance(middle, centroid(&self.points, &nodes)) <= STRAIGHT * distance(a, c)
            })
        };
        kind.edges.iter().zip(&mut extra).all(on_edge) && extra.take(quadrilaterals().count()).all(on_a_face)
    }
}
