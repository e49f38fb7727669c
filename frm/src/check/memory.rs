//! Whether a share of a plan fits the memory that the process may use, known before any of it is
//! made.

use std::ops::Range;

use anyhow::{Result, ensure};

use crate::feedback::{count, size};
use crate::plan::{Mode, Plan};
use crate::sys::{Threads, memory};

/// What the writer keeps of each file that it finds in place.
const BYTES_OF_A_FILE: usize = 32;
/// What the checks keep of each source that is copied.
const BYTES_OF_A_SOURCE: usize = 48;
/// What the writer keeps in addition, to link all ranks to one copy of it.
const BYTES_OF_A_SHARED_SOURCE: usize = 160;

/// A dry run that `checks` nothing keeps nothing but the units in hand.
pub fn ensure_room(plan: &Plan, share: Range<usize>, threads: Threads, checks: bool) -> Result<()> {
    let files: usize = share.clone().map(|unit| plan.weight(unit)).sum();
    let mut bytes = plan.walk(share, threads).bytes();
    if checks {
        let of_a_source = BYTES_OF_A_SOURCE
            + if plan.mode == Mode::Dedup {
                BYTES_OF_A_SHARED_SOURCE
            } else {
                0
            };
        let sources = plan.sources.ids().len().min(files);
        bytes = bytes.saturating_add(files * BYTES_OF_A_FILE + sources * of_a_source);
    }
    ensure!(
        memory::has_room_for(bytes),
        "{} need about {} of memory, which is more than frm may use here\n  \
         choose fewer steps with -s, share the work with --shard, or raise `ulimit -v`",
        count(files, "file"),
        size(bytes as u64)
    );
    Ok(())
}
