//! What one field becomes, and the trait through which a format says what files that takes.

use std::array::from_fn;
use std::path::Path;
use std::sync::{Arc, OnceLock};

use anyhow::Result;
use dfi::{CellBox, Dataset, Decomposition, FileInfo, Process};

use super::ranges::StepRanges;
use super::traits::{FileType, Traits};
use super::value_file::{Frame, FramedValues, Inputs, Purpose, ValueFile};
use crate::feedback::Messages;
use crate::plan::{Content, FieldFiles, FieldSources, File, Fingerprint, Role, Sources, Text};
use crate::source::Field;
use crate::values::{Encoding, Form, Sampling, Series};

/// An output format. It has a file of values for each step and piece, and may have others that go
/// with those.
///
/// Everything here is asked while planning, for each unit anew, and must not look at the disk.
pub trait Format: Sync {
    fn traits(&self) -> Traits;

    /// The bytes around the values of one step and piece.
    fn frame(&self, output: &Output, step: u64, piece: usize) -> Result<Frame>;

    /// A file that describes those of one step and piece.
    fn header_file(&self, _output: &Output, _step: u64, _piece: usize) -> Option<File> {
        None
    }

    /// A file with the nodes of one piece, for all steps.
    fn coordinate_file(&self, _output: &Output, _piece: usize) -> Result<Option<File>> {
        Ok(None)
    }

    /// The name of a file that a piece's values are read with, where no header or listing says so.
    fn read_with(&self, _output: &Output, _piece: usize) -> Option<String> {
        None
    }

    /// Files that list those of several steps or pieces. They are written last.
    fn listings(&self, _output: &Arc<Output>, _messages: Messages<'_>) -> Vec<File> {
        Vec::new()
    }
}

/// Which cells of a field are written, and in which pieces.
pub struct Pieces {
    pub sampling: Sampling,
    /// Of the sampled grid.
    pub decomposition: Decomposition,
}

/// One field in one format: its steps, grid and pieces.
pub struct Output {
    format: &'static dyn Format,
    pub file_type: FileType,
    pub series: Arc<Series>,
    pub steps: Vec<u64>,
    /// The output's names, and all else that an index of it says.
    pub info: FileInfo,
    /// The output grid and its pieces.
    pub process: Process,
    /// The positions of the output's nodes along each axis.
    pub nodes: Arc<[Vec<f64>; 3]>,
    pub pitch: [f64; 3],
    pub is_uniform: bool,
    pub(super) sources: FieldSources,
    /// Present if an index needs them.
    pub(super) ranges: Option<Arc<StepRanges>>,
    /// For each piece. They are the same at every step.
    source_ranks: Vec<OnceLock<Arc<[usize]>>>,
}

impl Output {
    /// The field's files are added to `sources`.
    pub fn new(
        field: &Field,
        format: &'static dyn Format,
        file_type: FileType,
        info: FileInfo,
        pieces: &Pieces,
        sources: &mut Sources,
    ) -> Result<Self> {
        let dataset = &field.dataset;
        let sampling = pieces.sampling;
        let is_uniform = dataset.process().coordinate_file().is_none();
        let pitch = dataset
            .process()
            .pitch()
            .map(|pitch| pitch * sampling.stride as f64);
        let nodes = sample_nodes(
            &dataset.node_coordinates()?,
            sampling,
            is_uniform.then_some(pitch),
        );
        let origin = from_fn(|axis| nodes[axis][0]);
        let process = Process::new(
            info.dialect,
            &pieces.decomposition,
            origin,
            region(dataset, sampling, pitch),
        )?;
        let form = Form {
            sampling,
            guide_cells: info.guide_cells,
            at_nodes: format.traits().at_nodes,
            data_type: info.data_type,
            shape: info.shape,
            encoding: if file_type == FileType::Ascii {
                Encoding::Text
            } else {
                Encoding::Binary(info.endian)
            },
        };
        Ok(Self {
            format,
            file_type,
            series: Arc::new(Series::new(dataset.clone(), form)),
            steps: field.steps.clone(),
            info,
            process,
            nodes: Arc::new(nodes),
            pitch,
            is_uniform,
            sources: sources.add_field(dataset, field.steps.clone(), FieldFiles::Values),
            ranges: None,
            source_ranks: vec![OnceLock::new(); pieces.decomposition.ranks()],
        })
    }

    /// From now on, writing a piece notes its ranges for an index.
    pub fn keep_ranges(&mut self) {
        self.ranges = Some(Arc::new(StepRanges::new(
            self.info.components,
            self.pieces().len(),
        )));
    }

