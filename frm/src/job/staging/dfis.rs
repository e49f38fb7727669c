//! The DFIs of a field, rewritten to name the files beside them.

use std::collections::{BTreeMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result, bail};
use dfi::{Index, Process, Ranges};

use crate::feedback::Messages;
use crate::plan::{File, Origin, Plan, Role, Source, Text};
use crate::source::{Field, index_name, index_of_new_files, joined_index, native_info};
use crate::sys::paths;

/// The coordinate files that are planned so far, since fields of one grid share theirs.
#[derive(Default)]
pub struct CoordinateFiles {
    real_paths: HashSet<(String, PathBuf)>,
}

impl CoordinateFiles {
    /// Gives a proc DFI that names a non-uniform grid's coordinate file beside the index, and that
    /// file if it is new.
    ///
    /// `content` replaces the file's own.
    pub fn add(
        &mut self,
        plan: &mut Plan,
        field: &Field,
        process: &Process,
        content: Option<Vec<u8>>,
    ) -> Result<(Process, Option<File>)> {
        let Some(coordinate_file) = process.coordinate_file() else {
            return Ok((process.clone(), None));
        };
        let dataset = &field.dataset;
        let name = paths::file_name(Path::new(coordinate_file.name()))?;
        let path = dataset.coordinate_path();
        let path = path.unwrap_or_else(|| dataset.path().to_owned());
        let process = process.with_coordinate_file(&name)?;
        if !self.real_paths.insert((name.clone(), paths::real(&path))) {
            return Ok((process, None));
        }
        let file = match content {
            Some(bytes) => File::text(name, Role::Input, Text::new(bytes, &path)),
            None => plan.copy_of(
                name,
                Role::Input,
                Source {
                    path,
                    origin: Origin::Coordinates(field.dataset.clone()),
                },
            ),
        };
        Ok((process, Some(file)))
    }
}

/// What a recut changes besides the proc DFI. By default nothing does.
#[derive(Default)]
pub struct NewGrid {
    /// The content of a non-uniform grid's coordinate file.
    pub coordinates: Option<Vec<u8>>,
    /// By step.
    pub ranges: BTreeMap<u64, Ranges>,
}

/// The DFIs that every rank gets of one field.
#[derive(Clone)]
pub struct StagedDfis {
    pub index_name: String,
    pub index: Arc<Index>,
    /// With the coordinate file, unless an earlier field has brought it.
    pub files: Vec<File>,
}

impl StagedDfis {
    /// `parts` are the field's runs, and the last gives the index its name. `number` is the field's
    /// place among the job's fields, which names the proc DFI if there is no prefix. `recut` is
    /// given if the files are new.
    pub fn new(
        plan: &mut Plan,
        coordinate_files: &mut CoordinateFiles,
        parts: &[Field],
        number: usize,
        process: &Process,
        recut: Option<NewGrid>,
        messages: Messages<'_>,
    ) -> Result<Self> {
        parts.iter().for_each(|part| part.protect(plan));
        let field = parts.last().context("a field has no steps")?;
        let path = field.dataset.path();
        let prefix = &field.dataset.index().info().prefix;
        let process_name = if prefix.is_empty() {
            format!("dfi{number}_proc.dfi")
        } else {
            format!("{prefix}_proc.dfi")
        };
        let mut index = match recut {
            Some(_) => index_of_recut(parts, field, &process_name)?,
            None => joined_index(parts, "./", &process_name)?,
        };
        let new_grid = recut.unwrap_or_default();
        if !new_grid.ranges.is_empty() {
            index.set_ranges(&new_grid.ranges)?;
        }
        // A slice that has to stay, or that a converter is to read, must not keep the reader from
        // the others.
        index.respell_non_finite()?;
        index.check_finite()?;
        refuse_divergence(&index, parts, &new_grid)?;
        warn_of_unreadable_string(&index, path, messages);

        let (process, coordinates) =
            coordinate_files.add(plan, field, process, new_grid.coordinates)?;
        let index_name = index_name(&field.dataset)?;
        let mut files = Vec::from_iter(coordinates);
        files.push(File::text(
            &index_name,
            Role::Index,
            Text::new(index.to_text(), path),
        ));
        files.push(File::text(
            process_name,
            Role::Process,
            Text::of_process(&process, &field.process_path()),
        ));
        Ok(Self {
            index_name,
            index: Arc::new(index),
            files,
        })
    }
}

fn index_of_recut(parts: &[Field], last: &Field, process_name: &str) -> Result<Index> {
    let mut index = index_of_new_files(parts, "./", process_name)?;
    let mut info = native_info(&last.dataset);
    if info.format != index.info().format {
        info.directory.clone_from(&index.info().directory);
        index.set_info(&info)?;
        // Nothing tells the solver's library. Where CIOlib cannot read it, CDMlib still can.
        let _ = index.add_cio_keys();
    }
    Ok(index)
}

/// Such a string comes from an edit, or from the name of a single file. A solver that is built on
/// dfi reads it, so it is no error.
fn warn_of_unreadable_string(index: &Index, source: &Path, messages: Messages<'_>) {
    if let Some((leaf, text)) = index.document().root().unreadable_string() {
        messages.warn(format!(
            "CIOlib and CDMlib cannot open the staged index of {}, whose {} is {text:.60?}\n  \
             they read only letters, digits and _ - . / in a name or any other string",
            source.display(),
            leaf.label()
        ));
    }
}

/// New ranges can show what the source's did not, and `verify` would then reject the stage.
fn refuse_divergence(index: &Index, parts: &[Field], new_grid: &NewGrid) -> Result<()> {
    let has_diverged = |step: &&u64| {
        new_grid.ranges.contains_key(step) && index.slice(**step).is_some_and(|own| own.diverged)
    };
    for part in parts {
        if let Some(step) = part.steps.iter().find(has_diverged) {
            bail!(
                "the values of {} show that the run had diverged at step {step}, so no solver \
                 can go on from there\n  \
                 `frm info --deep` finds the cells; give an earlier step with -s",
                part.dataset.path().display()
            );
        }
    }
    Ok(())
}
