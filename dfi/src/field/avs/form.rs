//! What holds for all steps of an AVS field.

use crate::field::lines::Settings;
use crate::{DataType, Endian, Grid, Result, limits};

const TYPES: [(&str, DataType); 6] = [
    ("byte", DataType::UInt8),
    ("short", DataType::Int16),
    ("integer", DataType::Int32),
    ("int", DataType::Int32),
    ("float", DataType::Float32),
    ("double", DataType::Float64),
];

#[derive(Debug, Clone, Copy)]
pub(super) struct Form {
    /// A cell for each point.
    pub grid: Grid,
    /// `ndim`.
    pub dimensions: usize,
    /// `nspace`: the axes that have coordinates.
    pub axes: usize,
    pub components: usize,
    pub data_type: DataType,
    /// Of binary files.
    pub endian: Endian,
    /// Or else it is rectilinear.
    pub is_uniform: bool,
}

impl Form {
    pub fn of(settings: &Settings<'_>) -> Result<Self> {
        let field = settings.require("field")?;
        if field.value.eq_ignore_ascii_case("irregular") {
            return Err(field.line.unsupported(
                "an irregular field is not read, since its points need not lie along the axes; \
                 if they do, describe it as rectilinear",
            ));
        }
        let is_uniform = field.one_of(&[("uniform", true), ("rectilinear", false)])?;
        let dimensions = settings.require("ndim")?.whole(1..=3)?;
        let axes = settings.optional("nspace", |axes| axes.whole(dimensions..=3))?;
        let components = settings
            .require("veclen")?
            .whole(1..=limits::COMPONENTS as u64)?;

        let mut data = settings.require("data")?.clone();
        let mut endian = Endian::Little;
        if let Some((mark, rest)) = data.value.split_once('_')
            && mark.eq_ignore_ascii_case("xdr")
        {
            data.value = rest;
            endian = Endian::Big;
        }
        Ok(Self {
            grid: grid(settings, dimensions as usize)?,
            dimensions: dimensions as usize,
            axes: axes.unwrap_or(dimensions) as usize,
            components: components as usize,
            data_type: data.one_of(&TYPES)?,
            endian,
            is_uniform,
        })
    }

    pub fn points(&self) -> u64 {
        self.grid.whole().cells()
    }

    /// How many an axis has in its file. A uniform field gives only the first and the last.
    pub fn coordinates(&self, axis: usize) -> u64 {
        if self.is_uniform {
            2
        } else {
            self.grid.size()[axis] as u64
        }
    }
}

fn grid(settings: &Settings<'_>, dimensions: usize) -> Result<Grid> {
    let mut size = [1; 3];
    for (axis, key) in ["dim1", "dim2", "dim3"].into_iter().enumerate() {
        if axis < dimensions {
            size[axis] = settings
                .require(key)?
                .whole(1..=limits::AXIS_CELLS as u64)? as i64;
        } else if let Some(beyond) = settings.get(key).filter(|size| size.whole(0..=1).is_err()) {
            return Err(beyond.unfit(&format!("1 where ndim is {dimensions}")));
        }
    }
    Grid::new(size)
}
