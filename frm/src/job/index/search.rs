//! From the arguments to one series for each prefix, and the DFIs that have survived near them.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow, ensure};
use dfi::FileFormat;

use super::listing::{Listing, RUN_DEPTH};
use super::name::{Name, step_folder};
use super::namesakes::choose_among;
use super::request::Rescue;
use super::series::Series;
use super::survivors::{OldIndex, Survivors};
use crate::feedback::{Amount, count, shell_word, some_of};
use crate::source::Access;
use crate::sys::paths;

/// An index lies beside its files, or up to so many folders above them.
const LEVELS_ABOVE: usize = 2;

/// What the arguments name.
#[derive(Default)]
struct Arguments {
    folders: Vec<PathBuf>,
    /// By folder: a name stands for the files of all ranks at its step.
    files: BTreeMap<PathBuf, BTreeSet<(String, u64)>>,
}

/// A folder is listed once, so all its files need one way to it.
#[derive(Default)]
struct Spellings {
    real: BTreeMap<PathBuf, PathBuf>,
    first_by_real: BTreeMap<PathBuf, PathBuf>,
}

impl Spellings {
    fn first_of(&mut self, folder: &Path) -> PathBuf {
        let real = self.real.entry(folder.to_owned());
        let real = real.or_insert_with(|| paths::real(folder));
        let first = self.first_by_real.entry(real.clone());
        first.or_insert_with(|| folder.to_owned()).clone()
    }
}

pub fn search(request: &Rescue, access: Access<'_>) -> Result<(Vec<Series>, Survivors)> {
    let threads = access.threads;
    let _phase = access.messages.begin("listing the files", Amount::Unknown);
    let arguments = Arguments::sort(&request.sources)?;
    let mut survivors = Survivors::default();
    survivors.add_folder(&request.output, threads);

    let mut listing = Listing::default();
    for folder in &arguments.folders {
        listing.add(folder, RUN_DEPTH, threads)?;
        survivors.add_folder(folder, threads);
        // The run's own DFIs may lead out of its folder.
        let real = paths::real(folder);
        let is_own = |index: &&OldIndex| paths::real(paths::folder_of(&index.path)) == real;
        for index in survivors.indexes.iter().filter(is_own) {
            if let Some(directory) = index.directory().filter(|_| !index.is_astray()) {
                listing.add(&directory, 1, threads)?;
            }
        }
    }
    let mut listed = std::mem::take(&mut listing.files).finish(None);
    let named = arguments.series_of_files(access)?;
    if listed.is_empty() && named.is_empty() {
        return Err(nothing_found(request, &listing));
    }
    for series in listed.iter().chain(&named) {
        let mut folder = series.directory(0);
        for _ in 0..=LEVELS_ABOVE {
            survivors.add_folder(&folder, threads);
            folder = folder_above(&folder);
        }
    }
    // Any NetCDF file is named as that of a run of one rank may be.
    let is_run = |series: &Series| {
        !series.has_records()
            || series.is_parallel()
            || !survivors.relatives_of(series).own.is_empty()
    };
    if listed.iter().any(is_run) {
        listed.retain(is_run);
    }
    for (ending, (number, example)) in &listing.misnamed {
        if listed
            .iter()
            .any(|series| series.format() == ending.format())
        {
            access.messages.warn(format!(
                "left out {} not named as PREFIX_STEP_idRANK{}, such as {}",
                count(*number, "file"),
                ending.text(),
                example.display()
            ));
        }
    }

    let mut by_prefix: BTreeMap<String, Vec<Series>> = BTreeMap::new();
    for mut series in listed.into_iter().chain(named) {
        adopt_prefix(&mut series, &survivors);
        let namesakes = by_prefix.entry(series.prefix().to_owned()).or_default();
        namesakes.push(series);
    }
    let choose = |namesakes| choose_among(namesakes, &survivors, access.messages);
    let chosen = by_prefix.into_values().map(choose).collect::<Result<_>>()?;
    Ok((chosen, survivors))
}

