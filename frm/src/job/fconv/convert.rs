//! `frm convert`: the converter's work as a plan of files to compute.

use std::collections::{BTreeMap, HashMap};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use anyhow::{Context, Result, bail};
use dfi::{Index, Ranges};
use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::formats::{self, Body, Companion};
use super::output::Output;
use super::settings::{Format, OutputDfis, Pieces, Settings};
use crate::feedback::{Messages, Problems};
use crate::job::staged::warn_of_holes;
use crate::manifest::Provenance;
use crate::plan::{Arrangement, Content, FileId, Made, Plan, Recipe, Role, Text, Unit, check_file_count};
use crate::source::{Access, Steps, choose_steps_to_convert, open_datasets};
use crate::sys::paths;
use crate::values::{self, Inputs, Values};

pub struct Convert {
    pub instructions: Instructions,
    /// Overrides `OutputDir`.
    pub output: Option<PathBuf>,
    pub ranks: Option<usize>,
    pub steps: Steps,
}

pub enum Instructions {
    File(PathBuf),
    To(Format, Vec<PathBuf>),
}

impl Convert {
    fn settings(&self, messages: Messages<'_>) -> Result<(Settings, PathBuf)> {
        match &self.instructions {
            Instructions::File(path) => {
                let settings = Settings::read(path, messages)?;
                let root = self.output.clone().or(settings.directory.clone());
                let root = root
                    .with_context(|| format!("{}: ConvData has no OutputDir; add one, or give -o", path.display()))?;
                Ok((settings, root))
            }
            Instructions::To(format, dfis) => {
                let pieces = if self.ranks.is_some_and(|ranks| ranks > 1) { Pieces::MxN } else { Pieces::Mx1 };
                let (mut settings, root) = (
                    Settings::plain(open_datasets(dfis, messages)?, pieces),
                    self.output.clone().unwrap_or(".".into()),
                );
                let index_in_root =
                    |path: &Path| OutputDfis::beside(root.join(path.file_name().unwrap_or_default()), None);
                let indexed = settings.datasets.iter().filter(|_| format.has_index());
                settings.output_dfis = indexed.map(|dataset| index_in_root(dataset.path())).collect();
                settings.format = Some(*format);
                Ok((settings, root))
            }
        }
    }

    pub fn plan(&self, access: Access<'_>) -> Result<Plan> {
        let (settings, root) = self.settings(access.messages)?;
        let divided =
            settings.division.filter(|_| settings.pieces == Pieces::MxN).map(|division| division.subdomains() as usize);
        if let Some((pieces, ranks)) = divided.zip(self.ranks).filter(|(pieces, ranks)| pieces != ranks) {
            bail!(settings.fault("OutputDivision", format!("gives {pieces} pieces, but -n asks for {ranks}")));
        }
        let (fields, mut problems) =
            (choose_steps_to_convert(settings.datasets.clone(), &self.steps, access)?, Problems::default());
        let outputs: Vec<_> = fields
            .iter()
            .filter_map(|field| problems.note(Output::new(field, &settings, self.ranks.unwrap_or(1), access.messages)))
            .collect();
        problems.into_result()?;
        check_file_count(outputs.iter().map(|output| 2 * output.pieces().len() * output.field.steps.len()).sum())?;

        let mut builder =
            Builder { plan: Plan::new(&root, Arrangement::OneFolder), closing: Vec::new(), texts: HashMap::new() };
        builder.plan.inputs.extend(settings.document.path().map(Path::to_owned));
        for (number, output) in outputs.iter().enumerate() {
            builder.add(output, settings.output_dfis.get(number), access.messages)?;
        }
        builder.plan.close_with(builder.closing);
        Ok(builder.plan)
    }
}

struct Builder {
    plan: Plan,
    closing: Vec<FileId>,
    /// Fields of one grid can name the same coordinates or proc DFI.
    texts: HashMap<String, u64>,
}

impl Builder {
    fn add_once(&mut self, name: String, role: Role, text: Box<Text>) -> Option<FileId> {
        let is_new = self.texts.insert(name.clone(), text.digest) != Some(text.digest);
        is_new.then(|| self.plan.add(name, role, Content::Text(text)))
    }

    fn add_companions(&mut self, output: &Output<'_>, role: Role, companions: Vec<Companion>) -> Vec<FileId> {
        let add = |Companion { name, body, needs }| {
            self.plan.needs.insert(name.clone(), needs);
            match body {
                Body::Text(text) => self.add_once(name, role, Text::new(text, output.field.dataset.path())),
                Body::Made(made) => Some(self.plan.add(name, role, Content::Made(Box::new(made)))),
            }
        };
        companions.into_iter().filter_map(add).collect()
    }

