//! A multifrontal factorisation, built straight from the cells' matrices.
//!
//! The two halves of a part are independent, so they run in parallel with a result that never varies.

use crate::elimination::{Elimination, eliminate};
use crate::error::Singular;
use crate::fronts::{Front, Place, Recipe, analyse};
use blowup_fem::Space;
use blowup_lanes::{Buffer, Lanes, Mode, grain, stream, vectorised};
use faer::{Mat, MatRef};
use ndarray::Array2;
use rayon::prelude::*;

/// The fewest unknowns in a subtree that are worth a task.
const PARALLEL_FROM: usize = 5000;

pub(crate) struct Frontal {
    root: Front,
    recipes: Vec<Recipe>,
    factors: Vec<Elimination>,
    /// Where each unknown stands in the order of elimination.
    places: Vec<Place>,
}

#[inline(always)]
fn sign(negated: bool) -> f64 {
    1.0 - 2.0 * f64::from(negated)
}

/// Writes the signed entries of `source` at these places.
fn pick(source: &[Lanes], places: &[Place], out: &mut [Lanes]) {
    vectorised(
        #[inline(always)]
        || {
            for (value, &(at, negated)) in out.iter_mut().zip(places) {
                *value = source[at as usize] * sign(negated);
            }
        },
    );
}

fn both<A: Send>(parallel: bool, a: impl FnOnce() -> A + Send, b: impl FnOnce() -> A + Send) -> [A; 2] {
    if parallel { rayon::join(a, b).into() } else { [a(), b()] }
}

/// The factors of a front, and the lower triangle of its Schur complement.
fn factorise<'a>(
    recipe: &Recipe,
    ingredient: impl Fn(usize) -> MatRef<'a, f64>,
) -> Result<(Elimination, Mat<f64>), Singular> {
    let size = recipe.kept + recipe.eliminated;
    let mut matrix = Mat::zeros(size, size);
    for (number, places) in &recipe.ingredients {
        let part = ingredient(*number);
        for (j, &(column, outer)) in places.iter().enumerate().filter(|(_, place)| place.0 != u32::MAX) {
            for (i, (&(row, inner), value)) in places[j..].iter().zip(part.col(j).get(j..).iter()).enumerate()
            {
                if row != u32::MAX {
                    // An entry below the diagonal stands for its mirror image too.
                    let twice = if i > 0 && row == column { 2.0 } else { 1.0 };
                    matrix[(row.max(column) as usize, row.min(column) as usize)] +=
                        twice * value * sign(inner != outer);
                }
            }
        }
    }
    Ok((eliminate(matrix.as_mut(), recipe.kept)?, matrix))
}

fn list(front: &Front, order: &mut Vec<Place>) {
    front.children.iter().flat_map(|pair| pair.iter()).for_each(|child| list(child, order));
    order.extend(&front.eliminated);
}

