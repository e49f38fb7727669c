//! The plan of a rescue: nothing but DFIs.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use anyhow::{Result, bail, ensure};

use super::field::LostField;
use super::notes::{describe, note_sound, warn_of_counted, warn_of_unmended};
use super::output::{Need, Output};
use super::placing::Placer;
use super::records;
use super::request::Rescue;
use super::search::search;
use super::series::Series;
use super::survivors::Survivors;
use crate::feedback::{Problems, some_of};
use crate::job::planned::Planned;
use crate::plan::{Arrangement, File, Plan, Role, Text};
use crate::source::Access;

/// An index that is to be written.
struct NewIndex<'a> {
    name: String,
    process_name: String,
    field: LostField<'a>,
}

impl Rescue {
    pub fn plan(&self, access: Access<'_>) -> Result<Planned> {
        let (found, survivors) = search(self, access)?;
        self.check_variables(&found)?;
        let mut output = Output::new(&self.output, &survivors);
        // One field that is beyond rescue must not hold back the others.
        let mut failures = Problems::default();
        let indexes = self.place_all(found, &survivors, &mut output, &mut failures, access);
        let names = indexes.iter().map(|index| &index.name);
        let names = names.chain(output.new_processes.keys());
        let names: Vec<_> = names.chain(output.new_coordinates.keys()).collect();
        // This comes before the values, which can take hours to read.
        if !self.force {
            Problems::from_iter(names.iter().filter_map(|name| output.obstacle(name)))
                .into_result()?;
        }
        if failures.is_empty() {
            warn_of_unmended(&output, &names, access.messages);
        }

        let latest = self.latest(&indexes, access)?;
        let mut plan = Plan::new(&self.output, Arrangement::OneFolder);
        for (name, bytes) in &output.new_coordinates {
            let text = Text::new(bytes.clone(), &self.sources[0]);
            plan.closing.push(File::text(name, Role::Process, text));
        }
        for (name, process) in &output.new_processes {
            let text = Text::of_process(process, &self.sources[0]);
            plan.closing.push(File::text(name, Role::Process, text));
        }
        let files = indexes
            .iter()
            .map(|new| self.index_file(new, latest, access));
        let files: Vec<_> = files.filter_map(|file| failures.note(file)).collect();
        if files.is_empty() && !indexes.is_empty() {
            bail!(failures);
        }
        plan.closing.extend(files);
        for file in &mut plan.closing {
            file.is_result = true;
        }
        if plan.closing.is_empty() && !failures.is_empty() {
            bail!(failures);
        }
        Ok(Planned {
            shortfall: (!failures.is_empty()).then(|| failures.to_string()),
            ..Planned::from(plan)
        })
    }

    fn check_variables(&self, found: &[Series]) -> Result<()> {
        let prefixes: Vec<_> = found.iter().map(Series::prefix).collect();
        for prefix in self.stated.variables.keys() {
            ensure!(
                prefixes.contains(&prefix.as_str()),
                "--variables names the prefix {prefix}, but the files have {}",
                some_of(&prefixes)
            );
        }
        Ok(())
    }

    /// Finds the boxes of each field that lacks a DFI, and gives it a proc DFI in `output`.
    fn place_all<'a>(
        &self,
        mut found: Vec<Series>,
        survivors: &'a Survivors,
        output: &mut Output<'a>,
        failures: &mut Problems,
        access: Access<'_>,
    ) -> Vec<NewIndex<'a>> {
        // The fields of which most is known go first, and their boxes then serve the others.
        found.sort_by_cached_key(|series| {
            let has_old_index = survivors.relatives_of(series).guide_cells().is_some();
            Reverse((has_old_index, series.most_ranks()))
        });
        let mut placer = Placer::new(survivors, &self.stated, access);
        let mut place = |mut series: Series| {
            let relatives = survivors.relatives_of(&series);
            let counted = records::number(&mut series, &relatives)?;
            let name = match output.need_of(&series)? {
                Need::Nothing(old) => {
                    self.stated.check_against(old)?;
                    note_sound(old, &series, access.messages);
                    return Ok(None);
                }
                Need::Process(old) => {
                    self.stated.check_against(old)?;
                    note_sound(old, &series, access.messages);
                    series.keep_steps(|step| old.lists(step));
                    let field = LostField::new(series, survivors, &mut placer, &self.stated)?;
                    return output.restore_process(old, &field).map(|()| None);
                }
                Need::Index(name) => name,
            };
            if !self.steps.is_all() && !self.steps.wants_latest() {
                let listed: Vec<_> = series.steps.keys().copied().collect();
                self.steps.pick(&listed, None, series.label())?;
                series.keep_steps(|step| self.steps.names(step));
            }
            let field = LostField::new(series, survivors, &mut placer, &self.stated)?;
            warn_of_counted(&field.series, counted, access.messages);
            Ok(Some(NewIndex {
                name,
                process_name: output.process_for(&field)?,
                field,
            }))
        };
        let placed = found.into_iter().map(&mut place);
        let mut indexes: Vec<_> = placed.filter_map(|new| failures.note(new)?).collect();
        indexes.sort_by(|a, b| a.name.cmp(&b.name));
        indexes
    }

    /// The newest step that all the fields have whole, if `-s` asks for it.
    fn latest(&self, indexes: &[NewIndex<'_>], access: Access<'_>) -> Result<Option<u64>> {
        let Some(first) = indexes.first().filter(|_| self.steps.wants_latest()) else {
            return Ok(None);
        };
        let is_whole = |&step: &u64| {
            indexes.iter().all(|NewIndex { field, .. }| {
                field.series.steps.contains_key(&step)
                    && field
                        .examine(&[step], false, access)
                        .whole
                        .contains_key(&step)
            })
        };
        let latest = first.field.steps().into_iter().rfind(is_whole);
        ensure!(
            latest.is_some(),
            "no step is whole in all fields\n  leave out -s, or name the files of some fields"
        );
        Ok(latest)
    }

    fn index_file(
        &self,
        new: &NewIndex<'_>,
        latest: Option<u64>,
        access: Access<'_>,
    ) -> Result<File> {
        let field = &new.field;
        let label = field.series.label();
        let steps = self.steps.pick(&field.steps(), latest, label)?;
        let findings = field.examine(&steps, self.reads_values, access);
        if self.steps.numbers().is_some() {
            Problems::from_iter(findings.left_out(&field.series)).into_result()?;
        }
        field.report(&findings, access.messages)?;
        let index = field.index(&findings, BTreeMap::new(), &self.output, &new.process_name)?;
        describe(&self.output.join(&new.name), &index, field, access.messages);
        let text = Text::new(index.to_text(), &field.series.directory(0));
        let needs = vec![new.process_name.clone()];
        Ok(File::text(&new.name, Role::Index, text).needing(move || needs.clone()))
    }
}
