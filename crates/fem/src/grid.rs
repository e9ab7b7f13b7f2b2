//! Values on a tensor grid of points in each cell, by sum factorisation.

use crate::field::{Field, cell_in};
use crate::{element::Element, memo::Memo};
use blowup_geometry::{Affine, Mesh};
use blowup_lanes::{Buffer, LANES, Lanes, Mode, contract_sparse, flat, flat_mut, vectorised};
use blowup_legendre::{interval, quadrature};
use ndarray::{Array1, Array2};
use std::sync::{Arc, OnceLock};

#[derive(Debug, Clone, Copy, PartialEq)]
enum Nodes {
    Gauss,
    Chebyshev,
    Uniform,
}

/// The same nodes along each axis of the cube, collapsed onto a simplex if the element is one.
#[derive(Debug)]
pub struct Grid {
    element: &'static Element,
    /// The nodes along one axis.
    pub nodes: Vec<f64>,
    /// The points on the reference cell, first index fastest.
    pub points: Vec<[f64; 3]>,
    evaluation: Array2<f64>,
    /// From values to coefficients along one axis: by projection for Gauss nodes, else by interpolation.
    analysis: OnceLock<Array2<f64>>,
    /// The weights of the Gauss rule on a simplex.
    weights: Vec<f64>,
}

impl Grid {
    fn get(element: &'static Element, kind: Nodes, count: usize) -> &'static Self {
        static ALL: Memo<(usize, Nodes, usize), Grid> = Memo::new();
        ALL.get((std::ptr::from_ref(element).addr(), kind, count), || {
            let nodes = match kind {
                Nodes::Gauss => quadrature::gauss(count).0,
                Nodes::Chebyshev => interval::chebyshev_points(count),
                Nodes::Uniform => Array1::linspace(-1.0, 1.0, count).to_vec(),
            };
            let points =
                quadrature::grid(element.dimension, &nodes).into_iter().map(|p| element.collapsed(p));
            let on_simplex = kind == Nodes::Gauss && element.is_simplex();
            Self {
                element,
                points: points.collect(),
                evaluation: interval::evaluation(element.degree + 1, &nodes),
                analysis: OnceLock::new(),
                weights: if on_simplex {
                    quadrature::simplex_rule(element.dimension, count).1
                } else {
                    Vec::new()
                },
                nodes,
            }
        })
    }

    /// The Gauss rule that integrates polynomials of this degree exactly.
    pub fn gauss(element: &'static Element, degree: usize) -> &'static Self {
        let jacobian = if element.is_simplex() { element.dimension - 1 } else { 0 };
        Self::get(element, Nodes::Gauss, (degree + jacobian) / 2 + 1)
    }

    /// `count` Chebyshev extreme points along each axis.
    pub fn chebyshev(element: &'static Element, count: usize) -> &'static Self {
        Self::get(element, Nodes::Chebyshev, count)
    }

    /// `count` evenly spaced points along each axis, ends included.
    pub fn uniform(element: &'static Element, count: usize) -> &'static Self {
        Self::get(element, Nodes::Uniform, count)
    }

    /// The number of points.
    pub fn size(&self) -> usize {
        self.points.len()
    }

    /// The values of some polynomials of the element.
    pub fn evaluate(&self, coefficients: &[Lanes]) -> Buffer {
        self.element.on_cube(coefficients, |cube| self.evaluate_cube(cube))
    }

    /// The values of some polynomials that are given by their coefficients on the cube.
    pub fn evaluate_cube(&self, cube: &[Lanes]) -> Buffer {
        let mut values = Buffer::new(cube.len() / self.element.cube_modes() * self.size());
        self.element.along_all(self.evaluation.view(), cube, &mut values);
        values
    }

    /// On a Gauss grid, the L² projections of some functions by quadrature. Spoils `values`.
    pub fn project(&self, values: &mut [Lanes], coefficients: &mut [Lanes]) {
        let element = self.element;
        if !element.is_simplex() {
            let matrix =
                self.analysis.get_or_init(|| interval::projection(element.degree + 1, self.nodes.len()));
            return element.along_all(matrix.view(), values, coefficients);
        }
        vectorised(
            #[inline(always)]
            || {
                for function in values.chunks_exact_mut(self.size()) {
                    for (value, &weight) in function.iter_mut().zip(&self.weights) {
                        *value = *value * weight;
                    }
                }
            },
        );
        let mut moments = Buffer::new(values.len() / self.size() * element.cube_modes());
        element.along_all(self.evaluation.t(), values, &mut moments);
        contract_sparse(&element.collapse()[1], &moments, coefficients, Mode::Set);
    }

    /// On a Chebyshev grid, the Legendre coefficients on the cube of the interpolants of some functions.
    pub fn interpolate(&self, values: &[Lanes], cube: &mut [Lanes]) {
        let matrix = self.analysis.get_or_init(|| interval::chebyshev_interpolation(self.nodes.len()));
        self.element.along_all(matrix.view(), values, cube);
    }

    /// The coordinates x, y and z of the points in the cells of a batch.
    pub fn positions(&self, mesh: &Mesh, batch: usize) -> [Buffer; 3] {
        let maps: [&Affine; LANES] = std::array::from_fn(|lane| &mesh.maps()[cell_in(mesh, batch, lane)]);
        [0, 1, 2].map(|c| {
            let origin = Lanes::from_fn(|lane| maps[lane].origin[c]);
            let axes = [0, 1, 2].map(|i| Lanes::from_fn(|lane| maps[lane].axes[i][c]));
            let mut coordinates = Buffer::new(self.size());
            vectorised(
                #[inline(always)]
                || {
                    for (x, xi) in coordinates.iter_mut().zip(&self.points) {
                        *x = origin + (axes[0] * xi[0] + axes[1] * xi[1] + axes[2] * xi[2]);
                    }
                },
            );
            coordinates
        })
    }
}

/// The L² projection on each cell of a function that `values` writes for coordinates x, y and z.
pub fn project(
    mesh: &Arc<Mesh>,
    element: &'static Element,
    values: impl Fn([&[f64]; 3], &mut [f64]) + Sync,
) -> Field {
    project_on(Grid::gauss(element, 3 * element.degree + 8), mesh, values)
}

/// The same for a function that is a polynomial of the element, which takes fewer points.
pub fn project_polynomial(
    mesh: &Arc<Mesh>,
    element: &'static Element,
    values: impl Fn([&[f64]; 3], &mut [f64]) + Sync,
) -> Field {
    project_on(Grid::gauss(element, 2 * element.degree), mesh, values)
}

fn project_on(grid: &Grid, mesh: &Arc<Mesh>, values: impl Fn([&[f64]; 3], &mut [f64]) + Sync) -> Field {
    let element = grid.element;
    Field::build(mesh, element, 1, |batch, out| {
        let (positions, mut samples) = (grid.positions(mesh, batch), Buffer::new(grid.size()));
        values(positions.each_ref().map(|axis| flat(axis)), flat_mut(&mut samples));
        grid.project(&mut samples, out);
    })
}
