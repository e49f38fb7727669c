//! `frm diff`.

use anyhow::{Result, bail};

use crate::console::Console;

pub struct Request {}

pub fn run(_: &Request, _: Console) -> Result<()> {
    bail!("frm diff is not written yet")
}
