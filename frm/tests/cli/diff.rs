//! `frm diff`.
