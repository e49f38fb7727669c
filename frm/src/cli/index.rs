//! The flags of `frm index`.

use std::path::PathBuf;

use anyhow::{Result, ensure};
use clap::{Args, ValueHint};
use dfi::{Dialect, Division, Unit, limits};

use super::options::{StepFlag, WritingFlags};
use super::values::division;
use crate::command::build;
use crate::feedback::Usage;
use crate::job::{Job, Rescue, Stated};

pub const EXAMPLES: &str = "Examples:
  frm index run1 -o run1 --force               # mend the DFIs that a killed job left empty or cut
  frm index run1/SPH -o rescued --dialect cio  # new DFIs in another folder, for the same files";

const UNKNOWN: &str = "What the files and the surviving DFIs may not tell";

#[derive(Args)]
pub struct IndexFlags {
    /// A run's folder, the folder of its field files, or some of those files
    #[arg(value_name = "FOLDER|FILES", required = true, value_hint = ValueHint::AnyPath)]
    pub sources: Vec<PathBuf>,
    /// Where the DFIs go. Sound ones there are left as they are
    #[arg(short, long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    pub output: PathBuf,
    #[command(flatten)]
    pub steps: StepFlag,
    /// The DFIs' library: cio or cdm [default: that of the old DFIs, or both]
    #[arg(long, value_name = "cio|cdm", value_parser = dialect, help_heading = UNKNOWN)]
    pub dialect: Option<Dialect>,
    /// The guide cells on each side of a file's box
    #[arg(long, value_name = "N", help_heading = UNKNOWN)]
    #[arg(value_parser = clap::value_parser!(u32).range(..=i64::from(limits::GUIDE_CELLS)))]
    pub guide_cells: Option<u32>,
    /// The run's division
    #[arg(long, value_name = "I,J,K", value_parser = division, help_heading = UNKNOWN)]
    pub division: Option<Division>,
    /// The names of a field's components, as in vel=u,v,w; may be repeated
    #[arg(long, value_name = "PREFIX=NAMES", value_parser = variables, help_heading = UNKNOWN)]
    pub variables: Vec<(String, Vec<String>)>,
    /// A unit, its reference and any difference, as in Pressure=Pa,0,510; may be repeated
    #[arg(long, value_name = "QUANTITY=UNIT,REF", value_parser = unit, help_heading = UNKNOWN)]
    pub unit: Vec<Unit>,
    #[command(flatten)]
    pub writing: WritingFlags,
}

pub fn request(flags: IndexFlags) -> Result<build::Request> {
    ensure!(
        flags.writing.shard.is_none(),
        Usage("an index lists all ranks' files, so frm index has no shards".into())
    );
    let options = flags.writing.options()?;
    let job = Job::Index(Rescue {
        sources: flags.sources,
        output: flags.output,
        steps: flags.steps.step.into(),
        stated: Stated {
            dialect: flags.dialect,
            guide_cells: flags.guide_cells,
            division: flags.division,
            variables: flags.variables.into_iter().collect(),
            units: flags.unit,
        },
        force: flags.writing.force,
        reads_values: options.dry_run.is_none(),
    });
    Ok(build::Request { job, options })
}

fn dialect(text: &str) -> Result<Dialect, String> {
    let library = text.parse().or_else(|_| format!("{text}lib").parse());
    library.map_err(|_| "give cio for CIOlib, or cdm for CDMlib".into())
}

fn variables(text: &str) -> Result<(String, Vec<String>), String> {
    let (prefix, names) = named_list(text).ok_or("give a prefix and names, as in vel=u,v,w")?;
    let names = names.into_iter().map(str::to_owned).collect();
    Ok((prefix.to_owned(), names))
}

fn unit(text: &str) -> Result<Unit, String> {
    let parse = || {
        let (quantity, items) = named_list(text)?;
        let number = |text: &str| text.parse().ok().filter(|number: &f64| number.is_finite());
        let unit = Unit::new(quantity, items[0], number(items.get(1)?)?);
        match items[2..] {
            [] => Some(unit),
            [difference] => Some(unit.with_difference(number(difference)?)),
            _ => None,
        }
    };
    parse().ok_or("give a unit and its reference, as in Length=m,1 or Pressure=Pa,0,510".into())
}

/// `name=a,b,c`, in words that the original libraries can read from a DFI.
fn named_list(text: &str) -> Option<(&str, Vec<&str>)> {
    let (name, list) = text.split_once('=')?;
    let items: Vec<_> = list.split(',').map(str::trim).collect();
    let is_word = |word: &&str| {
        !word.is_empty() && !word.contains(|c: char| c == '"' || c == ' ' || c.is_control())
    };
    (is_word(&name) && items.iter().all(is_word)).then_some((name, items))
}
