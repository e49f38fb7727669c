//! The flags of `frm verify`.

use std::path::PathBuf;

use anyhow::Result;
use clap::{Args, ValueHint};

use super::options::ReadingFlags;
use super::shard::{self, ShardFlag};
use crate::command::verify;

#[derive(Args)]
pub struct VerifyFlags {
    /// The folder that was staged
    #[arg(value_name = "DIR", value_hint = ValueHint::DirPath)]
    folder: PathBuf,
    /// Also compare all content with the source
    #[arg(long)]
    deep: bool,
    /// Check only this share of the ranks, as on a node-local disk
    #[arg(long, value_name = "I/N|auto")]
    shard: Option<ShardFlag>,
    /// Print only faults
    #[arg(short, long)]
    pub quiet: bool,
    #[command(flatten)]
    reading: ReadingFlags,
}

pub fn request(flags: VerifyFlags) -> Result<verify::Request> {
    Ok(verify::Request {
        folder: flags.folder,
        deep: flags.deep,
        shard: shard::resolve(flags.shard)?,
        as_json: flags.reading.wants_json(),
        threads: flags.reading.threads.threads(),
    })
}
