//! The DFIs of a converted field, which may lie outside the output folder.

use std::path::Path;
use std::sync::Arc;

use anyhow::{Context, Result};

use crate::export::{Output, index_with_ranges};
use crate::job::fconv::OutputDfis;
use crate::plan::{File, Role, Text};
use crate::source::Field;
use crate::sys::paths;

/// The proc DFI and the index, for files in `root`.
pub fn of_field(
    field: &Field,
    output: &Arc<Output>,
    place: &OutputDfis,
    root: &Path,
) -> Result<[File; 2]> {
    let folder = paths::folder_of(&place.index);
    let is_in_root = paths::real(folder) == paths::real(root);
    let mut info = output.info.clone();
    info.directory = if is_in_root {
        "./".to_owned()
    } else {
        in_utf8(root)?
    };
    let mut index = field.relocated_index(&info.directory, &place.process_name)?;
    index.set_info(&info)?;
    index.respell_non_finite()?;

    let from_root = |name: &str| in_utf8(&paths::relative(root, folder).join(name));
    let process_name = from_root(&place.process_name)?;
    let index_name = from_root(&paths::file_name(&place.index)?)?;
    let process = File::text(
        &process_name,
        Role::Process,
        Text::of_process(&output.process, output.source()),
    );
    Ok([
        process,
        index_with_ranges(output, index, index_name, process_name)?,
    ])
}

fn in_utf8(path: &Path) -> Result<String> {
    let text = path
        .to_str()
        .with_context(|| format!("{} needs a name in UTF-8", path.display()))?;
    Ok(text.to_owned())
}