    fn add(&mut self, output: &Output<'_>, dfis: Option<&OutputDfis>, messages: Messages<'_>) -> Result<()> {
        let (field, sampling) = (output.field, output.series.form.sampling);
        field.protect(&mut self.plan);
        let in_source = output.pieces().iter().filter_map(|&cells| sampling.to_source(cells).ok());
        warn_of_holes(
            field,
            sampling.planner(&field.dataset)?,
            in_source,
            "those cells are written as zeros",
            messages,
        );

        let (mut inputs, salt, mut all_values) = (Inputs::default(), values::salt(&field.dataset), Vec::new());
        for &step in &field.steps {
            for (piece, &cells) in output.pieces().iter().enumerate() {
                let (name, frame) = formats::data_file(output, step, piece)?;
                let (series, ranges) = (output.series.clone(), dfis.map(|_| OnceLock::new()));
                let values = Arc::new(Values { series, step, cells, frame, ranges, provenance: Provenance::Converted });
                let content = values.content(&mut self.plan, &mut inputs, salt)?;
                let file = self.plan.add_field(&name, cells, content);
                self.plan.needs.extend(formats::grid_file_name(output, piece).map(|grid| (name, vec![grid])));
                let mut files = vec![file];
                files.extend(self.add_companions(output, Role::Index, formats::header_file(output, step, piece)));
                if step == field.steps[0] {
                    files.extend(self.add_companions(output, Role::Input, formats::coordinate_file(output, piece)?));
                }
                self.plan.units.push(Unit {
                    rank: piece,
                    cells: Some(cells),
                    source_ranks: values.source_ranks()?,
                    files,
                    reads: Vec::new(),
                });
                all_values.push((values, file));
            }
        }
        let listings = self.add_companions(output, Role::Index, formats::listings(output, messages));
        self.closing.extend(listings);
        dfis.map_or(Ok(()), |dfis| self.add_dfis(output, dfis, all_values))
    }

    fn add_dfis(&mut self, output: &Output<'_>, dfis: &OutputDfis, values: Vec<(Arc<Values>, FileId)>) -> Result<()> {
        let (root, folder, from) = (self.plan.root.clone(), paths::folder_of(&dfis.index), output.field.dataset.path());
        let in_utf8 = |path: &Path| {
            path.to_str().map(str::to_owned).with_context(|| format!("{} needs a name in UTF-8", path.display()))
        };
        let mut info = output.info.clone();
        info.directory = if paths::real(folder) == paths::real(&root) { "./".to_owned() } else { in_utf8(&root)? };
        let mut index = output.field.relocated_index(&info.directory, &dfis.process_name)?;
        index.set_info(&info)?;
        index.respell_non_finite()?;

        let from_root = |name: &str| in_utf8(&paths::relative(&root, folder).join(name));
        let process =
            self.add_once(from_root(&dfis.process_name)?, Role::Process, Text::of_process(&output.process, from));
        let parts = values.iter().filter_map(|(_, file)| {
            if let Content::Made(made) = &self.plan.files[*file].content { Some(made) } else { None }
        });
        let text = index.to_text();
        let listed = values.iter().map(|(_, file)| self.plan.files[*file].name.clone());
        let needs = listed.chain([from_root(&dfis.process_name)?]).collect();
        let made = Made {
            digest: xxh3_64_with_seed(
                text.as_bytes(),
                parts.clone().fold(0, |digest, part| xxh3_64_with_seed(&part.digest.to_le_bytes(), digest)),
            ),
            inputs: parts
                .flat_map(|part| part.inputs.iter().copied())
                .collect::<std::collections::BTreeSet<_>>()
                .into_iter()
                .collect(),
            bytes: text.len() as u64,
            is_estimate: true,
            from: from.into(),
            recipe: Box::new(IndexWithRanges { index, values: values.into_iter().map(|(values, _)| values).collect() }),
        };
        let name = from_root(&paths::file_name(&dfis.index)?)?;
        self.plan.needs.insert(name.clone(), needs);
        let index = self.plan.add(name, Role::Index, Content::Made(Box::new(made)));
        self.closing.extend(process.into_iter().chain([index]));
        Ok(())
    }
}

/// An index whose min/max entries are those of the values that were written. A diverged step keeps its own.
struct IndexWithRanges {
    index: Index,
    values: Vec<Arc<Values>>,
}

impl Recipe for IndexWithRanges {
    fn write(&self, out: &mut dyn Write) -> Result<()> {
        let (mut index, mut ranges) = (self.index.clone(), BTreeMap::new());
        // New ranges would pass over NaNs, and make a diverged step look sound.
        let is_sound = |values: &&Arc<Values>| self.index.slice(values.step).is_some_and(|slice| !slice.diverged);
        for values in self.values.iter().filter(is_sound) {
            ranges
                .entry(values.step)
                .or_insert_with(|| Ranges::new(index.info().components))
                .merge(&values.ranges(out)?);
        }
        index.set_ranges(&ranges)?;
        Ok(out.write_all(index.to_text().as_bytes())?)
    }
}
