//! `--shard`, and what launchers tell each of their tasks.

use std::fs::{self, File};
use std::os::unix::fs::FileExt;
use std::os::unix::process::parent_id;
use std::str::FromStr;

use crate::feedback::Usage;
use crate::plan::Shard;

/// How a launcher numbers its tasks.
struct Launcher {
    /// The environment variable with a task's number.
    index: &'static str,
    /// Finds the number of tasks.
    count: fn() -> Option<String>,
}

const SLURM_INDEX: &str = "SLURM_PROCID";

/// A task inherits the variables of whatever started its launcher, so the inner launchers come
/// first and Slurm last. `scripts/in-rank-folder` has the same order.
const LAUNCHERS: [Launcher; 6] = [
    Launcher {
        index: "OMPI_COMM_WORLD_RANK",
        count: || variable("OMPI_COMM_WORLD_SIZE"),
    },
    Launcher {
        index: "PMI_RANK",
        count: || variable("PMI_SIZE"),
    },
    Launcher {
        index: "PMIX_RANK",
        count: || variable("PMIX_SIZE").or_else(|| variable("PMIX_JOB_SIZE")),
    },
    // Fujitsu's mpiexec. Its PJM_MPI_PROC is the allocation, of which `-n` may start only a part.
    Launcher {
        index: "OMPI_MCA_orte_ess_vpid",
        count: || variable("OMPI_MCA_orte_ess_num_procs"),
    },
    Launcher {
        index: "PALS_RANKID",
        count: pals_count,
    },
    Launcher {
        index: SLURM_INDEX,
        count: slurm_count,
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
    Err(format!("no launcher's variables are set\n  {WAY_OUT}"))
}

const WAY_OUT: &str = "start frm with srun, mpirun or mpiexec, or give --shard I/N";

impl Launcher {
    /// `index` is the value of this launcher's variable.
    fn shard(&self, index: &str) -> Result<Shard, String> {
        let name = self.index;
        // With no launcher between Slurm's task and frm, any other's variables are inherited too.
        let is_from_slurm = name == SLURM_INDEX || slurm_task() == Some(parent_id());
        if is_from_slurm
            && index.trim() == "0"
            && let Some(place) = lone_slurm_task()
        {
            return Err(format!(
                "this is {place}, which would do only the first share\n  {WAY_OUT}"
            ));
        }
        let Some(count) = (self.count)().or_else(|| count_from_any(index)) else {
            return Err(format!(
                "{name} is set, but nothing tells how many tasks were started\n  \
                 give their number as N: sh -c 'exec frm ... --shard \"${name}/N\"'"
            ));
        };
        parse_shard(index, &count)
            .ok_or_else(|| format!("{name} is {index}, which is not a task among {count}"))
    }
}

/// One launcher often sets the variables of several. Those that give this task another number
/// belong to an outer launcher, which has counted other tasks.
fn count_from_any(index: &str) -> Option<String> {
    LAUNCHERS
        .iter()
        .filter(|launcher| variable(launcher.index).is_none_or(|own| own == index))
        .find_map(|launcher| (launcher.count)())
}

/// PALS has no variable for the count, but describes the application in a file. That begins with
/// a C structure, in which the version and the count are each an `int`.
fn pals_count() -> Option<String> {
    const KNOWN_VERSIONS: std::ops::RangeInclusive<i32> = 1..=5;
    const COUNT_OFFSET: u64 = 80;

    let path = std::env::var_os("PALS_APINFO")?;
    fs::metadata(&path).ok().filter(fs::Metadata::is_file)?;
    let file = File::open(path).ok()?;
    let int_at = |offset| {
        let mut bytes = [0; 4];
        file.read_exact_at(&mut bytes, offset).ok()?;
        Some(i32::from_ne_bytes(bytes))
    };
    int_at(0).filter(|version| KNOWN_VERSIONS.contains(version))?;
    int_at(COUNT_OFFSET).map(|count| count.to_string())
}

/// The tasks that srun has started. Outside a step, `SLURM_NTASKS` is only what the job may start.
fn slurm_count() -> Option<String> {
    if lone_slurm_task().is_some() {
        return None;
    }
    let of_job = || variable(SLURM_INDEX).and(variable("SLURM_NTASKS"));
    variable("SLURM_STEP_NUM_TASKS").or_else(of_job)
}

/// Slurm calls some processes task 0 of many, though no other runs their commands. This says what
/// such a one is.
fn lone_slurm_task() -> Option<&'static str> {
    if variable(SLURM_INDEX)?.trim() != "0" {
        None
    } else if !has_srun_step() || is_batch_script() {
        Some("Slurm's batch script or the job's own shell")
    } else if variable("SLURM_STEP_NUM_TASKS").as_deref() != Some("1") && is_shell_at_terminal() {
        Some("the shell of `srun --pty`")
    } else {
        None
    }
}

/// The batch, extern and interactive steps have numbers just below 2³², which Slurm prints with a
/// sign, without one, or not at all.
fn has_srun_step() -> bool {
    const LAST_NORMAL_STEP: u32 = 0xffff_fff0;

    let step = variable("SLURM_STEP_ID").or_else(|| variable("SLURM_STEPID"));
    let number = step.and_then(|step| step.trim().parse::<u32>().ok());
    number.is_some_and(|number| number <= LAST_NORMAL_STEP)
}

/// Before Slurm 26.05, a script that is submitted from within a step keeps that step's variables.
/// Only the title of the daemon above it tells, as in `slurmstepd: [12.batch]`.
fn is_batch_script() -> bool {
    let title = || {
        let status = process_file(slurm_task()?, "status")?;
        let parent = status.lines().find_map(|line| line.strip_prefix("PPid:"))?;
        process_file(parent.trim().parse().ok()?, "cmdline")
    };
    title().is_some_and(|title| title.starts_with("slurmstepd") && title.contains(".batch]"))
}

/// Whether Slurm's task was given no script or command, and takes them from a terminal. The other
/// tasks of such a step get no input, and end at once.
fn is_shell_at_terminal() -> bool {
    let Some(task) = slurm_task().filter(|&task| task != std::process::id()) else {
        return false;
    };
    let has_only_options = |line: String| {
        let mut arguments = line.split_terminator('\0').skip(1);
        arguments.all(|argument| argument.starts_with('-'))
    };
    let input = fs::read_link(format!("/proc/{task}/fd/0"));
    input.is_ok_and(|input| input.starts_with("/dev/pts"))
        && process_file(task, "cmdline").is_some_and(has_only_options)
}

/// The process that Slurm itself has started: frm, or one above it.
fn slurm_task() -> Option<u32> {
    variable("SLURM_TASK_PID")?.parse().ok()
}

fn process_file(process: u32, name: &str) -> Option<String> {
    let bytes = fs::read(format!("/proc/{process}/{name}")).ok()?;
    Some(String::from_utf8_lossy(&bytes).into_owned())
}

/// An empty variable counts as unset, as it does in the scripts.
fn variable(name: &str) -> Option<String> {
    std::env::var(name).ok().filter(|value| !value.is_empty())
}
