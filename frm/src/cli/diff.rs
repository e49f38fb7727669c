//! The flags of `frm diff`.

use anyhow::Result;
use clap::Args;

use crate::command::diff;

pub const EXAMPLES: &str = "";

#[derive(Args)]
pub struct DiffFlags {}

pub fn request(_: DiffFlags) -> Result<diff::Request> {
    Ok(diff::Request {})
}
