//! Tables that are computed once for each key, and kept for the life of the process.

use std::sync::{Mutex, PoisonError};

/// A small map whose values are never dropped.
#[derive(Debug)]
pub struct Memo<K, V: 'static>(Mutex<Vec<(K, &'static V)>>);

impl<K: PartialEq, V> Default for Memo<K, V> {
    fn default() -> Self {
        Self::new()
    }
}

impl<K: PartialEq, V> Memo<K, V> {
    /// An empty map.
    pub const fn new() -> Self {
        Self(Mutex::new(Vec::new()))
    }

    /// The value for a key. `make` runs under the lock, so it must not use this map or the thread pool.
    pub fn get(&self, key: K, make: impl FnOnce() -> V) -> &'static V {
        let mut entries = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, value)) = entries.iter().find(|(known, _)| *known == key) {
            return value;
        }
        let value = Box::leak(Box::new(make()));
        entries.push((key, value));
        value
    }
}
