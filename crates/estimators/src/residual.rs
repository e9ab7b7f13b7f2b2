//! The temporal residual R_time = f(Ũ) − F − Q·⟦A⟧, and the bound on ∫‖R_time‖.
//!
//! f(Ũ) is interpolated in space and time, exactly if it is a polynomial. The spatial modes above p are
//! the *oscillation*: no shorter step removes it, so it counts as an error in space.

use crate::brackets::{Brackets, close_bound};
use crate::remainder::{Argument, TIME, WEIGHTS, gap, interpolation_error};
use blowup_dg::{Reconstruction, evaluate_reaction};
use blowup_fem::{Field, Grid, Memo, maximum};
use blowup_geometry::Shape;
use blowup_lanes::{Buffer, LANES, Lanes, Mode, contract, modulus_sum};
use blowup_legendre::interval;
use blowup_model::{Failure, Reaction};
use ndarray::Array2;
use std::sync::OnceLock;

/// The two parts of a bound on the integral of ‖R_time‖ over a step.
#[derive(Debug, Clone)]
pub struct Residual {
    /// η_time.
    pub time: f64,
    /// The oscillation.
    pub oscillation: f64,
    /// The oscillation on each cell.
    pub cells: Vec<f64>,
    /// About the integral of ‖f(Ũ)‖ + t·‖∂f/∂t‖, which sets the size of rounding errors.
    pub scale: f64,
    /// Somewhere nothing encloses f, so the bound rests on its samples.
    pub sampled: bool,
}

/// The mean of |P_j| for each j below `count`.
pub(crate) fn mean_moduli(count: usize) -> &'static [f64] {
    static ALL: Memo<usize, Vec<f64>> = Memo::new();
    ALL.get(count, || {
        Array2::eye(count).rows().into_iter().map(|unit| interval::mean_modulus(&unit.to_vec())).collect()
    })
}

/// The mean over a step of ‖R_r·P_r + R_{r+1}·P_{r+1}‖, bounded from above, for a field that holds both.
///
/// These modes dominate, mostly as a multiple of Q, for which the triangle inequality loses a factor 1.7.
/// So (P_r(t), P_{r+1}(t)) is written as a positive combination of the two nearest among the directions
/// (1, 0), (0, 1) and (1, ±1), and the weight of each is the mean of its coefficient.
fn leading_modes(pair: &Field, r: usize) -> f64 {
    static LIFTINGS: Memo<usize, f64> = Memo::new();
    let (means, both) =
        (&mean_moduli(r + 2)[r..], 2.0 * LIFTINGS.get(r, || interval::mean_modulus(&interval::lifting(r))));
    let diagonal = 0.5 * (means[0] + means[1] - both);
    let weighted = ndarray::arr2(&[
        [both - means[1], 0.0],
        [0.0, both - means[0]],
        [diagonal, diagonal],
        [diagonal, -diagonal],
    ]);
    Brackets::<4>::new(pair, weighted.view(), 0.04).norms().iter().sum()
}

/// What one batch contributes. Each list has the modes in time, and then the interpolation error. The
/// leading modes are left out of that for time.
struct Terms {
    time: Vec<Lanes>,
    space: Vec<Lanes>,
    scale: Lanes,
    /// About t·|∂f/∂t|, by which the rounding of t moves f.
    jitter: Lanes,
    sampled: bool,
}

struct Interpolation<'a> {
    reaction: &'a dyn Reaction,
    step: &'a Reconstruction,
    grid: &'static Grid,
    nodes: Vec<f64>,
    to_nodes: Array2<f64>,
    from_nodes: Array2<f64>,
    /// The interpolant is not exact, and the reaction can bound its error.
    remainders: bool,
}

