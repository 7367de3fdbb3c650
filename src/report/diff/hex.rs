//! One row of bytes in hex.

use super::{Line, SpanKind};
use crate::report::escape::BYTES_A_ROW;

pub(super) fn line(index: usize, own: &[u8], opposite: Option<&[u8]>) -> Line {
    let mut line = Line::new(index * BYTES_A_ROW);
    let opposite = opposite.unwrap_or_default();
    let gap = |at: usize| if at == 0 { "" } else { " " };
    for (at, byte) in own.iter().enumerate() {
        line.push(gap(at), SpanKind::Text, false);
        line.push(&format!("{byte:02x}"), SpanKind::Text, opposite.get(at) != Some(byte));
    }
    if own.len() < opposite.len() {
        line.push(gap(own.len()), SpanKind::Text, false);
        line.remark(if own.is_empty() { "empty" } else { "end" }, false);
    }
    line.spans.retain(|span| !span.text.is_empty());
    line
}
