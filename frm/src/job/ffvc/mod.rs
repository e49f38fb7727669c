//! A job of FFVC: all that its input makes each rank open, and a copy of the input that works in
//! the rank folders.

mod expectations;
mod files;
mod indexes;
pub mod input;
mod launch;
mod links;
mod needs;
mod origin;
mod outputs;
mod particles;
mod run_folder;
mod search;
mod session;
mod stage;
mod staged_inputs;
mod verify;

pub use links::guard_links;
pub use stage::plan;
pub use staged_inputs::ask;
