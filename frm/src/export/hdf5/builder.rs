//! Groups, datasets and attributes, as a caller makes them.

use anyhow::{Context, Result};
use dfi::DataType;

use super::block::{Block, Head, Target};
use super::chunks::Chunks;
use super::header::{Header, Message};
use super::heap::Heap;
use super::links::{self, Link};
use super::value::{Extent, REFERENCE_TYPE, Value, dataspace, number_type};

/// A group or a dataset.
#[derive(Clone, Copy)]
pub struct Object(usize);

pub const ROOT: Object = Object(0);

/// A dataset whose records, the layers along its first axis, are reserved one by one.
#[derive(Clone, Copy)]
pub struct Records {
    pub object: Object,
    storage: usize,
}

struct Entry {
    /// Of its header in the head.
    place: usize,
    header: Header,
    /// A dataset has none.
    links: Option<Vec<Link>>,
}

/// A file's objects. The names in a group differ, have no `/` and are shorter than 4000 bytes.
pub struct Builder {
    head: Head,
    entries: Vec<Entry>,
    chunked: Vec<(Object, Chunks)>,
    heap: Heap,
    reserved_bytes: u64,
}

impl Default for Builder {
    fn default() -> Self {
        let mut head = Head::default();
        // The superblock comes first, and is made last.
        head.add(Block::default());
        let root = Entry {
            place: head.add(Block::default()),
            header: Header::default(),
            links: Some(Vec::new()),
        };
        let heap = Heap {
            place: head.add(Block::default()),
            lists: Vec::new(),
        };
        Self {
            head,
            entries: vec![root],
            chunked: Vec::new(),
            heap,
            reserved_bytes: 0,
        }
    }
}

impl Builder {
    pub fn group(&mut self, parent: Object, name: &str) -> Object {
        self.add(parent, name, Header::default(), Some(Vec::new()))
    }

    /// It must be smaller than 64 KiB.
    pub fn attribute(&mut self, object: Object, name: &str, value: &Value) {
        self.entries[object.0].header.add_attribute(name, value);
    }

    /// A dataset whose values lie in the head.
    pub fn dataset(&mut self, parent: Object, name: &str, value: &Value) -> Object {
        let mut header = dataset_header(&value.datatype, &value.shape, Extent::Fixed, None);
        let data = Target::Block(self.head.add(value.data.clone()));
        header.add(Message::Layout, &contiguous(data, value.data.len() as u64));
        self.add(parent, name, header, None)
    }

    /// The same, with a first axis that other programs can make longer. It is not empty.
    pub fn unlimited_dataset(&mut self, parent: Object, name: &str, value: &Value) -> Object {
        let header = dataset_header(&value.datatype, &value.shape, Extent::Unlimited, None);
        let object = self.add(parent, name, header, None);
        let data = Target::Block(self.head.add(value.data.clone()));
        let element_bytes = value.data.len() as u64 / value.shape.iter().product::<u64>().max(1);
        let chunks = Chunks::single(&value.shape, element_bytes, data);
        self.chunked.push((object, chunks));
        object
    }

    /// A dataset whose values are the next bytes after the head and what is reserved so far.
    pub fn reserve(
        &mut self,
        parent: Object,
        name: &str,
        data_type: DataType,
        shape: &[u64],
    ) -> Object {
        let mut header = dataset_header(&number_type(data_type), shape, Extent::Fixed, None);
        let lengths = shape.iter().copied();
        let bytes = lengths.fold(data_type.bytes() as u64, u64::saturating_mul);
        let data = Target::Reserved(self.reserved_bytes);
        header.add(Message::Layout, &contiguous(data, bytes));
        self.reserved_bytes = self.reserved_bytes.saturating_add(bytes);
        self.add(parent, name, header, None)
    }

    /// A dataset with an unlimited first axis. Where no record is reserved, it reads as `fill`,
    /// or else as zero.
    pub fn records(
        &mut self,
        parent: Object,
        name: &str,
        data_type: DataType,
        shape: &[u64],
        fill: Option<&Value>,
    ) -> Records {
        let fill = fill.map(|fill| &fill.data);
        let header = dataset_header(&number_type(data_type), shape, Extent::Unlimited, fill);
        let object = self.add(parent, name, header, None);
        let chunks = Chunks::of_records(shape, data_type.bytes() as u64);
        self.chunked.push((object, chunks));
        let storage = self.chunked.len() - 1;
        Records { object, storage }
    }

    /// Makes the next bytes after what is reserved so far one record, which has no others.
    pub fn reserve_record(&mut self, records: Records, record: u64) {
        let (_, chunks) = &mut self.chunked[records.storage];
        self.reserved_bytes = chunks.add_record(record, self.reserved_bytes);
    }

