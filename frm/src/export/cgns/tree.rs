//! CGNS's nodes as the objects of an HDF5 file.
//!
//! A node is a group with its name, label and type in attributes, and its values in a dataset
//! ` data`. Shapes here have the fastest axis first, as CGNS counts them.

use dfi::{DataType, Element};

use crate::export::hdf5::{Builder, Object, ROOT, Value};

pub const ARRAY: &str = "DataArray_t";
const DATA: &str = " data";
const NAME_BYTES: usize = 32;
/// That of iRIC's own files. A library refuses files that are much newer than itself.
const LIBRARY_VERSION: f32 = 3.21;

/// A file's nodes. Children keep the order in which they were made.
pub struct Tree {
    pub file: Builder,
}

impl Tree {
    pub fn new() -> Self {
        let mut tree = Self {
            file: Builder::default(),
        };
        tree.describe(ROOT, "HDF5 MotherNode", "Root Node of HDF5 File", "MT");
        let version = format!("{:\0<33}", "HDF5 Version 1.8.0");
        for (name, text) in [(" format", "IEEE_LITTLE_32\0"), (" hdf5version", &version)] {
            tree.file.dataset(ROOT, name, &characters(text));
        }
        let name = "CGNSLibraryVersion";
        tree.numbers(ROOT, name, "CGNSLibraryVersion_t", &[LIBRARY_VERSION]);
        tree
    }

    /// An empty node of another tree, as the root of its own.
    pub fn branch(name: &str, label: &str) -> Self {
        let mut tree = Self {
            file: Builder::default(),
        };
        tree.describe(ROOT, name, label, "MT");
        tree
    }

    pub fn empty(&mut self, parent: Object, name: &str, label: &str) -> Object {
        self.node(parent, name, label, "MT")
    }

    pub fn numbers<T: Element>(
        &mut self,
        parent: Object,
        name: &str,
        label: &str,
        numbers: &[T],
    ) -> Object {
        let node = self.node(parent, name, label, code(T::DATA_TYPE));
        self.file.dataset(node, DATA, &Value::numbers(numbers));
        node
    }

    /// A zone, with so many nodes along each axis.
    pub fn zone(&mut self, base: Object, name: &str, nodes: &[i32]) -> Object {
        let cells: Vec<_> = nodes.iter().map(|nodes| nodes - 1).collect();
        let sizes = [nodes, &cells, &vec![0; nodes.len()]].concat();
        let sizes = Value::numbers(&sizes).shaped(&[3, nodes.len() as u64]);
        let zone = self.node(base, name, "Zone_t", "I4");
        self.file.dataset(zone, DATA, &sizes);
        self.keyword(zone, "ZoneType", "Structured");
        zone
    }

    /// A node whose label follows from its name, and that holds one word.
    pub fn keyword(&mut self, parent: Object, name: &str, word: &str) {
        let node = self.node(parent, name, &format!("{name}_t"), "C1");
        self.file.dataset(node, DATA, &characters(word));
    }

    /// An array of the names of other nodes.
    pub fn pointers(&mut self, parent: Object, name: &str, names: impl Iterator<Item = String>) {
        let text: String = names.map(|name| format!("{name:NAME_BYTES$}")).collect();
        let shape = [text.len() / NAME_BYTES, NAME_BYTES].map(|length| length as u64);
        let node = self.node(parent, name, ARRAY, "C1");
        self.file
            .dataset(node, DATA, &characters(&text).shaped(&shape));
    }

    /// An array whose values come after the head and what is reserved so far.
    pub fn reserve(&mut self, parent: Object, name: &str, data_type: DataType, shape: &[usize]) {
        let node = self.node(parent, name, ARRAY, code(data_type));
        let shape: Vec<_> = shape.iter().rev().map(|&length| length as u64).collect();
        self.file.reserve(node, DATA, data_type, &shape);
    }

    fn node(&mut self, parent: Object, name: &str, label: &str, code: &str) -> Object {
        let node = self.file.group(parent, name);
        self.describe(node, name, label, code);
        node
    }

    fn describe(&mut self, node: Object, name: &str, label: &str, code: &str) {
        for (attribute, text) in [("name", name), ("label", label)] {
            let text = Value::padded_text(text, NAME_BYTES + 1);
            self.file.attribute(node, attribute, &text);
        }
        let code = Value::padded_text(code, 3);
        self.file.attribute(node, "type", &code);
        self.file.attribute(node, "flags", &Value::numbers(&[1]));
    }
}

fn characters(text: &str) -> Value {
    Value::from_bytes(DataType::Int8, text.as_bytes())
}

/// For the types that [`Cgns`](super::Cgns) stores.
fn code(data_type: DataType) -> &'static str {
    match data_type {
        DataType::Int32 => "I4",
        DataType::Int64 => "I8",
        DataType::Float32 => "R4",
        _ => "R8",
    }
}
