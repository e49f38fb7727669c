//! The members of a group. A few lie in its header. Many lie in a heap with two indexes, since
//! the library searches a header from its start for each name.

use std::ops::RangeInclusive;

use hdf5_core::jenkins_lookup3;

use super::block::{Block, Head, Target};
use super::header::{Header, Message, ORDERED};

/// So many links are indexed. Each index is a single node, which can count no more.
const INDEXED: RangeInclusive<usize> = 9..=u16::MAX as usize;
const LONGEST_IN_HEAP: u32 = 4096;
/// A byte of flags, a 4-byte offset and a 2-byte length.
const HEAP_ID_BYTES: usize = 7;
const NAME_INDEX: u8 = 5;
const ORDER_INDEX: u8 = 6;

pub struct Link {
    pub name: String,
    pub target: Target,
}

impl Link {
    fn message(&self, order: usize) -> Block {
        // The name's length takes two bytes, and the order and the character set are given.
        let mut body = Block::of(&[1, 0x01 | 0x04 | 0x10]);
        body.u64(order as u64);
        body.bytes(&[u8::from(!self.name.is_ascii())]);
        body.u16(self.name.len() as u16).bytes(self.name.as_bytes());
        body.address(self.target);
        body
    }
}

/// Makes `header` that of a group.
pub fn store(links: &[Link], header: &mut Header, head: &mut Head) {
    let indexes = INDEXED.contains(&links.len()).then(|| index(links, head));
    let mut info = Block::of(&[0, ORDERED]);
    info.u64(links.len() as u64);
    for target in indexes.unwrap_or([Target::Nothing; 3]) {
        info.address(target);
    }
    header.add(Message::LinkInfo, &info);
    header.add(Message::GroupInfo, &Block::of(&[0, 0]));
    if indexes.is_none() {
        for (order, link) in links.iter().enumerate() {
            header.add(Message::Link, &link.message(order));
        }
    }
}

/// Gives the heap, and its indexes by name and by order.
fn index(links: &[Link], head: &mut Head) -> [Target; 3] {
    let heap = Target::Block(head.next_place());
    let mut content = Block::of(b"FHDB\0");
    content.address(heap).u32(0);
    let mut by_name = Vec::new();
    let mut by_order = Block::default();
    for (order, link) in links.iter().enumerate() {
        let message = link.message(order);
        let mut id = Block::of(&[0]);
        id.u32(content.len() as u32).u16(message.len() as u16);
        content.append(&message);
        by_order.u64(order as u64).append(&id);
        by_name.push((jenkins_lookup3(link.name.as_bytes()), &link.name, id));
    }
    let room = content.len().next_power_of_two().max(512);
    content.pad_to(room);
    let content_place = head.next_place() + 1;
    head.add(heap_header(links.len(), room as u64, content_place));
    head.add(content);

    by_name.sort_by_key(|&(hash, name, _)| (hash, name));
    let mut by_hash = Block::default();
    for (hash, _, id) in &by_name {
        by_hash.u32(*hash).append(id);
    }
    [
        heap,
        tree(NAME_INDEX, &by_hash, links.len(), head),
        tree(ORDER_INDEX, &by_order, links.len(), head),
    ]
}

/// Of a fractal heap that is one block of `room` bytes.
fn heap_header(objects: usize, room: u64, content_place: usize) -> Block {
    let mut header = Block::of(b"FRHP\0");
    // No filters, and no checksum in the block.
    header.u16(HEAP_ID_BYTES as u16).u16(0).bytes(&[0]);
    header.u32(LONGEST_IN_HEAP);
    // No huge objects, and no list of free space.
    header.u64(0).address(Target::Nothing);
    header.u64(0).address(Target::Nothing);
    // The space that is managed and allocated, and where a further block would go.
    header.u64(room).u64(room).u64(0);
    // The objects: managed; then the bytes and counts of the huge and the tiny.
    header.u64(objects as u64).bytes(&[0; 32]);
    // The table: its width, its least and greatest block, the bits of an offset, its first rows.
    header.u16(4).u64(room).u64(room.max(1 << 16));
    header.u16(32).u16(1);
    header.address(Target::Block(content_place)).u16(0);
    header.checksum();
    header
}

/// A B-tree of version 2 that is one leaf.
fn tree(kind: u8, records: &Block, count: usize, head: &mut Head) -> Target {
    let mut leaf = Block::of(b"BTLF\0");
    leaf.bytes(&[kind]).append(records).checksum().pad_to(512);

    let mut header = Block::of(b"BTHD\0");
    header.bytes(&[kind]).u32(leaf.len() as u32);
    header.u16((records.len() / count) as u16);
    // Its depth, and at what percentages a node is split and merged.
    header.u16(0).bytes(&[100, 40]);
    header.address(Target::Block(head.add(leaf)));
    header.u16(count as u16).u64(count as u64).checksum();
    Target::Block(head.add(header))
}
