//! Reading several planes at once where chunks are deep and narrow.
//!
//! Readers go plane by plane, and finding such a chunk costs far more than its share of a plane.

use super::shape::Shape;
use crate::field::inflate::Slabs;
use crate::{CellBox, Result};

/// A chunk with more of a plane is worth finding for each.
const NARROW_BYTES: u64 = 1 << 10;
const MOST_PLANES: u64 = 16;

#[derive(Debug)]
pub(super) struct Ahead {
    slabs: Slabs,
    /// The planes of a slab, of a chunk and of the variable.
    slab_planes: i64,
    chunk_planes: i64,
    planes: i64,
}

impl Ahead {
    /// `None` where it does not pay. `components` are read side by side.
    pub fn new(variable: Shape, chunk: Shape, width: u64, components: u64) -> Option<Self> {
        let plane_bytes = |shape: Shape| shape.cells[0] * shape.cells[1] * width;
        // Two files may be compared, each by threads at two depths.
        let room = Slabs::ROOM / 4 / components;
        let planes = (room / plane_bytes(variable))
            .min(chunk.cells[2])
            .min(MOST_PLANES);
        (planes > 1 && plane_bytes(chunk) <= NARROW_BYTES).then(|| Self {
            slabs: Slabs::new(),
            slab_planes: planes as i64,
            chunk_planes: chunk.cells[2] as i64,
            planes: variable.cells[2] as i64,
        })
    }

    /// Fills `bytes` with `cells`, by way of `read_box`.
    pub fn read(
        &self,
        cells: CellBox,
        bytes: &mut [u8],
        read_box: impl Fn(CellBox, &mut [u8]) -> Result<()>,
    ) -> Result<()> {
        let planes = cells.size()[2];
        if planes as i64 >= self.slab_planes {
            return read_box(cells, bytes);
        }
        let plane_bytes = bytes.len() / planes;
        for (k, plane) in (cells.head()[2]..).zip(bytes.chunks_mut(plane_bytes)) {
            let slab = self.slab_around(cells, k);
            self.slabs
                .read_plane(slab, k, plane, |all| read_box(slab, all))?;
        }
        Ok(())
    }

    /// It needs no other chunks than the plane `k` of `cells` does.
    fn slab_around(&self, cells: CellBox, k: i64) -> CellBox {
        let in_chunk = k % self.chunk_planes;
        let chunk_end = k - in_chunk + self.chunk_planes;
        let mut head = cells.head();
        let mut tail = cells.tail();
        head[2] = k - in_chunk % self.slab_planes;
        tail[2] = (head[2] + self.slab_planes).min(chunk_end).min(self.planes) - 1;
        CellBox::spanning(head, tail)
    }
}
