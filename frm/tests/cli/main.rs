//! The command, run as a user runs it. Tests in `shared` need the reference material and run with
//! `--ignored`.

mod convert;
mod fconv;
mod ffvc;
mod ffvc_case;
mod ffvc_verify;
mod frontistr;
mod frontistr_analysis;
mod frontistr_chain;
mod frontistr_verify;
mod gather;
mod gather_all;
mod gather_times;
mod launchers;
mod pieces;
mod progress;
mod report;
mod restart;
mod runs;
mod safety;
mod shared;
mod shares;
mod sphere;
mod storage;
mod support;
mod verify;