impl Interpolation<'_> {
    fn batch(&self, batch: usize, cube: &[Lanes], leading: &mut [Lanes]) -> Result<Terms, Failure> {
        let (mesh, element, grid) = (self.step.solution.mesh(), self.step.solution.element(), self.grid);
        let (size, count, degree) = (grid.size(), self.nodes.len(), grid.nodes.len() - 1);
        let (mut u, mut f) = (Buffer::new(count * size), Buffer::new(count * size));
        contract(self.to_nodes.view(), size, &grid.evaluate_cube(cube), &mut u, Mode::Set);
        let times = self.nodes.iter().map(|&node| self.step.step.time_at(node));
        evaluate_reaction(self.reaction, false, (mesh, batch, grid), times, &u, &mut f)?;
        contract(self.from_nodes.view(), size, &f, &mut u, Mode::Set);

        let mut terms = Terms {
            time: Vec::new(),
            space: Vec::new(),
            scale: Lanes::ZERO,
            jitter: Lanes::ZERO,
            sampled: false,
        };
        let (modes, mut low) = (&mut f[..size], Buffer::new(element.modes()));
        let mut balance = self.step.balance.batch(batch).chunks_exact(element.modes());
        let mut centre = Lanes::ZERO;
        for (j, values) in u.chunks_exact(size).enumerate() {
            grid.interpolate(values, modes);
            if j == 0 {
                centre = modes[0];
            }
            if j == 1 && self.reaction.traits().uses_time {
                terms.jitter = modulus_sum(modes) * (self.step.step.start / self.step.step.length);
            }
            if j == 0 || self.remainders {
                terms.scale += modulus_sum(modes);
            }
            element.split_off(degree, modes, &mut low);
            balance
                .next()
                .inspect(|balance| blowup_lanes::add_scaled(&mut low, Lanes([-1.0; LANES]), balance));
            // The mean over the step is most of the oscillation.
            terms.space.push(if j == 0 {
                close_bound(element.dimension, degree, modes)
            } else {
                modulus_sum(modes)
            });
            let place =
                j.checked_sub(self.step.step.degree).and_then(|n| leading.chunks_mut(low.len()).nth(n));
            terms.time.push(if place.is_some() { Lanes::ZERO } else { element.bound(&low) });
            place.into_iter().for_each(|place| place.copy_from_slice(&low));
        }
        let (mut in_time, mut in_space) = (Lanes::ZERO, Lanes::ZERO);
        if self.remainders {
            for (lane, (cell, u)) in self.step.solution.cells_of(batch).zip(self.arguments(cube)).enumerate()
            {
                let (centre, radius) = (centre.0[lane], terms.scale.0[lane] - centre.0[lane].abs());
                match self.remainder(cell, u, [centre - radius, centre + radius])? {
                    Some(errors) => [in_time.0[lane], in_space.0[lane]] = errors,
                    None => terms.sampled = true,
                }
            }
        }
        terms.time.push(in_time);
        terms.space.push(in_space);
        Ok(terms)
    }

    /// Ũ on each cell of a batch.
    fn arguments(&self, cube: &[Lanes]) -> [Argument; LANES] {
        let element = self.step.solution.element();
        let indices = &blowup_fem::Element::get(Shape::Cube, element.dimension, element.degree).indices;
        let lengths =
            [element.degree + 1, element.degree + 1, element.degree + 1, cube.len() / indices.len()];
        let mut sums = lengths.map(|length| vec![Lanes::ZERO; length]);
        for (j, mode) in cube.chunks_exact(indices.len()).enumerate() {
            for (&[a, b, c], value) in indices.iter().zip(mode).skip(usize::from(j == 0)) {
                sums.iter_mut().zip([a, b, c, j]).for_each(|(sums, index)| sums[index] += value.abs());
            }
        }
        std::array::from_fn(|lane| Argument {
            centre: cube[0].0[lane],
            sums: sums.each_ref().map(|sums| sums.iter().map(|sum| sum.0[lane]).collect()),
        })
    }

    /// Bounds of the interpolation error on a cell, in time and in space, if there are finite ones.
    fn remainder(
        &self,
        cell: usize,
        u: Argument,
        interpolant: [f64; 2],
    ) -> Result<Option<[f64; 2]>, Failure> {
        let (element, step) = (self.step.solution.element(), self.step.step);
        let map = &self.step.solution.mesh().maps()[cell];
        let uses_position = self.reaction.traits().uses_position;
        let [x, y, z] = if uses_position { Argument::coordinates(element, map) } else { Default::default() };
        let arguments = [x, y, z, Argument::time(step.start, step.length), u];
        let centres = [arguments.each_ref().map(|argument| argument.centre); WEIGHTS.len()];
        let along = |axis: usize, points: usize| {
            let radii =
                WEIGHTS.map(|weight| arguments.each_ref().map(|argument| argument.radius(axis, weight)));
            let mut spreads = [0.0; WEIGHTS.len()];
            self.reaction.spread(&centres, &radii, &mut spreads)?;
            Ok::<_, Failure>(interpolation_error(spreads.into_iter(), points))
        };
        let in_time = along(TIME, self.nodes.len())?;
        let in_space =
            (0..element.dimension).map(|axis| along(axis, self.grid.nodes.len())).sum::<Result<f64, _>>()?;
        if in_time + in_space <= interpolant[1] - interpolant[0] {
            return Ok(Some([in_time, in_space]));
        }
        let (bounds, ranges) = (map.bounds(), arguments.each_ref().map(Argument::range));
        let [low, high] =
            [0, 1].map(|end| std::array::from_fn(|i| if i < 3 { bounds[end][i] } else { ranges[i][end] }));
        let crude = gap(self.reaction.range(&low, &high)?, interpolant).min(in_time + in_space);
        let share = in_time / (in_time + in_space);
        let share = if share.is_nan() { 0.5 } else { share };
        Ok(crude.is_finite().then_some([share * crude, (1.0 - share) * crude]))
    }
}

