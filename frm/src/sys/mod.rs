//! What frm needs of the system, whatever the job: paths, files' stamps and content, free space,
//! memory, processes and threads.

pub mod compare;
pub mod memory;
pub mod parallel;
pub mod paths;
pub mod process;
mod space;
mod stamp;
mod walk;

pub use space::FreeSpace;
pub use stamp::Stamp;
pub use walk::Walk;
