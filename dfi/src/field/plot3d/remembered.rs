//! The marks of large texts, since a file is opened again for each box that needs it.

use std::collections::VecDeque;
use std::os::unix::fs::MetadataExt;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use crate::Result;
use crate::field::Opened;
use crate::field::printed::{Marks, Text};

const LARGE_BYTES: u64 = 1 << 20;
const REMEMBERED_FILES: usize = 256;
/// A younger file could change again without a change of its times.
const SETTLED: Duration = Duration::from_secs(2);

static REMEMBERED: Mutex<VecDeque<(Stamp, Arc<Marks>)>> = Mutex::new(VecDeque::new());

/// One state of one file, and the place from which its words were counted.
#[derive(PartialEq, Eq)]
struct Stamp {
    identity: [u64; 2],
    size: u64,
    changed: [i64; 4],
    start: u64,
}

/// Of the words from `start` on. Fails unless all is text.
pub(super) fn marks(file: Opened<'_>, text: Text, start: u64) -> Result<Arc<Marks>> {
    let remembered = || REMEMBERED.lock().unwrap_or_else(PoisonError::into_inner);
    let Some(stamp) = Stamp::of(file, start)? else {
        return Marks::count(file, text, start).map(Arc::new);
    };
    if let Some((_, marks)) = remembered().iter().find(|(known, _)| *known == stamp) {
        return Ok(marks.clone());
    }
    let marks = Arc::new(Marks::count(file, text, start)?);
    let mut remembered = remembered();
    remembered.truncate(REMEMBERED_FILES - 1);
    remembered.push_front((stamp, marks.clone()));
    Ok(marks)
}

impl Stamp {
    /// `None` for a file that is not to be remembered.
    fn of(file: Opened<'_>, start: u64) -> Result<Option<Self>> {
        if file.size < LARGE_BYTES {
            return Ok(None);
        }
        let now = file.metadata()?;
        let age = now.modified().ok().and_then(|time| time.elapsed().ok());
        Ok(age.is_none_or(|age| age > SETTLED).then(|| Self {
            identity: [now.dev(), now.ino()],
            size: file.size,
            changed: [now.mtime(), now.mtime_nsec(), now.ctime(), now.ctime_nsec()],
            start,
        }))
    }
}
