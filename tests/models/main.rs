//! The library against naive models, on seeded random nets.

mod extensions;
mod formats;
mod naive;
mod prefix;
mod progress;
mod queries;
mod random;
mod reach;
mod readers;
mod signals;
mod stg;
mod tokens;
mod values;
mod witnesses;