impl Arguments {
    fn sort(sources: &[PathBuf]) -> Result<Self> {
        let mut arguments = Self::default();
        let mut spellings = Spellings::default();
        for source in sources {
            for mut path in paths::expand(source)? {
                if paths::has_ending(&path, &["dat"]) && path.with_extension("bov").is_file() {
                    path.set_extension("bov");
                }
                let name = path.file_name().and_then(|name| name.to_str());
                if let Some(name) = name.and_then(Name::parse) {
                    let folder = spellings.first_of(paths::folder_of(&path));
                    let steps = arguments.files.entry(folder).or_default();
                    // One look for each step, not for each rank.
                    if steps.insert((name.pattern.file_name(0, 0), name.step)) {
                        ensure!(path.exists(), "{}: no such file", path.display());
                    }
                    continue;
                }
                ensure!(path.exists(), "{}: no such file or folder", path.display());
                ensure!(
                    path.is_dir(),
                    "{} is neither a folder nor a field file named as PREFIX_STEP_idRANK\n  \
                     name the run's folder, as in `frm index {1} -o {1}`",
                    path.display(),
                    shell_word(paths::folder_of(&path))
                );
                arguments.folders.push(path.components().collect());
            }
        }
        Ok(arguments)
    }

    fn series_of_files(&self, access: Access<'_>) -> Result<Vec<Series>> {
        let mut listing = Listing::default();
        for folder in self.files.keys() {
            listing.add(folder, 0, access.threads)?;
        }
        let mut found = listing.files.finish(None);
        for series in &mut found {
            let place = series.place.clone();
            let name = Name::parse(&place.pattern.file_name(0, 0));
            let first_name = name.map(|name| name.pattern.file_name(0, 0));
            let is_named = |step: u64| {
                let mut folder = place.directory.clone();
                folder.extend(place.has_step_folders.then(|| step_folder(step)));
                let named = self.files.get(&folder).zip(first_name.clone());
                named.is_some_and(|(named, name)| named.contains(&(name, step)))
            };
            series.keep_steps(is_named);
        }
        found.retain(|series| !series.steps.is_empty());
        Ok(found)
    }
}

fn folder_above(folder: &Path) -> PathBuf {
    match folder.file_name() {
        Some(_) => paths::folder_of(folder).to_owned(),
        None => folder.join(".."),
    }
}

/// Where the rank comes first, only an old index knows at which letter the prefix ends.
fn adopt_prefix(series: &mut Series, survivors: &Survivors) {
    let pattern = &mut series.place.pattern;
    let Some(rank_prefix) = pattern
        .rank_prefix
        .as_ref()
        .filter(|_| pattern.is_doubtful())
    else {
        return;
    };
    let both = format!("{}{rank_prefix}", pattern.prefix);
    let rank_prefixes = survivors.indexes.iter();
    let mut rank_prefixes = rank_prefixes.filter_map(|index| index.info("RankNoPrefix"));
    if let Some(prefix) = rank_prefixes.find_map(|known| both.strip_suffix(known)) {
        pattern.rank_prefix = Some(both[prefix.len()..].to_owned());
        pattern.prefix = prefix.to_owned();
    }
}

fn nothing_found(request: &Rescue, listing: &Listing) -> anyhow::Error {
    let sources: Vec<_> = request.sources.iter().map(|path| path.display()).collect();
    let sources = some_of(&sources);
    if let Some(stage) = listing.stages.first() {
        let output = shell_word(&request.output);
        return anyhow!(
            "{} has its files in rank folders, and an index leads to one folder\n  \
             `frm gather {} -o {output}` brings them together, and rebuilds a cut index\n  \
             `frm index {output} -o {output}` then writes any that is missing",
            shell_word(stage),
            shell_word(stage)
        );
    }
    let advice = match (listing.other_runs.first(), listing.misnamed.iter().next()) {
        (Some(run), _) => format!("{} has DFIs of its own; name that folder", run.display()),
        (None, Some((ending, (_, file)))) if ending.format() == FileFormat::Fub => format!(
            "{} is not named so; CDMlib's upacs2dfi indexes the files of UPACS",
            file.display()
        ),
        (None, Some((_, (_, file)))) => format!("{} is not named so", file.display()),
        (None, None) => {
            "it takes .sph, .nc, .fub, .fun, .spx and .sbx, and .dat with its .bov".to_owned()
        }
    };
    anyhow!("found no field file named as PREFIX_STEP_idRANK in {sources}\n  {advice}")
}
