//! The global heap, where the elements of variable length lie.

use super::block::{Block, Target};

const LEAST_BYTES: usize = 4096;
/// Of the heap's header, and of each object's.
const HEADER_BYTES: usize = 16;

/// Lists that have one reference each.
pub struct Heap {
    /// In the head.
    pub place: usize,
    pub lists: Vec<Target>,
}

impl Heap {
    /// Gives the element that stands for the list.
    pub fn add(&mut self, reference: Target) -> Block {
        self.lists.push(reference);
        let mut element = Block::default();
        element.u32(1).address(Target::Block(self.place));
        element.u32(self.lists.len() as u32);
        element
    }

    /// `None` if the format has no room for so many.
    pub fn finish(&self) -> Option<Block> {
        if self.lists.is_empty() {
            return Some(Block::default());
        }
        let used = HEADER_BYTES + self.lists.len() * (HEADER_BYTES + 8);
        let length = LEAST_BYTES.max(used + HEADER_BYTES);
        let mut heap = Block::of(b"GCOL\x01\0\0\0");
        heap.u64(length as u64);
        for (number, &reference) in (1_usize..).zip(&self.lists) {
            heap.u16(number.try_into().ok()?).bytes(&[0; 6]);
            heap.u64(8).address(reference);
        }
        // Object 0 is the free space.
        heap.bytes(&[0; 8]).u64((length - used) as u64);
        heap.pad_to(length);
        Some(heap)
    }
}
