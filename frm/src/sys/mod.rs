//! What frm needs of the system, whatever the job: paths, files' stamps and content, free space,
//! memory, processes and threads.

pub mod compare;
pub mod holes;
pub mod memory;
mod mutex;
pub mod paths;
pub mod process;
pub mod settling;
mod sink;
mod space;
mod stamp;
mod threads;
mod tree;
mod walk;

pub use mutex::lock;
pub use settling::Settling;
pub use sink::{Appender, Sink};
pub use space::{FreeSpace, capacity};
pub use stamp::Stamp;
pub use threads::{Pass, Threads, files_to_keep_open};
pub use tree::{Node, Tree};
pub use walk::Walk;
