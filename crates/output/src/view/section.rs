//! A picture reduced to the plane: all of it in 2D, and a slice at one height in 3D.

use blowup_records::Picture;

use crate::lattice::Lattice;
use crate::plot::scale::extent;

/// A plane piece of a solution and its mesh.
#[derive(Default)]
pub(super) struct Section {
    /// Triangles on which u is linear; a corner is x, y and u.
    pub triangles: Vec<[[f64; 3]; 3]>,
    /// The sides of the cells. One that two cells share is there twice.
    pub sides: Vec<[[f64; 2]; 2]>,
}

impl Section {
    /// The section of a 2D picture, or of a 3D picture by the plane z = `height`.
    pub(super) fn new(picture: &Picture, lattice: &Lattice, height: f64) -> Self {
        let (pieces, edges) = (lattice.simplices(false), lattice.edges());
        let mut section = Self::default();
        let stride = lattice.point_count();
        if picture.dimension == 2 {
            section.triangles.reserve_exact(picture.points.len() / stride * pieces.len() / 3);
        }
        for (points, values) in picture.points.chunks(stride).zip(picture.values.chunks(stride)) {
            let cell = Cell { points, values, height };
            if picture.dimension == 2 {
                let triangles = pieces.chunks(3).map(|piece| std::array::from_fn(|i| cell.corner(piece[i])));
                section.triangles.extend(triangles);
                section
                    .sides
                    .extend(edges.iter().map(|edge| edge.map(|end| [points[end][0], points[end][1]])));
            } else {
                let crossings = edges.iter().filter(|[from, to]| cell.is_above(*from) != cell.is_above(*to));
                let outline: Vec<_> = crossings.map(|&[from, to]| cell.crossing(from, to)).collect();
                if !outline.is_empty() {
                    section.add_outline(outline);
                    pieces.chunks(4).for_each(|piece| section.add_slice(&cell, piece));
                }
            }
        }
        section
    }

    /// The disc that the picture of a ball gives when it is turned about the centre.
    pub(super) fn of_ball(picture: &Picture) -> Self {
        /// Enough for a smooth outline, and for a ring to be thinner than a pixel.
        const SECTORS: usize = 120;
        const RINGS: f64 = 300.0;
        let mut profile: Vec<_> =
            picture.points.iter().map(|point| point[0]).zip(picture.values.iter().copied()).collect();
        profile.sort_by(|a, b| a.0.total_cmp(&b.0));
        let outer = profile.last().copied().unwrap_or_default();
        // Of the points in a ring, the innermost and the largest stay, so that no peak is lost.
        let ring = |point: &(f64, f64)| (RINGS * point.0 / outer.0) as usize;
        let mut kept = Vec::new();
        for points in profile.chunk_by(|a, b| ring(a) == ring(b)) {
            kept.push(points[0]);
            kept.extend(
                points[1..]
                    .iter()
                    .filter(|point| point.1.abs() > points[0].1.abs())
                    .max_by(|a, b| a.1.abs().total_cmp(&b.1.abs())),
            );
        }
        kept.push(outer);

        let at = |(r, u): (f64, f64), sector: usize| {
            let (sine, cosine) = (std::f64::consts::TAU * sector as f64 / SECTORS as f64).sin_cos();
            [r * cosine, r * sine, u]
        };
        let mut section = Self::default();
        for sector in 0..SECTORS {
            for pair in kept.windows(2) {
                let [a, b, c, d] = [(0, sector), (1, sector), (1, sector + 1), (0, sector + 1)]
                    .map(|(end, sector)| at(pair[end], sector));
                section.triangles.extend([[a, b, c], [a, c, d]]);
            }
            section.sides.push([sector, sector + 1].map(|sector| at(outer, sector)).map(|[x, y, _]| [x, y]));
        }
        section
    }

    /// This section of a cylinder, together with its image across the axis.
    pub(super) fn mirrored(mut self) -> Self {
        let triangles: Vec<_> =
            self.triangles.iter().map(|corners| corners.map(|[r, z, u]| [-r, z, u])).collect();
        let sides: Vec<_> = self.sides.iter().map(|ends| ends.map(|[r, z]| [-r, z])).collect();
        self.triangles.extend(triangles);
        self.sides.extend(sides);
        self
    }

