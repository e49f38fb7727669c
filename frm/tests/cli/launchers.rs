//! `--shard auto` and `in-rank-folder`, in the environments that launchers give their tasks.

use std::os::unix::process::CommandExt;
use std::process::Command;

use crate::support::*;

const STAGE: &str = "-n 8 -o out --shard auto old/prs.dfi";
const BATCH: &str = "SLURM_PROCID=0 SLURM_NTASKS=9 ENVIRONMENT=BATCH";

/// `variables` has words of the form `NAME=value`.
fn within(mut command: Command, variables: &str) -> Command {
    let words = variables.split_whitespace();
    command.envs(words.map(|word| word.split_once('=').unwrap()));
    command
}

/// The header of a PALS application file, member by member as a C compiler lays it out.
fn apinfo(version: i32, tasks: i32) -> Vec<u8> {
    let padded = |int: i32| [int.to_ne_bytes(), [0xff; 4]].concat();
    let mut bytes = padded(version);
    bytes.extend(4096_u64.to_ne_bytes());
    // The size, offset and number of the network profiles, commands, tasks, nodes and adapters.
    for number in [0, 1, tasks, 2, 4] {
        bytes.extend(12_u64.to_ne_bytes());
        bytes.extend(136_u64.to_ne_bytes());
        bytes.extend(padded(number));
    }
    bytes
}

#[track_caller]
fn assert_refused(work: &Work, command: Command, words: &[&str]) {
    Work::finish(command, 2).mentions(words);
    assert!(!work.path("out").exists());
}

#[test]
fn frm_and_the_wrapper_take_the_same_number_from_each_launcher() {
    let work = Work::new();
    work.write("apinfo1", apinfo(1, 3));
    work.write("apinfo5", apinfo(5, 3));
    work.write("outer", apinfo(5, 9));
    for variables in [
        "SLURM_PROCID=1 SLURM_NTASKS=3",
        "SLURM_PROCID=1 SLURM_STEP_ID=0 SLURM_STEP_NUM_TASKS=3 SLURM_NTASKS=9 ENVIRONMENT=BATCH",
        "PMI_RANK=1 PMI_SIZE=3",
        "PMI_RANK=1 PMI_SIZE=3 PALS_RANKID=0 PALS_APINFO=outer",
        "PMI_RANK= SLURM_PROCID=1 SLURM_NTASKS=3",
        "PMIX_RANK=1 SLURM_STEP_NUM_TASKS=3",
        "PMIX_RANK=1 SLURM_PROCID=1 SLURM_STEP_ID=2 SLURM_NTASKS=3",
        &format!("OMPI_COMM_WORLD_RANK=1 OMPI_COMM_WORLD_SIZE=3 {BATCH}"),
        "PALS_RANKID=1 PMI_SIZE=3",
        "PALS_RANKID=1 PALS_LOCAL_SIZE=2 PALS_APINFO=apinfo1",
        "PALS_RANKID=1 PMI_RANK=1 PALS_APINFO=apinfo5",
        &format!("PALS_RANKID=1 PMIX_RANK=1 PALS_APINFO=apinfo5 {BATCH}"),
        &format!("PALS_RANKID=1 PALS_APINFO=apinfo5 {BATCH}"),
        "PMIX_RANK=1 PLE_RANK_ON_NODE=0 OMPI_MCA_orte_ess_num_procs=3 PJM_MPI_PROC=12",
        "OMPI_MCA_orte_ess_vpid=1 OMPI_MCA_orte_ess_num_procs=3 PJM_MPI_PROC=12",
    ] {
        work.remove("out");
        Work::finish(within(work.command(STAGE), variables), 0);
        work.frm("verify out --shard 1/3").mentions(&["3 ranks"]);
        work.fails("verify out")
            .mentions(&["ranks 000000 to 000002", "ranks 000006 to 000007"]);

        work.write("folders/000001/name", "one");
        let wrapper = concat!(env!("CARGO_MANIFEST_DIR"), "/../scripts/in-rank-folder");
        let mut command = Command::new(wrapper);
        command.env_clear().current_dir(work.path(""));
        command.args(["folders", "cat", "name"]);
        assert_eq!(Work::finish(within(command, variables), 0).out, "one");
    }
}

