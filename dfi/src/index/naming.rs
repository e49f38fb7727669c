//! The names that CIOlib and CDMlib give to field files. Each is built in one allocation.

use super::file_info::FileInfo;
use super::format::{FileFormat, FileNaming};
use super::padded::Padded;
use crate::Dialect;

pub(crate) const STEP_DIGITS: usize = 10;
const SPHERE_STEP_DIGITS: usize = 8;
const RANK_DIGITS: usize = 6;

impl FileInfo {
    /// The name of a file without its extension and step folder. `rank` is `None` in a run of one
    /// rank, and `step` is `None` for a file that serves every step.
    pub fn file_stem(&self, step: Option<u64>, rank: Option<usize>) -> String {
        let stem = Stem::new(self, step, rank);
        let mut name = String::with_capacity(stem.length());
        stem.push_to(&mut name);
        name
    }
}

/// The step, if `part` is one as names and folders have it.
pub(crate) fn step_spelt(part: &str) -> Option<u64> {
    let is_step = part.len() == STEP_DIGITS && part.bytes().all(|byte| byte.is_ascii_digit());
    part.parse().ok().filter(|_| is_step)
}

/// The path below `DirectoryPath` of one file in a run of `ranks`.
pub(super) fn file_name(
    info: &FileInfo,
    extension: &str,
    step: u64,
    rank: usize,
    ranks: usize,
) -> String {
    let is_parallel = ranks > 1;
    let stem = Stem::new(info, Some(step), is_parallel.then_some(rank));
    // CDMlib makes no step folders for a single rank.
    let has_folders = info.step_folders && (is_parallel || info.dialect == Dialect::Cio);
    let folder = if has_folders { stem.step } else { None };

    let folder_length = folder.map_or(0, |step| step.length + "/".len());
    let length = folder_length + stem.length() + ".".len() + extension.len();
    let mut name = String::with_capacity(length);
    if let Some(step) = folder {
        step.push_to(&mut name);
        name.push('/');
    }
    stem.push_to(&mut name);
    name.push('.');
    name.push_str(extension);
    name
}

/// The parts of a name before its extension: the prefix, and whichever numbers it has.
struct Stem<'a> {
    info: &'a FileInfo,
    step: Option<Padded>,
    rank: Option<Padded>,
}

impl<'a> Stem<'a> {
    fn new(info: &'a FileInfo, step: Option<u64>, rank: Option<usize>) -> Self {
        let holds_all_steps = info.naming == FileNaming::Rank;
        let step = if holds_all_steps { None } else { step };
        let step_digits = match info.format {
            FileFormat::Sbx | FileFormat::Spx => SPHERE_STEP_DIGITS,
            _ => STEP_DIGITS,
        };
        Self {
            info,
            step: step.map(|step| Padded::new(step, step_digits)),
            rank: rank.map(|rank| Padded::new(rank as u64, RANK_DIGITS)),
        }
    }

    fn length(&self) -> usize {
        let mut length = self.info.prefix.len();
        if let Some(step) = self.step {
            length += "_".len() + step.length;
        }
        if let Some(rank) = self.rank {
            length += self.info.rank_prefix.len() + rank.length;
        }
        length
    }

    fn push_to(&self, name: &mut String) {
        name.push_str(&self.info.prefix);
        if self.info.naming == FileNaming::RankStep {
            self.push_rank(name);
            self.push_step(name);
        } else {
            self.push_step(name);
            self.push_rank(name);
        }
    }

    fn push_step(&self, name: &mut String) {
        if let Some(step) = self.step {
            name.push('_');
            step.push_to(name);
        }
    }

    fn push_rank(&self, name: &mut String) {
        if let Some(rank) = self.rank {
            name.push_str(&self.info.rank_prefix);
            rank.push_to(name);
        }
    }
}
