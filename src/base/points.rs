//! Points as exact fractions, rounded once, for display.

use std::fmt;
use std::iter::Sum;
use std::ops::{Add, Mul, Sub};

use num_rational::BigRational;
use num_traits::{Signed, ToPrimitive, Zero};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

/// An exact number of points. In JSON it is the nearest floating-point number.
#[derive(Debug, Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Points(BigRational);

impl Points {
    /// The nearest floating-point number.
    pub fn to_f64(&self) -> f64 {
        self.0.to_f64().unwrap_or(f64::NAN)
    }

    pub(crate) fn zero() -> Self {
        Self::default()
    }

    pub(crate) fn whole(n: usize) -> Self {
        Self(BigRational::from_integer(n.into()))
    }

    /// Reads a plain decimal such as `-2.5` exactly.
    pub(crate) fn parse(decimal: &str) -> Option<Self> {
        let (whole, fraction) = decimal.split_once('.').unwrap_or((decimal, ""));
        let digits = format!("{}{fraction}", whole.strip_prefix(['-', '+']).unwrap_or(whole));
        if digits.len() > 400 || !digits.bytes().all(|digit| digit.is_ascii_digit()) {
            return None;
        }
        let size: BigRational = format!("{digits}/1{}", "0".repeat(fraction.len())).parse().ok()?;
        Some(Self(if whole.starts_with('-') { -size } else { size }))
    }

    pub(crate) fn is_zero(&self) -> bool {
        self.0.is_zero()
    }

    pub(crate) fn is_negative(&self) -> bool {
        self.0.is_negative()
    }

    /// A share of nothing is nothing, so dividing by zero gives zero.
    pub(crate) fn over(&self, divisor: &Self) -> Self {
        if divisor.is_zero() { Self::zero() } else { Self(&self.0 / &divisor.0) }
    }

    /// Rounded to hundredths, but never up to `max`: a score that shows as full is full.
    pub fn rounded_below(&self, max: &Self) -> Self {
        let hundred = Self::whole(100).0;
        let nearest = (&self.0 * &hundred).round() / &hundred;
        if self < max && nearest >= max.0 {
            return Self((&self.0 * &hundred).floor() / hundred);
        }
        Self(nearest)
    }
}

/// At most two decimals, and none that are not needed.
impl fmt::Display for Points {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.rounded_below(self).to_f64().to_string())
    }
}

macro_rules! arithmetic {
    ($($trait:ident $method:ident),*) => {$(
        impl $trait for &Points {
            type Output = Points;

            fn $method(self, other: Self) -> Points {
                Points((&self.0).$method(&other.0))
            }
        }
    )*};
}
arithmetic!(Add add, Sub sub, Mul mul);

impl Sum for Points {
    fn sum<I: Iterator<Item = Self>>(points: I) -> Self {
        Self(points.map(|points| points.0).sum())
    }
}

impl Serialize for Points {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.0.is_integer().then(|| self.0.to_i64()).flatten() {
            Some(whole) => serializer.serialize_i64(whole),
            None => serializer.serialize_f64(self.to_f64()),
        }
    }
}

/// Goes through the shortest decimal that names the number, so that `0.1` is one tenth.
impl<'de> Deserialize<'de> for Points {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let number = f64::deserialize(deserializer)?;
        Self::parse(&number.to_string())
            .ok_or_else(|| de::Error::custom(format!("`{number}` is not a number of points")))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn points(decimal: &str) -> Points {
        Points::parse(decimal).unwrap()
    }

    #[test]
    fn decimals_are_exact() {
        assert_eq!(&points("0.1") + &points(".2"), points("0.3"));
        assert_eq!(serde_json::from_str::<Points>("0.1").unwrap(), points("0.1"));
        for bad in ["", ".", "-", "1e3", "1,5", "1.2.3", "NaN", "--1"] {
            assert_eq!(Points::parse(bad), None, "{bad}");
        }
    }

    #[test]
    fn nearly_full_never_shows_as_full() {
        assert_eq!(points("9.999").rounded_below(&points("10")).to_string(), "9.99");
        assert_eq!(points("8.999").rounded_below(&points("10")).to_string(), "9");
        assert_eq!(points("20").over(&points("3")).to_string(), "6.67");
    }
}