    /// The `DIMENSION_LIST` of a dataset that has these scales on its axes.
    pub fn dimension_list(&mut self, scales: &[Object]) -> Value {
        let mut data = Block::default();
        for &scale in scales {
            data.append(&self.heap.add(self.target(scale)));
        }
        let sequence_of = [0x19, 0, 0, 0, 16, 0, 0, 0];
        Value {
            datatype: [sequence_of, REFERENCE_TYPE].concat(),
            shape: vec![scales.len() as u64],
            data,
        }
    }

    /// The `REFERENCE_LIST` of a scale that these datasets have on these axes.
    pub fn reference_list(&self, users: &[(Object, usize)]) -> Value {
        let mut data = Block::default();
        for &(dataset, axis) in users {
            data.address(self.target(dataset)).u32(axis as u32);
        }
        // A compound of two members in 12 bytes, each with its name, offset and type.
        let mut datatype = vec![0x36, 2, 0, 0, 12, 0, 0, 0];
        datatype.extend(b"dataset\0\x00".iter().chain(&REFERENCE_TYPE));
        datatype.extend(b"dimension\0\x08");
        datatype.extend(number_type(DataType::Int32));
        Value {
            datatype,
            shape: vec![users.len() as u64],
            data,
        }
    }

    /// A group whose head and arrays are the next `bytes` after what is reserved so far. Thousands
    /// of those need not be in memory together.
    pub fn reserve_branch(&mut self, parent: Object, name: &str, bytes: u64) {
        let siblings = self.entries[parent.0].links.get_or_insert_default();
        siblings.push(Link {
            name: name.to_owned(),
            target: Target::Reserved(self.reserved_bytes),
        });
        self.reserved_bytes = self.reserved_bytes.saturating_add(bytes);
    }

    /// Gives the head.
    pub fn finish(mut self) -> Result<Vec<u8>> {
        // Version 2, with addresses and lengths of 8 bytes, from the start of the file.
        let mut superblock = Block::of(b"\x89HDF\r\n\x1a\n\x02\x08\x08\0");
        superblock.u64(0).address(Target::Nothing);
        superblock.address(Target::Reserved(self.reserved_bytes));
        superblock.address(self.target(ROOT)).checksum();
        self.head.set(0, superblock);
        self.finish_branch(0)
    }

    /// Gives the head of a group that another file has [reserved](Self::reserve_branch) at
    /// `address`. That group is the root here.
    pub fn finish_branch(mut self, address: u64) -> Result<Vec<u8>> {
        const TOO_MUCH: &str = "there are more arrays, or longer texts, than HDF5 has room for";
        let head = &mut self.head;
        head.set(self.heap.place, self.heap.finish().context(TOO_MUCH)?);
        for (object, chunks) in self.chunked {
            let layout = chunks.finish(head).context(TOO_MUCH)?;
            self.entries[object.0].header.add(Message::Layout, &layout);
        }
        for mut entry in self.entries {
            if let Some(links) = &entry.links {
                links::store(links, &mut entry.header, head);
            }
            head.set(entry.place, entry.header.finish().context(TOO_MUCH)?);
        }
        Ok(self.head.into_bytes(address))
    }

    fn target(&self, object: Object) -> Target {
        Target::Block(self.entries[object.0].place)
    }

    fn add(
        &mut self,
        parent: Object,
        name: &str,
        header: Header,
        links: Option<Vec<Link>>,
    ) -> Object {
        let place = self.head.add(Block::default());
        let siblings = self.entries[parent.0].links.get_or_insert_default();
        siblings.push(Link {
            name: name.to_owned(),
            target: Target::Block(place),
        });
        self.entries.push(Entry {
            place,
            header,
            links,
        });
        Object(self.entries.len() - 1)
    }
}

/// All but its layout.
fn dataset_header(datatype: &[u8], shape: &[u64], extent: Extent, fill: Option<&Block>) -> Header {
    let mut header = Header::default();
    header.add(Message::Dataspace, &dataspace(shape, extent));
    header.add(Message::Datatype, &Block::of(datatype));
    // The library's own choices: room is made late or chunk by chunk, and filled if a value is set.
    let timing = match extent {
        Extent::Fixed => 0x0A,
        Extent::Unlimited => 0x0B,
    };
    let mut filling = Block::of(&[3, timing | u8::from(fill.is_some()) << 5]);
    if let Some(fill) = fill {
        filling.u32(fill.len() as u32).append(fill);
    }
    header.add(Message::FillValue, &filling);
    header
}

fn contiguous(data: Target, bytes: u64) -> Block {
    let mut layout = Block::of(&[3, 1]);
    layout.address(if bytes > 0 { data } else { Target::Nothing });
    layout.u64(bytes);
    layout
}
