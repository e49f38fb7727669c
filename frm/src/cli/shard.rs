//! `--shard`, and what launchers tell each of their tasks.

use std::str::FromStr;

use crate::feedback::Usage;
use crate::plan::Shard;

/// The variable with a task's number, and those that may have the number of tasks. An MPI launcher comes before
/// Slurm, because under `mpirun` in a Slurm job every task also inherits Slurm's variables.
const LAUNCHERS: [(&str, &[&str]); 4] = [
    ("OMPI_COMM_WORLD_RANK", &["OMPI_COMM_WORLD_SIZE"]),
    ("PMI_RANK", &["PMI_SIZE"]),
    (
        "PMIX_RANK",
        &[
            "PMIX_SIZE",
            "PMIX_JOB_SIZE",
            "OMPI_COMM_WORLD_SIZE",
            "SLURM_STEP_NUM_TASKS",
            "SLURM_NTASKS",
        ],
    ),
    ("SLURM_PROCID", &["SLURM_STEP_NUM_TASKS", "SLURM_NTASKS"]),
];

#[derive(Debug, Clone, Copy)]
pub enum ShardFlag {
    Auto,
    Given(Shard),
}

fn shard(index: &str, count: &str) -> Option<Shard> {
    Some(Shard {
        index: index.trim().parse().ok()?,
        count: count.trim().parse().ok()?,
    })
    .filter(|shard| shard.index < shard.count)
}

impl FromStr for ShardFlag {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        if text.eq_ignore_ascii_case("auto") {
            return Ok(Self::Auto);
        }
        let given = text
            .split_once('/')
            .and_then(|(index, count)| shard(index, count));
        given
            .map(Self::Given)
            .ok_or("give `auto`, or I/N with I from 0 to N-1, as in 0/4")
    }
}

pub fn resolve(flag: Option<ShardFlag>) -> Result<Shard, Usage> {
    match flag {
        None => Ok(Shard::WHOLE),
        Some(ShardFlag::Given(shard)) => Ok(shard),
        Some(ShardFlag::Auto) => {
            from_launcher().map_err(|cause| Usage(format!("--shard auto: {cause}")))
        }
    }
}

fn from_launcher() -> Result<Shard, String> {
    let variable = |name: &str| std::env::var(name).ok();
    let (name, index, counts) = LAUNCHERS
        .into_iter()
        .find_map(|(name, counts)| Some((name, variable(name)?, counts)))
        .ok_or(
            "no launcher's variables are set; start frm with srun or mpirun, or give --shard I/N",
        )?;
    // A batch script is task 0 of all the job's tasks, though it is the only one that runs.
    if name == "SLURM_PROCID"
        && variable("ENVIRONMENT").as_deref() == Some("BATCH")
        && variable("SLURM_STEP_ID").is_none()
    {
        return Err("this is the batch script itself, which would do only the first share; start frm with srun".into());
    }
    let count = counts
        .iter()
        .find_map(|name| variable(name))
        .ok_or(format!(
            "{name} is set, but none of {}; give --shard \"${name}/N\"",
            counts.join(", ")
        ))?;
    shard(&index, &count).ok_or(format!(
        "{name} is {index}, which is not a task among {count}"
    ))
}
