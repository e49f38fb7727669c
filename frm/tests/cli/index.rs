//! `frm index`.
