//! A FrontISTR case: the files that each rank of the solver opens, and the folders that it writes
//! to.
//!
//! `read` makes a `Case` from the control files, and each of `mesh`, `restart`, `temperature`,
//! `modes`, `visual` and `writing` adds its part. `stage` turns a case into a plan, and `verify`
//! holds a stage against one.

mod analysis;
mod card;
mod case;
mod control;
mod deck;
mod earlier;
mod entry;
mod expectations;
mod folder;
mod histories;
mod layout;
mod loading;
mod mesh;
mod mesh_includes;
mod modes;
mod names;
mod need;
mod outputs;
mod partition;
mod read;
mod restart;
mod spelling;
mod stage;
mod temperature;
mod temperature_steps;
mod text_file;
mod verify;
mod visual;
mod writing;

pub use stage::plan;
pub use verify::ask;
