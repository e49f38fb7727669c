//! `frm plot`.
