//! One node of a refinement tree, and the rules that split it.

use crate::affine::{Affine, Point, difference};
use crate::{domain::Domain, key::Key};
use blowup_model::Shape;
use serde::{Deserialize, Serialize};
use std::array::from_fn;

/// How often a cell's size may be halved. Coordinates within a root stay exact down to this level.
const MOST_HALVINGS: usize = 42;

/// The kind of cell that a domain is made of.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Family {
    pub dimension: usize,
    pub shape: Shape,
}

impl Family {
    pub fn is_simplex(self) -> bool {
        self.shape == Shape::Simplex
    }

    pub fn vertices(self) -> usize {
        if self.is_simplex() { self.dimension + 1 } else { 1 << self.dimension }
    }

    pub fn faces(self) -> usize {
        if self.is_simplex() { self.dimension + 1 } else { 2 * self.dimension }
    }

    /// The vertices of the reference cell that lie on a face.
    pub fn face_vertices(self, face: usize) -> impl Iterator<Item = usize> {
        let on_face =
            move |v: &usize| if self.is_simplex() { *v != face } else { v >> (face / 2) & 1 == face % 2 };
        (0..self.vertices()).filter(on_face)
    }

    /// The bits that name a child.
    pub fn bits(self) -> usize {
        if self.is_simplex() { 1 } else { self.dimension }
    }

    pub fn children(self) -> usize {
        1 << self.bits()
    }

    pub fn deepest(self) -> usize {
        MOST_HALVINGS * self.dimension / self.bits()
    }
}

/// The place of a cell in the forest. The order is that of a depth-first walk.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct CellId {
    pub(crate) root: u32,
    /// The children taken from the root, from the highest bit down.
    pub(crate) path: u128,
    /// The number of bits of `path` in use.
    pub(crate) length: u8,
}

impl CellId {
    /// Whether `other` is this cell or descends from it.
    pub(crate) fn contains(self, other: Self) -> bool {
        let common = (self.path ^ other.path).leading_zeros();
        self.root == other.root && self.length <= other.length && common >= u32::from(self.length)
    }

    pub(crate) fn depth(self, family: Family) -> usize {
        usize::from(self.length) / family.bits()
    }

    /// The child taken from the ancestor at `depth`.
    pub(crate) fn turn(self, family: Family, depth: usize) -> usize {
        (self.path << (depth * family.bits()) >> (128 - family.bits())) as usize
    }
}

/// Where a child lies in its parent, in the reference coordinates of both.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Placement {
    /// Bit i tells whether the child is the upper half along axis i.
    Orthant(u8),
    /// Each vertex of the child is the midpoint of these two vertices of the parent, which may be equal.
    Half([[u8; 2]; 4]),
}

#[derive(Debug, Clone)]
pub(crate) struct Cell {
    pub id: CellId,
    /// The vertices: in lexicographic order on a cube, and in bisection order on a simplex.
    pub keys: [Key; 8],
    /// Exact coordinates within the root: of a cube's lowest corner, or of a simplex's vertices.
    frame: [Point; 4],
}

impl Cell {
    pub fn root(index: usize, keys: [Key; 8]) -> Self {
        let id = CellId { root: index as u32, path: 0, length: 0 };
        Self { id, keys, frame: from_fn(|v| from_fn(|i| f64::from(v == i + 1))) }
    }

    /// The ancestor of `id` at `depth`.
    pub fn descend(domain: &Domain, id: CellId, depth: usize) -> Self {
        let family = domain.family;
        let root = domain.roots[id.root as usize].clone();
        (0..depth).fold(root, |cell, level| cell.child(family, id.turn(family, level)))
    }

    /// The vertex whose edge to vertex 0 is bisected next.
    fn tag(&self, family: Family) -> usize {
        family.dimension - self.id.depth(family) % family.dimension
    }

    /// The two vertices of this simplex whose midpoint is vertex `v` of a child.
    fn parents_of(&self, family: Family, child: usize, v: usize) -> [usize; 2] {
        match v.cmp(&self.tag(family)) {
            std::cmp::Ordering::Less => [v + child; 2],
            std::cmp::Ordering::Equal => [0, v],
            std::cmp::Ordering::Greater => [v; 2],
        }
    }

    pub fn child(&self, family: Family, child: usize) -> Self {
        let mut next = self.clone();
        next.id.length += family.bits() as u8;
        next.id.path |= (child as u128) << (128 - next.id.length);
        if family.is_simplex() {
            for v in 0..family.vertices() {
                let [a, b] = self.parents_of(family, child, v);
                next.keys[v] = self.keys[a].midpoint(self.keys[b]);
                next.frame[v] = from_fn(|i| 0.5 * (self.frame[a][i] + self.frame[b][i]));
            }
        } else {
            let size = 0.5f64.powi(next.id.depth(family) as i32);
            for axis in 0..family.dimension {
                next.frame[0][axis] += size * (child >> axis & 1) as f64;
                for v in (0..family.vertices()).filter(|v| (v ^ child) >> axis & 1 == 1) {
                    next.keys[v] = next.keys[v].midpoint(next.keys[v ^ 1 << axis]);
                }
            }
        }
        next
    }

