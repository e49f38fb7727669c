//! The storage of a dataset whose first axis can grow: chunks, and a B-tree that finds them.

use super::block::{Block, Head, Target};

/// A node has room for so many, whatever it holds.
const CHILDREN: usize = 64;
/// A chunk's size must fit in 4 bytes, and some readers hold a whole one in memory.
const MOST_BYTES: u64 = 16 << 20;
/// Since each chunk takes room in the index, a shape with no good divisor gets larger ones.
const LEAST_BYTES_OF_A_PART: u64 = 1 << 20;

/// A chunk, or a node with the first chunk below it.
#[derive(Clone, Copy)]
struct Child {
    /// Among all that the dataset could have.
    chunk: u64,
    target: Target,
}

pub struct Chunks {
    /// Of the dataset.
    shape: Vec<u64>,
    chunk_shape: Vec<u64>,
    element_bytes: u64,
    stored: Vec<Child>,
}

impl Chunks {
    /// The whole dataset as one chunk.
    pub fn single(shape: &[u64], element_bytes: u64, target: Target) -> Self {
        Self {
            shape: shape.to_vec(),
            chunk_shape: shape.iter().map(|&length| length.max(1)).collect(),
            element_bytes,
            stored: vec![Child { chunk: 0, target }],
        }
    }

    /// Chunks that, one after the other, are the bytes of a record.
    pub fn of_records(shape: &[u64], element_bytes: u64) -> Self {
        let mut chunks = Self::single(shape, element_bytes, Target::Nothing);
        chunks.stored.clear();
        chunks.chunk_shape[0] = 1;
        for axis in 1..shape.len() {
            let length = chunks.chunk_shape[axis];
            let layer_bytes = chunks.chunk_bytes() / length;
            let layers = layers_in_chunk(length, layer_bytes);
            chunks.chunk_shape[axis] = layers;
            if layers > 1 || layer_bytes <= MOST_BYTES {
                break;
            }
        }
        chunks
    }

    fn chunk_bytes(&self) -> u64 {
        let lengths = self.chunk_shape.iter().copied();
        lengths.fold(self.element_bytes, u64::saturating_mul)
    }

    /// Along each axis but the first.
    fn counts(&self) -> impl DoubleEndedIterator<Item = u64> {
        let axes = 1..self.shape.len();
        axes.map(|axis| self.shape[axis].max(1) / self.chunk_shape[axis])
    }

    /// The record lies at `start` among the reserved bytes. Gives where it ends.
    pub fn add_record(&mut self, record: u64, start: u64) -> u64 {
        let count: u64 = self.counts().product();
        let mut end = start;
        for chunk in record * count..(record + 1) * count {
            let target = Target::Reserved(end);
            self.stored.push(Child { chunk, target });
            end = end.saturating_add(self.chunk_bytes());
        }
        end
    }

    /// Gives the layout message, or `None` if the chunks are too large for the format.
    pub fn finish(mut self, head: &mut Head) -> Option<Block> {
        u32::try_from(self.chunk_bytes()).ok()?;
        let mut children = std::mem::take(&mut self.stored);
        children.sort_by_key(|child| child.chunk);
        let end = children.last().map_or(0, |last| last.chunk + 1);
        let mut level = 0;
        while children.len() > usize::from(level > 0) {
            children = self.add_level(level, &children, end, head);
            level += 1;
        }
        let mut layout = Block::of(&[3, 2, self.shape.len() as u8 + 1]);
        layout.address(children.first().map_or(Target::Nothing, |root| root.target));
        for &length in self.chunk_shape.iter().chain([&self.element_bytes]) {
            layout.u32(length as u32);
        }
        Some(layout)
    }

    /// Adds the nodes that hold `children`, and gives them. `end` is the chunk after the last.
    fn add_level(&self, level: u8, children: &[Child], end: u64, head: &mut Head) -> Vec<Child> {
        let first_place = head.next_place();
        let places = first_place..first_place + children.len().div_ceil(CHILDREN);
        let sibling = |place: usize| match places.contains(&place) {
            true => Target::Block(place),
            false => Target::Nothing,
        };
        let mut nodes = Vec::new();
        for (number, own) in children.chunks(CHILDREN).enumerate() {
            let place = first_place + number;
            let mut node = Block::of(b"TREE\x01");
            node.bytes(&[level]).u16(own.len() as u16);
            node.address(sibling(place - 1)).address(sibling(place + 1));
            for child in own {
                node.append(&self.key(child.chunk)).address(child.target);
            }
            let next = children.get((number + 1) * CHILDREN);
            let last_key = self.key(next.map_or(end, |next| next.chunk));
            let unused = (CHILDREN - own.len()) * (last_key.len() + 8);
            node.append(&last_key).bytes(&vec![0; unused]);
            nodes.push(Child {
                chunk: own[0].chunk,
                target: Target::Block(head.add(node)),
            });
        }
        nodes
    }

    /// A chunk's size, that no filter was left out, and where it begins in the dataset.
    fn key(&self, chunk: u64) -> Block {
        let mut positions = Vec::new();
        let mut rest = chunk;
        for count in self.counts().rev() {
            positions.push(rest % count);
            rest /= count;
        }
        positions.push(rest);
        let mut key = Block::default();
        key.u32(self.chunk_bytes() as u32).u32(0);
        for (position, length) in positions.iter().rev().zip(&self.chunk_shape) {
            key.u64(position * length);
        }
        key.u64(0);
        key
    }
}

/// A divisor of `length`, so that no chunk needs padding.
fn layers_in_chunk(length: u64, layer_bytes: u64) -> u64 {
    let most = (MOST_BYTES / layer_bytes).clamp(1, length);
    let divides = |layers: &u64| length.is_multiple_of(*layers);
    let fitting = (1..=most).rev().find(divides).unwrap_or(1);
    if fitting.saturating_mul(layer_bytes) >= LEAST_BYTES_OF_A_PART {
        return fitting;
    }
    let allowed = length.min(u64::from(u32::MAX) / layer_bytes);
    (most..=allowed).find(divides).unwrap_or(fitting)
}
