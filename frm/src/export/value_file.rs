//! A file of one step's values of one box, with the bytes that its format puts around them.

use std::path::Path;
use std::sync::Arc;

use anyhow::{Context, Result, bail};
use dfi::{CellBox, Layout, Moment, Process, Ranges};
use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::deferred::Deferred;
use super::parts::Generator;
use super::ranges::StepRanges;
use crate::plan::{Derivation, FieldSources, Recipe, Size, SourceId, SourceIds};
use crate::sys::{Sink, Threads};
use crate::values::{Encoding, Series, ValueStream};

/// The bytes around the values.
pub enum Frame {
    /// SPH, BOV or CDMlib's PLOT3D, whose header has the time from the source's header.
    Native(Layout, Process),
    Fixed(Borders),
    /// A large header, and no trailer.
    Deferred(Deferred),
    /// Of several arrays: what stands before each, and then what after the last.
    Parted(Vec<Vec<u8>>),
}

/// What stands before the values, and what after them.
#[derive(Clone, Default)]
pub struct Borders {
    pub header: Vec<u8>,
    pub trailer: Vec<u8>,
}

impl Borders {
    pub fn bytes(&self) -> u64 {
        (self.header.len() + self.trailer.len()) as u64
    }
}

impl Frame {
    pub fn fixed(header: impl Into<Vec<u8>>, trailer: impl Into<Vec<u8>>) -> Self {
        Self::Fixed(Borders {
            header: header.into(),
            trailer: trailer.into(),
        })
    }

    /// `partitions` has what stands before each array, and then what after the last.
    pub fn around_arrays(partitions: Vec<Vec<u8>>) -> Self {
        match <[_; 2]>::try_from(partitions) {
            Ok([header, trailer]) => Self::fixed(header, trailer),
            Err(partitions) => Self::Parted(partitions),
        }
    }

    fn borders(&self, moment: Moment) -> Result<Borders> {
        Ok(match self {
            Self::Native(layout, process) => Borders {
                header: layout.header(process, moment)?,
                trailer: layout.trailer(moment)?,
            },
            Self::Fixed(borders) => borders.clone(),
            Self::Deferred(header) => Borders {
                header: header.make()?,
                trailer: Vec::new(),
            },
            Self::Parted(_) => bail!("the file has more than one array"),
        })
    }
}

/// What a plan keeps of a file's borders.
struct Outline {
    header_bytes: u64,
    bytes: u64,
    /// Changes when they do.
    description: Vec<u8>,
}

/// All that decides a file's bytes.
pub struct FramedValues {
    pub series: Arc<Series>,
    pub step: u64,
    pub cells: CellBox,
    pub frame: Frame,
}

impl FramedValues {
    /// If `wants_ranges`, gives those of the values where they can be had in passing.
    pub fn write(
        &self,
        out: &dyn Sink,
        threads: Threads,
        wants_ranges: bool,
    ) -> Result<Option<Ranges>> {
        let values = ValueStream::new(&self.series, self.step, self.cells, threads)?;
        // The header is as long whatever its time, which is known once the first file has been
        // read.
        let start = self.outline()?.header_bytes;
        let written = values.write(out, start, wants_ranges)?;
        let borders = self.frame.borders(values.moment()?)?;
        out.put(0, &borders.header)?;
        out.put(written.end, &borders.trailer)?;
        Ok(written.ranges)
    }

    /// With the time that the index lists, since no source is opened to plan.
    fn outline(&self) -> Result<Outline> {
        if let Frame::Deferred(header) = &self.frame {
            return Ok(Outline {
                header_bytes: header.bytes(),
                bytes: header.bytes(),
                description: header.digest().to_le_bytes().into(),
            });
        }
        let dataset = &self.series.dataset;
        let listed = dataset.index().slice(self.step).context("no such step")?;
        let borders = self.frame.borders(listed.moment);
        let borders = borders.with_context(|| dataset.path().display().to_string())?;
        Ok(Outline {
            header_bytes: borders.header.len() as u64,
            bytes: borders.bytes(),
            description: [borders.header, borders.trailer].concat(),
        })
    }
}

/// The source files of one step that a box is read from.
pub struct Inputs {
    pub field: FieldSources,
    /// Among the field's steps.
    pub step_place: usize,
    pub ranks: Arc<[usize]>,
}

impl Inputs {
    pub fn ids(&self) -> impl Iterator<Item = SourceId> {
        let ranks = self.ranks.iter();
        ranks.map(|&rank| self.field.id(self.step_place, rank))
    }
}

/// What the file is for.
pub enum Purpose {
    /// With the path of the source's index.
    Recut(Arc<Path>),
    Conversion,
    /// The same, as a piece of a field whose new index needs its ranges.
    IndexedConversion {
        ranges: Arc<StepRanges>,
        piece: usize,
    },
}

/// The recipe of such a file.
pub struct ValueFile {
    values: FramedValues,
    inputs: Inputs,
    purpose: Purpose,
    outline: Outline,
    size: Size,
}

impl ValueFile {
    pub fn new(values: FramedValues, inputs: Inputs, purpose: Purpose) -> Result<Self> {
        let series = &values.series;
        let outline = values.outline()?;
        let size = Size {
            bytes: series.bytes(values.cells)?.saturating_add(outline.bytes),
            is_estimate: series.form.encoding == Encoding::Text,
        };
        Ok(Self {
            values,
            inputs,
            purpose,
            outline,
            size,
        })
    }
}

impl Recipe for ValueFile {
    fn write(&self, out: &dyn Sink, threads: Threads) -> Result<()> {
        let Purpose::IndexedConversion { ranges, piece } = &self.purpose else {
            return self.values.write(out, threads, false).map(drop);
        };
        if let Some(own) = self.values.write(out, threads, true)? {
            ranges.add(self.values.step, *piece, own);
        }
        Ok(())
    }

    fn size(&self) -> Size {
        self.size
    }

    fn digest(&self) -> u64 {
        let FramedValues {
            series,
            step,
            cells,
            ..
        } = &self.values;
        let mut description = format!("{:?} {step} {cells}", series.form).into_bytes();
        description.extend(&self.outline.description);
        xxh3_64_with_seed(&description, series.source_digest())
    }

    fn from(&self) -> &Path {
        self.values.series.dataset.path()
    }

    fn inputs(&self) -> SourceIds<'_> {
        Box::new(self.inputs.ids())
    }

    fn derivation(&self) -> Derivation<'_> {
        match &self.purpose {
            Purpose::Recut(index) => Derivation::Recut {
                index,
                step: self.values.step,
            },
            _ => Derivation::Converted,
        }
    }
}
