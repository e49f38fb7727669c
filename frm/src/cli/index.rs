//! The flags of `frm index`.

use anyhow::{Result, bail};
use clap::Args;

use crate::command::build;

pub const EXAMPLES: &str = "";

#[derive(Args)]
pub struct IndexFlags {}

impl IndexFlags {
    pub fn is_quiet(&self) -> bool {
        false
    }
}

pub fn request(_: IndexFlags) -> Result<build::Request> {
    bail!("frm index is not written yet")
}
