//! Values that were gathered from many blocks before they were asked for.

use super::cache::{Cache, new_owner};
use crate::{CellBox, Result};

/// Of all open files together. A thread may wait for a block while it holds a slab, so the two do
/// not share their room.
static GATHERED: Cache<Vec<u8>, [[i64; 3]; 2]> = Cache::new(Slabs::ROOM);

/// One array's share of the cache. Dropping it frees the array's slabs.
#[derive(Debug)]
pub(in crate::field) struct Slabs {
    owner: u64,
}

impl Slabs {
    pub const ROOM: u64 = 24 << 20;

    pub fn new() -> Self {
        Self { owner: new_owner() }
    }

    /// Fills `bytes` with the plane `k` of `slab`. Unless that is at hand, `gather` fills all of
    /// it. No index is negative.
    pub fn read_plane(
        &self,
        slab: CellBox,
        k: i64,
        bytes: &mut [u8],
        gather: impl FnOnce(&mut [u8]) -> Result<()>,
    ) -> Result<()> {
        let length = bytes.len() * slab.size()[2];
        let make = || {
            let mut values = vec![0; length];
            gather(&mut values).map(|()| values)
        };
        let key = (self.owner, [slab.head(), slab.tail()]);
        // Even the smallest has its entry.
        let held = GATHERED.get(key, length.max(1 << 10) as u64, make)?;
        if let Some(values) = held.content() {
            let start = (k - slab.head()[2]) as usize * bytes.len();
            bytes.copy_from_slice(&values[start..][..bytes.len()]);
        }
        Ok(())
    }
}

impl Drop for Slabs {
    fn drop(&mut self) {
        GATHERED.forget(self.owner);
    }
}
