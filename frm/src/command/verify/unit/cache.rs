//! Values that the threads of `verify` work out once between them.

use std::collections::HashMap;
use std::hash::Hash;
use std::sync::{Arc, Mutex};

use anyhow::Result;

use crate::sys::lock;

/// A proc DFI grows with the ranks and every rank has it, so whatever concerns one is worked out
/// once. A failure is not kept. Only those that want the same value wait for each other.
pub struct Cache<K, V>(Mutex<HashMap<K, Arc<Mutex<Option<V>>>>>);

impl<K, V> Default for Cache<K, V> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<K: Hash + Eq, V: Clone> Cache<K, V> {
    pub fn get(&self, key: K, make: impl FnOnce() -> Result<V>) -> Result<V> {
        let slot = lock(&self.0).entry(key).or_default().clone();
        let mut known = lock(&slot);
        if let Some(value) = &*known {
            return Ok(value.clone());
        }
        let value = make()?;
        *known = Some(value.clone());
        Ok(value)
    }
}
