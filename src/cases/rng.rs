//! Random numbers that are the same on every machine and in every release.

/// A stream of random numbers that depends on nothing but its key: BLAKE3's extended output.
pub(super) struct Rng {
    stream: blake3::OutputReader,
    /// How many numbers it has given.
    pub numbers_drawn: u64,
}

impl Rng {
    pub fn new<'a>(context: &str, key: impl IntoIterator<Item = &'a str>) -> Self {
        let mut hasher = blake3::Hasher::new_derive_key(context);
        for part in key {
            hasher.update(&(part.len() as u64).to_le_bytes());
            hasher.update(part.as_bytes());
        }
        Self { stream: hasher.finalize_xof(), numbers_drawn: 0 }
    }

    /// Spans have at most 66 bits, so the remainder of 128 has no bias worth the name.
    pub fn between(&mut self, lowest: i128, highest: i128) -> i128 {
        let mut bytes = [0; 16];
        self.stream.fill(&mut bytes);
        self.numbers_drawn += 1;
        lowest + (u128::from_le_bytes(bytes) % (highest.abs_diff(lowest) + 1)) as i128
    }

    /// One of `0..count`, which must not be empty.
    pub fn below(&mut self, count: usize) -> usize {
        self.between(0, count as i128 - 1) as usize
    }
}
