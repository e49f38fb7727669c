//! Dimensions and variables, as NetCDF-4 keeps them in HDF5.
//!
//! A file is the head that [`Description::finish`] gives, and then the reserved records, back to
//! back in the order of reserving, in little-endian.
//!
//! ```ignore
//! let mut file = Description::default();
//! let x = file.dimension("x", &[0.5, 1.5], &[]);
//! let time = file.unlimited_dimension("time", &[0.0, 0.1], &[]);
//! let p = file.variable("p", DataType::Float32, &[time, x], &[("units", Value::text("Pa"))]);
//! file.reserve(p, 0);
//! file.reserve(p, 1);
//! let head = file.finish()?; // 16 bytes must follow
//! ```

use anyhow::Result;
use dfi::DataType;

use super::names::Names;
use crate::export::hdf5::{Builder, Object, ROOT, Records, Value};

pub const FILL_VALUE: &str = "_FillValue";

/// With their names.
pub type Attributes<'a> = [(&'a str, Value)];

#[derive(Clone, Copy)]
pub struct Dimension(usize);

/// One whose values are reserved.
#[derive(Clone, Copy)]
pub struct Variable(Records);

/// The dataset that stands for a dimension.
struct Scale {
    object: Object,
    length: u64,
    is_unlimited: bool,
    /// With the axis on which they have it.
    users: Vec<(Object, usize)>,
}

/// A file's metadata. A name that is illegal or taken is changed, so the first to ask keeps it.
#[derive(Default)]
pub struct Description {
    file: Builder,
    names: Names,
    scales: Vec<Scale>,
}

impl Description {
    /// Of the file itself.
    pub fn attribute(&mut self, name: &str, value: &Value) {
        self.file.attribute(ROOT, name, value);
    }

    /// With its coordinate variable.
    pub fn dimension(&mut self, name: &str, positions: &[f64], about: &Attributes) -> Dimension {
        let name = self.names.take(name);
        let object = self.file.dataset(ROOT, &name, &Value::numbers(positions));
        self.add_scale(object, &name, positions.len(), about)
    }

    /// The same for that of the records, of which there is at least one.
    pub fn unlimited_dimension(
        &mut self,
        name: &str,
        positions: &[f64],
        about: &Attributes,
    ) -> Dimension {
        let name = self.names.take(name);
        let values = Value::numbers(positions);
        let object = self.file.unlimited_dataset(ROOT, &name, &values);
        let dimension = self.add_scale(object, &name, positions.len(), about);
        self.scales[dimension.0].is_unlimited = true;
        dimension
    }

    /// One that has no variable.
    pub fn bare_dimension(&mut self, name: &str, length: usize) -> Dimension {
        let name = self.names.take(name);
        let zeros = Value::numbers(&vec![0.0_f32; length]);
        let object = self.file.dataset(ROOT, &name, &zeros);
        // Readers know such a dataset by these words.
        let label = format!("This is a netCDF dimension but not a netCDF variable.{length:10}");
        self.add_scale(object, &label, length, &[])
    }

    /// A variable whose values lie in the head. Only its first dimension may be unlimited.
    pub fn small_variable(
        &mut self,
        name: &str,
        dimensions: &[Dimension],
        values: Value,
        about: &Attributes,
    ) {
        let name = self.names.take(name);
        let values = values.shaped(&self.shape(dimensions));
        let object = if self.scales[dimensions[0].0].is_unlimited {
            self.file.unlimited_dataset(ROOT, &name, &values)
        } else {
            self.file.dataset(ROOT, &name, &values)
        };
        self.attach(object, dimensions, about);
    }

    /// Its first dimension is the unlimited one. A record that is not reserved takes no room, and
    /// reads as its attribute [`FILL_VALUE`].
    pub fn variable(
        &mut self,
        name: &str,
        data_type: DataType,
        dimensions: &[Dimension],
        about: &Attributes,
    ) -> Variable {
        let name = self.names.take(name);
        let shape = self.shape(dimensions);
        let fill = about.iter().find(|(name, _)| *name == FILL_VALUE);
        let fill = fill.map(|(_, value)| value);
        let records = self.file.records(ROOT, &name, data_type, &shape, fill);
        self.attach(records.object, dimensions, about);
        Variable(records)
    }

    /// Makes the next bytes after what is reserved so far one record of a variable.
    pub fn reserve(&mut self, variable: Variable, record: usize) {
        self.file.reserve_record(variable.0, record as u64);
    }

    /// Gives the head.
    pub fn finish(mut self) -> Result<Vec<u8>> {
        for scale in self.scales.iter().filter(|scale| !scale.users.is_empty()) {
            let users = self.file.reference_list(&scale.users);
            self.file.attribute(scale.object, "REFERENCE_LIST", &users);
        }
        self.file.finish()
    }

    fn shape(&self, dimensions: &[Dimension]) -> Vec<u64> {
        let length = |dimension: &Dimension| self.scales[dimension.0].length;
        dimensions.iter().map(length).collect()
    }

    fn add_scale(
        &mut self,
        object: Object,
        label: &str,
        length: usize,
        about: &Attributes,
    ) -> Dimension {
        let number = self.scales.len();
        let ended = |text: &str| Value::padded_text(text, text.len() + 1);
        let hidden = [
            ("CLASS", ended("DIMENSION_SCALE")),
            ("NAME", ended(label)),
            ("_Netcdf4Dimid", Value::number(number as i32)),
        ];
        self.describe(object, &hidden);
        self.describe(object, about);
        self.scales.push(Scale {
            object,
            length: length as u64,
            is_unlimited: false,
            users: Vec::new(),
        });
        Dimension(number)
    }

    fn attach(&mut self, object: Object, dimensions: &[Dimension], about: &Attributes) {
        let mut scales = Vec::new();
        let mut numbers = Vec::new();
        for (axis, dimension) in dimensions.iter().enumerate() {
            let scale = &mut self.scales[dimension.0];
            scale.users.push((object, axis));
            scales.push(scale.object);
            numbers.push(dimension.0 as i32);
        }
        let hidden = [
            ("DIMENSION_LIST", self.file.dimension_list(&scales)),
            ("_Netcdf4Coordinates", Value::numbers(&numbers)),
        ];
        self.describe(object, &hidden);
        self.describe(object, about);
    }

    fn describe(&mut self, object: Object, about: &Attributes) {
        for (name, value) in about {
            self.file.attribute(object, name, value);
        }
    }
}
