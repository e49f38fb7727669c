//! Reading a whole box in one call, into an array of its Rust type.

use super::{Field, Reader, Request, Summary};
use crate::{Dataset, Element, Error, Result};

impl Dataset {
    /// Reads a box into a new array. `T` must be the dataset's data type. [`Reader`] has the rules.
    pub fn read<T: Element>(&self, request: Request) -> Result<Field<T>> {
        let reader = typed_reader::<T>(self, request)?;
        let info = self.index().info();
        let cells = request.stored();
        let cell_count = usize::try_from(cells.cells()).unwrap_or(usize::MAX);
        let value_count = cell_count.saturating_mul(info.components);
        let mut values = Vec::new();
        if values.try_reserve_exact(value_count).is_err() {
            let cause = format!("there is not enough memory for {cells}");
            return Err(Error::limit(cause));
        }
        values.resize(value_count, T::zeroed());
        let summary = read_all(reader, &mut values)?;
        Ok(Field {
            values,
            cells,
            components: info.components,
            shape: request.shape.unwrap_or(info.shape),
            summary,
        })
    }

    /// Reads a box into the caller's array, which must have a value for each component of
    /// [`Request::stored`].
    pub fn read_into<T: Element>(&self, request: Request, values: &mut [T]) -> Result<Summary> {
        read_all(typed_reader::<T>(self, request)?, values)
    }
}

/// Fails unless the dataset's values are of the type `T`.
fn typed_reader<T: Element>(dataset: &Dataset, request: Request) -> Result<Reader<'_>> {
    let held = dataset.index().info().data_type;
    let wanted = T::DATA_TYPE;
    if held != wanted {
        let cause = format!("the data type is {held}, but the array is of {wanted}");
        return Err(dataset.blame(Error::mismatch(cause)));
    }
    Reader::new(dataset, request)
}

fn read_all<T: Element>(mut reader: Reader<'_>, values: &mut [T]) -> Result<Summary> {
    let window = reader.request.stored();
    let components = 0..reader.dataset.index().info().components;
    let unfilled_cells = reader.fill(window, components, bytemuck::cast_slice_mut(values))?;
    Ok(Summary {
        moment: reader.moment()?,
        unfilled_cells,
    })
}