    pub fn format(&self) -> &'static dyn Format {
        self.format
    }

    /// The path of the field's index.
    pub fn source(&self) -> &Path {
        self.series.dataset.path()
    }

    pub fn pieces(&self) -> &[CellBox] {
        self.process.decomposition().boxes()
    }

    /// The name of a file of one piece, for one step or for all.
    pub fn name(&self, step: Option<u64>, piece: usize, extension: &str) -> String {
        let number = (self.pieces().len() > 1).then_some(piece);
        self.info.file_stem(step, number) + "." + extension
    }

    /// The name of the file with the values of one step and piece.
    pub fn values_name(&self, step: u64, piece: usize) -> String {
        self.name(Some(step), piece, self.format.traits().extension)
    }

    /// The positions of a piece's nodes along each axis.
    pub fn nodes_of(&self, piece: usize) -> [&[f64]; 3] {
        let cells = self.pieces()[piece];
        from_fn(|axis| {
            &self.nodes[axis][cells.head()[axis] as usize - 1..=cells.tail()[axis] as usize]
        })
    }

    pub fn time(&self, step: u64) -> f64 {
        self.series
            .dataset
            .index()
            .slice(step)
            .map_or(0.0, |slice| slice.moment.time)
    }

    pub fn source_ranks(&self, piece: usize) -> Result<&Arc<[usize]>> {
        let known = &self.source_ranks[piece];
        if let Some(ranks) = known.get() {
            return Ok(ranks);
        }
        let ranks = self.series.source_ranks(self.pieces()[piece])?;
        Ok(known.get_or_init(|| ranks.into()))
    }

    pub(super) fn recipe(&self, step_place: usize, piece: usize) -> Result<ValueFile> {
        let step = self.steps[step_place];
        let frame = self.format.frame(self, step, piece)?;
        let values = FramedValues {
            series: self.series.clone(),
            step,
            cells: self.pieces()[piece],
            frame,
        };
        let inputs = Inputs {
            field: self.sources,
            step_place,
            ranks: self.source_ranks(piece)?.clone(),
        };
        let purpose = match self.ranges.clone() {
            Some(ranges) => Purpose::IndexedConversion { ranges, piece },
            None => Purpose::Conversion,
        };
        ValueFile::new(values, inputs, purpose)
    }

    /// The file with the values of one piece, at a place among the steps.
    pub fn values_file(&self, step_place: usize, piece: usize) -> Result<File> {
        let name = self.values_name(self.steps[step_place], piece);
        let content = Content::Computed(Arc::new(self.recipe(step_place, piece)?));
        let file = File::field(name, self.pieces()[piece], content);
        Ok(match self.format.read_with(self, piece) {
            Some(name) => file.needing(move || vec![name.clone()]),
            None => file,
        })
    }

    /// A header or a listing, whose text is small and made now.
    pub fn text_file(&self, name: String, role: Role, text: String) -> File {
        File::text(name, role, Text::new(text, self.source()))
    }

    /// A listing whose text is made on demand, since all of them together grow with the steps and
    /// the pieces.
    pub fn listing(
        self: &Arc<Self>,
        name: String,
        text: impl Fn(&Self) -> String + Send + Sync + 'static,
        needs: impl Fn(&Self) -> Vec<String> + Send + Sync + 'static,
    ) -> File {
        let output = self.clone();
        let text = Text::on_demand(move || text(&output), self.source());
        let output = self.clone();
        File::text(name, Role::Index, text).needing(move || needs(&output))
    }

    /// Adds all that decides this field's files.
    pub fn describe(&self, fingerprint: &mut Fingerprint) {
        let name = self.format.traits().name;
        fingerprint.text(&format!(
            "{name} {:?} {:?} {:?}",
            self.file_type, self.series.form, self.info
        ));
        fingerprint.number(self.series.source_digest());
        fingerprint.text(self.process.text());
        for &step in &self.steps {
            fingerprint.numbers(&[step, self.time(step).to_bits()]);
        }
        for position in self.nodes.iter().flatten() {
            fingerprint.number(position.to_bits());
        }
    }
}

/// A thinned uniform grid stays uniform. A non-uniform one keeps every so-manyth node, and the
/// crop's last.
fn sample_nodes(
    source: &[Vec<f64>; 3],
    sampling: Sampling,
    pitch: Option<[f64; 3]>,
) -> [Vec<f64>; 3] {
    from_fn(|axis| {
        let nodes = &source[axis]
            [sampling.crop.head()[axis] as usize - 1..=sampling.crop.tail()[axis] as usize];
        let position = |n: i64| match pitch {
            Some(pitch) => nodes[0] + n as f64 * pitch[axis],
            None => nodes[((n * sampling.stride) as usize).min(nodes.len() - 1)],
        };
        (0..=sampling.grid().size()[axis]).map(position).collect()
    })
}

/// An axis that is taken whole keeps its length to the last digit.
fn region(dataset: &Dataset, sampling: Sampling, pitch: [f64; 3]) -> [f64; 3] {
    let source = dataset.process();
    from_fn(|axis| {
        let cells = sampling.grid().size()[axis];
        let is_whole = sampling.stride == 1 && cells == source.decomposition().grid().size()[axis];
        if is_whole {
            source.region()[axis]
        } else {
            cells as f64 * pitch[axis]
        }
    })
}
