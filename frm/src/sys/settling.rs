//! From when a file's stamp vouches for its content.
//!
//! A time of whole seconds stays the same when a file is rewritten within that second. So what was
//! read of such a file is known to be its last content only if it was read clearly later.

use std::fs::Metadata;
use std::os::unix::fs::MetadataExt;

use rustix::time::{ClockId, clock_gettime};

/// In the nanoseconds that times are kept in.
pub const SECOND: i64 = 1_000_000_000;
/// The coarsest that file systems keep their times.
const TICK: i64 = 2 * SECOND;
/// Lustre takes a file's times from the writer's clock, which may be this far from ours.
const CLOCKS_DIFFER_BY: i64 = 15 * 60 * SECOND;

/// The moment after which no rewrite of a file can have left its stamp as it is. That of several
/// files is the latest of theirs.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Settling(i64);

impl Settling {
    /// For a file whose time has fractions of a second, and so shows every rewrite.
    pub const ALWAYS: Self = Self(i64::MIN);

    /// Times are in nanoseconds since 1970. `changed` is the inode's, which also moves when
    /// `modified` is set back, and which cannot be set to the future.
    fn new(modified: i64, changed: i64) -> Self {
        // Some file systems have no such time.
        let changed = if changed > 0 { changed } else { modified };
        if !is_coarse(modified) {
            Self::ALWAYS
        } else if !is_coarse(changed) {
            Self(changed)
        } else {
            Self(changed.saturating_add(CLOCKS_DIFFER_BY))
        }
    }

    pub fn is_before(self, moment: i64) -> bool {
        self == Self::ALWAYS || self.0 < moment
    }

    /// Whether, if the clocks agree, the file may have been rewritten unseen since `moment`.
    pub fn may_have_changed_since(self, moment: i64) -> bool {
        if is_coarse(self.0) {
            !self.is_before(moment + CLOCKS_DIFFER_BY - TICK)
        } else {
            !self.is_before(moment)
        }
    }
}

impl From<&Metadata> for Settling {
    fn from(file: &Metadata) -> Self {
        let time = |seconds: i64, rest| seconds.wrapping_mul(SECOND).wrapping_add(rest);
        let modified = time(file.mtime(), file.mtime_nsec());
        Self::new(modified, time(file.ctime(), file.ctime_nsec()))
    }
}

/// Whether a time is as Lustre keeps it: in whole seconds, and by the clock of the node that wrote.
pub fn is_coarse(time: i64) -> bool {
    time % SECOND == 0
}

/// Whether one time is before another, whichever machines' clocks gave them.
pub fn is_clearly_before(earlier: i64, later: i64) -> bool {
    earlier.saturating_add(CLOCKS_DIFFER_BY) < later
}

/// Now, by the clock that files get their times from. It lags the exact one by some milliseconds.
pub fn now() -> i64 {
    #[cfg(target_os = "linux")]
    let time = clock_gettime(ClockId::RealtimeCoarse);
    #[cfg(not(target_os = "linux"))]
    let time = clock_gettime(ClockId::Realtime);
    time.tv_sec * SECOND + time.tv_nsec as i64
}

#[cfg(test)]
mod tests {
    use super::*;

    const NOON: i64 = 1_800_000_000 * SECOND;
    const MINUTE: i64 = 60 * SECOND;

    #[test]
    fn whole_seconds_vouch_only_when_they_are_clearly_past() {
        let written_at = |time| Settling::new(time, time);
        for minutes in [-10, -1, 0, 1, 600] {
            assert!(
                !written_at(NOON + minutes * MINUTE).is_before(NOON),
                "{minutes}"
            );
        }
        assert!(written_at(NOON - 20 * MINUTE).is_before(NOON));
        assert!(written_at(NOON + 1).is_before(i64::MIN));

        assert!(written_at(NOON).may_have_changed_since(NOON + SECOND));
        assert!(!written_at(NOON).may_have_changed_since(NOON + 3 * SECOND));
        assert!(!written_at(NOON + 1).may_have_changed_since(NOON));
    }

    #[test]
    fn a_time_that_was_set_by_hand_counts_from_when_it_was_set() {
        for set_to in [0, NOON, 2 * NOON] {
            assert!(!Settling::new(set_to, NOON).is_before(NOON + MINUTE));
            assert!(Settling::new(set_to, NOON).is_before(NOON + 20 * MINUTE));
            assert!(!Settling::new(set_to, NOON + 5).is_before(NOON + 5));
            assert!(Settling::new(set_to, NOON + 5).is_before(NOON + 6));
        }
    }
}
