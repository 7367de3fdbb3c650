//! The Hamming core. Position p of a code word is bit p of a `u128`; parity sits at the powers of two.

/// A Hamming code over the positions 1 to `last`. Position 0 is free for an overall parity bit.
#[derive(Clone, Copy)]
pub(crate) struct Code {
    last: u32,
}

pub(crate) const CODE_12_8: Code = Code { last: 12 };
pub(crate) const CODE_29_24: Code = Code { last: 29 };
pub(crate) const CODE_71_64: Code = Code { last: 71 };

/// What an extended (SEC-DED) code can tell about a word.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Damage {
    None,
    Single { position: u32 },
    Multiple { syndrome: u32 },
}

impl Code {
    fn data_positions(self) -> impl Iterator<Item = u32> {
        (1..=self.last).filter(|position| !position.is_power_of_two())
    }

    pub(crate) fn parity_positions(self) -> impl Iterator<Item = u32> {
        (1..=self.last).filter(|position| position.is_power_of_two())
    }

    /// Spreads `data` over the data positions, lowest bit first, and leaves the parity bits clear.
    pub(crate) fn place(self, data: u64) -> u128 {
        let bits = self.data_positions().enumerate();
        bits.map(|(bit, position)| u128::from(data >> bit & 1) << position).sum()
    }

    /// The data bits of `word`, as they stand.
    pub(crate) fn data(self, word: u128) -> u64 {
        let bits = self.data_positions().enumerate();
        bits.map(|(bit, position)| u64::from(is_set(word, position)) << bit).sum()
    }

    /// The sum of the parity positions whose check fails: after one flip, that flip's position.
    pub(crate) fn syndrome(self, word: u128) -> u32 {
        (1..=self.last).filter(|&position| is_set(word, position)).fold(0, |sum, p| sum ^ p)
    }

    /// `word` with every parity bit made right, whatever it held before.
    pub(crate) fn with_parity(self, word: u128) -> u128 {
        let syndrome = self.syndrome(word);
        self.parity_positions().filter(|p| syndrome & p != 0).fold(word, |word, p| word ^ 1 << p)
    }

    pub(crate) fn encode(self, data: u64) -> u128 {
        self.with_parity(self.place(data))
    }

    /// Flips the bit that the syndrome names. A word whose syndrome names none is left as it is.
    pub(crate) fn correct(self, word: u128) -> u128 {
        let position = self.syndrome(word);
        if (1..=self.last).contains(&position) { word ^ 1 << position } else { word }
    }

    /// The code word with the overall parity bit at position 0.
    pub(crate) fn encode_extended(self, data: u64) -> u128 {
        let word = self.encode(data);
        word | u128::from(word.count_ones() % 2)
    }

    pub(crate) fn inspect_extended(self, word: u128) -> Damage {
        let odd = word.count_ones() % 2 == 1;
        match self.syndrome(word) {
            0 if !odd => Damage::None,
            position if odd && position <= self.last => Damage::Single { position },
            syndrome => Damage::Multiple { syndrome },
        }
    }
}

pub(crate) fn is_set(word: u128, position: u32) -> bool {
    word >> position & 1 == 1
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::noise::Noise;

    /// The extremes, every single data bit, and seeded values; all 256 values of an 8-bit code.
    fn samples(code: Code) -> Vec<u64> {
        let width = code.data_positions().count();
        let mask = u64::MAX >> (64 - width);
        if width == 8 {
            return (0..=mask).collect();
        }
        let mut noise = Noise::new(1);
        let random = (0..100).map(|_| (0..8).fold(0, |v, _| v << 8 | u64::from(noise.below(256))));
        (0..width).map(|bit| 1 << bit).chain([0, mask]).chain(random.map(|v| v & mask)).collect()
    }

    #[test]
    fn data_survives_a_round_trip_and_every_single_error() {
        for code in [CODE_12_8, CODE_29_24, CODE_71_64] {
            for data in samples(code) {
                let word = code.encode(data);
                assert_eq!((code.data(word), code.correct(word)), (data, word));
                for position in 1..=code.last {
                    assert_eq!(code.syndrome(word ^ 1 << position), position);
                    assert_eq!(code.correct(word ^ 1 << position), word);
                }
            }
        }
    }

    #[test]
    fn stale_parity_bits_are_replaced() {
        for data in samples(CODE_12_8) {
            let stale = CODE_12_8.place(data) | 0b1_0001_0110;
            assert_eq!(CODE_12_8.with_parity(stale), CODE_12_8.encode(data));
        }
    }

    #[test]
    fn the_extended_code_tells_every_single_error_from_every_double_error() {
        let inspect = |word| CODE_71_64.inspect_extended(word);
        for data in samples(CODE_71_64).into_iter().step_by(8) {
            let word = CODE_71_64.encode_extended(data);
            assert_eq!(inspect(word), Damage::None);
            for p in 0..72 {
                assert_eq!(inspect(word ^ 1 << p), Damage::Single { position: p });
                for q in 0..p {
                    let damaged = word ^ 1 << p ^ 1 << q;
                    assert_eq!(inspect(damaged), Damage::Multiple { syndrome: p ^ q });
                }
            }
        }
    }

    #[test]
    fn a_syndrome_past_the_end_corrects_nothing() {
        let word = 1 << 1 | 1 << 12;
        assert_eq!(CODE_12_8.correct(word), word);
        let triple = 1 | 1 << 8 | 1 << 64;
        assert_eq!(CODE_71_64.inspect_extended(triple), Damage::Multiple { syndrome: 72 });
    }
}
