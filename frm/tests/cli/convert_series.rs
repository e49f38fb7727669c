//! Converting several runs into one time series.
