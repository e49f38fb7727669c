//! `frm gather`: one ordinary folder from all that a job left in its rank folders.

mod choice;
mod contents;
mod draft;
mod fields;
mod gathered;
mod indexes;
mod layout;
mod listing;
mod others;
mod rebuilding;
mod request;
mod scattered;
mod staged;
mod unfinished;
mod units;
mod unrecorded;

use std::collections::HashSet;

use anyhow::{Result, bail, ensure};

use super::ffvc::input::Input;
use super::planned::Planned;
use crate::feedback::Amount;
use crate::manifest::Receipt;
use crate::plan::{Mode, Role};
use crate::source::Access;
use crate::sys::paths;
use crate::write::Handover;
use contents::Contents;
use draft::Draft;
use fields::Fields;
use gathered::Gathered;
use listing::Entry;
use others::Others;
pub use request::Gather;
use staged::Staged;

impl Gather {
    pub fn plan(&self, access: Access<'_>) -> Result<Planned> {
        let messages = access.messages;
        self.check_folders()?;
        let reading = messages.begin("reading the manifests", Amount::Unknown);
        let staged = Staged::load(&self.folder, access.threads)?;
        let gathered = Gathered::load(&self.output, access.threads)?;
        let mut receipt = Receipt::read(&self.folder);
        drop(reading);
        let contents = Contents::list(&self.folder, &staged, &receipt, &gathered, access)?;
        let fields = Fields::survey(self, &contents, &staged, &gathered, access)?;

        let mut draft = Draft::new(&self.output);
        let taken = fields.add_to(&mut draft, access)?;
        let mut spent = taken.spent_dfis;
        if self.takes_everything() {
            let yields_to = (!fields.is_empty() && !self.force).then_some(&gathered);
            let mut others = Others::new(&contents, &draft, self.role_of_others(), yields_to);
            let unlisted = fields.unlisted_files(&contents, access);
            spent.extend(others.add_written(&mut draft, unlisted, &taken.dfis, access)?);
            if fields.is_empty() {
                ensure!(!draft.is_empty(), self.nothing_to_gather());
                let inputs = self.inputs_to_take(&contents, &staged, &gathered, access);
                others.add_inputs(&mut draft, inputs, access);
            }
        }
        if draft.is_empty() {
            bail!(taken.shortfall.unwrap_or_else(|| self.nothing_to_gather()));
        }

        let mut plan = draft.finish();
        if self.moves {
            let real_folder = paths::real(&self.folder);
            plan.mode = Mode::Move { real_folder };
        }
        let sources = plan.sources.ids().map(|source| plan.sources.path(source));
        contents.note_in(&mut receipt, sources.chain(spent.iter().map(Into::into)));
        Ok(Planned {
            handover: Some(Handover { receipt, spent }),
            shortfall: taken.shortfall,
            ..Planned::from(plan)
        })
    }

    fn check_folders(&self) -> Result<()> {
        ensure!(
            self.first_folder().is_dir(),
            "{} has no rank folder 000000",
            self.folder.display()
        );
        let way = paths::relative(&self.folder, &self.output);
        if let Some(first_part) = way.iter().next()
            && paths::rank_of_folder(&first_part.to_string_lossy()).is_some()
        {
            bail!(
                "{} is in a rank folder; gather somewhere else",
                self.output.display()
            );
        }
        Ok(())
    }

    /// A move of some steps only leaves the logs where they are: the job may still be writing them.
    fn role_of_others(&self) -> Role {
        if self.moves && !self.steps.is_all() {
            Role::Input
        } else {
            Role::Field
        }
    }

    /// The staged files that go along where the job wrote no index. The results of FrontISTR and
    /// SPHERE mean something only beside the case's own files.
    fn inputs_to_take<'c>(
        &self,
        contents: &'c Contents<'_>,
        staged: &Staged<'_>,
        gathered: &Gathered<'_>,
        access: Access<'_>,
    ) -> Vec<&'c Entry> {
        let messages = access.messages;
        let has_ffvc_input = || {
            let of_first_rank = contents.staged().filter(|entry| entry.rank == 0);
            let paths: Vec<_> = of_first_rank.map(|entry| contents.path(entry)).collect();
            !Input::recognise_all(&paths, access.threads).is_empty()
        };
        if staged.has_dfis() || has_ffvc_input() {
            messages.warn(format!(
                "{} has no new index DFI, so the job has listed no step",
                self.folder.display()
            ));
            return Vec::new();
        }
        if !self.steps.is_all() {
            messages.warn("-s is ignored, since the job wrote no index DFI");
        }
        unfinished::warn_of_uneven_steps(contents, messages);
        let mut names = HashSet::new();
        let inputs: Vec<_> = contents
            .staged()
            .filter(|input| names.insert(&input.name))
            .collect();
        let wanted = access.threads.map(inputs.len(), |n| {
            (!gathered.has_foreign(&inputs[n].name)).then_some(inputs[n])
        });
        wanted.into_iter().flatten().collect()
    }

    fn nothing_to_gather(&self) -> String {
        format!(
            "{} has nothing to gather but what was staged\n  \
             has the job run and written a step, or is it gathered already?",
            self.folder.display()
        )
    }
}