    /// Adds the sides of the convex polygon with these corners, which come in any order.
    fn add_outline(&mut self, mut corners: Vec<[f64; 3]>) {
        let mean =
            |axis: usize| corners.iter().map(|corner| corner[axis]).sum::<f64>() / corners.len() as f64;
        let (x, y) = (mean(0), mean(1));
        let angle = |corner: &[f64; 3]| (corner[1] - y).atan2(corner[0] - x);
        corners.sort_by(|a, b| angle(a).total_cmp(&angle(b)));
        let following = corners.iter().cycle().skip(1);
        self.sides
            .extend(corners.iter().zip(following).map(|(from, to)| [[from[0], from[1]], [to[0], to[1]]]));
    }

    /// Adds the triangle or quadrilateral in which the plane meets a tetrahedron.
    fn add_slice(&mut self, cell: &Cell, piece: &[usize]) {
        let above = piece.iter().filter(|&&point| cell.is_above(point)).count();
        if above == 0 || above == 4 {
            return;
        }
        let mut order = [piece[0], piece[1], piece[2], piece[3]];
        order.sort_unstable_by_key(|&point| cell.is_above(point) != (above == 1));
        let cut = |from: usize, to: usize| cell.crossing(order[from], order[to]);
        if above == 2 {
            self.triangles.extend([[cut(0, 2), cut(0, 3), cut(1, 3)], [cut(0, 2), cut(1, 3), cut(1, 2)]]);
        } else {
            self.triangles.push([cut(0, 1), cut(0, 2), cut(0, 3)]);
        }
    }

    /// The range of coordinate `axis`.
    pub(super) fn extent(&self, axis: usize) -> Option<(f64, f64)> {
        extent(self.sides.iter().flatten().map(|end| end[axis]))
    }

    /// The mean of |u| over the area.
    pub(super) fn mean_size(&self) -> f64 {
        let (mut integral, mut total) = (0.0, 0.0);
        for [a, b, c] in &self.triangles {
            let area = ((b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])).abs();
            integral += area * (a[2] + b[2] + c[2]).abs() / 3.0;
            total += area;
        }
        integral / total
    }
}

/// The lattice of one cell, and the height of the plane.
struct Cell<'a> {
    points: &'a [[f64; 3]],
    values: &'a [f64],
    height: f64,
}

impl Cell<'_> {
    fn is_above(&self, point: usize) -> bool {
        self.points[point][2] > self.height
    }

    fn corner(&self, point: usize) -> [f64; 3] {
        [self.points[point][0], self.points[point][1], self.values[point]]
    }

    /// x, y and u where the plane cuts the segment between two points on opposite sides of it.
    fn crossing(&self, from: usize, to: usize) -> [f64; 3] {
        let fraction = (self.height - self.points[from][2]) / (self.points[to][2] - self.points[from][2]);
        let (from, to) = (self.corner(from), self.corner(to));
        std::array::from_fn(|i| from[i] + fraction * (to[i] - from[i]))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_slice_of_a_simplex_has_the_right_area_outline_and_values() {
        let count = 3;
        let fractions = (0..64).map(|n| [n % 4, n / 4 % 4, n / 16].map(|index| f64::from(index) / 3.0));
        // The unit simplex, with its axes turned so that the plane runs across the lattice.
        let points: Vec<_> =
            fractions.map(|[a, b, c]| [b * (1.0 - c), c, a * (1.0 - b) * (1.0 - c)]).collect();
        let values = points.iter().map(|[x, y, z]| x + 2.0 * y + 3.0 * z).collect();
        let shape = Picture { dimension: 3, simplices: true, subdivisions: count, ..Picture::default() };
        let picture = Picture { points, values, indicators: vec![0.0], ..shape };
        let section = Section::new(&picture, &Lattice::of(&picture).unwrap(), 0.25);

        let area =
            |[a, b, c]: &[[f64; 3]; 3]| ((b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])).abs();
        assert!((section.triangles.iter().map(area).sum::<f64>() - 0.75 * 0.75).abs() < 1e-14);
        assert!(section.triangles.iter().flatten().all(|[x, y, u]| (x + 2.0 * y + 0.75 - u).abs() < 1e-14));
        let perimeter: f64 = section.sides.iter().map(|[a, b]| (a[0] - b[0]).hypot(a[1] - b[1])).sum();
        assert!((perimeter - 0.75 * (2.0 + 2f64.sqrt())).abs() < 1e-14);
    }
}
