//! What the command line says of the writing.

use crate::plan::Shard;

/// How to write, whatever the plan.
#[derive(Debug, Clone, Copy)]
pub struct Options {
    pub threads: usize,
    pub shard: Shard,
    pub force: bool,
    pub sync: bool,
}
