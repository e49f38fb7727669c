//! Where the numbers lie in text whose layout tells nothing: found by reading it once.

use std::collections::VecDeque;
use std::os::unix::fs::MetadataExt;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use super::text::{PIECE, Text, check_printed, is_separator};
use crate::Result;
use crate::field::Opened;

const MOST_MARKS: u64 = 4096;
const LEAST_SPACING: u64 = 2048;
/// A file is opened again for each box that needs it, so the marks of large ones are remembered.
const LARGE_BYTES: u64 = 1 << 20;
const REMEMBERED_FILES: usize = 256;
/// A younger file could change again without a change of its times.
const SETTLED: Duration = Duration::from_secs(2);

static REMEMBERED: Mutex<VecDeque<(Stamp, Arc<Marks>)>> = Mutex::new(VecDeque::new());

/// Evenly spaced places in a text, each with the number of words that start before it.
#[derive(Debug)]
pub(super) struct Marks {
    start: u64,
    spacing: u64,
    words_before: Vec<u64>,
    pub words: u64,
}

/// One state of one file, and the place from which its words were counted.
#[derive(PartialEq, Eq)]
struct Stamp {
    identity: [u64; 2],
    size: u64,
    changed: [i64; 4],
    start: u64,
}

impl Marks {
    /// Of the words from `start` on. Fails unless all is text.
    pub fn of(file: Opened<'_>, text: Text, start: u64) -> Result<Arc<Self>> {
        let remembered = || REMEMBERED.lock().unwrap_or_else(PoisonError::into_inner);
        let Some(stamp) = Stamp::of(file, start)? else {
            return Self::count(file, text, start).map(Arc::new);
        };
        if let Some((_, marks)) = remembered().iter().find(|(known, _)| *known == stamp) {
            return Ok(marks.clone());
        }
        let marks = Arc::new(Self::count(file, text, start)?);
        let mut remembered = remembered();
        remembered.truncate(REMEMBERED_FILES - 1);
        remembered.push_front((stamp, marks.clone()));
        Ok(marks)
    }

    fn count(file: Opened<'_>, text: Text, start: u64) -> Result<Self> {
        // As powers of two, the spacing and a piece are multiples one of the other.
        let spacing = LEAST_SPACING
            .max(text.length / MOST_MARKS)
            .next_power_of_two();
        let mut words_before = Vec::new();
        let mut words = 0;
        let mut previous = b' ';
        let mut counted = 0;
        for place in (start..text.length).step_by(PIECE as usize) {
            for part in text.read(file, place, PIECE)?.chunks(spacing as usize) {
                if counted % spacing == 0 {
                    words_before.push(words);
                }
                check_printed(part)?;
                let starts = |before: u8, c: u8| u64::from(is_separator(before) & !is_separator(c));
                let pairs = part.iter().zip(&part[1..]);
                words += starts(previous, part[0]);
                words += pairs.map(|(&before, &c)| starts(before, c)).sum::<u64>();
                previous = part[part.len() - 1];
                counted += part.len() as u64;
            }
        }
        Ok(Self {
            start,
            spacing,
            words_before,
            words,
        })
    }

    /// The last mark before a word, and how many words start between them.
    pub fn before(&self, word: u64) -> (u64, u64) {
        let marks = self.words_before.partition_point(|&before| before <= word);
        let mark = marks.saturating_sub(1);
        let before = self.words_before.get(mark).copied().unwrap_or(0);
        (self.start + mark as u64 * self.spacing, word - before)
    }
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
