//! Seeded noise for the `corrupt` programs, the same on every machine.

/// A 64-bit linear congruential generator. The 12-8-text lab's `corrupt.c` draws the same numbers.
pub(crate) struct Noise(u64);

impl Noise {
    pub(crate) fn new(seed: u64) -> Self {
        Self(seed)
    }

    pub(crate) fn below(&mut self, bound: u32) -> u32 {
        self.0 = self.0.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (self.0 >> 33) as u32 % bound
    }
}
