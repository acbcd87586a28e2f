//! The library against naive models, on seeded random nets.

/// Asserts that the random nets were varied enough to test something. A sample of them need not be.
macro_rules! assert_covered {
    ($condition:expr $(, $message:literal)?) => {
        assert!($condition || crate::random::scale() < 1.0 $(, $message)?)
    };
}

mod certificates;
mod certified;
mod colours;
mod conditions;
mod extensions;
mod formats;
mod ltl;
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
mod symmetric;
mod temporal;
mod tokens;
mod values;
mod views;
mod walking;
mod witnesses;
