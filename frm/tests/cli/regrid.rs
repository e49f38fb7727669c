//! Staging and converting on another grid.
