//! What a listing takes over from the one that an earlier conversion wrote.

use std::path::PathBuf;

use dfi::FileInfo;

use crate::feedback::some_of;
use crate::plan::Basis;
use crate::sys::Stamp;

const STEP_DIGITS: usize = 10;
const RANK_DIGITS: usize = 6;

/// A listing that is there.
pub struct Found {
    pub path: PathBuf,
    pub stamp: Stamp,
    /// Empty for what cannot be a listing, such as a folder.
    pub text: String,
}

/// What a new listing takes over from the one that is there.
pub struct Earlier<T> {
    stamp: Option<Stamp>,
    /// The steps that this conversion does not write, and whose files are all still there.
    pub kept: Vec<T>,
    pub loss: Option<Loss>,
}

/// Entries of a listing that its successor cannot have.
pub enum Loss {
    /// Only an edit or another program leaves those, so the writer asks for `--force`.
    NotUnderstood(PathBuf),
    /// `what` is as in "step 0 with another grid".
    OtherForm { path: PathBuf, what: String },
}

impl<T> Earlier<T> {
    pub fn nothing() -> Self {
        Self {
            stamp: None,
            kept: Vec::new(),
            loss: None,
        }
    }

    pub fn keeping(found: &Found, kept: Vec<T>) -> Self {
        Self {
            stamp: Some(found.stamp),
            kept,
            loss: None,
        }
    }

    pub fn not_understood(found: &Found) -> Self {
        Self {
            loss: Some(Loss::NotUnderstood(found.path.clone())),
            ..Self::keeping(found, Vec::new())
        }
    }

    /// `steps` would have been kept, if they were not of another form.
    pub fn of_other_form(found: &Found, steps: &[u64], why: &str) -> Self {
        let noun = if steps.len() == 1 { "step" } else { "steps" };
        let loss = Loss::OtherForm {
            path: found.path.clone(),
            what: format!("{noun} {} with {why}", some_of(steps)),
        };
        Self {
            loss: Some(loss),
            ..Self::keeping(found, Vec::new())
        }
    }

    pub fn basis(&self, digest_alone: impl FnOnce() -> u64) -> Basis {
        let Some(stamp) = self.stamp else {
            return Basis::Absent;
        };
        match &self.loss {
            Some(Loss::OtherForm { what, .. }) => Basis::Conflicting {
                stamp,
                reason: format!(
                    "lists {what}, so this conversion cannot be added\n  \
                     convert all steps alike, choose another output folder, or drop the earlier \
                     ones from it with --force"
                ),
            },
            _ if self.kept.is_empty() => Basis::Superseded(stamp),
            _ => Basis::Extended {
                stamp,
                digest_alone: digest_alone(),
            },
        }
    }
}

/// The step in the name of one of the data set's files, with the rank before or after it.
pub fn step_in(file: &str, info: &FileInfo) -> Option<u64> {
    let (stem, _) = file.strip_prefix(&info.prefix)?.rsplit_once('.')?;
    let numbers = stem.split('_').skip(1).map(|part| {
        let digits = part.bytes().take_while(u8::is_ascii_digit).count();
        // Without a prefix of its own, a rank follows at once.
        let has_rank = digits == STEP_DIGITS + RANK_DIGITS && info.rank_prefix.is_empty();
        &part[..if has_rank { STEP_DIGITS } else { digits }]
    });
    let mut steps = numbers.filter(|number| number.len() >= STEP_DIGITS);
    steps.next()?.parse().ok()
}
