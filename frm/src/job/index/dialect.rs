//! Which library an index is for.

use dfi::{ArrayShape, Dialect, FileFormat};

use super::formats::is_of_ciolib;
use super::header::Kind;
use super::request::Stated;
use super::series::Series;
use super::survivors::Relatives;

/// By the flag, files or names that only one of the libraries gives, or an old index.
pub fn known_dialect(
    series: &Series,
    kind: Kind,
    relatives: &Relatives<'_>,
    stated: &Stated,
) -> Option<Dialect> {
    let is_interleaved = kind.shape == ArrayShape::Nijk && kind.components > 1;
    let by_kind = match kind.format {
        FileFormat::Bov if is_interleaved => Some(Dialect::Cio),
        format => (!is_of_ciolib(format)).then_some(Dialect::Cdm),
    };
    let place = &series.place;
    let by_names = if place.pattern.has_own_rank_prefix() {
        Some(Dialect::Cdm)
    } else {
        (place.has_step_folders && !series.is_parallel()).then_some(Dialect::Cio)
    };
    let by_indexes = relatives.all().find_map(|index| index.dialect());
    stated.dialect.or(by_kind).or(by_names).or(by_indexes)
}
