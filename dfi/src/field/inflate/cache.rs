//! Blocks within a bound on their cost. The one that has lain unused longest goes first.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Condvar, Mutex, OnceLock, PoisonError};

use super::lock::lock;
use super::packed::Packed;
use crate::Result;

/// What tells an owner's blocks apart. The default is the least.
pub(super) trait Name: Copy + Ord + Default {}

impl<B: Copy + Ord + Default> Name for B {}

/// The owner and the block.
type Key<B> = (u64, B);
/// The first thread that wants a block fills this, and the others wait for it.
type Content<T> = Arc<OnceLock<Result<T>>>;

pub(super) fn new_owner() -> u64 {
    static OWNERS: AtomicU64 = AtomicU64::new(0);
    OWNERS.fetch_add(1, Ordering::Relaxed)
}

#[derive(Debug)]
pub(super) struct Cache<T, B = Packed> {
    most_bytes: u64,
    state: Mutex<State<T, B>>,
    released: Condvar,
}

#[derive(Debug)]
struct State<T, B> {
    entries: BTreeMap<Key<B>, Entry<T>>,
    /// The entries that nobody holds, by the tick of their release.
    idle: BTreeMap<u64, Key<B>>,
    tick: u64,
    bytes: u64,
}

#[derive(Debug)]
struct Entry<T> {
    content: Content<T>,
    cost: u64,
    holders: usize,
    released_at: u64,
}

impl<T, B: Name> Cache<T, B> {
    pub const fn new(most_bytes: u64) -> Self {
        Self {
            most_bytes,
            state: Mutex::new(State {
                entries: BTreeMap::new(),
                idle: BTreeMap::new(),
                tick: 0,
                bytes: 0,
            }),
            released: Condvar::new(),
        }
    }

    /// Waits until there is room for a block of `cost` bytes, unless it is there already.
    pub fn get(
        &self,
        key: Key<B>,
        cost: u64,
        make: impl FnOnce() -> Result<T>,
    ) -> Result<Held<'_, T, B>> {
        let mut state = lock(&self.state);
        let held = loop {
            if let Some(held) = self.hold(&mut state, key) {
                break held;
            }
            if state.entries.is_empty() || state.bytes + cost <= self.most_bytes {
                state.insert(key, cost);
            } else if let Some((_, oldest)) = state.idle.pop_first() {
                state.remove(oldest);
            } else {
                let woken = self.released.wait(state);
                state = woken.unwrap_or_else(PoisonError::into_inner);
            }
        };
        drop(state);
        if let Err(error) = held.content.get_or_init(make) {
            return Err(error.clone());
        }
        Ok(held)
    }

    pub fn contains(&self, key: Key<B>) -> bool {
        lock(&self.state).entries.contains_key(&key)
    }

    fn hold(&self, state: &mut State<T, B>, key: Key<B>) -> Option<Held<'_, T, B>> {
        let entry = state.entries.get_mut(&key)?;
        entry.holders += 1;
        state.idle.remove(&entry.released_at);
        Some(Held {
            cache: self,
            key,
            content: entry.content.clone(),
        })
    }

    /// None of the owner's blocks is held any more.
    pub fn forget(&self, owner: u64) {
        let first = B::default();
        let mut state = lock(&self.state);
        let own = (owner, first)..(owner + 1, first);
        while let Some((&key, _)) = state.entries.range(own.clone()).next() {
            state.remove(key);
        }
    }

    #[cfg(test)]
    pub fn bytes(&self) -> u64 {
        lock(&self.state).bytes
    }
}

impl<T, B: Name> State<T, B> {
    fn insert(&mut self, key: Key<B>, cost: u64) {
        let entry = Entry {
            content: Content::default(),
            cost,
            holders: 0,
            released_at: 0,
        };
        self.entries.insert(key, entry);
        self.bytes += cost;
    }

    fn remove(&mut self, key: Key<B>) {
        if let Some(entry) = self.entries.remove(&key) {
            self.idle.remove(&entry.released_at);
            self.bytes -= entry.cost;
        }
    }
}

/// A block that stays in the cache as long as this lives.
#[derive(Debug)]
pub(super) struct Held<'a, T, B: Name = Packed> {
    cache: &'a Cache<T, B>,
    key: Key<B>,
    content: Content<T>,
}

impl<T, B: Name> Held<'_, T, B> {
    pub fn name(&self) -> B {
        self.key.1
    }

    /// [`Cache::get`] gives no block without one.
    pub fn content(&self) -> Option<&T> {
        self.content.get()?.as_ref().ok()
    }
}

impl<T, B: Name> Drop for Held<'_, T, B> {
    fn drop(&mut self) {
        let mut state = lock(&self.cache.state);
        state.tick += 1;
        let tick = state.tick;
        let Some(entry) = state.entries.get_mut(&self.key) else {
            return;
        };
        entry.holders -= 1;
        if entry.holders == 0 {
            entry.released_at = tick;
            state.idle.insert(tick, self.key);
            self.cache.released.notify_all();
        }
    }
}
