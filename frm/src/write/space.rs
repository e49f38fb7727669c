//! Whether the work that is left fits the output's file system.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashSet};

use super::meter::Load;
use super::placement::Placement;
use super::unit_survey::{Action, UnitSurvey};
use crate::feedback::{count, size};
use crate::plan::{Arrangement, Method, Mode, Plan};
use crate::sys::{FreeSpace, paths};

/// A file's share of the journal and the manifest.
const LEDGER_BYTES_PER_FILE: u64 = 400;
/// `.frm/`, the lock, the journal and the manifest.
const LEDGER_INODES: u64 = 4;

/// The last line of a refusal. Lustre reports a soft quota as the size of the disk.
pub const WAY_PAST: &str = "if that is a soft quota, --force tries anyway; \
                            it also replaces files in the way that are not frm's";

/// Room on a file system.
#[derive(Default)]
struct Amount {
    bytes: u64,
    inodes: u64,
}

impl Amount {
    fn add(&mut self, bytes: u64, inodes: u64) {
        self.bytes = self.bytes.saturating_add(bytes);
        self.inodes += inodes;
    }
}

/// The sums of what the surveyed units take and give back.
pub struct Demand {
    free_space: Option<FreeSpace>,
    threads: usize,
    files: usize,
    load: Load,
    taken: Amount,
    freed: Amount,
    /// What is taken in addition if copies have to stand in for links.
    linked: Amount,
    /// Whether they may for the links to sources too.
    is_move: bool,
    /// The largest files that are replaced. Each frees its space only once its successor is whole,
    /// and every thread can be at that point.
    held: BinaryHeap<Reverse<u64>>,
}

impl Demand {
    pub fn new(free_space: Option<FreeSpace>, threads: usize, mode: &Mode) -> Self {
        Self {
            free_space,
            threads,
            files: 0,
            load: Load::default(),
            taken: Amount {
                bytes: 0,
                inodes: LEDGER_INODES,
            },
            freed: Amount::default(),
            linked: Amount::default(),
            is_move: matches!(mode, Mode::Move { .. }),
            held: BinaryHeap::new(),
        }
    }

    fn on_disk(&self, bytes: u64) -> u64 {
        let block = self.free_space.map_or(1, |free| free.block);
        bytes.div_ceil(block).saturating_mul(block)
    }

    /// `is_first_link` is asked once of each shared file that is to be written.
    pub fn add(&mut self, survey: &UnitSurvey, mut is_first_link: impl FnMut(&Placement) -> bool) {
        for bytes in survey.removals.iter().filter_map(|removal| removal.frees) {
            self.freed.add(self.on_disk(bytes), 1);
        }
        self.load.files += survey.files.len();
        let mut new_folders = HashSet::new();
        for (planned, action) in survey.to_write() {
            let (bytes, inodes) = match planned.method {
                Method::Symlink => (0, 1),
                Method::Hardlink => (0, 0),
                Method::Shared if !is_first_link(planned) => (0, 0),
                _ => (planned.data_bytes(), 1),
            };
            let may_become_a_copy = match planned.method {
                Method::Hardlink => self.is_move,
                Method::Shared => inodes == 0,
                _ => false,
            };
            if may_become_a_copy {
                self.linked.add(self.on_disk(planned.data_bytes()), 1);
            }
            self.files += 1;
            self.load.filled += usize::from(bytes > 0);
            self.load.bytes = self.load.bytes.saturating_add(bytes);
            self.taken
                .add(self.on_disk(bytes).saturating_add(LEDGER_BYTES_PER_FILE), 0);
            match *action {
                Action::Replace { frees } => self.add_replaced(frees),
                _ => self.taken.add(0, inodes),
            }
            if !survey.has_folder {
                new_folders.insert("");
                new_folders.extend(paths::folders_above(&planned.file.name));
            }
        }
        self.taken.add(0, new_folders.len() as u64);
    }

    fn add_replaced(&mut self, bytes: u64) {
        self.held.push(Reverse(self.on_disk(bytes)));
        if self.held.len() > self.threads
            && let Some(Reverse(smallest)) = self.held.pop()
        {
            self.freed.add(smallest, 0);
        }
    }

    pub fn load(&self) -> Load {
        self.load
    }

    /// What the file system says that it has too little of.
    pub fn shortages(&self, plan: &Plan) -> Vec<String> {
        self.shortages_with(&Amount::default(), plan)
    }

    /// The same, if every link that frm chooses had to be a copy.
    pub fn shortages_without_links(&self, plan: &Plan) -> Vec<String> {
        self.shortages_with(&self.linked, plan)
    }

    fn shortages_with(&self, more: &Amount, plan: &Plan) -> Vec<String> {
        let mut shortages = Vec::new();
        let Some(free) = self.free_space.filter(|_| self.files > 0) else {
            return shortages;
        };
        let root = plan.root.display();
        let bytes = self
            .taken
            .bytes
            .saturating_add(more.bytes)
            .saturating_sub(self.freed.bytes);
        if bytes > free.bytes {
            let is_plain_stage =
                plan.arrangement == Arrangement::RankFolders && plan.mode == Mode::Copy;
            let way_out = if is_plain_stage {
                "\n  fewer steps (-s) or another --mode need less"
            } else {
                ""
            };
            shortages.push(format!(
                "not enough space in {root}: {} needed, {} free{way_out}",
                size(bytes),
                size(free.bytes)
            ));
        }
        let inodes = (self.taken.inodes + more.inodes).saturating_sub(self.freed.inodes);
        if let Some(free) = free.inodes.filter(|&free| inodes > free) {
            let needed = count(inodes as usize, "file");
            shortages.push(format!(
                "not enough inodes in {root}: room for {needed} needed, {free} free"
            ));
        }
        shortages
    }
}
