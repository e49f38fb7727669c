//! A file of Fortran records, each between two copies of its length.

use crate::field::Opened;
use crate::field::framed::{Counts, Framed};
use crate::{Endian, Error, Result};

const LENGTH_BYTES: u64 = 4;

/// What `skip` counts of the records before the one with the first value. Within the first record,
/// the two agree.
#[derive(Debug, Clone, Copy)]
pub(super) enum Counting {
    WithLengths,
    ContentOnly,
}

#[derive(Debug)]
pub(super) struct Unformatted {
    pub content: Framed,
    /// That of the lengths.
    pub endian: Endian,
}

impl Unformatted {
    /// Fails unless the whole file is records, in one byte order or the other.
    pub fn walk(file: Opened<'_>) -> Result<Self> {
        let mut furthest = 0;
        for &endian in Endian::ALL {
            let mut content = Framed::new(2 * LENGTH_BYTES);
            let end = add_records(file, endian, &mut content)?;
            if end == file.size {
                return Ok(Self { content, endian });
            }
            furthest = furthest.max(end);
        }
        Err(Error::mismatch(format!(
            "has no whole Fortran record at byte {furthest}: it is cut short, or filetype=binary"
        )))
    }

    /// Where in the content `skip` leads, for values that span `bytes`.
    ///
    /// `None` if that is among the lengths. Also if the values go on in another record and yet do
    /// not start with the first point of their own, since no program writes them so.
    pub fn first_byte(
        &self,
        skip: u64,
        counting: Counting,
        bytes: u64,
        point_bytes: u64,
    ) -> Option<u64> {
        let first = match counting {
            Counting::WithLengths => self.content.content_at(skip.checked_add(LENGTH_BYTES)?)?,
            Counting::ContentOnly => skip,
        };
        let record = self.content.block_around(first)?;
        (bytes <= record.end - first || first - record.start < point_bytes).then_some(first)
    }
}

/// Gives the offset at which the whole records end.
fn add_records(file: Opened<'_>, endian: Endian, content: &mut Framed) -> Result<u64> {
    let mut counts = Counts::new(file);
    // A record of over 2 GiB is written in parts, whose lengths have signs.
    let mut length_at = |offset| {
        let length = counts.at(offset, LENGTH_BYTES as usize, endian);
        length.map(|length| length.map(|bits| u64::from((bits as i32).unsigned_abs())))
    };
    let mut offset = 0;
    while let Some(length) = length_at(offset)? {
        let start = offset + LENGTH_BYTES;
        if length_at(start + length)? != Some(length) {
            break;
        }
        content.push(start, length)?;
        offset = start + length + LENGTH_BYTES;
    }
    Ok(offset)
}