    /// Which child of its parent this cell is, unless it is a root.
    pub fn birth_order(&self, family: Family) -> Option<usize> {
        self.id.depth(family).checked_sub(1).map(|depth| self.id.turn(family, depth))
    }

    /// The vertices of the parent of this cube, which is its child number `child`.
    pub fn parent_keys(&self, family: Family, child: usize) -> [Key; 8] {
        let mut keys = self.keys;
        for axis in 0..family.dimension {
            for v in (0..family.vertices()).filter(|v| (v ^ child) >> axis & 1 == 1) {
                keys[v] = keys[v] + keys[v] - keys[v ^ 1 << axis];
            }
        }
        keys
    }

    /// The vertices of a simplex as its reference map takes them: sorted by name, so that neighbours
    /// parametrise what they share in the same way.
    pub fn reference_order(&self, family: Family) -> [usize; 4] {
        let mut order = [0, 1, 2, 3];
        order[..family.vertices()].sort_unstable_by_key(|&v| self.keys[v]);
        order
    }

    /// The names of the vertices, in the order of the reference cell.
    pub fn reference_keys(&self, family: Family) -> [Key; 8] {
        let mut keys = self.keys;
        if family.is_simplex() {
            keys[..family.vertices()].sort_unstable();
        }
        keys
    }

    pub fn face_key(&self, family: Family, face: usize) -> Key {
        let keys = self.reference_keys(family);
        family.face_vertices(face).fold(Key::default(), |sum, v| sum + keys[v])
    }

    /// The *side* of the root that holds a face in the boundary. On a cube it has the face's own number; on a
    /// simplex, that of the opposite vertex of the root in bisection order.
    pub fn side(&self, family: Family, face: usize) -> usize {
        if !family.is_simplex() {
            return face;
        }
        let order = self.reference_order(family);
        let on_side = |axis: usize| family.face_vertices(face).all(|v| self.frame[order[v]][axis] == 0.0);
        (0..family.dimension).find(|&axis| on_side(axis)).map_or(0, |axis| axis + 1)
    }

    /// The part of the boundary that holds a face in it.
    pub fn part(&self, domain: &Domain, face: usize) -> usize {
        if domain.is_box() {
            return face;
        }
        let place = (self.id.root as usize, self.side(domain.family, face));
        domain.parts.get(&place).copied().unwrap_or(0)
    }

    pub fn placement(&self, family: Family, child: usize) -> Placement {
        if !family.is_simplex() {
            return Placement::Orthant(child as u8);
        }
        let (ours, theirs) =
            (self.reference_order(family), self.child(family, child).reference_order(family));
        let rank = |v: usize| ours.iter().position(|&w| w == v).unwrap_or(0) as u8;
        Placement::Half(theirs.map(|v| self.parents_of(family, child, v).map(rank)))
    }

    /// Whether a vertex that is `present` in the mesh forces this cell to split: one in the middle of
    /// an edge of a simplex, or a quarter of the way along an edge of a cube.
    pub fn must_split(&self, family: Family, present: impl Fn(Key) -> bool) -> bool {
        let mut pairs = (0..family.vertices()).flat_map(|a| (0..a).map(move |b| (a, b)));
        pairs.any(|(a, b)| {
            if !family.is_simplex() && !(a ^ b).is_power_of_two() {
                return false;
            }
            let (a, b) = (self.keys[a], self.keys[b]);
            let middle = a.midpoint(b);
            present(middle)
                && (family.is_simplex() || present(middle.midpoint(a)) || present(middle.midpoint(b)))
        })
    }

    pub fn map(&self, domain: &Domain) -> Affine {
        let (family, root) = (domain.family, &domain.maps[self.id.root as usize]);
        if family.is_simplex() {
            let corner = self.reference_order(family).map(|v| self.frame[v]);
            let edge = |i: usize| root.vector(difference(corner[i + 1], corner[0]));
            let axes = from_fn(|i| if i < family.dimension { edge(i) } else { [0.0; 3] });
            Affine { origin: root.point(corner[0]), axes, ..*root }
        } else {
            let half = 0.5f64.powi(self.id.depth(family) as i32 + 1);
            let origin = root.point(self.frame[0].map(|v| v + half));
            Affine { origin, axes: root.axes.map(|axis| axis.map(|v| v * half)), ..*root }
        }
    }
}
