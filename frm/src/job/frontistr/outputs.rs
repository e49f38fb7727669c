//! What the job writes: the folders that must be there first, and the names that must not be links to a source.

use anyhow::{Context, Result, ensure};

use super::analysis::Analysis;
use super::case::Case;
use super::control::{Entry, Header};
use super::folder::{Layout, inside, with_numbers};
use super::visual::SETTINGS_FILE;
use crate::source::pattern::Pattern;

/// How the names begin that no entry decides: messages, histories, tables and dumps.
const OWN_NAMES: [&str; 12] = [
    "FSTR.",
    "LOG/",
    "DBG/",
    "MONITOR/",
    "utable.",
    "nonzero.",
    "dump_matrix",
    "nzprof_",
    "histogram.",
    "voxel.file",
    "extent.file",
    "bin_data.dat",
];
/// What the visualizer appends to the name of `vis_out`.
const PICTURE_KINDS: [&str; 3] = ["_psf", "_pvr", "_precheck"];
/// What a mesh check, and the static part of a static and eigenvalue analysis, put into the name of a result.
const RESULT_KINDS: [&str; 2] = ["_precheck", "_static"];

/// A file name of the control file that the job writes to.
pub struct Destination {
    /// The name with the folders of `!SUBDIR`, as rank 0 has it.
    pub example: String,
    pub place: String,
    /// Whether the job aborts or hangs unless the folder is there.
    pub needs_folder: bool,
}

/// The files of a result or a restart.
struct Numbered {
    whole_name: Pattern,
    /// The last part of the name, from which rank and step can be read however the folders are spelt.
    last_part: Pattern,
}

/// The outputs of one job.
#[derive(Default)]
pub struct Outputs {
    pub destinations: Vec<Destination>,
    numbered: Vec<Numbered>,
    /// How the names of the other outputs begin.
    beginnings: Vec<String>,
}

pub fn add(case: &mut Case<'_>, analysis: &Analysis<'_>) -> Result<()> {
    if !case.visual.is_empty() {
        case.outputs.beginnings.push(SETTINGS_FILE.to_owned());
    }
    // These count even if this analysis writes none, since one edit in the stage would make it write to a source.
    let results = ["fstrRES", "fstrDYNA"].map(|name| case.control.find(Header::Result, name));
    for entry in results
        .into_iter()
        .chain([case.control.restart("OUT")])
        .flatten()
    {
        case.outputs.add_numbered(entry, case.layout);
    }
    for (name, place) in analysis.results() {
        let entry = case.result_entry(name, place)?;
        case.outputs.add_destination(entry, case.layout);
    }
    if let Some(place) = analysis.writes_restarts() {
        let entry = case.control.restart("OUT").with_context(|| {
            format!(
                "{place}: the job writes restart files, but the control file has no !RESTART with IO=OUT or IO=INOUT"
            )
        })?;
        case.outputs.add_destination(entry, case.layout);
    }
    analysis
        .visualizes()
        .map_or(Ok(()), |place| add_pictures(case, place))
}

fn add_pictures(case: &mut Case<'_>, place: &str) -> Result<()> {
    let Some(entry) = case.control.find(Header::Result, "vis_out") else {
        let lack = format!("{place}: the control file has no !RESULT with NAME=vis_out");
        ensure!(
            case.layout.limit.is_none(),
            "{lack}, and with !SUBDIR the job crashes for it"
        );
        case.warnings
            .push(format!("{lack}, so the pictures will be named (null)"));
        return Ok(());
    };
    let name = case.layout.prefix(entry).text(entry.file()).fill(0, 0);
    // FEMAP files have _ for every dot of the path, even in its folders.
    let undotted = name.replace('.', "_");
    let beginnings = [&name, &undotted]
        .into_iter()
        .filter_map(|name| inside(name));
    case.outputs
        .beginnings
        .extend(beginnings.flat_map(|name| PICTURE_KINDS.map(|kind| format!("{name}{kind}"))));

    let settings = case
        .visual
        .iter()
        .map(|card| card.text.to_ascii_uppercase());
    let mut formats = settings
        .filter(|text| text.starts_with("!OUTPUT_TYPE"))
        .peekable();
    let makes_own_folder = formats.peek().is_some()
        && formats.all(|text| text.contains("VTK") || text.contains("EXODUS"));
    let needs_folder = case.layout.limit.is_none() && !makes_own_folder;
    let undotted_folder = folder_of(&undotted).filter(|&folder| Some(folder) != folder_of(&name));
    let has_undotted_folder =
        undotted_folder.is_some_and(|folder| case.folder.base.join(folder).is_dir());
    let destination = |example, needs_folder| Destination {
        example,
        place: entry.place.clone(),
        needs_folder,
    };
    case.outputs
        .destinations
        .push(destination(name, needs_folder));
    case.outputs
        .destinations
        .extend(has_undotted_folder.then(|| destination(undotted, true)));
    Ok(())
}

/// The folder of a name, as it is spelt there.
pub fn folder_of(name: &str) -> Option<&str> {
    name.rfind('/').map(|slash| &name[..=slash])
}

impl Outputs {
    fn add_numbered(&mut self, entry: &Entry, layout: Layout) {
        let last_part = with_numbers(Pattern::default().text(last_part(entry.file())), entry);
        self.numbered.push(Numbered {
            whole_name: layout.pattern(entry),
            last_part,
        });
    }

    fn add_destination(&mut self, entry: &Entry, layout: Layout) {
        let example = layout.pattern(entry).fill(0, 1);
        let needs_folder = layout.limit.is_none();
        self.destinations.push(Destination {
            example,
            place: entry.place.clone(),
            needs_folder,
        });
    }

    /// Whether the job may write to the staged file `name`.
    pub fn includes(&self, name: &str) -> bool {
        let is_log = name
            .strip_suffix(".log")
            .is_some_and(|rank| rank.parse::<u32>().is_ok());
        let is_history = name.starts_with("dyna_") && name.ends_with(".txt");
        let mut beginnings = OWN_NAMES
            .into_iter()
            .chain(self.beginnings.iter().map(String::as_str));
        let mut kinds = RESULT_KINDS.iter().filter(|&kind| name.contains(kind));
        is_log
            || is_history
            || beginnings.any(|beginning| name.starts_with(beginning))
            || self.has_numbered(name)
            || kinds.any(|kind| self.has_numbered(&name.replacen(kind, "", 1)))
    }

    fn has_numbered(&self, name: &str) -> bool {
        self.numbered.iter().any(|files| {
            let Some(found) = files.last_part.recognise(last_part(name)) else {
                return false;
            };
            let written = files.whole_name.fill(
                found.rank.unwrap_or_default() as usize,
                found.step.unwrap_or_default(),
            );
            inside(&written).is_some_and(|written| written == name)
        })
    }
}

fn last_part(name: &str) -> &str {
    name.rsplit('/').next().unwrap_or(name)
}
