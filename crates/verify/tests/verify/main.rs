//! Tests of the checker that need no search for barriers.

mod arithmetic;
mod certificates;
