//! What one input field becomes: its format, grid and pieces.

use std::array::from_fn;
use std::sync::Arc;

use anyhow::{Context, Result, bail};
use dfi::{
    ArrayShape, CellBox, DataType, Decomposition, Dialect, Division, Endian, FileFormat, FileInfo, FileNaming, Process,
};

use super::settings::{FileType, Format, Pieces, Settings};
use crate::feedback::{Messages, Problems};
use crate::source::Field;
use crate::values::{Encoding, Form, Sampling, Series};

pub struct Output<'a> {
    pub field: &'a Field,
    pub format: Format,
    pub file_type: FileType,
    pub series: Arc<Series>,
    /// The output's names, and for SPH and BOV all else that its index says.
    pub info: FileInfo,
    /// The output grid and its pieces.
    pub process: Process,
    /// The positions of the output's nodes along each axis.
    pub nodes: Arc<[Vec<f64>; 3]>,
    pub pitch: [f64; 3],
    pub is_uniform: bool,
}

impl<'a> Output<'a> {
    pub fn new(field: &'a Field, settings: &Settings, ranks: usize, messages: Messages<'_>) -> Result<Self> {
        let (dataset, source) = (&field.dataset, field.dataset.index().info());
        dataset.layout(field.steps[0], 0)?;
        let format = settings.format.unwrap_or(match source.format {
            FileFormat::Sph => Format::Sph,
            FileFormat::Bov => Format::Bov,
            _ => Format::Plot3d,
        });
        let is_uniform = dataset.process().coordinate_file().is_none();
        let info = describe(field, settings, format, messages);
        check(field, settings, format, &info, is_uniform)?;

        let sampling = Sampling::thinned(settings.crop(dataset, messages)?, settings.stride)?;
        let pitch = dataset.process().pitch().map(|pitch| pitch * settings.stride as f64);
        let nodes = sample_nodes(&dataset.node_coordinates()?, sampling, is_uniform.then_some(pitch));
        let cells = sampling.grid().size();
        let region = from_fn(|axis| match dataset.process().region()[axis] {
            whole if sampling.stride == 1 && cells[axis] == dataset.process().decomposition().grid().size()[axis] => {
                whole
            }
            _ => cells[axis] as f64 * pitch[axis],
        });
        let process = Process::new(
            source.dialect,
            &divide(field, settings, sampling, ranks)?,
            from_fn(|axis| nodes[axis][0]),
            region,
        )?;

        let file_type = settings.file_type.unwrap_or(FileType::Binary);
        let form = Form {
            sampling,
            guide_cells: info.guide_cells,
            at_nodes: matches!(format, Format::Plot3d | Format::Vtk | Format::Avs),
            data_type: info.data_type,
            shape: info.shape,
            encoding: if file_type == FileType::Ascii { Encoding::Text } else { Encoding::Binary(info.endian) },
        };
        let series = Arc::new(Series { dataset: dataset.clone(), form });
        Ok(Self { field, format, file_type, series, info, process, nodes: Arc::new(nodes), pitch, is_uniform })
    }

    pub fn pieces(&self) -> &[CellBox] {
        self.process.decomposition().boxes()
    }

    /// The name of a file of one piece, for one step or for all.
    pub fn name(&self, step: Option<u64>, piece: usize, extension: &str) -> String {
        format!("{}.{extension}", self.info.file_stem(step, (self.pieces().len() > 1).then_some(piece)))
    }

    /// The positions of a piece's nodes along each axis.
    pub fn nodes_of(&self, cells: CellBox) -> [&[f64]; 3] {
        from_fn(|axis| &self.nodes[axis][cells.head()[axis] as usize - 1..=cells.tail()[axis] as usize])
    }

    pub fn time(&self, step: u64) -> f64 {
        self.field.dataset.index().slice(step).map_or(0.0, |slice| slice.moment.time)
    }
}

fn describe(field: &Field, settings: &Settings, format: Format, messages: Messages<'_>) -> FileInfo {
    let source = field.dataset.index().info();
    let mut info = source.clone();
    info.format = if format == Format::Sph { FileFormat::Sph } else { FileFormat::Bov };
    info.data_type = settings.data_type.unwrap_or(source.data_type);
    info.endian = if format == Format::Vtk { Endian::Big } else { Endian::Little };
    (info.naming, info.step_folders, info.guide_cells) =
        (settings.naming, false, settings.guide_cells_of(&field.dataset));
    info.shape = match format {
        Format::Bov if source.dialect == Dialect::Cdm => settings.shape.unwrap_or(ArrayShape::Ijkn),
        // Only a .tp file can choose, so `--to` writes what VisIt reads.
        Format::Bov if settings.document.path().is_some() => settings.shape.unwrap_or(source.shape),
        Format::Plot3d => ArrayShape::Ijkn,
        _ => ArrayShape::Nijk,
    };
    if settings.shape.is_some_and(|shape| shape != info.shape) {
        messages.warn(settings.fault("OutputArrayShape", format!("is ignored: {format} is always {}", info.shape)));
    }
    if format == Format::Bov && info.shape == ArrayShape::Ijkn && info.components > 1 && settings.shape.is_none() {
        let path = field.dataset.path().display();
        messages.note(format!(
            "the components of {path} are written one after another (ijkn), which VisIt misreads\n  OutputArrayShape=\"nijk\" in a .tp file interleaves them"
        ));
    }
    if info.guide_cells < settings.guide_cells && format.has_index() {
        let (path, stored) = (field.dataset.path().display(), info.guide_cells);
        messages.warn(settings.fault(
            "OutputGuideCell",
            format!("is more than the {stored} that {path} stores, so {stored} are written"),
        ));
    }
    info
}

