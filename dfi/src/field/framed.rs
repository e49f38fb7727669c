//! Bytes that lie in blocks with counts between them: those of SBX and SPX, and Fortran's records.

use std::fs::File;
use std::ops::Range;
use std::os::unix::fs::FileExt;
use std::path::Path;

use super::Opened;
use crate::{Endian, Error, Result, limits};

/// What one call fetches where blocks are small.
const WINDOW_BYTES: u64 = 256 << 10;
/// Past this distance, a call for each count is cheaper than reading all that lies between.
const NEAR_BYTES: u64 = 8 << 10;
/// Enough for the counts at the end of one block and the start of the next.
const COUNTS_BYTES: u64 = 64;

pub(super) fn too_many_blocks() -> Error {
    Error::limit(format!(
        "has more blocks than the limit of {}",
        limits::BLOCKS
    ))
}

/// Reads the counts of a file from front to back, in few calls.
pub(super) struct Counts<'a> {
    file: Opened<'a>,
    window: Vec<u8>,
    window_start: u64,
    /// The counts in a row that each lay near the one before.
    near_in_a_row: u64,
    last_offset: u64,
}

impl<'a> Counts<'a> {
    pub fn new(file: Opened<'a>) -> Self {
        Self {
            file,
            window: Vec::new(),
            window_start: 0,
            near_in_a_row: 0,
            last_offset: 0,
        }
    }

    /// `None` if the file ends before it does.
    pub fn at(&mut self, offset: u64, width: usize, endian: Endian) -> Result<Option<u64>> {
        let is_near = offset.abs_diff(self.last_offset) <= NEAR_BYTES;
        self.near_in_a_row = if is_near { self.near_in_a_row + 1 } else { 0 };
        self.last_offset = offset;
        if self.in_window(offset, width).is_none() {
            let is_dense = self.near_in_a_row > 2;
            let length = if is_dense { WINDOW_BYTES } else { COUNTS_BYTES };
            self.window = self.file.read(offset.min(self.file.size), length)?;
            self.window_start = offset;
        }
        Ok(self
            .in_window(offset, width)
            .map(|bytes| endian.integer(bytes)))
    }

    fn in_window(&self, offset: u64, width: usize) -> Option<&[u8]> {
        let start = usize::try_from(offset.checked_sub(self.window_start)?).ok()?;
        self.window.get(start..)?.get(..width)
    }
}

/// Where the joined content of the blocks lies in their file.
#[derive(Debug)]
pub(super) struct Framed {
    /// The bytes between two blocks.
    gap: u64,
    series: Vec<Series>,
    bytes: u64,
}

/// Blocks of one length in a row.
#[derive(Debug, Clone, Copy)]
struct Series {
    /// Of its first byte, in the content.
    start: u64,
    /// Of the same byte, in the file.
    offset: u64,
    length: u64,
}

impl Framed {
    pub fn new(gap: u64) -> Self {
        Self {
            gap,
            series: Vec::new(),
            bytes: 0,
        }
    }

    /// Adds the next block, whose content starts at `offset`.
    pub fn push(&mut self, offset: u64, length: u64) -> Result<()> {
        let start = self.bytes;
        self.bytes += length;
        let goes_on = |last: &Series| last.length == length && self.within(last, start) == offset;
        if length == 0 || self.series.last().is_some_and(goes_on) {
            return Ok(());
        }
        if self.series.len() == limits::BLOCKS {
            return Err(too_many_blocks());
        }
        self.series.push(Series {
            start,
            offset,
            length,
        });
        Ok(())
    }

    /// The size of the content.
    pub fn bytes(&self) -> u64 {
        self.bytes
    }

    /// Which byte of the content lies at `offset` of the file, if one does.
    pub fn content_at(&self, offset: u64) -> Option<u64> {
        let after = self
            .series
            .partition_point(|series| series.offset <= offset);
        let series = self.series[..after].last()?;
        let end = self.series.get(after).map_or(self.bytes, |next| next.start);
        let period = series.length + self.gap;
        let block = (offset - series.offset) / period;
        let inside = (offset - series.offset) % period;
        let position = series.start + block * series.length + inside;
        (inside < series.length && position < end).then_some(position)
    }

    /// The content of the block with this byte of it.
    pub fn block_around(&self, position: u64) -> Option<Range<u64>> {
        let series = (position < self.bytes).then(|| self.series_with(position))?;
        let start = position - (position - series.start) % series.length;
        Some(start..start + series.length)
    }

    /// `position` counts in the content. One call fetches many small blocks.
    pub fn read_at(&self, file: &File, path: &Path, bytes: &mut [u8], position: u64) -> Result<()> {
        if position + bytes.len() as u64 > self.bytes {
            return Err(Error::mismatch("its blocks end too soon").in_file(path));
        }
        let read = |bytes: &mut [u8], offset| {
            let read = file.read_exact_at(bytes, offset);
            read.map_err(|error| Error::io(path, &error))
        };
        let mut window = Vec::new();
        let mut done = 0;
        while done < bytes.len() {
            let rest = &mut bytes[done..];
            let here = position + done as u64;
            let (offset, in_block) = self.locate(here);
            let whole = in_block.min(rest.len() as u64);
            if whole > NEAR_BYTES || whole == rest.len() as u64 {
                read(&mut rest[..whole as usize], offset)?;
                done += whole as usize;
                continue;
            }
            let (last, _) = self.locate(here + rest.len() as u64 - 1);
            window.resize((last + 1 - offset).min(WINDOW_BYTES) as usize, 0);
            read(&mut window, offset)?;
            done += self.unframe(&window, offset, rest, here);
        }
        Ok(())
    }

    /// Copies the content that lies in `window`, and tells how much that was.
    fn unframe(&self, window: &[u8], window_start: u64, bytes: &mut [u8], position: u64) -> usize {
        let mut done = 0;
        while done < bytes.len() {
            let (offset, in_block) = self.locate(position + done as u64);
            let from = window
                .get((offset - window_start) as usize..)
                .unwrap_or_default();
            let length = from.len().min(bytes.len() - done).min(in_block as usize);
            if length == 0 {
                break;
            }
            bytes[done..][..length].copy_from_slice(&from[..length]);
            done += length;
        }
        done
    }

    /// The offset of a byte of the content, and how many bytes its block has from there on.
    fn locate(&self, position: u64) -> (u64, u64) {
        let series = self.series_with(position);
        let in_block = series.length - (position - series.start) % series.length;
        (self.within(series, position), in_block)
    }

    fn series_with(&self, position: u64) -> &Series {
        let is_before = |series: &Series| series.start <= position;
        &self.series[self.series.partition_point(is_before) - 1]
    }

    fn within(&self, series: &Series, position: u64) -> u64 {
        let distance = position - series.start;
        series.offset + distance + distance / series.length * self.gap
    }
}
