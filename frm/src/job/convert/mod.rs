//! `frm convert`: the converter's work as a plan of files to compute.

mod arrays;
mod coordinates;
mod design;
mod dfis;
mod named;
mod pieces;
mod request;
mod rule;
mod series;

use std::collections::HashSet;
use std::path::Path;
use std::sync::Arc;

use anyhow::{Result, anyhow};
use dfi::DataType;

use super::fconv::Settings;
use super::planned::Planned;
use super::staging::warn_of_zeros;
use crate::export::{Design, Folder, Format, Output};
use crate::feedback::{Messages, Problems};
use crate::plan::{Arrangement, Plan, Sources, check_file_count};
use crate::source::{Access, Field, choose_steps_of_set, choose_steps_to_convert, series_of};
use design::Designer;
pub use request::{Convert, Instructions};
use rule::{Conversion, Target};

impl Convert {
    pub fn plan(&self, access: Access<'_>) -> Result<Planned> {
        let messages = access.messages;
        let (settings, root) = self.settings(access)?;
        let datasets = settings.datasets.clone();
        let fields = match self.name {
            Some(_) => choose_steps_of_set(datasets, &self.steps, access)?,
            None => choose_steps_to_convert(datasets, &self.steps, access)?,
        };

        let mut plan = Plan::new(&root, Arrangement::OneFolder);
        plan.inputs
            .extend(settings.document.path().map(Path::to_owned));
        let designer = Designer {
            settings: &settings,
            request: self,
            messages,
        };
        let groups = match self.name {
            Some(_) => vec![&fields[..]],
            None => series_of(&fields).collect(),
        };
        let mut problems = Problems::default();
        let mut targets = Vec::new();
        for group in groups {
            targets.extend(problems.note(self.target(group, &designer, &mut plan.sources)));
        }
        problems.into_result()?;
        let outputs = targets.iter().flat_map(|target| target.timeline.parts());
        let files = |output: &Arc<Output>| 2 * output.pieces().len() * output.steps.len();
        check_file_count(outputs.map(files).sum())?;
        for field in &fields {
            field.protect(&mut plan);
        }

        let folder = Folder::new(&root, self.force, access);
        for Target { format, timeline } in &targets {
            plan.closing.extend(format.listings(timeline, &folder)?);
            dfis::add(*format, timeline, &settings, &folder, &mut plan.closing)?;
        }
        give_advice(&targets, messages);
        let mut of_coordinates = Vec::new();
        for target in &targets {
            of_coordinates.extend(coordinates::target(target, &mut plan.sources, &folder)?);
        }
        targets.extend(of_coordinates);
        plan.rule = Box::new(Conversion::new(&targets, &folder));
        Ok(Planned::from(plan))
    }

    /// `fields` are the runs of one field, or all that go into a named data set.
    fn target(
        &self,
        fields: &[Field],
        designer: &Designer<'_>,
        sources: &mut Sources,
    ) -> Result<Target> {
        let format = designer.format(fields)?;
        let mut designs = designer.designs(fields, format.traits())?;
        for (field, design) in fields.iter().zip(&mut designs) {
            design.info.data_type = stored_type(format, field, design, designer.settings)?;
            let pieces = design.grid.pieces().iter().copied();
            warn_of_zeros(field, design.sampling, pieces, designer.messages)?;
        }
        let joins_steps = format.joins_steps(&designs[0].info);
        let timeline = if joins_steps && format.traits().holds_several_fields {
            named::make_one_grid(fields, &mut designs)?;
            let name = self.name.as_ref().unwrap_or(&designs[0].info.prefix);
            named::timeline(name, fields, &designs, sources)?
        } else if let Some(name) = &self.name {
            named::timeline(name, fields, &designs, sources)?
        } else {
            series::timeline(fields, designs, joins_steps, designer.settings, sources)?
        };
        Ok(Target { format, timeline })
    }
}

fn stored_type(
    format: &dyn Format,
    field: &Field,
    design: &Design,
    settings: &Settings,
) -> Result<DataType> {
    let data_type = design.info.data_type;
    let is_chosen = settings.data_type.is_some();
    format.stored_type(data_type, is_chosen).map_err(|types| {
        let source = field.dataset.path().display();
        let name = design.format.name;
        let mut predicate = format!("is {data_type} for {source}, but {name} holds {types}");
        if !is_chosen {
            predicate += "; choose one with --type";
        }
        anyhow!(settings.fault("OutputDataType", predicate))
    })
}

/// Says each thing once, however many fields it holds for.
fn give_advice(targets: &[Target], messages: Messages<'_>) {
    let mut given = HashSet::new();
    for Target { format, timeline } in targets {
        if let Some(advice) = format.advice(timeline.last())
            && given.insert(advice)
        {
            messages.note(advice);
        }
    }
}
