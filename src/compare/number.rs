//! Decimal numbers in output, and which others each one accepts.

use std::ops::RangeInclusive;

use super::comparison::Tolerance;

#[derive(Debug)]
pub(super) struct Number<'a> {
    text: &'a str,
    /// The nearest float. Zero and NaN have no sign, so that floats sort as they compare.
    pub value: f64,
}

impl<'a> Number<'a> {
    /// The number that `bytes` start with. A point with no digit after it is punctuation.
    pub fn at_start(bytes: &'a [u8]) -> Option<Self> {
        let sign = sign_length(bytes);
        let length = decimal_length(&bytes[sign..]).or_else(|| name_length(&bytes[sign..]))?;
        let text = str::from_utf8(&bytes[..sign + length]).ok()?;
        let value: f64 = text.parse().ok()?;
        Some(Self { text, value: if value.is_nan() { f64::NAN } else { value + 0.0 } })
    }

    pub fn written_length(&self) -> usize {
        self.text.len()
    }

    /// Holds the value of every number that this one accepts, in the total order of floats.
    pub fn range(&self, tolerance: Tolerance) -> RangeInclusive<f64> {
        let Some(allowed) = self.leeway(tolerance) else { return self.value..=self.value };
        // In floats 1.1 - 1.0 is more than 0.1, so the bound allows for rounding.
        let allowed = allowed + 2.0 * f64::EPSILON * self.value.abs().max(allowed);
        self.value - allowed..=self.value + allowed
    }

    pub fn accepts(&self, actual: &Number<'_>, tolerance: Tolerance) -> bool {
        if self.leeway(tolerance).is_some() {
            return actual.value.is_finite() && self.range(tolerance).contains(&actual.value);
        }
        self.value.total_cmp(&actual.value).is_eq() && self.magnitude() == actual.magnitude()
    }

    /// How far another number may be off; none if it must have this very value.
    fn leeway(&self, tolerance: Tolerance) -> Option<f64> {
        let allowed = tolerance.absolute.max(tolerance.relative * self.value.abs());
        let is_integer = !self.text.contains(['.', 'e', 'E']);
        (!is_integer && self.value.is_finite() && allowed > 0.0).then_some(allowed)
    }

    /// The significant digits and the power of ten, exactly. None for infinity and NaN.
    fn magnitude(&self) -> Option<(String, i64)> {
        let unsigned = self.text.trim_start_matches(['+', '-']);
        decimal_length(unsigned.as_bytes())?;
        let (mantissa, power) = unsigned.split_once(['e', 'E']).unwrap_or((unsigned, "0"));
        let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
        let digits = [whole, fraction].concat();
        let significant = digits.trim_start_matches('0');
        if significant.is_empty() {
            return Some((String::new(), 0));
        }
        let shift = significant.len() as i64 - fraction.len() as i64;
        let power = power.parse().unwrap_or(i64::MAX).saturating_add(shift);
        Some((significant.trim_end_matches('0').into(), power))
    }
}

fn sign_length(bytes: &[u8]) -> usize {
    usize::from(matches!(bytes.first(), Some(b'+' | b'-')))
}

fn decimal_length(bytes: &[u8]) -> Option<usize> {
    let digits = |from: usize| bytes[from..].iter().take_while(|b| b.is_ascii_digit()).count();
    let mut end = digits(0);
    if bytes.get(end) == Some(&b'.') && digits(end + 1) > 0 {
        end += 1 + digits(end + 1);
    }
    if end == 0 {
        return None;
    }
    if matches!(bytes.get(end), Some(b'e' | b'E')) {
        let power = end + 1 + sign_length(&bytes[end + 1..]);
        if digits(power) > 0 {
            end = power + digits(power);
        }
    }
    Some(end)
}

fn name_length(bytes: &[u8]) -> Option<usize> {
    let word = &bytes[..bytes.iter().take(9).take_while(|b| is_word_byte(b)).count()];
    let names = ["inf", "infinity", "nan"];
    names.iter().any(|name| word.eq_ignore_ascii_case(name.as_bytes())).then_some(word.len())
}

/// No number starts straight after such a byte.
pub(super) fn is_word_byte(byte: &u8) -> bool {
    byte.is_ascii_alphanumeric() || *byte == b'_'
}
