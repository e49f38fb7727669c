//! What a NetCDF file without DFIs holds.

use std::cmp::Reverse;
use std::path::Path;

use hdf5_reader::Dataset;

use super::hdf5::Hdf5;
use super::record::Record;
use super::shape::RANK;
use super::variable::number_type;
use crate::field::centres::{check_listed, geometry_of, rounding_of};
use crate::field::open_without_waiting;
use crate::{
    ArrayShape, CellBox, DataType, Error, FileFormat, Geometry, Grid, Header, Result, limits,
};

/// A variable of numbers over (time,) z, y and x.
struct Field<'a> {
    dataset: &'a Dataset,
    data_type: DataType,
    /// Empty in plain HDF5.
    dimensions: Vec<&'a Dataset>,
}

/// The values of a dimension's own variable.
struct Coordinates {
    values: Vec<f64>,
    data_type: DataType,
}

pub(in crate::field) fn describe(path: &Path) -> Result<Header> {
    let hdf5 = Hdf5::open(open_without_waiting(path)?, path)?;
    let datasets = hdf5.datasets()?;
    let fields = main_fields(&hdf5, &datasets)?;
    let first = hdf5.variable(fields[0].dataset)?;
    let shape = first.shape;
    hdf5.check_closed(shape.records > 1)?;
    if fields.len() > limits::COMPONENTS {
        let cause = format!("has more than {} variables", limits::COMPONENTS);
        return Err(Error::limit(cause));
    }
    if shape.records > limits::NETCDF_RECORDS {
        let cause = format!("has more than {} records", limits::NETCDF_RECORDS);
        return Err(Error::limit(cause));
    }
    for field in &fields {
        check_not_packed(field.dataset)?;
        Record::new(hdf5.variable(field.dataset)?, 0)?.check_whole(&hdf5.source)?;
    }
    let stored = Grid::new(shape.cells.map(|cells| cells as i64))?;
    let name = |field: &Field<'_>| field.dataset.name().to_owned();
    Ok(Header {
        endian: first.endian,
        shape: ArrayShape::Ijkn,
        variables: fields.iter().map(name).collect(),
        geometry: fields[0].geometry(&hdf5)?,
        times: fields[0].times(&hdf5)?,
        ..Header::plain(
            path,
            FileFormat::NetCdf4,
            first.data_type,
            fields.len(),
            stored,
        )
    })
}

/// The first of the largest fields, and those of the same type and dimensions.
fn main_fields<'a>(hdf5: &Hdf5, datasets: &'a [Dataset]) -> Result<Vec<Field<'a>>> {
    let mut fields = Vec::new();
    for dataset in datasets {
        fields.extend(Field::new(hdf5, dataset, datasets)?);
    }
    let Some(main) = fields.iter().min_by_key(|field| Reverse(field.size())) else {
        let cause = "has no variable of numbers over (time, z, y, x) or (z, y, x)";
        return Err(Error::invalid(cause));
    };
    let kind = main.kind();
    fields.retain(|field| field.kind() == kind);
    Ok(fields)
}

impl<'a> Field<'a> {
    fn new(hdf5: &Hdf5, dataset: &'a Dataset, all: &'a [Dataset]) -> Result<Option<Self>> {
        let (3 | RANK, Some((data_type, _))) = (dataset.ndim(), number_type(dataset.dtype()))
        else {
            return Ok(None);
        };
        let at = |address| all.iter().find(|dimension| dimension.address() == address);
        let dimensions: Option<Vec<_>> = hdf5.dimensions(dataset)?.into_iter().map(at).collect();
        let dimensions = dimensions.filter(|found| found.len() == dataset.ndim());
        let dimensions = dimensions.unwrap_or_default();
        let is_surface = matches!(dimensions[..], [first, _, _] if first.name() == "time");
        Ok((!is_surface).then_some(Self {
            dataset,
            data_type,
            dimensions,
        }))
    }

    /// Any field in time counts for more than one that is not.
    fn size(&self) -> (usize, u64) {
        let cells = self.dataset.shape().iter().rev().take(3);
        let cells = cells.fold(1, |product, length| length.saturating_mul(product));
        (self.dataset.ndim(), cells)
    }

    /// What the components of one field share. A writer that is killed may leave one of them a
    /// record short, so the number of records is no part of it.
    fn kind(&self) -> (DataType, usize, Vec<u64>, Vec<u64>) {
        let rank = self.dataset.ndim();
        let cells = self.dataset.shape()[rank - 3..].to_vec();
        let dimensions = self.dimensions.iter().map(|dimension| dimension.address());
        (self.data_type, rank, cells, dimensions.collect())
    }

    fn geometry(&self, hdf5: &Hdf5) -> Result<Geometry> {
        let along = |axis: usize| self.coordinates(hdf5, self.dataset.ndim() - 1 - axis);
        let (Some(x), Some(y), Some(z)) = (along(0)?, along(1)?, along(2)?) else {
            return Ok(Geometry::Unknown);
        };
        let roundings = [&x, &y, &z].map(|along| rounding_of(along.data_type));
        let rounding = roundings.into_iter().fold(0.0, f64::max);
        Ok(geometry_of([x.values, y.values, z.values], rounding))
    }

    /// Records without times have their numbers for times.
    fn times(&self, hdf5: &Hdf5) -> Result<Vec<f64>> {
        let [records, _, _, _] = *self.dataset.shape() else {
            return Ok(Vec::new());
        };
        match self.coordinates(hdf5, 0)? {
            Some(times) if times.values.iter().all(|time| time.is_finite()) => Ok(times.values),
            Some(_) => Err(Error::invalid("the time of a record is not finite")),
            None if records == 1 => Ok(Vec::new()),
            None => Ok((0..records).map(|number| number as f64).collect()),
        }
    }

    /// `None` for a dimension without a variable, which NetCDF stores as one that was not written.
    fn coordinates(&self, hdf5: &Hdf5, dimension: usize) -> Result<Option<Coordinates>> {
        let length = self.dataset.shape()[dimension];
        let Some(list) = self.dimensions.get(dimension) else {
            return Ok(None);
        };
        let is_long_enough = matches!(*list.shape(), [own] if own >= length);
        if !is_long_enough || number_type(list.dtype()).is_none() {
            return Ok(None);
        }
        let list = Record::new(hdf5.variable(list)?, 0)?;
        let wanted = CellBox::spanning([0; 3], [length as i64 - 1, 0, 0]);
        if !list.has(&hdf5.source, wanted)? {
            return Ok(None);
        }
        check_listed(length)?;
        Ok(Some(Coordinates {
            values: list.reals(&hdf5.source, 0..length)?,
            data_type: list.variable.data_type,
        }))
    }
}

/// The stored numbers of such a variable are not its values.
fn check_not_packed(dataset: &Dataset) -> Result<()> {
    for (name, neutral) in [("scale_factor", 1.0), ("add_offset", 0.0)] {
        if let Ok(attribute) = dataset.attribute(name)
            && attribute.read_as_f64().ok() != Some(neutral)
        {
            let variable = dataset.name().escape_debug();
            let cause = format!("{variable} is packed with {name}; unpack it, as `ncpdq -U` does");
            return Err(Error::unsupported(cause));
        }
    }
    Ok(())
}
