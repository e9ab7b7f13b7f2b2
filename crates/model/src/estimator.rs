//! Estimators of the maximum-norm error in the elliptic problem −κΔw = g, with w = 0 on the boundary or other
//! conditions.

use crate::Failure;

/// The reference cell, with its polynomial basis and its numbering of faces.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Shape {
    /// [−1, 1]^d; the only shape in 1D. The basis is Π P_αᵢ(ξᵢ) with Legendre's P_j(1) = 1, at index
    /// α₀ + nα₁ + n²α₂ for n = degree + 1. Face 2i lies at ξᵢ = −1 and face 2i + 1 at ξᵢ = 1; its
    /// coordinates are the other axes in order.
    #[default]
    Cube,
    /// The simplex with vertices 0, e₁, …, e_d. The basis is Dubiner's, scaled to mean square 1 and
    /// sorted by total degree. Face i lies opposite vertex i, and is the reference simplex of
    /// dimension d − 1 on the other vertices in order.
    Simplex,
}

impl Shape {
    /// The number of basis polynomials of this degree in this dimension.
    pub fn modes(self, dimension: usize, degree: usize) -> usize {
        match self {
            Self::Cube => (degree + 1).pow(dimension as u32),
            Self::Simplex => (1..=dimension).fold(1, |count, i| count * (degree + i) / i),
        }
    }
}

/// What lies across a face of a cell.
// Arrays of these cross the C ABI as they are, so the layout and the order of variants are fixed.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
#[repr(u32)]
pub enum Neighbour {
    /// The boundary of the domain.
    Boundary,
    /// This cell, which shares the whole face.
    Same(u32),
    /// This larger cell, of whose face ours is a part.
    Coarser(u32),
    /// Several smaller cells, each of which names ours as `Coarser`.
    Finer,
}

/// The inputs that an estimator wants. The host computes no others, and leaves them empty.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Needs {
    /// `residual_norms`.
    pub residual_norms: bool,
    /// `jump_norms`.
    pub jump_norms: bool,
    /// `origins`, `jacobians` and `neighbours`.
    pub geometry: bool,
    /// `solution` and `source`.
    pub polynomials: bool,
    /// `residual` and `jumps`.
    pub residual_polynomials: bool,
    /// If not 0, the host computes a `correction` z whose degree is higher by this much. All
    /// polynomials then have that degree, and residuals and jumps are those of w_h + z.
    pub enrichment: u32,
    /// `vertices` and `neighbour_faces`.
    pub connectivity: bool,
}

impl Needs {
    /// Also asks for the norms of R.
    #[must_use]
    pub fn with_residual_norms(self) -> Self {
        Self { residual_norms: true, ..self }
    }

    /// Also asks for the norms of J.
    #[must_use]
    pub fn with_jump_norms(self) -> Self {
        Self { jump_norms: true, ..self }
    }

    /// Also asks for the cells' maps and neighbours.
    #[must_use]
    pub fn with_geometry(self) -> Self {
        Self { geometry: true, ..self }
    }

    /// Also asks for the coefficients of w_h and g.
    #[must_use]
    pub fn with_polynomials(self) -> Self {
        Self { polynomials: true, ..self }
    }

    /// Also asks for the coefficients of R and J.
    #[must_use]
    pub fn with_residual_polynomials(self) -> Self {
        Self { residual_polynomials: true, ..self }
    }

    /// Also asks for a correction whose degree is higher by `enrichment`.
    #[must_use]
    pub fn with_enrichment(self, enrichment: u32) -> Self {
        Self { enrichment, ..self }
    }

    /// Also asks for the geometry, the numbers of the vertices and the matching faces of neighbours.
    #[must_use]
    pub fn with_connectivity(self) -> Self {
        Self { connectivity: true, geometry: true, ..self }
    }
}

/// Facts about an estimator.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct EstimatorTraits {
    /// The inputs it wants.
    pub needs: Needs,
    /// The estimate is a proven upper bound of the error, with no unknown constant.
    pub known_constant: bool,
    /// The estimate holds for any conforming w_h, not only for Galerkin solutions.
    pub any_function: bool,
    /// The estimate holds under every boundary condition. Without this, the host refuses all but w = 0.
    pub any_boundary: bool,
    /// The estimate holds on balls and cylinders. Without this, the host refuses them.
    pub round_bodies: bool,
}

