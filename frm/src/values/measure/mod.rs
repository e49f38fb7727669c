//! Values that are looked at and not written: their statistics, and how two fields differ.
