//! The pieces of one field's output.

use anyhow::{Context, Result, bail};
use dfi::{Decomposition, Division};

use crate::job::fconv::{Pieces, Settings};
use crate::source::Field;
use crate::values::Sampling;

/// `ranks` is for automatic division.
pub fn divide(
    field: &Field,
    settings: &Settings,
    sampling: Sampling,
    ranks: usize,
) -> Result<Decomposition> {
    let source = field.dataset.process().decomposition();
    // New cells are divided themselves, and kept ones by where they lie in the source.
    let divided = if sampling.is_regridded() {
        sampling.grid().whole()
    } else {
        sampling.crop
    };
    let (division, boxes) = match settings.pieces {
        Pieces::Mx1 => (Division::new([1; 3])?, vec![divided]),
        Pieces::MxM => (source.division(), source.boxes().to_vec()),
        Pieces::MxN => settings
            .divide(divided, ranks)
            .with_context(|| field.dataset.path().display().to_string())?,
    };
    if sampling.is_regridded() {
        return Ok(Decomposition::explicit(sampling.grid(), division, boxes)?);
    }
    let mut thinned = Vec::with_capacity(boxes.len());
    for (piece, cells) in boxes.into_iter().enumerate() {
        let Some(kept) = sampling.to_output(cells) else {
            let predicate =
                format!("leaves no cell of piece {piece}, {cells}; thin less, or use fewer pieces");
            bail!(settings.fault("ThinningOut", predicate));
        };
        thinned.push(kept);
    }
    Ok(Decomposition::explicit(sampling.grid(), division, thinned)?)
}
