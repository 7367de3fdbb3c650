//! Small things that every stage uses. Imports nothing else from this crate.

pub(crate) mod blob;
pub(crate) mod digest;
pub(crate) mod error;
pub(crate) mod files;
pub(crate) mod keys;
pub(crate) mod memo;
pub(crate) mod pattern;
pub(crate) mod points;
#[cfg(test)]
pub(crate) mod testing;
pub(crate) mod text;
pub(crate) mod tree;

/// The version, and a digest of the source that `build.rs` takes. What is kept to save work later
/// holds this, so that a corrected labgrade does that work again.
pub(crate) fn build_id() -> &'static str {
    concat!(env!("CARGO_PKG_VERSION"), "+", env!("LABGRADE_BUILD"))
}

/// Settings that make a property test quick and the same on every run.
#[cfg(test)]
pub(crate) fn seeded() -> proptest::test_runner::Config {
    proptest::test_runner::Config {
        cases: 128,
        rng_seed: proptest::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        ..Default::default()
    }
}
