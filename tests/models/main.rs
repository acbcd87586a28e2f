//! The library against naive models, on seeded random nets.

mod conditions;
mod extensions;
mod formats;
mod naive;
mod prefix;
mod progress;
mod proofs;
mod queries;
mod random;
mod reach;
mod readers;
mod shapes;
mod signals;
mod stg;
mod tokens;
mod values;
mod walking;
mod witnesses;
