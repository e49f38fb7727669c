//! Folders as runs, and several runs as one time series.
