//! What the output folder has already, and so which DFIs are written there under which names.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use dfi::{Dataset, Process};

use super::field::LostField;
use super::geometry::Frame;
use super::series::Series;
use super::survivors::{OldIndex, Survivors};
use crate::sys::paths;

/// The output folder, with the proc DFIs that are planned for it so far.
pub struct Output<'a> {
    pub folder: &'a Path,
    real_folder: PathBuf,
    survivors: &'a Survivors,
    pub new_processes: BTreeMap<String, Process>,
    /// The coordinate files that those name and that are not there.
    pub new_coordinates: BTreeMap<String, Vec<u8>>,
}

/// What one field needs.
pub enum Need<'a> {
    /// This index and its proc DFI are sound.
    Nothing(&'a OldIndex),
    /// This index is sound, but its proc DFI is not.
    Process(&'a OldIndex),
    /// An index of this name.
    Index(String),
}

impl<'a> Output<'a> {
    pub fn new(folder: &'a Path, survivors: &'a Survivors) -> Self {
        Self {
            folder,
            real_folder: paths::real(folder),
            survivors,
            new_processes: BTreeMap::new(),
            new_coordinates: BTreeMap::new(),
        }
    }

    fn holds(&self, path: &Path) -> bool {
        paths::real(paths::folder_of(path)) == self.real_folder
    }

    /// The DFIs here that are empty or cut.
    pub fn cut_files(&self) -> impl Iterator<Item = &'a OldIndex> {
        let indexes = self.survivors.indexes.iter();
        indexes.filter(|old| old.sound().is_none() && self.holds(&old.path))
    }

    fn is_cut(&self, name: &str) -> bool {
        self.cut_files().any(|old| old.path.ends_with(name))
    }

    pub fn need_of(&self, series: &Series) -> Result<Need<'a>> {
        let mut own = self.survivors.relatives_of(series).own;
        own.retain(|old| self.holds(&old.path));
        for &old in &own {
            let Some(index) = old.sound().filter(|_| !old.is_astray()) else {
                continue;
            };
            let process = Dataset::find_process(&old.path, index).map(|path| paths::real(&path));
            let mut sound = self.survivors.processes.iter();
            let has_process =
                process.is_ok_and(|real| sound.any(|old| paths::real(&old.path) == real));
            return Ok(if has_process {
                Need::Nothing(old)
            } else {
                Need::Process(old)
            });
        }
        if let Some(old) = own.first() {
            return Ok(Need::Index(paths::file_name(&old.path)?));
        }
        let name = format!("{}.dfi", series.prefix());
        let indexes = self.survivors.indexes.iter();
        let indexes = indexes
            .filter(|old| old.sound().is_some())
            .map(|old| &old.path);
        let mut sound = indexes.chain(self.survivors.processes.iter().map(|old| &old.path));
        if let Some(path) = sound.find(|path| path.ends_with(&name) && self.holds(path)) {
            bail!(
                "{} is sound, but does not list {}\n  \
                 move it away, or choose another output folder; --force spares a sound DFI",
                path.display(),
                series.label()
            );
        }
        Ok(Need::Index(name))
    }

    /// The name of a field's proc DFI, which is planned unless it is here. The original libraries
    /// look for it nowhere else.
    pub fn process_for(&mut self, field: &LostField<'_>) -> Result<String> {
        let frame = &field.geometry.frame;
        let old_name = frame.path.as_deref().map(paths::file_name).transpose()?;
        if let Some(name) = &old_name
            && frame.path.as_deref().is_some_and(|path| self.holds(path))
        {
            return Ok(name.clone());
        }
        let process = self.with_coordinates(frame)?;
        let mut planned = self.new_processes.iter();
        if let Some((name, _)) = planned.find(|(_, other)| other.text() == process.text()) {
            return Ok(name.clone());
        }
        let named = field.relatives.all().find_map(OldIndex::process_name);
        let usual = old_name.or(named).unwrap_or_else(|| "proc.dfi".to_owned());
        let prefix = field.series.prefix();
        let mut name = usual;
        for attempt in 1.. {
            let is_absent = self.folder.join(&name).symlink_metadata().is_err();
            let is_free = (is_absent || self.is_cut(&name)) && !self.is_awaited(&name, field);
            let is_own_index = name == format!("{prefix}.dfi");
            if is_free && !is_own_index && !self.new_processes.contains_key(&name) {
                break;
            }
            name = match attempt {
                1 => format!("{prefix}_proc.dfi"),
                _ => format!("{prefix}_proc{attempt}.dfi"),
            };
        }
        self.new_processes.insert(name.clone(), process);
        Ok(name)
    }

    /// The proc DFI as it is to lie here: it leads to its old coordinate file, or to a planned one.
    fn with_coordinates(&mut self, frame: &Frame) -> Result<Process> {
        let process = &frame.process;
        let Some(file) = process.coordinate_file() else {
            return Ok(process.clone());
        };
        if let Some(nodes) = &frame.new_nodes {
            let name = file.name().to_owned();
            self.new_coordinates.insert(name, file.encode(nodes));
        }
        let Some(old) = &frame.path else {
            return Ok(process.clone());
        };
        let way = paths::relative(self.folder, &paths::folder_of(old).join(file.name()));
        Ok(process.with_coordinate_file(&way.to_string_lossy())?)
    }

    /// Whether the sound index of another run's files would take a new file of this name for its
    /// own lost proc DFI.
    fn is_awaited(&self, name: &str, field: &LostField<'_>) -> bool {
        let is_relative = |old: &OldIndex| field.relatives.all().any(|own| own.path == old.path);
        self.survivors.indexes.iter().any(|old| {
            old.sound().is_some()
                && old.process_name().as_deref() == Some(name)
                && !is_relative(old)
                && self.holds(&old.path)
        })
    }

    /// Plans the proc DFI under the name that the sound index `old` has for it.
    pub fn restore_process(&mut self, old: &OldIndex, field: &LostField<'_>) -> Result<()> {
        let name = old.process_name().unwrap_or_default();
        let process = self.with_coordinates(&field.geometry.frame)?;
        let planned = self.new_processes.entry(name.clone());
        if planned.or_insert_with(|| process.clone()).text() != process.text() {
            bail!(
                "{} names {name}, as another index does whose files have other boxes\n  \
                 choose another output folder",
                old.path.display()
            );
        }
        Ok(())
    }

    /// Why a file of this name cannot be written without `--force`, if there is one.
    pub fn obstacle(&self, name: &str) -> Option<String> {
        let path = self.folder.join(name);
        let state = match path.symlink_metadata().ok()?.len() {
            0 => "is empty",
            _ if self.new_coordinates.contains_key(name) => "is in the way of the grid's nodes",
            _ if self.is_cut(name) => "is cut short",
            _ => "is faulty, or does not lead to the files",
        };
        Some(format!(
            "{} {state}\n  --force replaces it, and leaves sound DFIs as they are",
            path.display()
        ))
    }
}
