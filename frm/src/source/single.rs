//! A field file that is named in place of an index, and is a run by itself.

use std::path::{Path, PathBuf};

use anyhow::Result;
use dfi::{Dataset, Header};

use crate::feedback::{Messages, some_of};
use crate::sys::paths;

const ENDINGS: [&str; 5] = ["sph", "sbx", "spx", "bov", "fld"];
/// What the libraries put before a rank's six digits.
const RANK_MARK: &str = "_id";

/// `None` unless it is that of such a file.
pub fn ending_of(path: &Path) -> Option<&'static str> {
    let is_own = |&ending: &&str| paths::has_ending(path, &[ending]);
    ENDINGS.into_iter().find(is_own)
}

pub fn is_single_file(path: &Path) -> bool {
    ending_of(path).is_some()
}

pub fn open(path: &Path) -> Result<Dataset> {
    Ok(Dataset::of_file(Header::read(path)?)?)
}

/// Whether a file has only a part of its grid, going by its header or its name.
fn is_a_piece(header: &Header) -> bool {
    if let Some([whole, _]) = header.place {
        return (0..3).any(|axis| whole[axis] > header.stored.size()[axis]);
    }
    let name = header.path.file_name().unwrap_or_default();
    let has_rank = |rest: &str| rest.bytes().take_while(u8::is_ascii_digit).count() >= 6;
    let name = name.to_string_lossy();
    name.split(RANK_MARK).skip(1).any(has_rank)
}

/// One rank's file looks like any other, and a stage of it alone would be a wrong one.
pub fn warn_of_pieces<'a>(datasets: impl Iterator<Item = &'a Dataset>, messages: Messages<'_>) {
    let headers = datasets.filter_map(Dataset::header);
    let pieces = headers.filter(|header| is_a_piece(header));
    let paths: Vec<_> = pieces.map(|header| header.path.display()).collect();
    if !paths.is_empty() {
        messages.warn(format!(
            "one rank's file is taken as a whole grid: {}\n  \
             for all ranks, name the index DFI, such as prs.dfi; `frm index` writes a lost one",
            some_of(&paths)
        ));
    }
}

/// The files that a single file's header names.
pub fn data_files(dataset: &Dataset) -> &[PathBuf] {
    dataset.header().map_or(&[], |header| &header.data_files)
}

/// An even share of a single file and its data files.
pub fn bytes_of_a_step(dataset: &Dataset) -> Option<u64> {
    let header = dataset.header()?;
    let files = header.data_files.iter().chain([&header.path]);
    let sizes = files.filter_map(|path| Some(path.metadata().ok()?.len()));
    let steps = dataset.index().steps().len() as u64;
    sizes.sum::<u64>().checked_div(steps)
}
