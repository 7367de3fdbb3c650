//! Work that several threads may ask for and that is done once.

use std::collections::HashMap;
use std::hash::Hash;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

pub(crate) struct Memo<Key, Value>(Mutex<HashMap<Key, Arc<OnceLock<Value>>>>);

impl<Key: Eq + Hash, Value: Clone> Memo<Key, Value> {
    /// `make` must not start parallel work: a thread that waits for such work picks up other
    /// tasks meanwhile, and one of those could ask for this very key.
    pub fn get(&self, key: Key, make: impl FnOnce() -> Value) -> Value {
        let cell = self.cells().entry(key).or_default().clone();
        cell.get_or_init(make).clone()
    }

    /// Forgets everything once there are more than `most` entries.
    pub fn keep_under(&self, most: usize) {
        let mut cells = self.cells();
        if cells.len() > most {
            cells.clear();
        }
    }

    fn cells(&self) -> std::sync::MutexGuard<'_, HashMap<Key, Arc<OnceLock<Value>>>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl<Key, Value> Default for Memo<Key, Value> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}
