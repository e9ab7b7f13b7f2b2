//! The linear pieces that the lattice of a [`Picture`] cuts a cell into.

use blowup_records::Picture;

/// The subdivisions for a picture of `cells` cells: as many as show polynomials of this `degree`, or
/// fewer to stay within `point_budget` points, but at least one.
pub fn subdivisions(dimension: usize, degree: usize, cells: usize, point_budget: usize) -> usize {
    let finest = if dimension == 1 && degree > 1 { 4 * degree } else { degree };
    let points = |count: usize| (count + 1).saturating_pow(dimension as u32).saturating_mul(cells);
    (1..=finest).rfind(|&count| points(count) <= point_budget).unwrap_or(1)
}

/// The lattice that all cells of a picture share. Points are numbered within the cell.
pub(crate) struct Lattice {
    dimension: usize,
    simplices: bool,
    subdivisions: usize,
}

impl Lattice {
    /// The lattice of `picture`, if it has cells and the lengths of its arrays agree.
    pub(crate) fn of(picture: &Picture) -> Option<Self> {
        let Picture { dimension, subdivisions, .. } = *picture;
        let per_cell = subdivisions.checked_add(1)?.checked_pow(dimension as u32)?;
        let points = per_cell.checked_mul(picture.indicators.len())?;
        let agree = picture.points.len() == points && picture.values.len() == points;
        let simplices = picture.simplices && dimension > 1;
        let lattice = Self { dimension, simplices, subdivisions };
        ((1..=3).contains(&dimension) && subdivisions > 0 && points > 0 && agree).then_some(lattice)
    }

    /// The number of points in a cell, counting those that coincide.
    pub(crate) fn point_count(&self) -> usize {
        (self.subdivisions + 1).pow(self.dimension as u32)
    }

    /// The number of a point. Points that coincide on a simplex get the first of their numbers.
    fn number(&self, [a, b, c]: [usize; 3]) -> usize {
        let last = self.subdivisions;
        let (a, b) = match self.simplices {
            true if c == last => (0, 0),
            true if b == last => (0, b),
            _ => (a, b),
        };
        a + (last + 1) * (b + (last + 1) * c)
    }

    /// The index triples whose entries on the cell's axes are below `end`, the first fastest.
    fn indices(&self, end: usize) -> impl Iterator<Item = [usize; 3]> + use<> {
        (0..end.pow(self.dimension as u32)).map(move |n| [n % end, n / end % end, n / (end * end)])
    }

    /// The points of a cell, each place once, in increasing order.
    pub(crate) fn distinct_points(&self) -> Vec<usize> {
        let numbers = self.indices(self.subdivisions + 1).map(|index| self.number(index));
        numbers.enumerate().filter(|(own, first)| own == first).map(|(own, _)| own).collect()
    }

    /// The vertices of the cell that are joined to its first, along each axis in turn.
    pub(crate) fn axis_ends(&self) -> Vec<usize> {
        (0..self.dimension as u32).map(|axis| self.subdivisions * (self.subdivisions + 1).pow(axis)).collect()
    }

    /// The edges of the cell, each once.
    pub(crate) fn edges(&self) -> Vec<[usize; 2]> {
        let mut edges = Vec::new();
        for corner in self.indices(2) {
            for axis in (0..self.dimension).filter(|&axis| corner[axis] == 0) {
                let mut other = corner;
                other[axis] = 1;
                edges.push([corner, other].map(|end| self.number(end.map(|side| side * self.subdivisions))));
            }
        }
        edges.sort_unstable();
        edges.dedup();
        edges.retain(|[from, to]| from != to);
        edges
    }

    /// Segments, quadrilaterals or hexahedra in VTK's order of vertices, for a cell that is a box.
    /// They have the cell's orientation, or the opposite if `mirrored`.
    pub(crate) fn boxes(&self, mirrored: bool) -> Vec<usize> {
        const ORDER: [usize; 8] = [0b000, 0b001, 0b011, 0b010, 0b100, 0b101, 0b111, 0b110];
        let corners = |first| {
            let order = ORDER[..1 << self.dimension].iter();
            order.map(move |corner| self.corner(first, corner ^ usize::from(mirrored)))
        };
        self.indices(self.subdivisions).flat_map(corners).collect()
    }

    /// Simplices of d + 1 points that fill the cell, oriented as for [`Self::boxes`].
    ///
    /// Each small box is split along its diagonal, into one simplex for each order of the axes.
    /// Those that the collapse of the lattice flattens are left out.
    pub(crate) fn simplices(&self, mirrored: bool) -> Vec<usize> {
        // The corners passed from the first to the last. Even and odd orders alternate.
        let paths: &[&[usize]] = match self.dimension {
            1 => &[&[0, 1]],
            2 => &[&[0, 1, 3], &[0, 2, 3]],
            _ => &[&[0, 1, 3, 7], &[0, 1, 5, 7], &[0, 2, 6, 7], &[0, 2, 3, 7], &[0, 4, 5, 7], &[0, 4, 6, 7]],
        };
        let mut all = Vec::new();
        for first in self.indices(self.subdivisions) {
            for (order, path) in paths.iter().enumerate() {
                let mut simplex: Vec<usize> = path.iter().map(|&corner| self.corner(first, corner)).collect();
                if (1..simplex.len()).all(|end| !simplex[..end].contains(&simplex[end])) {
                    if (order % 2 == 1) != mirrored {
                        simplex.swap(0, 1);
                    }
                    all.extend(simplex);
                }
            }
        }
        all
    }

    /// A corner of the small box at `first`; bit i of `corner` is its side along axis i.
    fn corner(&self, first: [usize; 3], corner: usize) -> usize {
        self.number(std::array::from_fn(|axis| first[axis] + (corner >> axis & 1)))
    }
}
