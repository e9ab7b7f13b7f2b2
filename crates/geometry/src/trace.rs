//! How much the free part Γ of the boundary can weigh, beside the interior. `docs/boundaries.md` has the proofs.
//!
//! Let b be a field with b·n ≥ 1 on Γ. For v that vanish on the rest of the boundary, the divergence theorem
//! gives the *trace inequality*
//!
//! ∫_Γ |v| ≤ D·∫|v| + B·∫|∇v|, with D = max(div b, 0) and B = max |b|.

use crate::affine::{Affine, Point, difference, dot};
use crate::{domain::Domain, round::unit_ball_volume, topology::Topology};
use blowup_model::{Neighbour, Shape};
use std::f64::consts::E;

/// Any field is valid, so its optimisation stops after so many iterations, or at this share of the residual.
const MOST_ITERATIONS: usize = 2000;
const REDUCTION: f64 = 1e-5;

impl Domain {
    /// [D, B] in the trace inequality of the body. Γ holds the Neumann, Robin and periodic parts.
    pub fn trace_constants(&self) -> [f64; 2] {
        *self.trace_constants.get_or_init(|| match (self.is_dirichlet(), self.is_box()) {
            (true, _) => [0.0; 2],
            (false, true) => self.trace_constants_of_box(),
            (false, false) => NormalField::new(self).optimised().constants(),
        })
    }

    /// Along each axis with a free end, b is linear and at most 1 in modulus.
    fn trace_constants_of_box(&self) -> [f64; 2] {
        let [low, high] = self.bounds();
        let mut divergence = 0.0;
        let mut square = 0.0;
        for (axis, ends) in self.conditions().chunks_exact(2).enumerate() {
            let extent = high[axis] - low[axis];
            let slope = match [ends[0].is_free(), ends[1].is_free()] {
                [true, true] => 2.0 / extent,
                // Along a radius, b = r/R.
                [false, true] if axis == 0 && self.is_round() => 1.0 / high[axis],
                _ => 0.0,
            };
            divergence += slope + if ends[1].is_free() { self.outer_curvature(axis) } else { 0.0 };
            square += f64::from(ends.iter().any(|end| end.is_free()));
        }
        [divergence, f64::sqrt(square)]
    }

    /// The sum of the principal curvatures of the high end of a box along an axis.
    fn outer_curvature(&self, axis: usize) -> f64 {
        if axis == 0 && self.is_round() { self.radial_power() as f64 / self.bounds()[1][0] } else { 0.0 }
    }

    /// An upper bound of |v| up to the time t with κt = `spread`, if v starts at 0, obeys the heat equation,
    /// and has |∂v/∂n + αv| ≤ 1 on the Neumann and Robin parts.
    pub fn flux_response(&self, spread: f64) -> f64 {
        if self.is_box() {
            let [low, high] = self.bounds();
            let barrier = |part: usize| {
                let depth = (2.0 * spread).sqrt().min(high[part / 2] - low[part / 2]);
                0.5 * depth + spread * (1.0 / depth + self.outer_curvature(part / 2))
            };
            let has_flux = |part: &usize| self.conditions()[*part].robin_coefficient().is_some();
            return (0..self.part_count()).filter(has_flux).map(barrier).sum();
        }
        let [divergence, length] = self.trace_constants();
        let d = self.dimension() as f64;
        let perimeter_share = 0.5 / (1.0 + length);
        let weight = self.volume() * spread / unit_ball_volume(self.dimension());
        let radius = (perimeter_share.powi(2) * weight).powf(1.0 / (d + 2.0)).min(0.5 * d / divergence);
        let gradient = radius / perimeter_share + (weight / radius.powf(d)).sqrt();
        E * (divergence * spread + length * gradient)
    }
}

/// A Raviart–Thomas field of the lowest order on the roots, given by b·n on each face.
struct NormalField<'a> {
    cells: Vec<Affine>,
    domain: &'a Domain,
    /// For each face of each cell, the index of its value, and the sign that turns that outwards.
    slots: Vec<(usize, f64)>,
    values: Vec<f64>,
    /// Whether each value is held at 1.
    held: Vec<bool>,
}

/// At a vertex of a cell, the field that has b·n = 1 on one face and 0 on the others.
fn shape_function(map: &Affine, face: usize, vertex: usize) -> Point {
    let density = map.face_density(face);
    if map.shape == Shape::Simplex {
        let corner = |v: usize| if v == 0 { [0.0; 3] } else { map.axes[v - 1] };
        return difference(corner(vertex), corner(face)).map(|x| x * density / map.dimension as f64);
    }
    let on_face = vertex >> (face / 2) & 1 == face % 2;
    let outwards = if face % 2 == 1 { 2.0 } else { -2.0 };
    map.axes[face / 2].map(|x| if on_face { x * outwards * density } else { 0.0 })
}

