//! Plans for solvers whose files are tied to a rank, and are staged where the solver will look for
//! them.

mod builder;
mod on_disk;

pub use builder::{RankFiles, Wanted, resolve};
pub use on_disk::{check_rank_count, choose_steps, rank_count};
