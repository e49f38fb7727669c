//! What frm needs of the system, whatever the job: paths, files' stamps and content, memory, and threads.

pub mod compare;
pub mod memory;
pub mod parallel;
pub mod paths;
mod stamp;

pub use stamp::Stamp;
