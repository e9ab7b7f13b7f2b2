//! Gmsh's element types of first and second order.

/// The shape of an element, with Gmsh's numbering of its corners.
#[derive(Debug)]
pub(crate) struct Kind {
    pub dimension: usize,
    pub corners: usize,
    /// In the order of the mid-side nodes of a second-order element.
    pub edges: &'static [[usize; 2]],
    /// The faces of a solid, each anticlockwise from outside.
    pub faces: &'static [&'static [usize]],
}

impl Kind {
    /// The corners in the lexicographic order of a cube, if the element is one.
    pub fn as_cube(&self) -> Option<&'static [usize]> {
        (self.corners == 1 << self.dimension).then(|| &[0, 1, 3, 2, 4, 5, 7, 6][..self.corners])
    }
}

const POINT: Kind = Kind { dimension: 0, corners: 1, edges: &[], faces: &[] };
const LINE: Kind = Kind { dimension: 1, corners: 2, edges: &[[0, 1]], faces: &[] };
const TRIANGLE: Kind = Kind { dimension: 2, corners: 3, edges: &[[0, 1], [1, 2], [2, 0]], faces: &[] };
const QUADRILATERAL: Kind =
    Kind { dimension: 2, corners: 4, edges: &[[0, 1], [1, 2], [2, 3], [3, 0]], faces: &[] };
const TETRAHEDRON: Kind = Kind {
    dimension: 3,
    corners: 4,
    edges: &[[0, 1], [1, 2], [2, 0], [3, 0], [3, 2], [3, 1]],
    faces: &[&[0, 2, 1], &[0, 1, 3], &[0, 3, 2], &[1, 2, 3]],
};
const HEXAHEDRON: Kind = Kind {
    dimension: 3,
    corners: 8,
    edges: &[[0, 1], [0, 3], [0, 4], [1, 2], [1, 5], [2, 3], [2, 6], [3, 7], [4, 5], [4, 7], [5, 6], [6, 7]],
    faces: &[&[0, 3, 2, 1], &[0, 1, 5, 4], &[0, 4, 7, 3], &[1, 2, 6, 5], &[2, 3, 7, 6], &[4, 5, 6, 7]],
};
const PRISM: Kind = Kind {
    dimension: 3,
    corners: 6,
    edges: &[[0, 1], [0, 2], [0, 3], [1, 2], [1, 4], [2, 5], [3, 4], [3, 5], [4, 5]],
    faces: &[&[0, 2, 1], &[3, 4, 5], &[0, 1, 4, 3], &[0, 3, 5, 2], &[1, 2, 5, 4]],
};
const PYRAMID: Kind = Kind {
    dimension: 3,
    corners: 5,
    edges: &[[0, 1], [0, 3], [0, 4], [1, 2], [1, 4], [2, 3], [2, 4], [3, 4]],
    faces: &[&[0, 3, 2, 1], &[0, 1, 4], &[1, 2, 4], &[2, 3, 4], &[3, 0, 4]],
};

/// The shape and the number of nodes of an element type. The nodes are the corners, then one for
/// each edge, then one for each quadrilateral face, then one inside, as far as the number goes.
pub(crate) fn of_type(number: i64) -> Option<(&'static Kind, usize)> {
    Some(match number {
        1 => (&LINE, 2),
        2 => (&TRIANGLE, 3),
        3 => (&QUADRILATERAL, 4),
        4 => (&TETRAHEDRON, 4),
        5 => (&HEXAHEDRON, 8),
        6 => (&PRISM, 6),
        7 => (&PYRAMID, 5),
        8 => (&LINE, 3),
        9 => (&TRIANGLE, 6),
        10 => (&QUADRILATERAL, 9),
        11 => (&TETRAHEDRON, 10),
        12 => (&HEXAHEDRON, 27),
        13 => (&PRISM, 18),
        14 => (&PYRAMID, 14),
        15 => (&POINT, 1),
        16 => (&QUADRILATERAL, 8),
        17 => (&HEXAHEDRON, 20),
        18 => (&PRISM, 15),
        19 => (&PYRAMID, 13),
        _ => return None,
    })
}

/// An element. Its nodes are tags as read, and positions in the list of nodes later.
#[derive(Debug)]
pub(crate) struct Element<Node> {
    pub tag: u64,
    pub kind: &'static Kind,
    pub nodes: Vec<Node>,
}

impl<Node> Element<Node> {
    pub fn corners(&self) -> &[Node] {
        &self.nodes[..self.kind.corners]
    }
}
