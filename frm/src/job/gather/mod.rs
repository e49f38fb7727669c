//! `frm gather`: one ordinary folder from all that a job left in its rank folders.

mod contents;
mod draft;
mod fields;
mod gathered;
mod others;
mod scattered;
mod staged;
mod unfinished;
mod units;

use std::path::PathBuf;

use anyhow::{Result, bail, ensure};

use super::ffvc::input::Input;
use super::planned::Planned;
use crate::feedback::Messages;
use crate::manifest::Receipt;
use crate::plan::{Mode, Role};
use crate::source::{Access, Steps};
use crate::sys::paths;
use crate::write::Handover;
use contents::{Contents, Entry};
use draft::Draft;
use fields::Fields;
use gathered::Gathered;
use others::Others;
use staged::Staged;

/// What `frm gather` was asked for.
pub struct Gather {
    pub folder: PathBuf,
    pub output: PathBuf,
    /// Paths from rank 0's folder. None means every index that the job wrote, and all its other files.
    pub indexes: Vec<PathBuf>,
    pub steps: Steps,
    pub moves: bool,
    pub force: bool,
}

impl Gather {
    pub fn plan(&self, access: Access<'_>) -> Result<Planned> {
        self.check_folders()?;
        let staged = Staged::load(&self.folder)?;
        let gathered = Gathered::load(&self.output)?;
        let mut receipt = Receipt::read(&self.folder);
        let contents = Contents::list(
            &self.folder,
            &staged,
            &receipt,
            access.threads,
            access.messages,
        )?;
        let fields = Fields::survey(self, &contents, &staged, &gathered, access)?;

        let mut draft = Draft::new(&self.output);
        let taken = fields.add_to(&mut draft, access)?;
        let mut spent = taken.spent_dfis;
        if self.indexes.is_empty() {
            let yields_to = (!fields.is_empty() && !self.force).then_some(&gathered);
            let mut others = Others::new(&contents, &draft, self.role_of_others(), yields_to);
            let written = fields.set_apart(&contents, access.messages);
            let copies = others.add_written(
                &mut draft,
                written,
                &taken.dfis,
                access.threads,
                access.messages,
            )?;
            spent.extend(copies);
            if fields.is_empty() {
                self.complete_without_fields(
                    &mut draft,
                    &mut others,
                    &contents,
                    &staged,
                    &gathered,
                    access.messages,
                )?;
            }
        }
        if draft.is_empty() {
            bail!(taken.shortfall.unwrap_or_else(|| self.nothing_to_gather()));
        }

        let mut plan = draft.finish();
        if self.moves {
            plan.mode = Mode::Move {
                real_folder: paths::real(&self.folder),
            };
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
        let first_folder = self.folder.join(paths::rank_folder(0));
        ensure!(
            first_folder.is_dir(),
            "{} has no rank folder 000000",
            self.folder.display()
        );
        let way = paths::relative(&self.folder, &self.output);
        let first_part = way
            .components()
            .next()
            .map(|part| part.as_os_str().to_string_lossy());
        ensure!(
            first_part.is_none_or(|name| name.parse::<usize>().is_err()),
            "{} is in a rank folder; gather somewhere else",
            self.output.display()
        );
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

    /// The results of FrontISTR and SPHERE mean something only beside the case's own files.
    fn complete_without_fields(
        &self,
        draft: &mut Draft,
        others: &mut Others<'_>,
        contents: &Contents<'_>,
        staged: &Staged<'_>,
        gathered: &Gathered<'_>,
        messages: Messages<'_>,
    ) -> Result<()> {
        ensure!(!draft.is_empty(), self.nothing_to_gather());
        let is_ffvc_input =
            |entry: &Entry| entry.rank == 0 && Input::recognise(&contents.path(entry)).is_some();
        if staged.has_dfis() || contents.staged().any(is_ffvc_input) {
            messages.warn(format!(
                "{} has no new index DFI, so the job has listed no step",
                self.folder.display()
            ));
            return Ok(());
        }
        if !self.steps.is_all() {
            messages.warn("-s is ignored, since the job wrote no index DFI");
        }
        unfinished::warn_of_uneven_steps(contents, messages);
        let is_wanted = |input: &&Entry| !gathered.has_foreign(&input.name);
        others.add_inputs(draft, contents.staged().filter(is_wanted));
        Ok(())
    }

    fn nothing_to_gather(&self) -> String {
        format!(
            "{} has nothing to gather but what was staged\n  has the job run and written a step, or is it gathered already?",
            self.folder.display()
        )
    }
}
