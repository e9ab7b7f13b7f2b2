//! Names for vertices, edges and faces that do not depend on how a mesh was reached.
//!
//! Each root vertex gets a pseudo-random residue modulo the prime 2¹²⁷ − 1, and a midpoint gets the
//! mean of its ends. Cells thus agree on the name of a shared vertex without comparing rounded
//! coordinates, in any relative orientation. An edge or a face is named by the sum of its vertices.
//! Two different entities share a name with probability 2⁻¹²⁷.

use std::ops::{Add, Sub};

const PRIME: u128 = (1 << 127) - 1;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Key(u128);

/// One round of the SplitMix64 mixing function.
pub(crate) fn scramble(seed: u64) -> u64 {
    let mut z = seed.wrapping_add(0x9e37_79b9_7f4a_7c15);
    z = (z ^ (z >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    z ^ (z >> 31)
}

impl Key {
    pub fn of_vertex(index: usize) -> Self {
        let word = |half: u64| u128::from(scramble(2 * index as u64 + half));
        Self((word(0) << 64 | word(1)) % PRIME)
    }

    pub fn low_bits(self) -> u64 {
        self.0 as u64
    }

    pub fn midpoint(self, other: Self) -> Self {
        let sum = (self + other).0;
        Self(sum >> 1 | (sum & 1) << 126)
    }
}

impl Add for Key {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        let sum = self.0 + other.0;
        Self(if sum >= PRIME { sum - PRIME } else { sum })
    }
}

impl Sub for Key {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self + Self(PRIME - other.0)
    }
}
