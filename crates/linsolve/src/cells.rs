//! The condensed cells of a space. Congruent cells share their matrices, which are per unit volume.

use crate::class::Class;
use crate::error::Singular;
use crate::frontal::Frontal;
use crate::robin::Robin;
use crate::round::{Round, RoundKey};
use blowup_fem::{Basis, Element, Flavour, Space, map_columns};
use blowup_lanes::{Lanes, grain, vectorised};
use ndarray::Array2;
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// The metrics of congruent cells may differ in so many of their last bits.
const NOISY_BITS: u32 = 10;

/// What cells with the same matrix have in common.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
enum Key {
    /// The bits of the rounded metric.
    Flat([[u64; 3]; 3]),
    Round(RoundKey),
}

impl Key {
    fn flat(metric: &[[f64; 3]; 3]) -> Self {
        // Adding zero turns −0 into 0.
        let round =
            |entry: f64| ((entry + 0.0).to_bits() + (1 << (NOISY_BITS - 1))) >> NOISY_BITS << NOISY_BITS;
        Self::Flat(metric.map(|row| row.map(round)))
    }
}

/// A cell's matrix is that of its class, times its volume.
struct Member {
    class: Arc<Class>,
    volume: f64,
}

/// The condensed cells of a space.
pub(crate) struct Cells {
    pub space: Arc<Space>,
    pub basis: &'static Basis,
    pub mass: f64,
    pub diffusion: f64,
    classes: FxHashMap<Key, Arc<Class>>,
    members: Vec<Member>,
    robin: Robin,
    round: Option<Round>,
}

impl Cells {
    /// Condenses each cell, unless the `old` cells, which must [match](Self::matches), have its class.
    pub fn new(space: &Arc<Space>, mass: f64, diffusion: f64, old: Option<Self>) -> Result<Self, Singular> {
        let mesh = space.mesh();
        let basis = Basis::get(space.element(), Flavour::Diagonal);
        let round = mesh.domain().is_round().then(|| Round::new(mesh, basis));
        let keys: Vec<_> = match round {
            Some(_) => Round::keys(mesh).into_iter().map(Key::Round).collect(),
            None => mesh.metrics().iter().map(Key::flat).collect(),
        };

        let known = old.map(|old| old.classes).unwrap_or_default();
        let condense = |(key, cell): (Key, usize)| {
            let class = match (known.get(&key), key, &round) {
                (Some(class), ..) => class.clone(),
                (None, Key::Round(key), Some(round)) => Arc::new(round.class(cell, key, mass, diffusion)),
                (None, Key::Round(_), None) => unreachable!("only round bodies have round keys"),
                (None, Key::Flat(bits), _) => {
                    let metric = bits.map(|row| row.map(f64::from_bits));
                    Arc::new(Class::new(basis, mass, diffusion, metric)?)
                }
            };
            Ok((key, class))
        };
        let examples: FxHashMap<Key, usize> = keys.iter().copied().zip(0..).collect();
        let examples =
            Vec::from_iter(examples).into_par_iter().with_min_len(grain(8 * basis.element.modes()));
        let classes: FxHashMap<_, _> = examples.map(condense).collect::<Result<_, _>>()?;

        let member = |(cell, key): (usize, &Key)| {
            let weight = if round.is_some() { Round::weight(mesh, cell) } else { 1.0 };
            Member { class: classes[key].clone(), volume: weight * mesh.maps()[cell].volume() }
        };
        let members = keys.iter().enumerate().map(member).collect();
        let robin = if round.is_some() { Robin::default() } else { Robin::new(mesh, basis, diffusion) };
        Ok(Self { space: space.clone(), basis, mass, diffusion, classes, members, robin, round })
    }

    /// Whether these cells are of this element, σ and κ.
    pub fn matches(&self, element: &Element, mass: f64, diffusion: f64) -> bool {
        std::ptr::eq(self.basis.element, element) && self.mass == mass && self.diffusion == diffusion
    }

    pub fn class(&self, cell: usize) -> &Class {
        &self.members[cell].class
    }

    pub fn volume(&self, cell: usize) -> f64 {
        self.members[cell].volume
    }

