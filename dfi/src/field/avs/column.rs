//! The numbers of a stream, once it is known where they are and that they are all there.

use std::fs::File;
use std::os::unix::fs::FileExt;
use std::sync::Arc;

use super::source::{Content, FileType, Stream, Survey};
use super::unformatted::Counting;
use crate::field::printed::check_last_number;
use crate::{DataType, Endian, Error, Result};

/// What is fetched at a time of numbers that have others between them.
const SPAN_BYTES: u64 = 256 << 10;

/// How the numbers of a stream are handed over. Binary ones lie so in their file.
#[derive(Debug, Clone, Copy)]
pub(super) struct Item {
    pub data_type: DataType,
    pub endian: Endian,
}

#[derive(Debug)]
pub(super) struct Column {
    pub survey: Arc<Survey>,
    /// The first number's word, or its byte in the content.
    first: u64,
    stride: u64,
    item: Item,
}

/// Takes streams, each with its count of numbers, that one program wrote. So their `skip` has one
/// meaning.
pub(super) fn locate(streams: &[(&Stream, u64, Item)]) -> Result<Vec<Column>> {
    let all = |counting| {
        let one = |&(stream, count, item)| Column::new(stream, count, item, counting);
        streams.iter().map(one).collect::<Result<_>>()
    };
    all(Counting::WithLengths).or_else(|error| all(Counting::ContentOnly).or(Err(error)))
}

/// Coordinates or times, of each stream so many. Binary ones are floats, whatever the values are.
pub(super) fn reals(streams: &[(&Stream, u64)], endian: Endian) -> Result<Vec<Vec<f64>>> {
    let item = |stream: &Stream| Item {
        data_type: match stream.source.file_type {
            FileType::Ascii => DataType::Float64,
            _ => DataType::Float32,
        },
        endian,
    };
    let wanted: Vec<_> = streams
        .iter()
        .map(|&(stream, count)| (stream, count, item(stream)))
        .collect();
    let read = |(column, &(_, count)): (&Column, &(&Stream, u64))| {
        let width = column.item.data_type.bytes();
        let mut bytes = vec![0; count as usize * width];
        column.read(&column.survey.file.open()?, &mut bytes, 0)?;
        Ok(bytes.chunks(width).map(|real| endian.real(real)).collect())
    };
    locate(&wanted)?.iter().zip(streams).map(read).collect()
}

impl Column {
    fn new(stream: &Stream, count: u64, item: Item, counting: Counting) -> Result<Self> {
        let path = stream.source.path.display();
        let survey = stream
            .source
            .survey()
            .map_err(|error| match error.position() {
                Some(_) => error,
                None => stream
                    .line
                    .blame(Error::new(error.kind(), error.to_string())),
            })?;
        let fault = |how: &str| stream.line.blame(Error::mismatch(format!("{path} {how}")));
        let width = item.data_type.bytes() as u64;
        let spanned = (count - 1).saturating_mul(stream.stride).saturating_add(1);
        let bytes = spanned.saturating_mul(width);
        let check_end = |first: u64, length: u64, there: u64, unit: &str| {
            let needed = first.saturating_add(length);
            if needed > there {
                return Err(fault(&format!(
                    "has {there} {unit}, but this needs {needed}"
                )));
            }
            Ok(first)
        };
        let first = match &survey.content {
            Content::Binary => check_end(stream.skip, bytes, survey.file.size, "bytes")?,
            Content::Ascii(marks) => {
                let open = survey.file.open()?;
                let file = survey.file.opened(&open);
                let skipped = marks.words_in_lines(file, stream.skip)?;
                let first = skipped.saturating_add(stream.offset);
                if first.saturating_add(spanned) == marks.words {
                    check_last_number(marks.text, file)?;
                }
                check_end(first, spanned, marks.words, "words")?
            }
            Content::Unformatted(records) => {
                let point_bytes = stream.stride.saturating_mul(width);
                let first = records.first_byte(stream.skip, counting, bytes, point_bytes);
                let first = first.ok_or_else(|| {
                    fault("has records that do not fit this skip and number of points")
                })?;
                check_end(
                    first,
                    bytes,
                    records.content.bytes(),
                    "bytes in its records",
                )?
            }
        };
        Ok(Self {
            survey,
            first,
            stride: stream.stride,
            item,
        })
    }

    /// Fills `bytes` with the numbers from `index` on. `file` is the survey's.
    pub fn read(&self, file: &File, bytes: &mut [u8], index: u64) -> Result<()> {
        let Item { data_type, endian } = self.item;
        let path = &self.survey.file.path;
        match &self.survey.content {
            Content::Binary => self.gather(bytes, index, |bytes, offset| {
                let read = file.read_exact_at(bytes, offset);
                read.map_err(|error| Error::io(path, &error))
            }),
            Content::Unformatted(records) => {
                self.gather(bytes, index, |bytes, position| {
                    records.content.read_at(file, path, bytes, position)
                })?;
                // Fortran writes values in the byte order of its lengths.
                if records.endian == Endian::Big && endian == Endian::Little {
                    bytes
                        .chunks_mut(data_type.bytes())
                        .for_each(<[u8]>::reverse);
                }
                Ok(())
            }
            Content::Ascii(marks) => {
                let first = self.first + index * self.stride;
                let file = self.survey.file.opened(file);
                marks.read(file, first, self.stride, data_type, bytes)?;
                endian.convert(bytes, data_type);
                Ok(())
            }
        }
    }

    fn gather(
        &self,
        bytes: &mut [u8],
        index: u64,
        read_at: impl Fn(&mut [u8], u64) -> Result<()>,
    ) -> Result<()> {
        let width = self.item.data_type.bytes();
        let distance = self.stride * width as u64;
        let mut offset = self.first + index * distance;
        if self.stride == 1 {
            return read_at(bytes, offset);
        }
        let pick = match width {
            1 => pick::<1>,
            2 => pick::<2>,
            4 => pick::<4>,
            _ => pick::<8>,
        };
        let at_a_time = (SPAN_BYTES / distance).max(1);
        let mut span = Vec::new();
        for part in bytes.chunks_mut(at_a_time as usize * width) {
            span.resize((part.len() / width - 1) * distance as usize + width, 0);
            read_at(&mut span, offset)?;
            pick(&span, self.stride as usize, part);
            offset = offset.saturating_add(at_a_time * distance);
        }
        Ok(())
    }
}

fn pick<const WIDTH: usize>(span: &[u8], stride: usize, picked: &mut [u8]) {
    let from = span.as_chunks::<WIDTH>().0.iter().step_by(stride);
    for (to, from) in picked.as_chunks_mut::<WIDTH>().0.iter_mut().zip(from) {
        *to = *from;
    }
}