impl<'a> NormalField<'a> {
    fn new(domain: &'a Domain) -> Self {
        let topology = Topology::new(domain, &domain.roots);
        let faces = topology.faces();
        let mut slots: Vec<(usize, f64)> = Vec::new();
        let mut held = Vec::new();
        for (cell, root) in domain.roots.iter().enumerate() {
            for (face, across) in topology.across(cell).iter().enumerate() {
                match across.neighbour {
                    Neighbour::Same(other) if (other as usize) < cell => {
                        slots.push((slots[other as usize * faces + usize::from(across.face)].0, -1.0));
                    }
                    neighbour => {
                        slots.push((held.len(), 1.0));
                        let is_wall = neighbour == Neighbour::Boundary;
                        held.push(is_wall && domain.conditions()[root.part(domain, face)].is_free());
                    }
                }
            }
        }
        let cells = domain.roots.iter().map(|root| root.map(domain)).collect();
        Self { cells, domain, slots, values: held.iter().map(|&held| f64::from(held)).collect(), held }
    }

    /// Each cell's matrix of ∫|b|² + ℓ²(div b)², with ℓ about the radius of the largest ball inside.
    fn cell_matrices(&self) -> Vec<Vec<f64>> {
        let family = self.domain.family;
        let area = |facet: &crate::domain::Facet| {
            let map = &self.cells[facet.root];
            map.face_density(facet.face) * map.volume()
        };
        let length =
            family.dimension as f64 * self.domain.volume() / self.domain.facets.iter().map(area).sum::<f64>();
        let entry = |map: &Affine, i: usize, j: usize| {
            let product = |v: usize| dot(shape_function(map, i, v), shape_function(map, j, v));
            let mean = (0..family.vertices()).map(product).sum::<f64>() / family.vertices() as f64;
            map.volume() * (mean + length * length * map.face_density(i) * map.face_density(j))
        };
        let faces = family.faces();
        let matrix = |map| (0..faces * faces).map(|n| entry(map, n / faces, n % faces)).collect();
        self.cells.iter().map(matrix).collect()
    }

    /// Minimises that integral over the values that are not held, by conjugate gradients.
    fn optimised(mut self) -> Self {
        let matrices = self.cell_matrices();
        let faces = self.domain.family.faces();
        let by_cell = || self.slots.chunks_exact(faces).zip(&matrices);
        let mut diagonal = vec![0.0; self.values.len()];
        for (slots, matrix) in by_cell() {
            for (face, &(index, _)) in slots.iter().enumerate() {
                diagonal[index] += matrix[face * (faces + 1)];
            }
        }
        let apply = |vector: &[f64]| {
            let mut image = vec![0.0; vector.len()];
            for (slots, matrix) in by_cell() {
                for (&(index, sign), row) in slots.iter().zip(matrix.chunks_exact(faces)) {
                    let sum: f64 = slots.iter().zip(row).map(|(&(j, sign), a)| a * sign * vector[j]).sum();
                    image[index] += if self.held[index] { 0.0 } else { sign * sum };
                }
            }
            image
        };
        let energy_of =
            |gradient: &[f64]| gradient.iter().zip(&diagonal).map(|(g, d)| g * g / d).sum::<f64>();
        let mut gradient = apply(&self.values);
        let mut direction = vec![0.0; gradient.len()];
        let mut energy = energy_of(&gradient);
        let enough = REDUCTION * REDUCTION * energy;
        let mut memory = 0.0;
        for _ in 0..MOST_ITERATIONS {
            if energy <= enough {
                break;
            }
            for (i, entry) in direction.iter_mut().enumerate() {
                *entry = memory * *entry - gradient[i] / diagonal[i];
            }
            let image = apply(&direction);
            let step = energy / direction.iter().zip(&image).map(|(a, b)| a * b).sum::<f64>();
            for i in 0..gradient.len() {
                self.values[i] += step * direction[i];
                gradient[i] += step * image[i];
            }
            let before = std::mem::replace(&mut energy, energy_of(&gradient));
            memory = energy / before;
        }
        self
    }

    /// [D, B] for this field. On each cell it is affine, so its modulus is largest at a vertex.
    fn constants(&self) -> [f64; 2] {
        let family = self.domain.family;
        let mut divergence = 0.0_f64;
        let mut square = 0.0_f64;
        for (map, slots) in self.cells.iter().zip(self.slots.chunks_exact(family.faces())) {
            let outflows = || slots.iter().map(|&(index, sign)| sign * self.values[index]).enumerate();
            divergence = divergence.max(outflows().map(|(face, q)| q * map.face_density(face)).sum());
            for vertex in 0..family.vertices() {
                let component =
                    |c: usize| outflows().map(|(f, q)| q * shape_function(map, f, vertex)[c]).sum();
                let field = [0, 1, 2].map(component);
                square = square.max(dot(field, field));
            }
        }
        let is_finite = self.values.iter().all(|value| value.is_finite());
        if is_finite { [divergence, square.sqrt()] } else { [f64::INFINITY; 2] }
    }
}
