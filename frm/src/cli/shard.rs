//! `--shard`, and what launchers tell each of their tasks.

use std::str::FromStr;

use crate::feedback::Usage;
use crate::plan::Shard;

/// The environment variables through which a launcher numbers its tasks.
struct Launcher {
    /// The one with a task's number.
    index: &'static str,
    /// Those that may have the number of tasks, best first.
    counts: &'static [&'static str],
}

/// An MPI launcher comes before Slurm, because under `mpirun` in a Slurm job every task also
/// inherits Slurm's variables.
const LAUNCHERS: [Launcher; 4] = [
    Launcher {
        index: "OMPI_COMM_WORLD_RANK",
        counts: &["OMPI_COMM_WORLD_SIZE"],
    },
    Launcher {
        index: "PMI_RANK",
        counts: &["PMI_SIZE"],
    },
    Launcher {
        index: "PMIX_RANK",
        counts: &[
            "PMIX_SIZE",
            "PMIX_JOB_SIZE",
            "OMPI_COMM_WORLD_SIZE",
            "SLURM_STEP_NUM_TASKS",
            "SLURM_NTASKS",
        ],
    },
    Launcher {
        index: "SLURM_PROCID",
        counts: &["SLURM_STEP_NUM_TASKS", "SLURM_NTASKS"],
    },
];

/// The value of `--shard`, before the environment has been asked.
#[derive(Debug, Clone, Copy)]
pub enum ShardFlag {
    Auto,
    Given(Shard),
}

impl FromStr for ShardFlag {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        if text.eq_ignore_ascii_case("auto") {
            Ok(Self::Auto)
        } else if let Some((index, count)) = text.split_once('/')
            && let Some(shard) = parse_shard(index, count)
        {
            Ok(Self::Given(shard))
        } else {
            Err("give `auto`, or I/N with I from 0 to N-1, as in 0/4")
        }
    }
}

fn parse_shard(index: &str, count: &str) -> Option<Shard> {
    let index = index.trim().parse().ok()?;
    let count = count.trim().parse().ok()?;
    (index < count).then_some(Shard { index, count })
}

/// The share of the work that this process has.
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
    for launcher in &LAUNCHERS {
        if let Some(index) = variable(launcher.index) {
            return launcher.shard(&index);
        }
    }
    Err(
        "no launcher's variables are set; start frm with srun or mpirun, or give --shard I/N"
            .into(),
    )
}

impl Launcher {
    /// `index` is the value of this launcher's variable.
    fn shard(&self, index: &str) -> Result<Shard, String> {
        let name = self.index;
        if name == "SLURM_PROCID" && is_batch_script() {
            let cause = "this is the batch script itself, which would do only the first share; \
                         start frm with srun";
            return Err(cause.into());
        }
        let Some(count) = self.counts.iter().find_map(|name| variable(name)) else {
            let counts = self.counts.join(", ");
            return Err(format!(
                "{name} is set, but none of {counts}; give --shard \"${name}/N\""
            ));
        };
        parse_shard(index, &count)
            .ok_or_else(|| format!("{name} is {index}, which is not a task among {count}"))
    }
}

/// Slurm makes a batch script task 0 of all the job's tasks, though it is the only one that runs.
fn is_batch_script() -> bool {
    variable("ENVIRONMENT").as_deref() == Some("BATCH") && variable("SLURM_STEP_ID").is_none()
}

fn variable(name: &str) -> Option<String> {
    std::env::var(name).ok()
}
