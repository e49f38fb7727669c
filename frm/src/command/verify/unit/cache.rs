//! Values that the threads of `verify` work out once between them.

use std::collections::HashMap;
use std::hash::Hash;
use std::sync::Mutex;

use anyhow::Result;

use crate::sys::lock;

/// A proc DFI grows with the ranks and every rank has it, so whatever concerns one is worked out
/// once. A failure is not kept.
pub struct Cache<K, V>(Mutex<HashMap<K, V>>);

impl<K, V> Default for Cache<K, V> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<K: Hash + Eq, V: Clone> Cache<K, V> {
    pub fn get(&self, key: K, make: impl FnOnce() -> Result<V>) -> Result<V> {
        let mut known = lock(&self.0);
        if let Some(value) = known.get(&key) {
            return Ok(value.clone());
        }
        let value = make()?;
        known.insert(key, value.clone());
        Ok(value)
    }
}
