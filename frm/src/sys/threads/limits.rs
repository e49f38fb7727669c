//! What the machine and `ulimit` leave for threads.

use std::sync::LazyLock;

use rustix::process::{Resource, getrlimit};

/// The C library reserves 64 MiB for a thread's heap, and twice that while it makes one. At this
/// rate more than half of the address space stays for the plan.
const ADDRESS_SPACE_OF_A_THREAD: u64 = 256 << 20;
/// Its stack and its buffers, as `ulimit -d` counts them, with as much again for the plan.
const DATA_OF_A_THREAD: u64 = 32 << 20;
/// The lock, the journal, and the manifests that are being read and written.
const FILES_OF_THE_PROCESS: usize = 32;
/// A file that it writes, its source, and one more such as a folder.
const FILES_OF_A_THREAD: usize = 3;
/// More would only take memory.
const MOST_FILES: u64 = 2048;

/// The limit on open files, less those that the process was started with. A launcher can leave
/// many.
static FREE_FILES: LazyLock<u64> = LazyLock::new(|| {
    let inherited = std::fs::read_dir("/dev/fd").map_or(0, Iterator::count);
    limit(Resource::Nofile).saturating_sub(inherited as u64)
});

/// How many files whoever reads many may keep open to read again. It is part of what is set aside
/// for the process.
pub fn files_to_keep_open() -> usize {
    (*FREE_FILES / 8).clamp(1, FILES_OF_THE_PROCESS as u64 / 2) as usize
}

fn limit(resource: Resource) -> u64 {
    getrlimit(resource).current.unwrap_or(u64::MAX)
}

/// The means of this process.
#[derive(Debug, Clone, Copy)]
pub struct Limits {
    pub cores: usize,
    /// The threads that fit the memory.
    pub threads_in_memory: usize,
    pub open_files: usize,
}

impl Limits {
    pub fn of_this_process() -> Self {
        let in_address_space = limit(Resource::As) / ADDRESS_SPACE_OF_A_THREAD;
        let in_data = limit(Resource::Data) / DATA_OF_A_THREAD;
        Self {
            cores: std::thread::available_parallelism().map_or(1, usize::from),
            threads_in_memory: in_address_space.min(in_data).min(u16::MAX.into()) as usize,
            open_files: MOST_FILES.min(*FREE_FILES) as usize,
        }
    }

    /// Linux doubles a process's table of open files as it fills, and once there are threads, each
    /// doubling stalls them all for some 15 ms. So the table gets its full size before.
    pub fn make_room_for_files(self) {
        let last = self.open_files.saturating_sub(1) as i32;
        if let Ok(any_file) = std::fs::File::open("/dev/null") {
            drop(rustix::io::fcntl_dupfd_cloexec(any_file, last));
        }
    }

    fn files_for_tasks(self) -> usize {
        self.open_files.saturating_sub(FILES_OF_THE_PROCESS)
    }

    /// The threads' own files take at most half of those that are left.
    pub fn most_threads(self) -> usize {
        let with_files = self.files_for_tasks() / 2 / FILES_OF_A_THREAD;
        self.threads_in_memory.min(with_files).max(1)
    }

    /// The files that tasks can hold open beyond those of so many threads.
    pub fn spare_files(self, threads: usize) -> usize {
        let spare = self
            .files_for_tasks()
            .saturating_sub(threads * FILES_OF_A_THREAD);
        spare.max(1)
    }
}
