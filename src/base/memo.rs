//! Work that several threads may ask for and that is done once.

use std::any::{Any, TypeId};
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

/// One value of each type, made when it is first asked for. A module keeps its caches here, so
/// that their owner need not know that module.
#[derive(Default)]
pub(crate) struct Caches(Memo<TypeId, Arc<dyn Any + Send + Sync>>);

impl Caches {
    pub fn of<T: Any + Default + Send + Sync>(&self) -> Arc<T> {
        let cache = self.0.get(TypeId::of::<T>(), || Arc::new(T::default()));
        cache.downcast().expect("each cache is stored under its own type")
    }

    /// Uses the same cache of this type as `other`, unless it has its own by now.
    pub fn share<T: Any + Default + Send + Sync>(&self, other: &Self) {
        self.0.get(TypeId::of::<T>(), || other.of::<T>());
    }
}
