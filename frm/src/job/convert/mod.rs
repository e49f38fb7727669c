//! `frm convert`: the converter's work as a plan of files to compute.

mod dfis;
mod output;
mod rule;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result, bail};

use super::fconv::{OutputDfis, Pieces, Settings};
use super::planned::Planned;
use super::staging::warn_of_holes;
use crate::export::{Format, Output};
use crate::feedback::{Messages, Problems};
use crate::plan::{Arrangement, File, Plan, check_file_count};
use crate::source::{Access, Field, Steps, choose_steps_to_convert, open_datasets};
use rule::Conversion;

/// What `frm convert` was asked for.
pub struct Convert {
    pub instructions: Instructions,
    /// Overrides `OutputDir`.
    pub output: Option<PathBuf>,
    pub ranks: Option<usize>,
    pub steps: Steps,
}

/// What says which fields become what.
pub enum Instructions {
    /// The converter's input.
    File(PathBuf),
    /// A format, and the index DFIs.
    To(&'static dyn Format, Vec<PathBuf>),
}

impl Convert {
    pub fn plan(&self, access: Access<'_>) -> Result<Planned> {
        let messages = access.messages;
        let (settings, root) = self.settings_and_root(access)?;
        self.check_ranks(&settings)?;
        let fields = choose_steps_to_convert(settings.datasets.clone(), &self.steps, access)?;

        let mut plan = Plan::new(&root, Arrangement::OneFolder);
        plan.inputs
            .extend(settings.document.path().map(Path::to_owned));
        let ranks = self.ranks.unwrap_or(1);
        let mut problems = Problems::default();
        let mut outputs = Vec::new();
        for field in &fields {
            let output = output::of_field(field, &settings, ranks, &mut plan.sources, messages);
            outputs.extend(problems.note(output).map(Arc::new));
        }
        problems.into_result()?;
        check_file_count(
            outputs
                .iter()
                .map(|output| 2 * output.pieces().len() * output.steps.len())
                .sum(),
        )?;

        let mut closing = Vec::new();
        for (number, (field, output)) in fields.iter().zip(&outputs).enumerate() {
            field.protect(&mut plan);
            warn_of_zeros(field, output, messages)?;
            closing.extend(output.format().listings(output, messages));
            if let Some(place) = settings.output_dfis.get(number) {
                add_once(&mut closing, dfis::of_field(field, output, place, &root)?);
            }
        }
        plan.closing = closing;
        plan.rule = Box::new(Conversion::new(outputs));
        Ok(Planned::from(plan))
    }

    fn settings_and_root(&self, access: Access<'_>) -> Result<(Settings, PathBuf)> {
        match &self.instructions {
            Instructions::File(path) => {
                let settings = Settings::read(path, access.messages)?;
                let root = self.output.clone().or(settings.directory.clone());
                let lack = || {
                    format!(
                        "{}: ConvData has no OutputDir; add one, or give -o",
                        path.display()
                    )
                };
                Ok((settings, root.with_context(lack)?))
            }
            Instructions::To(format, dfis) => {
                let root = self.output.clone().unwrap_or(".".into());
                let pieces = if self.ranks.is_some_and(|ranks| ranks > 1) {
                    Pieces::MxN
                } else {
                    Pieces::Mx1
                };
                let mut settings = Settings::plain(open_datasets(dfis, access)?, pieces);
                settings.format = Some(format.traits().name);
                if format.traits().indexed_as.is_some() {
                    let names = settings
                        .datasets
                        .iter()
                        .map(|dataset| dataset.path().file_name().unwrap_or_default());
                    settings.output_dfis = names
                        .map(|name| OutputDfis::beside(root.join(name), None))
                        .collect();
                }
                Ok((settings, root))
            }
        }
    }

    fn check_ranks(&self, settings: &Settings) -> Result<()> {
        let Some(division) = settings.division.filter(|_| settings.pieces == Pieces::MxN) else {
            return Ok(());
        };
        let pieces = division.subdomains();
        if let Some(ranks) = self.ranks
            && ranks as u64 != pieces
        {
            bail!(settings.fault(
                "OutputDivision",
                format!("gives {pieces} pieces, but -n asks for {ranks}")
            ));
        }
        Ok(())
    }
}

fn warn_of_zeros(field: &Field, output: &Output, messages: Messages<'_>) -> Result<()> {
    let sampling = output.series.form.sampling;
    let in_source = output
        .pieces()
        .iter()
        .filter_map(|&cells| sampling.to_source(cells).ok());
    warn_of_holes(
        field,
        sampling.planner(&field.dataset)?,
        in_source,
        "those cells are written as zeros",
        messages,
    );
    Ok(())
}

/// Fields of one grid can name the same proc DFI.
fn add_once(closing: &mut Vec<File>, files: [File; 2]) {
    for file in files {
        if !closing
            .iter()
            .any(|other| other.name == file.name && other.has_text_of(&file))
        {
            closing.push(file);
        }
    }
}
