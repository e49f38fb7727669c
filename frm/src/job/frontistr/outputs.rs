//! What the job writes: the folders that must be there first, and the names that must not be links
//! to a source.

use super::entry::Entry;
use super::layout::{Layout, with_numbers};
use super::names::{inside, last_part};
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
/// What a mesh check, and the static part of a static and eigenvalue analysis, put into the name of
/// a result.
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
    /// The last part of the name, from which rank and step can be read however the folders are
    /// spelt.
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

impl Outputs {
    /// The job may write to the files of `entry`, of any rank and step.
    pub fn add_numbered(&mut self, entry: &Entry, layout: Layout) {
        let stem = Pattern::default().text(last_part(entry.file()));
        self.numbered.push(Numbered {
            whole_name: layout.pattern(entry),
            last_part: with_numbers(stem, entry),
        });
    }

    /// The job may write to any name that begins so.
    pub fn add_beginning(&mut self, beginning: String) {
        self.beginnings.push(beginning);
    }

    /// Whether the job may write to the staged file `name`.
    pub fn includes(&self, name: &str) -> bool {
        let is_result_of_kind =
            |kind: &str| name.contains(kind) && self.has_numbered(&name.replacen(kind, "", 1));
        is_own_name(name)
            || self.beginnings.iter().any(|start| name.starts_with(start))
            || self.has_numbered(name)
            || RESULT_KINDS.into_iter().any(is_result_of_kind)
    }

    fn has_numbered(&self, name: &str) -> bool {
        self.numbered.iter().any(|files| files.includes(name))
    }
}

impl Numbered {
    fn includes(&self, name: &str) -> bool {
        let Some(found) = self.last_part.recognise(last_part(name)) else {
            return false;
        };
        let rank = found.rank.unwrap_or_default() as usize;
        let step = found.step.unwrap_or_default();
        let written = self.whole_name.fill(rank, step);
        inside(&written).is_some_and(|written| written == name)
    }
}

/// Whether the solver may write to `name`, whatever the control file says.
fn is_own_name(name: &str) -> bool {
    let is_log = name
        .strip_suffix(".log")
        .is_some_and(|rank| rank.parse::<u32>().is_ok());
    let is_history = name.starts_with("dyna_") && name.ends_with(".txt");
    is_log || is_history || OWN_NAMES.iter().any(|start| name.starts_with(start))
}
