//! What the runs of one command have in common.

use std::path::Path;
use std::sync::atomic::AtomicUsize;
use std::sync::{Arc, Once};

use super::disk::Disk;
use super::options::Options;
use super::prepare::Prepared;
use super::ungathered;
use crate::feedback::Messages;
use crate::manifest::Digest;

/// Outlives the runs.
pub struct Setup<'a> {
    pub options: Options,
    pub disk: Disk,
    pub identity: Digest,
    /// The number of a signal that asks us to stop, or zero.
    pub signal: Arc<AtomicUsize>,
    pub messages: Messages<'a>,
    /// A folder can be surveyed more than once, and is warned of only the first time.
    pub output_warning: Once,
    pub space_warning: Once,
}

impl Setup<'_> {
    /// Warns of what a survey of `root` has found.
    pub fn warn_of(&self, prepared: &Prepared, root: &Path) {
        if let Some(warning) = ungathered::warning(root, &prepared.ungathered) {
            self.output_warning
                .call_once(|| self.messages.warn(warning));
        }
        if !prepared.shortages.is_empty() {
            self.space_warning.call_once(|| {
                for shortage in &prepared.shortages {
                    self.messages.warn(shortage);
                }
            });
        }
    }
}