#[test]
fn the_first_task_of_a_real_launch_does_its_share() {
    let work = Work::new();
    for variables in [
        "SLURM_STEP_ID=0 SLURM_STEP_NUM_TASKS=3",
        "SLURM_STEPID=41 SLURM_STEP_NUM_TASKS=3",
        "SLURM_STEP_ID=0 SLURM_STEP_NUM_TASKS=3 PMIX_RANK=0 SLURM_PTY_PORT=4000",
        "SLURM_STEP_ID=-5 OMPI_COMM_WORLD_RANK=0 OMPI_COMM_WORLD_SIZE=3",
        "PMI_RANK=0 PMI_SIZE=3",
    ] {
        work.remove("out");
        let variables = format!("{BATCH} {variables}");
        Work::finish(within(work.command(STAGE), &variables), 0);
        work.frm("verify out --shard 0/3").mentions(&["3 ranks"]);
    }
}

#[test]
fn a_job_that_has_started_no_step_is_not_a_shard() {
    let work = Work::new();
    let special =
        "-3 -4 -5 -6 4294967290 4294967291 4294967292 4294967294 batch extern interactive";
    let mut environments = vec![
        BATCH.to_owned(),
        "SLURM_PROCID=0 SLURM_NTASKS=4".to_owned(),
        // The shell of salloc.
        "SLURM_JOB_ID=7 SLURM_NTASKS=4".to_owned(),
    ];
    for step in special.split(' ').chain([""]) {
        for name in ["SLURM_STEP_ID", "SLURM_STEPID"] {
            environments.push(format!("SLURM_PROCID=0 SLURM_NTASKS=4 {name}={step}"));
        }
    }
    for variables in environments {
        let command = within(work.command(STAGE), &variables);
        assert_refused(&work, command, &["srun", "--shard I/N"]);
    }
}

#[test]
fn a_batch_script_is_known_though_it_has_inherited_a_step() {
    let work = Work::new();
    let step = "SLURM_PROCID=0 SLURM_STEP_ID=0 SLURM_STEP_NUM_TASKS=3";
    let below = |daemon: &str, variables: &str| {
        // Each `exit` keeps a shell from replacing itself with its last command.
        let task = format!("SLURM_TASK_PID=$$ \"$0\" {STAGE}; exit $?");
        let mut command = Command::new("/bin/sh");
        command.arg0(daemon).env_clear().current_dir(work.path(""));
        command.args(["-c", "/bin/sh -c \"$0\" \"$1\"; exit $?", &task]);
        command.arg(env!("CARGO_BIN_EXE_frm"));
        within(command, variables)
    };
    for variables in [step, &format!("{step} PMI_RANK=0 PMI_SIZE=3")] {
        let command = below("slurmstepd: [7.batch]", variables);
        assert_refused(&work, command, &["batch script", "srun"]);
    }
    Work::finish(below("slurmstepd: [7.0]", step), 0);
    work.frm("verify out --shard 0/3").mentions(&["3 ranks"]);
}

#[test]
fn a_count_of_other_tasks_is_not_taken() {
    let work = Work::new();
    work.write("newer", apinfo(6, 3));
    work.write("short", &apinfo(5, 3)[..82]);
    work.write("outer", apinfo(5, 9));
    for variables in [
        "PMIX_RANK=1 PLE_RANK_ON_NODE=1 PJM_MPI_PROC=12 FLIB_NUM_PROCESS_ON_NODE=4",
        "PMIX_RANK=1 SLURM_NTASKS=9",
        "PMIX_RANK=1 SLURM_PROCID=2 SLURM_STEP_ID=0 SLURM_STEP_NUM_TASKS=9",
        &format!("PMIX_RANK=0 {BATCH}"),
        "PMIX_RANK=1 PALS_RANKID=0 PALS_APINFO=outer",
        "PALS_RANKID=1 PALS_LOCAL_SIZE=2",
        "PALS_RANKID=1 PALS_APINFO=newer",
        "PALS_RANKID=1 PALS_APINFO=short",
        "PALS_RANKID=1 PALS_APINFO=old",
        "PALS_RANKID=1 PALS_APINFO=missing",
    ] {
        let (name, _) = variables.split_once('=').unwrap();
        let command = within(work.command(STAGE), variables);
        assert_refused(&work, command, &[&format!("--shard \"${name}/N\"")]);
    }
}
