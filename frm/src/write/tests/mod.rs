//! The writer on a disk that fails. Real signals and real limits are in `tests/cli/safety.rs`.

mod crashes;
mod faults;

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
use crate::feedback::{Amount, Interrupted, Listener, Phase};
use crate::job::{Consumer, Job, Stage};
use crate::plan::Mode;
use crate::source::Access;
use crate::sys::FreeSpace;
use crate::sys::Threads;

/// Takes progress and messages, and shows none.
struct Unseen;

impl Listener for Unseen {
    fn warn(&self, _: &str) {}
    fn note(&self, _: &str) {}
    fn begin(&self, _: &str, _: Amount) -> Phase<'_> {
        Box::new(())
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
        }
    }

    fn out(&self) -> PathBuf {
        self.folder.path().join("out")
    }

    fn stage(&self, disk: Disk) -> Result<Outcome> {
        self.stage_hearing(disk, Arc::default())
    }

    fn stage_hearing(&self, disk: Disk, signal: Arc<AtomicUsize>) -> Result<Outcome> {
        let stage = Stage {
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
            extra: Vec::new(),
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
        let messages = Messages::to(&Unseen);
        let access = Access {
            threads: Threads::serial(),
            sees_fields: true,
            messages,
        };
        let plan = job.plan(access)?.plan;
        let share = shard.of(plan.body().end);
        let checked = crate::check::check(&plan, share, access, &mut Problems::default())?;
        let options = Options {
            threads: Threads::serial(),
            shard,
            force: false,
            sync: self.sync,
        };
        let mut writer = Writer::new(&checked, options, messages)?;
        writer.setup.disk = disk;
        writer.setup.disk.syncs = self.sync;
        writer.setup.signal = signal;
        writer.write(None)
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
        crate::command::verify::judge(&request, Messages::to(&Unseen))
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
