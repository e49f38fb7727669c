//! Stretches of metadata that point at each other before any has its address.

use hdf5_core::jenkins_lookup3;

/// What an address stands for.
#[derive(Clone, Copy)]
pub enum Target {
    /// By its place in the [`Head`].
    Block(usize),
    /// So many bytes after the head.
    Reserved(u64),
    Nothing,
}

/// Bytes, some of which are addresses or a checksum that are filled in last.
#[derive(Clone, Default)]
pub struct Block {
    bytes: Vec<u8>,
    addresses: Vec<(usize, Target)>,
    checksum_at: Option<usize>,
}

impl Block {
    pub fn of(bytes: &[u8]) -> Self {
        Self {
            bytes: bytes.to_vec(),
            ..Self::default()
        }
    }

    pub fn len(&self) -> usize {
        self.bytes.len()
    }

    pub fn bytes(&mut self, bytes: &[u8]) -> &mut Self {
        self.bytes.extend(bytes);
        self
    }

    pub fn u16(&mut self, number: u16) -> &mut Self {
        self.bytes(&number.to_le_bytes())
    }

    pub fn u32(&mut self, number: u32) -> &mut Self {
        self.bytes(&number.to_le_bytes())
    }

    pub fn u64(&mut self, number: u64) -> &mut Self {
        self.bytes(&number.to_le_bytes())
    }

    pub fn address(&mut self, target: Target) -> &mut Self {
        if !matches!(target, Target::Nothing) {
            self.addresses.push((self.len(), target));
        }
        self.u64(u64::MAX)
    }

    /// `other` has no checksum.
    pub fn append(&mut self, other: &Self) -> &mut Self {
        let start = self.len();
        let moved = |&(at, target): &(usize, Target)| (start + at, target);
        self.addresses.extend(other.addresses.iter().map(moved));
        self.bytes(&other.bytes)
    }

    /// Of all that stands before it.
    pub fn checksum(&mut self) -> &mut Self {
        self.checksum_at = Some(self.len());
        self.u32(0)
    }

    pub fn pad_to(&mut self, length: usize) -> &mut Self {
        self.bytes.resize(length.max(self.len()), 0);
        self
    }
}

/// All blocks of a file, in its order.
#[derive(Default)]
pub struct Head {
    blocks: Vec<Block>,
}

impl Head {
    /// Gives the block's place.
    pub fn add(&mut self, block: Block) -> usize {
        self.blocks.push(block);
        self.blocks.len() - 1
    }

    /// The place that the next block will have.
    pub fn next_place(&self) -> usize {
        self.blocks.len()
    }

    pub fn set(&mut self, place: usize, block: Block) {
        self.blocks[place] = block;
    }

    /// For the address `start`.
    pub fn into_bytes(self, start: u64) -> Vec<u8> {
        let mut starts = Vec::with_capacity(self.blocks.len());
        let mut end = 0;
        for block in &self.blocks {
            starts.push(end as u64);
            end += block.len();
        }
        // Whoever maps the arrays into memory finds them aligned.
        let length = end.next_multiple_of(8);
        let mut head = Vec::with_capacity(length);
        for mut block in self.blocks {
            for (at, target) in block.addresses {
                let address = match target {
                    Target::Block(place) => starts[place].saturating_add(start),
                    Target::Reserved(offset) => {
                        offset.saturating_add(start).saturating_add(length as u64)
                    }
                    Target::Nothing => u64::MAX,
                };
                block.bytes[at..at + 8].copy_from_slice(&address.to_le_bytes());
            }
            if let Some(at) = block.checksum_at {
                let checksum = jenkins_lookup3(&block.bytes[..at]);
                block.bytes[at..at + 4].copy_from_slice(&checksum.to_le_bytes());
            }
            head.extend(block.bytes);
        }
        head.resize(length, 0);
        head
    }
}
