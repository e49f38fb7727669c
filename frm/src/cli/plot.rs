//! The flags of `frm plot`.

use anyhow::Result;
use clap::Args;

use crate::command::plot;

pub const EXAMPLES: &str = "";

#[derive(Args)]
pub struct PlotFlags {}

pub fn request(_: PlotFlags) -> Result<plot::Request> {
    Ok(plot::Request {})
}
