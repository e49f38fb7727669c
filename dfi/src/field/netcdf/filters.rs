//! What was done to a chunk before it was stored.

use hdf5_reader::messages::filter_pipeline::FilterDescription;

use crate::{DataType, Error, Result};

const DEFLATE: u16 = 1;
const SHUFFLE: u16 = 2;
const FLETCHER32: u16 = 3;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Filter {
    Deflate,
    Shuffle,
    Fletcher32,
    Other(u16),
}

/// The filters of a variable, in the order in which they were applied.
#[derive(Debug, Default)]
pub(super) struct Filters(Vec<Filter>);

/// Those that one chunk went through.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Coding {
    pub is_shuffled: bool,
    pub is_deflated: bool,
    pub checksum: Checksum,
}

/// When four bytes of Fletcher's checksum were appended. NetCDF does it first, and h5py last.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Checksum {
    Never,
    BeforeShuffle,
    BeforeDeflate,
    Last,
}

impl Filters {
    pub fn new(described: &[FilterDescription], data_type: DataType) -> Self {
        let filter = |filter: &FilterDescription| match filter.id {
            DEFLATE => Filter::Deflate,
            SHUFFLE if filter.client_data == [data_type.bytes() as u32] => Filter::Shuffle,
            FLETCHER32 => Filter::Fletcher32,
            id => Filter::Other(id),
        };
        Self(described.iter().map(filter).collect())
    }

    /// `skipped` has a bit for each filter that the chunk did not go through.
    pub fn coding(&self, skipped: u32, variable: &str) -> Result<Coding> {
        use Filter::{Deflate, Fletcher32, Shuffle};

        let applied = self.0.iter().zip(0..u32::BITS);
        let applied = applied.filter(|(_, bit)| skipped >> bit & 1 == 0);
        let mut applied: Vec<Filter> = applied.map(|(&filter, _)| filter).collect();
        let mut checksum = Checksum::Never;
        if let Some(place) = applied.iter().position(|&filter| filter == Fletcher32) {
            applied.remove(place);
            checksum = match applied.get(place) {
                Some(Shuffle) => Checksum::BeforeShuffle,
                Some(_) => Checksum::BeforeDeflate,
                None => Checksum::Last,
            };
        }
        match applied[..] {
            [] | [Shuffle] | [Deflate] | [Shuffle, Deflate] => Ok(Coding {
                is_shuffled: applied.contains(&Shuffle),
                is_deflated: applied.contains(&Deflate),
                checksum,
            }),
            _ => Err(self.refusal(variable)),
        }
    }

    fn refusal(&self, variable: &str) -> Error {
        let name = |filter: &Filter| match filter {
            Filter::Deflate => "deflate".to_owned(),
            Filter::Shuffle | Filter::Other(SHUFFLE) => "shuffle".to_owned(),
            Filter::Fletcher32 => "fletcher32".to_owned(),
            Filter::Other(4) => "szip".to_owned(),
            Filter::Other(32015) => "zstd".to_owned(),
            Filter::Other(id) => format!("filter {id}"),
        };
        let names: Vec<String> = self.0.iter().map(name).collect();
        Error::unsupported(format!(
            "{variable} is stored with {}, but only shuffle, deflate and fletcher32 can be read; \
             `nccopy -F none` rewrites the file",
            names.join(", ")
        ))
    }
}
