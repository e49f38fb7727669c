//! The flags of `frm verify`.

use std::path::PathBuf;

use crate::plan::Shard;
use crate::sys::Threads;

/// What `frm verify` was asked for.
pub struct Request {
    pub folder: PathBuf,
    pub deep: bool,
    pub shard: Shard,
    pub as_json: bool,
    pub threads: Threads,
}
