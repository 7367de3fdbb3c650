//! Which numbers an arithmetic type of C can hold, on the 64-bit machines that run function tests.

use std::collections::HashMap;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Scalar {
    Signed(u32),
    Unsigned(u32),
    /// With the bits of its significand.
    Real(u32),
}

impl Scalar {
    /// The type that is `written` so, if it is arithmetic.
    pub(super) fn named(written: &str, typedefs: &HashMap<String, Self>) -> Option<Self> {
        let has = |word: &str| written.split_whitespace().any(|it| it == word);
        let whole = if has("unsigned") { Self::Unsigned } else { Self::Signed };
        Some(match written {
            "_Bool" | "bool" => Self::Unsigned(1),
            _ if has("float") => Self::Real(24),
            _ if has("double") => Self::Real(if has("long") { 64 } else { 53 }),
            _ if has("__int128") => whole(128),
            _ if has("char") => whole(8),
            _ if has("short") => whole(16),
            _ if has("long") => whole(64),
            _ if has("int") || has("signed") || has("unsigned") => whole(32),
            _ => return typedefs.get(written).copied(),
        })
    }

    /// A `char` or a `short` is often meant as a pattern of bits, so its sign is free.
    pub fn holds_whole(self, n: i128) -> bool {
        match self {
            Self::Unsigned(1) => n == 0 || n == 1,
            Self::Signed(128) | Self::Unsigned(128) => true,
            Self::Signed(bits @ ..=16) | Self::Unsigned(bits @ ..=16) => {
                (-(1 << (bits - 1))..1 << bits).contains(&n)
            }
            Self::Signed(bits) => (-(1 << (bits - 1))..1 << (bits - 1)).contains(&n),
            Self::Unsigned(bits) => (0..1 << bits).contains(&n),
            Self::Real(bits) => n.unsigned_abs().leading_zeros() + n.trailing_zeros() >= 128 - bits,
        }
    }

    /// Rounding to the nearest `float` is no loss here, but dropping a fraction is.
    pub fn holds_decimal(self, x: f64) -> bool {
        match self {
            Self::Real(24) => !x.is_finite() || (x as f32).is_finite(),
            Self::Real(_) => true,
            _ => x.fract() == 0.0 && self.holds_whole(x as i128),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_type_holds_its_own_range() {
        for (written, inside, outside) in [
            ("int", -(1 << 31), 1 << 31),
            ("unsigned", (1 << 32) - 1, -1),
            ("char", 255, 256),
            ("unsigned short int", -1, 65536),
            ("long unsigned int", u64::MAX.into(), 1 << 64),
            ("_Bool", 1, 2),
            ("float", 1 << 40, (1 << 24) + 1),
            ("double", -(1 << 53) + 1, (1 << 53) + 1),
        ] {
            let scalar = Scalar::named(written, &HashMap::new()).unwrap();
            assert!(scalar.holds_whole(inside) && !scalar.holds_whole(outside), "{written}");
        }
        assert!(Scalar::Signed(32).holds_decimal(2.0) && !Scalar::Signed(32).holds_decimal(2.5));
    }
}