/// Refuses what the format cannot hold.
fn check(field: &Field, settings: &Settings, format: Format, info: &FileInfo, is_uniform: bool) -> Result<()> {
    use DataType::{Int8, Int16, Int32};
    let (mut problems, path, data_type) = (Problems::default(), field.dataset.path().display(), info.data_type);
    let mut refuse_if = |is_wrong: bool, key: &str, predicate: String| {
        if is_wrong {
            problems.add(settings.fault(key, predicate));
        }
    };
    refuse_if(
        matches!(format, Format::NetCdf4 | Format::Fub),
        "OutputFormat",
        format!("is {format}, which frm does not write"),
    );
    refuse_if(
        format == Format::Sph && !matches!(info.components, 1 | 3),
        "OutputFormat",
        format!("is sph, which holds one or three components, but {path} has {}", info.components),
    );
    refuse_if(
        !is_uniform && matches!(format, Format::Sph | Format::Bov | Format::Vti),
        "OutputFormat",
        format!("is {format}, which cannot hold the non-uniform grid of {path}; use vtk, plot3d or avs"),
    );
    refuse_if(
        matches!(format, Format::Sph | Format::Plot3d) && !data_type.is_float(),
        "OutputDataType",
        format!("is {data_type} for {path}, but {format} holds Float32 or Float64"),
    );
    refuse_if(
        format == Format::Avs && !data_type.is_float() && !matches!(data_type, Int8 | Int16 | Int32),
        "OutputDataType",
        format!("is {data_type} for {path}, but avs holds Int8, Int16, Int32, Float32 or Float64"),
    );
    refuse_if(
        settings.file_type == Some(FileType::Ascii) && !matches!(format, Format::Plot3d | Format::Vtk | Format::Vti),
        "OutputFormatType",
        format!("is ascii, which is for plot3d, vtk and vti, not {format}"),
    );
    refuse_if(
        settings.file_type == Some(FileType::FortranBinary) && !matches!(format, Format::Plot3d | Format::Sph),
        "OutputFormatType",
        format!("is Fortran binary, which is for plot3d and sph, not {format}"),
    );
    refuse_if(
        settings.guide_cells > 0 && !format.has_index(),
        "OutputGuideCell",
        format!("is for sph and bov, not {format}"),
    );
    let has_dfis = !settings.output_dfis.is_empty();
    refuse_if(has_dfis && !format.has_index(), "OutputDFI", format!("is for sph and bov, not {format}"));
    refuse_if(
        has_dfis && format == Format::Bov && info.dialect == Dialect::Cdm && info.shape == ArrayShape::Nijk,
        "OutputArrayShape",
        format!("is nijk, which the CDMlib index of {path} cannot describe for bov"),
    );
    refuse_if(info.naming == FileNaming::Rank, "OutputFilenameFormat", "is rank, which is for netcdf4".into());
    refuse_if(
        matches!(format, Format::Avs | Format::Bov) && info.prefix.contains(char::is_whitespace),
        "OutputFormat",
        format!("is {format}, whose header cannot name files with the blank that the Prefix of {path} has"),
    );
    problems.into_result()
}

/// A thinned uniform grid stays uniform. A non-uniform one keeps every so-manyth node, and the crop's last.
fn sample_nodes(source: &[Vec<f64>; 3], sampling: Sampling, pitch: Option<[f64; 3]>) -> [Vec<f64>; 3] {
    from_fn(|axis| {
        let nodes = &source[axis][sampling.crop.head()[axis] as usize - 1..=sampling.crop.tail()[axis] as usize];
        let position = |n: i64| match pitch {
            Some(pitch) => nodes[0] + n as f64 * pitch[axis],
            None => nodes[((n * sampling.stride) as usize).min(nodes.len() - 1)],
        };
        (0..=sampling.grid().size()[axis]).map(position).collect()
    })
}

fn divide(field: &Field, settings: &Settings, sampling: Sampling, ranks: usize) -> Result<Decomposition> {
    let source = field.dataset.process().decomposition();
    let (division, boxes) = match settings.pieces {
        Pieces::Mx1 => (Division::new([1; 3])?, vec![sampling.crop]),
        Pieces::MxM => (source.division(), source.boxes().to_vec()),
        Pieces::MxN => {
            settings.divide(sampling.crop, ranks).with_context(|| field.dataset.path().display().to_string())?
        }
    };
    let thinned =
        |(piece, cells): (usize, CellBox)| match sampling.to_output(cells) {
            Some(kept) => Ok(kept),
            None => bail!(settings.fault(
                "ThinningOut",
                format!("leaves no cell of piece {piece}, {cells}; thin less, or use fewer pieces")
            )),
        };
    let boxes = boxes.into_iter().enumerate().map(thinned).collect::<Result<_>>()?;
    Ok(Decomposition::explicit(sampling.grid(), division, boxes)?)
}
