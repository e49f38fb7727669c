//! What a job may do while it looks at its runs.

use crate::feedback::Messages;
use crate::sys::Threads;

/// How runs may be looked at, and whom to tell what is found.
#[derive(Clone, Copy)]
pub struct Access<'a> {
    pub threads: Threads,
    /// With `--no-check`, field files need not be there.
    pub sees_fields: bool,
    pub messages: Messages<'a>,
}
