//! `frm info --deep`.
