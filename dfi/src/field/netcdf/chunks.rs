//! Finding the chunks of a variable, in whichever of HDF5's indexes it has.

use hdf5_reader::chunk_index::{
    ChunkEntry, collect_implicit_chunk_entries, collect_v2_chunk_entries_storage,
};
use hdf5_reader::error::Result as Parsed;
use hdf5_reader::extensible_array::collect_extensible_array_chunk_entries_storage;
use hdf5_reader::fixed_array::collect_fixed_array_chunk_entries_storage;
use hdf5_reader::io::Cursor;
use hdf5_reader::messages::layout::{ChunkIndexing, DataLayout};
use hdf5_reader::superblock::Superblock;
use hdf5_reader::{Dataset, Storage};

use super::shape::{RANK, Shape};
use super::source::Source;
use super::tree::Search;
use crate::{CellBox, DataType, Result};

/// Where a chunk lies.
#[derive(Debug, Clone, Copy)]
pub(super) struct Chunk {
    pub address: u64,
    /// 0 where the index leaves out the size, as it does without filters.
    pub stored_bytes: u64,
    /// A bit for each filter that this chunk has skipped.
    pub skipped: u32,
}

#[derive(Debug)]
pub(super) struct ChunkIndex {
    /// Of a chunk.
    pub shape: Shape,
    /// Of a chunk, without filters.
    pub bytes: u64,
    address: u64,
    /// `None` is the B-tree of version 1, which NetCDF writes.
    kind: Option<ChunkIndexing>,
    /// The dimensions as the parser takes them: of a chunk, of the variable, and its largest.
    chunk_lengths: Vec<u32>,
    lengths: Vec<u64>,
    most_lengths: Vec<u64>,
    address_bytes: u8,
    length_bytes: u8,
}

impl ChunkIndex {
    pub fn contiguous(address: u64, shape: Shape, data_type: DataType, file: &Superblock) -> Self {
        let kind = ChunkIndexing::SingleChunk {
            filtered_size: 0,
            filters: 0,
        };
        Self {
            shape,
            bytes: shape.values().saturating_mul(data_type.bytes() as u64),
            address,
            kind: Some(kind),
            chunk_lengths: Vec::new(),
            lengths: Vec::new(),
            most_lengths: Vec::new(),
            address_bytes: file.offset_size,
            length_bytes: file.length_size,
        }
    }

    /// `None` unless the layout has chunks that suit the variable.
    pub fn new(
        layout: &DataLayout,
        dataset: &Dataset,
        data_type: DataType,
        file: &Superblock,
    ) -> Option<Self> {
        let DataLayout::Chunked {
            address,
            chunk_indexing,
            ..
        } = layout
        else {
            return None;
        };
        let chunk_lengths = dataset.chunks()?;
        let lengths = dataset.shape();
        let most_lengths = dataset.max_dims().unwrap_or(lengths);
        if chunk_lengths.len() != lengths.len() || chunk_lengths.contains(&0) {
            return None;
        }
        let wide: Vec<u64> = chunk_lengths.iter().map(|&length| length.into()).collect();
        let shape = Shape::new(&wide, "").ok()?;
        Some(Self {
            kind: chunk_indexing.clone(),
            chunk_lengths,
            lengths: lengths.to_vec(),
            most_lengths: most_lengths.to_vec(),
            ..Self::contiguous(*address, shape, data_type, file)
        })
    }

    /// The chunks at `places` that hold a record, in the order of the places. `None` if one of them
    /// was never written.
    pub fn find(
        &self,
        source: &Source,
        record: u64,
        places: CellBox,
    ) -> Result<Option<Vec<Chunk>>> {
        if self.is_undefined(self.address) {
            return Ok(None);
        }
        let corner =
            |[i, j, k]: [i64; 3]| [record / self.shape.records, k as u64, j as u64, i as u64];
        let first = corner(places.head());
        let last = corner(places.tail());
        let own = RANK - self.shape.rank..;
        let entries = source.parse(|| self.entries(source, &first[own.clone()], &last[own]))?;

        let mut chunks = vec![None; places.cells() as usize];
        for entry in entries {
            let number = self
                .place_of(&entry, first[0])
                .and_then(|at| places.offset_of(at));
            if let Some(number) = number
                && !self.is_undefined(entry.address)
            {
                chunks[number as usize] = Some(Chunk {
                    address: entry.address,
                    stored_bytes: entry.size,
                    skipped: entry.filter_mask,
                });
            }
        }
        Ok(chunks.into_iter().collect())
    }

    fn is_undefined(&self, address: u64) -> bool {
        Cursor::is_undefined_offset(address, self.address_bytes)
    }

    /// `None` unless the entry starts where a chunk does, at the place `in_time`.
    fn place_of(&self, entry: &ChunkEntry, in_time: u64) -> Option<[i64; 3]> {
        let mut place = [0; RANK];
        let own = place[RANK - self.shape.rank..].iter_mut();
        for ((place, offset), &length) in own.zip(&entry.offsets).zip(&self.chunk_lengths) {
            if offset % u64::from(length) != 0 {
                return None;
            }
            *place = offset / u64::from(length);
        }
        let [time, k, j, i] = place;
        (time == in_time).then_some([i, j, k].map(|index| index as i64))
    }

    /// At least those from the place `first` to the place `last`.
    fn entries(&self, source: &Source, first: &[u64], last: &[u64]) -> Parsed<Vec<ChunkEntry>> {
        let Self {
            address,
            address_bytes,
            length_bytes,
            ..
        } = *self;
        let chunk = &self.chunk_lengths;
        let bounds = Some((first, last));
        // The indexes of a fixed size have room for the largest that the variable may grow to.
        let most = &self.most_lengths;
        match self.kind {
            None => {
                let search = Search::new(source, address_bytes, chunk, first, last);
                search.entries(address)
            }
            Some(ChunkIndexing::SingleChunk {
                filtered_size,
                filters,
            }) => Ok(vec![ChunkEntry {
                address,
                size: filtered_size,
                filter_mask: filters,
                offsets: Vec::new(),
            }]),
            Some(ChunkIndexing::Implicit) => {
                let value_bytes = (self.bytes / self.shape.values()) as usize;
                collect_implicit_chunk_entries(
                    address,
                    most,
                    chunk,
                    value_bytes,
                    bounds,
                    source.len(),
                )
            }
            Some(ChunkIndexing::FixedArray { .. }) => collect_fixed_array_chunk_entries_storage(
                source,
                address,
                address_bytes,
                length_bytes,
                most,
                chunk,
                bounds,
            ),
            Some(ChunkIndexing::ExtensibleArray { .. }) => {
                collect_extensible_array_chunk_entries_storage(
                    source,
                    address,
                    address_bytes,
                    length_bytes,
                    &self.lengths,
                    Some(most),
                    chunk,
                    bounds,
                )
            }
            Some(ChunkIndexing::BTreeV2) => collect_v2_chunk_entries_storage(
                source,
                address,
                address_bytes,
                length_bytes,
                chunk.len() as u32,
                chunk,
                bounds,
            ),
        }
    }
}
