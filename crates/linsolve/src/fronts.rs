//! The structure of the elimination: which unknowns each front holds, and which fronts are alike.
//!
//! An unknown is eliminated in the smallest part of the dissection that holds all its cells. A front
//! orders and signs its unknowns as its cells first meet them, so congruent parts of a mesh have the
//! same *recipe*. They are factorised once, and their factors stay in cache.

use crate::dissection::{Part, dissect};
use blowup_fem::Space;
use rustc_hash::FxHashMap;

/// A position in a front, with a sign.
pub(crate) type Place = (u32, bool);

/// How the matrix of a front is put together. It lists the unknowns that are kept, then those eliminated.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Recipe {
    /// 0 if the ingredients are kinds of cells; else they are recipes, and this exceeds their heights.
    pub height: usize,
    pub kept: usize,
    pub eliminated: usize,
    /// Each ingredient, with the place of each of its unknowns; `u32::MAX` stands for the boundary.
    pub ingredients: Vec<(usize, Vec<Place>)>,
}

pub(crate) struct Front {
    pub recipe: usize,
    pub children: Option<Box<[Front; 2]>>,
    /// The unknowns that it eliminates.
    pub eliminated: Vec<Place>,
    /// The number of unknowns that the subtree eliminates.
    pub total: usize,
}

struct Analysis<'a> {
    space: &'a Space,
    kinds: &'a [usize],
    order: Vec<u32>,
    /// The first and last position in `order` of each unknown's cells.
    spans: Vec<[u32; 2]>,
    /// The place of each unknown in the front at hand.
    places: Vec<Option<Place>>,
    numbers: FxHashMap<Recipe, usize>,
    heights: Vec<usize>,
}

/// The root front and all recipes, for cells whose matrices are equal where their `kinds` are.
pub(crate) fn analyse(space: &Space, kinds: &[usize]) -> (Front, Vec<Recipe>) {
    let (order, parts) = dissect(space.mesh(), (128 / space.shared()).clamp(1, 32));
    let mut spans = vec![[u32::MAX, 0]; space.skeleton()];
    for (at, &cell) in order.iter().enumerate() {
        for (unknown, _) in space.unknowns(cell as usize).iter().filter_map(|unknown| unknown.get()) {
            spans[unknown] = [spans[unknown][0].min(at as u32), at as u32];
        }
    }
    let places = vec![None; space.skeleton()];
    let mut analysis =
        Analysis { space, kinds, order, spans, places, numbers: FxHashMap::default(), heights: Vec::new() };
    let root = analysis.front(&parts).0;
    let mut recipes: Vec<_> = analysis.numbers.into_iter().collect();
    recipes.sort_unstable_by_key(|(_, number)| *number);
    (root, recipes.into_iter().map(|(recipe, _)| recipe).collect())
}

impl Analysis<'_> {
    /// The front of a part, and the unknowns that it keeps.
    fn front(&mut self, part: &Part) -> (Front, Vec<Place>) {
        let (mut ingredients, mut children, mut height) = (Vec::new(), None, 0);
        if let Some(halves) = part.halves.as_deref() {
            let [(a, left), (b, right)] = halves.each_ref().map(|half| self.front(half));
            height = 1 + self.heights[a.recipe].max(self.heights[b.recipe]);
            ingredients.extend([(a.recipe, left), (b.recipe, right)]);
            children = Some(Box::new([a, b]));
        } else {
            for cell in self.order[part.cells.clone()].iter().map(|&cell| cell as usize) {
                let signed = |unknown: &blowup_fem::Unknown| {
                    unknown.get().map_or((u32::MAX, false), |(u, s)| (u as u32, s < 0.0))
                };
                ingredients.push((self.kinds[cell], self.space.unknowns(cell).iter().map(signed).collect()));
            }
        }
        let (mut kept, mut eliminated) = (Vec::new(), Vec::new());
        for &(unknown, negated) in ingredients.iter().flat_map(|(_, unknowns)| unknowns) {
            if let Some(place @ None) = self.places.get_mut(unknown as usize) {
                *place = Some((0, negated));
                let inside =
                    self.spans[unknown as usize].iter().all(|&at| part.cells.contains(&(at as usize)));
                if inside { &mut eliminated } else { &mut kept }.push((unknown, negated));
            }
        }
        for (at, &(unknown, negated)) in kept.iter().chain(&eliminated).enumerate() {
            self.places[unknown as usize] = Some((at as u32, negated));
        }
        for entry in ingredients.iter_mut().flat_map(|(_, unknowns)| unknowns) {
            if let Some(&Some((at, negated))) = self.places.get(entry.0 as usize) {
                *entry = (at, negated != entry.1);
            }
        }
        kept.iter().chain(&eliminated).for_each(|&(unknown, _)| self.places[unknown as usize] = None);
        let recipe = Recipe { height, kept: kept.len(), eliminated: eliminated.len(), ingredients };
        let recipe = *self.numbers.entry(recipe).or_insert_with(|| {
            self.heights.push(height);
            self.heights.len() - 1
        });
        let total = eliminated.len() + children.as_deref().map_or(0, |[a, b]| a.total + b.total);
        (Front { recipe, children, eliminated, total }, kept)
    }
}