impl Frontal {
    /// Factorises the sum of the cells' symmetric matrices, where cell c has `matrices[kinds[c]]`.
    pub fn new(space: &Space, kinds: &[usize], matrices: Vec<Array2<f64>>) -> Result<Self, Singular> {
        let (root, recipes) = analyse(space, kinds);
        let mut last_use = vec![0; recipes.len()];
        for recipe in recipes.iter().filter(|recipe| recipe.height > 0) {
            recipe
                .ingredients
                .iter()
                .for_each(|&(number, _)| last_use[number] = recipe.height.max(last_use[number]));
        }
        let mut done: Vec<Option<(Elimination, Mat<f64>)>> = recipes.iter().map(|_| None).collect();
        for height in 0..=recipes[root.recipe].height {
            let ingredient = |number: usize| match height {
                0 => {
                    let entries =
                        matrices[number].as_slice_memory_order().expect("an owned matrix is contiguous");
                    MatRef::from_column_major_slice(entries, space.shared(), space.shared())
                }
                _ => done[number].as_ref().expect("lower fronts come first").1.as_ref(),
            };
            let layer: Vec<_> =
                (0..recipes.len()).filter(|&number| recipes[number].height == height).collect();
            let work: usize = layer.iter().map(|&n| (recipes[n].kept + recipes[n].eliminated).pow(2)).sum();
            let tasks = layer.par_iter().with_min_len(grain(work / (16 * layer.len())));
            let results: Vec<_> =
                tasks.map(|&number| factorise(&recipes[number], ingredient)).collect::<Result<_, _>>()?;
            layer.into_iter().zip(results).for_each(|(number, result)| done[number] = Some(result));
            for (entry, _) in done.iter_mut().zip(&last_use).filter(|(_, last)| **last == height) {
                entry.iter_mut().for_each(|(_, schur)| *schur = Mat::new());
            }
        }
        let (mut order, mut places) = (Vec::with_capacity(root.total), vec![(0, false); root.total]);
        list(&root, &mut order);
        order
            .iter()
            .enumerate()
            .for_each(|(at, &(unknown, negated))| places[unknown as usize] = (at as u32, negated));
        Ok(Self {
            root,
            recipes,
            factors: done.into_iter().flatten().map(|(factors, _)| factors).collect(),
            places,
        })
    }

    /// Leaves A_II⁻¹·b_I in `work`, and returns an array that begins with the load that is passed up.
    fn forward(&self, front: &Front, load: &[Lanes], work: &mut [Lanes]) -> Buffer {
        let (recipe, factors) = (&self.recipes[front.recipe], &self.factors[front.recipe]);
        let (below, own) = work.split_at_mut(front.total - recipe.eliminated);
        let updates = front.children.as_deref().map(|[a, b]| {
            let (left, right) = below.split_at_mut(a.total);
            both(front.total > PARALLEL_FROM, || self.forward(a, load, left), || self.forward(b, load, right))
        });
        let mut values = Buffer::new(recipe.kept + recipe.eliminated);
        values[..recipe.kept].fill(Lanes::ZERO);
        pick(load, &front.eliminated, &mut values[recipe.kept..]);
        for (update, (_, places)) in updates.iter().flatten().zip(&recipe.ingredients) {
            let (update, values) = (&update[..], &mut values[..]);
            vectorised(
                #[inline(always)]
                || {
                    for (&value, &(at, negated)) in update.iter().zip(places) {
                        values[at as usize] += value * sign(negated);
                    }
                },
            );
        }
        let (outer, inner) = values.split_at_mut(recipe.kept);
        stream(&factors.inverse, false, inner, own, Mode::Set);
        stream(&factors.extension, true, inner, outer, Mode::Subtract);
        values
    }

    fn backward(&self, front: &Front, (parent, places): (&[Lanes], &[Place]), work: &mut [Lanes]) {
        let recipe = &self.recipes[front.recipe];
        let (below, own) = work.split_at_mut(front.total - recipe.eliminated);
        let mut values = Buffer::new(recipe.kept + recipe.eliminated);
        let (outer, inner) = values.split_at_mut(recipe.kept);
        pick(parent, places, outer);
        stream(&self.factors[front.recipe].extension, false, outer, own, Mode::Subtract);
        if let Some([a, b]) = front.children.as_deref() {
            inner.copy_from_slice(own);
            let (left, right) = below.split_at_mut(a.total);
            let from = |child: usize| (&values[..], &recipe.ingredients[child].1[..]);
            both(
                front.total > PARALLEL_FROM,
                || self.backward(a, from(0), left),
                || self.backward(b, from(1), right),
            );
        }
    }

    /// Replaces a load by the solution.
    pub fn solve(&self, values: &mut [Lanes]) {
        let mut work = Buffer::new(values.len());
        self.forward(&self.root, values, &mut work);
        self.backward(&self.root, (&[], &[]), &mut work);
        let pieces = values.par_chunks_mut(grain(1)).zip(self.places.par_chunks(grain(1)));
        pieces.for_each(|(values, places)| pick(&work, places, values));
    }
}
