//! The header of a group or dataset: a list of messages.

use super::block::{Block, Target};
use super::value::{Extent, Value, dataspace};

#[derive(Clone, Copy)]
pub enum Message {
    Dataspace = 0x01,
    LinkInfo = 0x02,
    Datatype = 0x03,
    FillValue = 0x05,
    Link = 0x06,
    Layout = 0x08,
    GroupInfo = 0x0A,
    Attribute = 0x0C,
    AttributeInfo = 0x15,
}

/// The flags which say that the order of creation is both tracked and indexed.
pub const ORDERED: u8 = 0b11;

#[derive(Default)]
pub struct Header {
    messages: Block,
    attributes: usize,
    overflows: bool,
}

impl Header {
    pub fn add(&mut self, message: Message, body: &Block) {
        self.add_numbered(message, 0, body);
    }

    pub fn add_attribute(&mut self, name: &str, value: &Value) {
        let space = dataspace(&value.shape, Extent::Fixed);
        let mut body = Block::of(&[3, 0]);
        for length in [name.len() + 1, value.datatype.len(), space.len()] {
            body.u16(length as u16);
        }
        body.bytes(&[u8::from(!name.is_ascii())]);
        body.bytes(name.as_bytes()).bytes(&[0]);
        body.bytes(&value.datatype).append(&space);
        body.append(&value.data);
        self.add_numbered(Message::Attribute, self.attributes as u16, &body);
        self.attributes += 1;
    }

    fn add_numbered(&mut self, message: Message, number: u16, body: &Block) {
        self.overflows |= body.len() > u16::MAX.into();
        self.messages.bytes(&[message as u8]).u16(body.len() as u16);
        self.messages.bytes(&[0]).u16(number).append(body);
    }

    /// `None` if the format has no room for what was added.
    pub fn finish(mut self) -> Option<Block> {
        let mut info = Block::of(&[0, ORDERED]);
        info.u16(self.attributes.try_into().ok()?);
        // They all lie here, so they have no heap and neither index.
        for _ in 0..3 {
            info.address(Target::Nothing);
        }
        self.add(Message::AttributeInfo, &info);
        let length_in_four_bytes = 2;
        let mut header = Block::of(b"OHDR");
        header.bytes(&[2, length_in_four_bytes | ORDERED << 2]);
        header.u32(self.messages.len().try_into().ok()?);
        header.append(&self.messages).checksum();
        (!self.overflows).then_some(header)
    }
}