impl Residual {
    /// Bounds the residual of a step. The result is not finite if f is not.
    pub fn new(reaction: &dyn Reaction, step: &Reconstruction) -> Result<Self, Failure> {
        let (traits, element) = (reaction.traits(), step.solution.element());
        let exact = traits.polynomial_degree.filter(|&q| q <= if traits.encloses { 3 } else { 6 });
        let points = |degree: usize| exact.map_or(2 * degree + 3, |q| q.max(1) as usize * degree + 1);
        let nodes = interval::chebyshev_points(points(step.step.degree + 1));
        let interpolation = Interpolation {
            reaction,
            step,
            grid: Grid::chebyshev(element, points(element.degree)),
            to_nodes: interval::evaluation(step.step.degree + 2, &nodes),
            from_nodes: interval::chebyshev_interpolation(nodes.len()),
            remainders: exact.is_none() && traits.encloses,
            nodes,
        };
        let mesh = step.solution.mesh();
        let batches: Vec<_> = (0..mesh.cell_count().div_ceil(LANES)).map(|_| OnceLock::new()).collect();
        let leading = Field::try_build(mesh, element, 2, |batch, leading| {
            let terms = element
                .on_cube(step.solution.batch(batch), |cube| interpolation.batch(batch, cube, leading))?;
            batches[batch].get_or_init(|| terms);
            Ok::<_, Failure>(())
        })?;
        let batches: Vec<_> = batches.into_iter().filter_map(OnceLock::into_inner).collect();

        let (count, length) = (interpolation.nodes.len(), step.step.length);
        let weights: Vec<_> = mean_moduli(count).iter().chain(&[1.0]).map(|mean| mean * length).collect();
        let cell_count = step.solution.mesh().cell_count();
        let per_cell = |pick: &dyn Fn(&Terms) -> Lanes| -> Vec<f64> {
            batches.iter().flat_map(|terms| pick(terms).0).take(cell_count).collect()
        };
        let integral = |part: fn(&Terms) -> &[Lanes]| -> f64 {
            weights
                .iter()
                .enumerate()
                .map(|(j, weight)| weight * maximum(per_cell(&|terms| part(terms)[j])))
                .sum()
        };
        Ok(Self {
            time: integral(|terms| &terms.time) + length * leading_modes(&leading, step.step.degree),
            oscillation: integral(|terms| &terms.space),
            cells: per_cell(&|terms| {
                terms.space.iter().zip(&weights).fold(Lanes::ZERO, |sum, (&v, &w)| sum + v * w)
            }),
            scale: step.step.length * maximum(per_cell(&|terms| terms.scale + terms.jitter)),
            sampled: (exact.is_none() && !traits.encloses) || batches.iter().any(|terms| terms.sampled),
        })
    }
}