impl EstimatorTraits {
    /// An estimator for Galerkin solutions that holds up to an unknown constant.
    pub fn new(needs: Needs) -> Self {
        Self { needs, ..Self::default() }
    }

    /// Claims that the estimate is a proven upper bound.
    #[must_use]
    pub fn with_known_constant(self) -> Self {
        Self { known_constant: true, ..self }
    }

    /// Claims that the estimate needs no Galerkin orthogonality.
    #[must_use]
    pub fn with_any_function(self) -> Self {
        Self { any_function: true, ..self }
    }

    /// Claims that the estimate holds under every boundary condition; see [`EllipticProblem`].
    #[must_use]
    pub fn with_any_boundary(self) -> Self {
        Self { any_boundary: true, ..self }
    }

    /// Claims that the estimate holds on balls and cylinders; see [`EllipticProblem`].
    #[must_use]
    pub fn with_round_bodies(self) -> Self {
        Self { round_bodies: true, ..self }
    }
}

/// A conforming approximation w_h of w, and what the host has derived from it.
///
/// Arrays run over cells first. With R = g + κΔw_h and J the sum of the outward normal derivatives
/// of w_h from both sides of a face, the error e = w − w_h obeys
/// κ(∇e, ∇v) = Σ_cells ∫ R v − κ Σ_faces ∫ J v.
///
/// An estimator that claims `any_boundary` may also meet other conditions, and then `robin` is not empty. There
/// is e = 0 on Dirichlet faces, and ∂w/∂n + αw = g_N on the other boundary faces, where J = ∂w_h/∂n + αw_h − g_N.
/// Periodic faces have neighbours like any others. The left side gains σ₀(e, v) + κ∫ α·e·v, and with a
/// correction, R gains −σ₀z.
///
/// One that claims `round_bodies` may meet a `radial_power` m > 0. The mesh is then the section of a ball or a
/// cylinder, and its first coordinate and each cell's first axis are the radius r. Integrals carry the weight r^m,
/// and Δ has the term m·∂/∂r divided by r. Faces at r = 0 are `Boundary`, with J = 0 and α = 0.
#[derive(Debug, Clone, Copy, Default)]
#[non_exhaustive]
pub struct EllipticProblem<'a> {
    /// d = 1, 2 or 3.
    pub dimension: usize,
    /// The shape of every cell.
    pub shape: Shape,
    /// The degree in which all polynomials are given.
    pub degree: usize,
    /// κ.
    pub diffusion: f64,
    /// The measure of the domain; for a round body, that of the body itself.
    pub volume: f64,
    /// The smallest cell diameter.
    pub smallest_size: f64,
    /// The size h to weight each cell with: its diameter or, where the mesh has just changed, that
    /// of the coarser cell on which Galerkin orthogonality holds. Always given.
    pub sizes: &'a [f64],
    /// An upper bound of |R| on each cell.
    pub residual_norms: &'a [f64],
    /// An upper bound of |J| over the faces of each cell, `flux_errors` included.
    pub jump_norms: &'a [f64],
    /// The image of ξ = 0 under each cell's map x = origin + Σ ξᵢ·`jacobian[i]`.
    pub origins: &'a [[f64; 3]],
    /// The vectors ∂x/∂ξᵢ of each cell, padded with zeros. Either orientation occurs.
    pub jacobians: &'a [[[f64; 3]; 3]],
    /// What lies across each face of each cell.
    pub neighbours: &'a [Neighbour],
    /// The coefficients of w_h on each cell.
    pub solution: &'a [f64],
    /// The coefficients of g on each cell.
    pub source: &'a [f64],
    /// The coefficients of z on each cell: continuous, zero on Dirichlet faces, and close to e.
    pub correction: &'a [f64],
    /// The coefficients of R on each cell.
    pub residual: &'a [f64],
    /// The coefficients of J on each face of each cell. A `Same` face appears in full on both
    /// sides; Dirichlet and `Finer` faces hold zeros.
    pub jumps: &'a [f64],
    /// The numbers of each cell's vertices, which run from 0 without gaps. On a cube, bit i of a
    /// vertex's position is set where ξᵢ = 1. A hanging vertex belongs to the finer cells alone.
    pub vertices: &'a [u32],
    /// For each face of each cell, the number that a `Same` or `Coarser` neighbour has for that face.
    pub neighbour_faces: &'a [u32],
    /// The time t at which the step at hand starts. Always given; 0 outside a run.
    pub time: f64,
    /// The length k of that step. Always given; 0 for the initial data and outside a run.
    pub step_length: f64,
    /// With `Some(j)`, w_h is coefficient j in time of k·∂U/∂t. With `None`, it is no derivative: it is U
    /// at the end of the step, or some other function. Always given.
    pub time_mode: Option<usize>,
    /// σ₀, which is positive unless the whole boundary is Dirichlet. Always given.
    pub shift: f64,
    /// [D, B] such that ∫|v| over the Neumann, Robin and periodic faces is at most D·∫|v| + B·∫|∇v| over the
    /// domain, for all v that vanish on the Dirichlet faces. Always given.
    pub trace_constants: [f64; 2],
    /// For each face of each cell, α on a Neumann or Robin face, ∞ on a Dirichlet face and otherwise 0. Always
    /// given, unless w = 0 on the whole boundary.
    pub robin: &'a [f64],
    /// The coefficients of g_N on each face of each cell. Given with `source`, unless all are zero.
    pub fluxes: &'a [f64],
    /// For each face of each cell, a bound on what the true g_N has beyond the polynomial in `fluxes` and `jumps`.
    /// The estimate must cover that. Always given, unless all are zero, as they are in 1D.
    pub flux_errors: &'a [f64],
    /// m: one less than the dimension of a ball, 1 for a cylinder, and otherwise 0. Always given.
    pub radial_power: usize,
    /// On a round body R is no polynomial. For each cell, this bounds r·|R − `residual`|, and is given with
    /// `residual`. The `residual_norms` count that rest as it is at the cell's middle radius.
    pub radial_remainders: &'a [f64],
}

