//! The writer on a disk that fails. Real signals and real limits are in `tests/cli/safety.rs`.

mod crashes;
mod fallbacks;
mod faults;
mod links;
mod locks;
mod times;

use std::collections::BTreeMap;
use std::fs;
use std::io;
use std::os::unix::fs::MetadataExt;
use std::path::Path;
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};

use rustix::io::Errno;

use super::disk::Call;
use super::*;
use crate::feedback::{Amount, Interrupted, Listener, Phase, Progress};
use crate::job::{Consumer, Job, Stage};
use crate::plan::Mode;
use crate::source::Access;
use crate::sys::FreeSpace;
use crate::sys::Threads;

/// Keeps the messages, and how far each phase came.
#[derive(Default)]
struct Heard {
    messages: Mutex<Vec<String>>,
    phases: Mutex<Vec<(String, Amount, u64)>>,
}

/// One of the phases of a [`Heard`].
struct HeardPhase<'a>(&'a Heard, usize);

impl Listener for Heard {
    fn warn(&self, text: &str) {
        self.messages.lock().unwrap().push(text.into());
    }

    fn note(&self, text: &str) {
        self.warn(text);
    }

    fn begin(&self, title: &str, amount: Amount) -> Phase<'_> {
        let mut phases = self.phases.lock().unwrap();
        phases.push((title.into(), amount, 0));
        Box::new(HeardPhase(self, phases.len() - 1))
    }
}

impl Progress for HeardPhase<'_> {
    fn advance(&self, amount: u64) {
        self.0.phases.lock().unwrap()[self.1].2 += amount;
    }
}

impl Heard {
    /// The amount of the last phase of this title, and how far it came.
    fn phase(&self, title: &str) -> (Amount, u64) {
        let phases = self.phases.lock().unwrap();
        let (_, amount, done) = phases.iter().rfind(|(own, ..)| own == title).unwrap();
        (*amount, *done)
    }
}

/// A copy of `testdata`, and a stage of it into `out`.
#[derive(Clone)]
struct Case {
    folder: Arc<tempfile::TempDir>,
    ranks: usize,
    steps: &'static str,
    mode: Mode,
    recut: bool,
    sync: bool,
    force: bool,
    extra: Vec<PathBuf>,
    threads: Threads,
    heard: Arc<Heard>,
}

impl Case {
    fn new() -> Self {
        let folder = Arc::new(tempfile::tempdir().unwrap());
        let testdata = concat!(env!("CARGO_MANIFEST_DIR"), "/../testdata/old");
        fs_extra::dir::copy(testdata, folder.path(), &fs_extra::dir::CopyOptions::new()).unwrap();
        Self {
            folder,
            ranks: 3,
            steps: "100",
            mode: Mode::Copy,
            recut: false,
            sync: false,
            force: false,
            extra: Vec::new(),
            threads: Threads::serial(),
            heard: Arc::default(),
        }
    }

    fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    fn out(&self) -> PathBuf {
        self.folder.path().join("out")
    }

    fn stage(&self, disk: Disk) -> Result<Outcome> {
        self.stage_hearing(disk, Arc::default())
    }

    fn stage_hearing(&self, disk: Disk, signal: Arc<AtomicUsize>) -> Result<Outcome> {
        let stage = Stage {
            grid: None,
            interpolation: Default::default(),
            writing: None,
            consumer: Consumer::Divided {
                division: None,
                refine: false,
            },
            output: self.out(),
            ranks: Some(self.ranks),
            steps: self.steps.parse().unwrap(),
            dfis: vec![self.folder.path().join("old/prs.dfi")],
            coordinate_step: None,
            mode: self.mode.clone(),
            recut: self.recut,
            extra: self.extra.clone(),
            extra_root: Vec::new(),
        };
        self.run(&Job::Stage(stage), Shard::WHOLE, disk, signal)
    }

    fn run(
        &self,
        job: &Job,
        shard: Shard,
        disk: Disk,
        signal: Arc<AtomicUsize>,
    ) -> Result<Outcome> {
        let messages = Messages::to(&*self.heard);
        let access = Access {
            threads: Threads::serial(),
            sees_fields: true,
            messages,
        };
        let planned = job.plan(access)?;
        let plan = &planned.plan;
        let share = shard.of(plan.body().end);
        let checked = crate::check::check(plan, share, access, &mut Problems::default())?;
        let options = Options {
            threads: self.threads,
            shard,
            force: self.force,
            sync: self.sync,
        };
        let mut writer = Writer::new(&checked, options, messages)?;
        writer.setup.disk = disk;
        writer.setup.disk.syncs = self.sync;
        writer.setup.signal = signal;
        writer.write(planned.handover.as_ref())
    }

    /// `None` if there is nothing to verify.
    fn verdict(&self) -> Option<(bool, bool)> {
        let request = crate::command::verify::Request {
            folder: self.out(),
            deep: true,
            shard: Shard::WHOLE,
            as_json: false,
            threads: Threads::serial(),
        };
        crate::command::verify::judge(&request, Messages::to(&Heard::default()))
            .ok()
            .map(|verdict| (verdict.ok, verdict.unfinished))
    }

    /// Every file but the manifest.
    fn tree(&self) -> BTreeMap<String, Vec<u8>> {
        let files = walkdir::WalkDir::new(self.out())
            .into_iter()
            .flatten()
            .filter(|entry| !entry.file_type().is_dir());
        let name = |path: &Path| path.strip_prefix(self.out()).unwrap().display().to_string();
        let files = files.map(|entry| (name(entry.path()), fs::read(entry.path()).unwrap()));
        files
            .filter(|(name, _)| name != ".frm/manifest.json")
            .collect()
    }

    fn start_over(&self) {
        fs_extra::dir::remove(self.out()).unwrap();
    }
}

fn disk_with(fault: impl Fn(Call) -> io::Result<()> + Send + Sync + 'static) -> Disk {
    let mut disk = Disk::default();
    disk.fault = Some(Box::new(fault));
    disk
}

fn failing(calls: &'static [Call], errno: Errno) -> Disk {
    disk_with(move |call| {
        if calls.contains(&call) {
            Err(errno.into())
        } else {
            Ok(())
        }
    })
}
