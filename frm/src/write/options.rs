//! What the command line says of the writing.

use crate::plan::Shard;
use crate::sys::Threads;

/// How to write, whatever the plan.
#[derive(Clone, Copy)]
pub struct Options {
    pub threads: Threads,
    pub shard: Shard,
    pub force: bool,
    pub sync: bool,
}