impl EllipticProblem<'_> {
    /// The number of cells.
    pub fn cell_count(&self) -> usize {
        self.sizes.len()
    }

    /// The number of faces of a cell.
    pub fn faces_per_cell(&self) -> usize {
        match self.shape {
            Shape::Cube => 2 * self.dimension,
            Shape::Simplex => self.dimension + 1,
        }
    }

    /// The number of vertices of a cell.
    pub fn vertices_per_cell(&self) -> usize {
        match self.shape {
            Shape::Cube => 1 << self.dimension,
            Shape::Simplex => self.dimension + 1,
        }
    }

    /// The number of coefficients of a polynomial on a cell.
    pub fn cell_modes(&self) -> usize {
        self.shape.modes(self.dimension, self.degree)
    }

    /// The number of coefficients of a polynomial on a face.
    pub fn face_modes(&self) -> usize {
        self.shape.modes(self.dimension.saturating_sub(1), self.degree)
    }

    /// The usual residual estimator: writes α·‖R‖/κ + β·‖J‖ for each cell, where `weights` gives
    /// [α, β] from the cell's size, and returns the largest. Needs both kinds of norm.
    #[inline]
    pub fn weigh_residuals(&self, indicators: &mut [f64], weights: impl Fn(f64) -> [f64; 2]) -> f64 {
        for (cell, indicator) in indicators.iter_mut().enumerate() {
            let [inside, faces] = weights(self.sizes[cell]);
            *indicator = inside * self.residual_norms[cell] / self.diffusion + faces * self.jump_norms[cell];
        }
        indicators.iter().copied().fold(0.0, f64::max)
    }
}

/// An estimator 𝓔(w_h, g, mesh) of ‖w − w_h‖∞. Calls arrive from several threads at once.
pub trait Estimator: Send + Sync {
    /// The name to use in messages. A plugin is known by the name in its descriptor instead.
    fn name(&self) -> &str {
        std::any::type_name::<Self>()
    }

    /// Facts about the estimator.
    fn traits(&self) -> EstimatorTraits;

    /// Returns the estimate, C∞ included, and writes one indicator for each cell. Cells whose
    /// indicator exceeds a tolerance are refined, so the largest should be near the estimate.
    fn estimate(&self, problem: &EllipticProblem<'_>, indicators: &mut [f64]) -> Result<f64, Failure>;

    /// The same, and a bound of |w − w_h| on each cell. An error far from where f is steep then counts for less.
    /// Unlike an indicator, a bound includes what other cells cause. By default each is the estimate.
    fn estimate_by_cell(
        &self,
        problem: &EllipticProblem<'_>,
        indicators: &mut [f64],
        bounds: &mut [f64],
    ) -> Result<f64, Failure> {
        let estimate = self.estimate(problem, indicators)?;
        bounds.fill(estimate);
        Ok(estimate)
    }
}
