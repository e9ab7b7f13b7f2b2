//! Arrays that avoid the cost of allocating and clearing.

use crate::Lanes;
use rayon::prelude::*;
use std::cell::RefCell;
use std::mem::MaybeUninit;
use std::ops::{Deref, DerefMut};

/// Larger arrays go back to the allocator, so that an idle thread holds little memory.
const LARGEST_KEPT: usize = 1 << 16;

/// The number of arrays of one size that a thread keeps.
const MOST_KEPT: usize = 16;

/// The fewest vectors that a task should touch.
const TASK_SIZE: usize = 1024;

thread_local! {
    /// Spare arrays, by the logarithm of their length.
    static SPARE: RefCell<[Vec<Vec<Lanes>>; LARGEST_KEPT.ilog2() as usize + 1]> = RefCell::default();
}

/// A work array that returns to a pool of its thread when dropped.
#[derive(Debug)]
pub struct Buffer {
    data: Vec<Lanes>,
    length: usize,
}

impl Buffer {
    /// An array whose contents are left over from earlier use.
    pub fn new(length: usize) -> Self {
        if length > LARGEST_KEPT {
            return Self { data: zeros(length), length };
        }
        let capacity = length.next_power_of_two();
        let spare = SPARE.with_borrow_mut(|spare| spare[capacity.ilog2() as usize].pop());
        Self { data: spare.unwrap_or_else(|| vec![Lanes::ZERO; capacity]), length }
    }

    /// An array of zeros.
    pub fn zeros(length: usize) -> Self {
        let mut buffer = Self::new(length);
        buffer.fill(Lanes::ZERO);
        buffer
    }
}

impl Drop for Buffer {
    fn drop(&mut self) {
        if self.length <= LARGEST_KEPT {
            let data = std::mem::take(&mut self.data);
            SPARE.with_borrow_mut(|spare| {
                let shelf = &mut spare[data.len().ilog2() as usize];
                if shelf.len() < MOST_KEPT {
                    shelf.push(data);
                }
            });
        }
    }
}

impl Deref for Buffer {
    type Target = [Lanes];

    #[inline]
    fn deref(&self) -> &[Lanes] {
        &self.data[..self.length]
    }
}

impl DerefMut for Buffer {
    #[inline]
    fn deref_mut(&mut self) -> &mut [Lanes] {
        &mut self.data[..self.length]
    }
}

/// The fewest items worth a task of their own, if each touches `size` vectors.
pub fn grain(size: usize) -> usize {
    (TASK_SIZE / size.max(1)).max(1)
}

/// An array of `count` chunks of `size` ≥ 1 vectors. Each is cleared and then filled by one task, while
/// it is in that thread's cache. Also returns the error of the first chunk that has one.
#[allow(unsafe_code)]
pub fn build_in_parallel<E: Send>(
    count: usize,
    size: usize,
    fill: impl Fn(usize, &mut [Lanes]) -> Result<(), E> + Sync,
) -> (Vec<Lanes>, Option<E>) {
    let mut data = Vec::with_capacity(count * size);
    let chunks = data.spare_capacity_mut()[..count * size].par_chunks_mut(size).with_min_len(grain(size));
    let errors = chunks.enumerate().map(|(index, chunk)| {
        chunk.fill(MaybeUninit::new(Lanes::ZERO));
        // SAFETY: every entry has just been written, and `MaybeUninit<Lanes>` has the layout of `Lanes`.
        fill(index, unsafe { &mut *(std::ptr::from_mut(chunk) as *mut [Lanes]) }).err()
    });
    let error = errors.reduce(|| None, Option::or);
    // SAFETY: the reduction has visited every chunk.
    unsafe { data.set_len(count * size) };
    (data, error)
}

/// An array of zeros, cleared in parallel if it is long.
pub fn zeros(length: usize) -> Vec<Lanes> {
    let mut data = build_in_parallel::<()>(length.div_ceil(64), 64, |_, _| Ok(())).0;
    data.truncate(length);
    data
}