    /// From polynomials on a batch to the means of their products with the cells' own functions.
    pub fn moments(&self, batch: usize, input: &[Lanes], output: &mut [Lanes]) {
        match &self.round {
            Some(round) => round.moments(batch, input, output),
            None => self.basis.moments(input, output),
        }
    }

    /// From the coefficients of the cells' own functions to polynomials on a batch.
    pub fn synthesise(&self, batch: usize, input: &[Lanes], output: &mut [Lanes]) {
        match &self.round {
            Some(round) => round.synthesise(batch, input, output),
            None => self.basis.synthesise(input, output),
        }
    }

    /// Applies a cell's Schur complement, with its Robin term, per unit volume.
    pub fn schur(&self, cell: usize, input: &[Lanes], output: &mut [Lanes]) {
        self.class(cell).schur(input, output);
        self.robin.add(cell, input, output);
    }

    /// The diagonal of that matrix.
    pub fn diagonal(&self, cell: usize) -> impl Iterator<Item = f64> {
        let entries = self.class(cell).diagonal.iter().enumerate();
        entries.map(move |(function, entry)| entry + self.robin.diagonal(cell, function))
    }

    /// Turns a cell's unknowns into the coefficients of its own shared functions.
    pub fn localise(&self, cell: usize, local: &mut [Lanes]) {
        self.space.constrain(self.basis, cell, false, local);
        if let Some(round) = &self.round {
            round.table(cell).change_basis(self.basis, false, local);
        }
    }

    /// Turns means against a cell's own shared functions into integrals against its unknowns.
    fn globalise(&self, cell: usize, out: &mut [Lanes]) {
        if let Some(round) = &self.round {
            round.table(cell).change_basis(self.basis, true, out);
        }
        self.space.constrain(self.basis, cell, true, out);
        let volume = self.volume(cell);
        vectorised(
            #[inline(always)]
            || {
                for value in out {
                    *value = *value * volume;
                }
            },
        );
    }

    /// A cell's share of the load on the skeleton.
    pub fn reduce(&self, cell: usize, moments: &[Lanes], out: &mut [Lanes]) {
        let (outer, inner) = moments.split_at(out.len());
        out.copy_from_slice(outer);
        self.class(cell).extension.subtract_transpose(inner, out);
        self.globalise(cell, out);
    }

    /// A cell's share of the skeleton's matrix, applied to its unknowns. Spoils `local`.
    pub fn apply(&self, cell: usize, local: &mut [Lanes], out: &mut [Lanes]) {
        self.localise(cell, local);
        self.schur(cell, local, out);
        self.globalise(cell, out);
    }

    /// A cell's share of the skeleton's matrix.
    fn matrix(&self, cell: usize) -> Array2<f64> {
        let is_plain = self.space.mesh().topology().hanging(cell).0 == 0 && self.robin.kind(cell).is_none();
        if let Some(schur) = self.class(cell).dense_schur().filter(|_| is_plain) {
            return schur * self.volume(cell);
        }
        let shared = self.space.shared();
        map_columns(Array2::eye(shared).view(), shared, |input, output| {
            self.apply(cell, &mut input.to_vec(), output);
        })
    }

    /// Factorises the skeleton's matrix.
    pub fn factorise(&self) -> Result<Frontal, Singular> {
        let topology = self.space.mesh().topology();
        let mut numbers = FxHashMap::default();
        let mut examples = Vec::new();
        let number_of_kind = |cell: usize| {
            let class = Arc::as_ptr(&self.members[cell].class).addr();
            let kind = (class, self.volume(cell).to_bits(), topology.hanging(cell), self.robin.kind(cell));
            *numbers.entry(kind).or_insert_with(|| {
                examples.push(cell);
                examples.len() - 1
            })
        };
        let kinds: Vec<_> = (0..self.members.len()).map(number_of_kind).collect();
        let examples = examples.into_par_iter().with_min_len(grain(self.space.shared().pow(2) / 4));
        Frontal::new(&self.space, &kinds, examples.map(|cell| self.matrix(cell)).collect())
    }
}
