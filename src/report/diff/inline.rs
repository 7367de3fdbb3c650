//! One line of text, with the characters marked that the line opposite lacks.

use similar::{Algorithm, DiffTag, capture_diff_slices};

use super::align::common;
use super::{Line, SpanKind};
use crate::report::escape::{Glyph, line_glyphs};

/// The columns shown before the first difference, when the start of a line is cut off.
const LEAD: usize = 24;
/// More separate marks than this in a line are noise.
const MOST_MARKS: usize = 5;

pub(super) struct Style {
    pub width: usize,
    /// Only one of the outputs ends in a newline.
    pub newline_differs: bool,
}

impl Style {
    pub fn line(&self, index: usize, own: &[u8], opposite: Option<&[u8]>) -> Line {
        let mut line = Line::new(index + 1);
        let (text, other) = (without_newline(own), opposite.map(without_newline));
        if text.is_empty() && opposite != Some(own) {
            line.remark(if own.is_empty() { "empty" } else { "blank line" }, false);
            return line;
        }
        let (skip, same) = other.map_or((0, 0), |other| self.start(text, other));
        if skip > 0 {
            line.column = Some(same + 1);
            line.remark("…", false);
        }
        // Diffing beyond what is shown keeps the end of the window from looking like a change.
        let window = |text| line_glyphs(text).skip(skip).take(4 * self.width).collect::<Vec<_>>();
        let glyphs = window(text);
        let marks = match other {
            Some(other) => marks(&glyphs, &window(other), text < other),
            None => vec![true; glyphs.len()],
        };
        if !self.fill(&mut line, glyphs, &marks) {
            line.remark("…", false);
        } else if self.newline_differs && !own.ends_with(b"\n") && opposite != Some(b"") {
            line.remark("no newline", true);
        }
        line
    }

    /// How many characters to cut off, and how many are the same before the first difference.
    fn start(&self, own: &[u8], other: &[u8]) -> (usize, usize) {
        let source = |text| line_glyphs(text).map(|glyph| glyph.source);
        let same = common(source(own), source(other));
        let fits =
            |text| line_glyphs(text).take(self.width + 1).map(|g| g.width().max(1)).sum::<usize>();
        if fits(own).max(fits(other)) <= self.width {
            return (0, same);
        }
        // Both sides must cut at one place, so both measure the same line.
        let before = line_glyphs(own.min(other)).take(same).skip(same.saturating_sub(self.width));
        let widths: Vec<usize> = before.map(|glyph| glyph.width().max(1)).collect();
        if own == other || widths.iter().sum::<usize>() + LEAD / 2 <= self.width {
            return (0, same);
        }
        let lead =
            (0..widths.len()).take_while(|&n| widths.iter().rev().take(n).sum::<usize>() < LEAD);
        (same - lead.count(), same)
    }

    /// False if the glyphs do not all fit.
    fn fill(&self, line: &mut Line, glyphs: Vec<Glyph<'_>>, marks: &[bool]) -> bool {
        let is_text = |(glyph, &mark): (&Glyph<'_>, &bool)| mark && glyph.source != b" ";
        let only_spaces_differ = !glyphs.iter().zip(marks).any(is_text);
        let mut width = 0;
        for (mut glyph, &differs) in glyphs.into_iter().zip(marks) {
            if differs && (only_spaces_differ || glyph.width() == 0) {
                glyph.expose();
            }
            width += glyph.width().max(1);
            if width > self.width {
                return false;
            }
            let kind = if glyph.is_literal() { SpanKind::Text } else { SpanKind::Symbol };
            line.push(&glyph.shown, kind, differs);
        }
        true
    }
}

fn without_newline(line: &[u8]) -> &[u8] {
    line.strip_suffix(b"\n").unwrap_or(line)
}

/// Which of `own` differ. The two sides pass opposite `is_first`, and so share one diff.
fn marks<'a>(own: &[Glyph<'a>], other: &[Glyph<'a>], is_first: bool) -> Vec<bool> {
    let [own, other] = [own, other].map(|line| line.iter().map(|g| g.source).collect::<Vec<_>>());
    if reads_by_position(&own, &other) {
        return own.iter().zip(&other).map(|(a, b)| a != b).collect();
    }
    let head = common(own.iter(), other.iter());
    let tail = common(own[head..].iter().rev(), other[head..].iter().rev());
    let (old, new) = if is_first { (&own, &other) } else { (&other, &own) };
    let steps = capture_diff_slices(Algorithm::Myers, old, new);
    let equal: Vec<_> = steps.iter().filter(|step| step.tag() == DiffTag::Equal).collect();
    let shared: usize = equal.iter().map(|step| step.old_range().len()).sum();
    let mut marks = vec![true; own.len()];
    if steps.len() - equal.len() <= MOST_MARKS && 3 * shared >= 2 * own.len().min(other.len()) {
        for step in equal {
            marks[if is_first { step.old_range() } else { step.new_range() }].fill(false);
        }
    } else {
        marks[..head].fill(false);
        marks[own.len() - tail..].fill(false);
    }
    marks
}

/// In bits or hex digits a flipped digit must not be shown as a shift, which a diff may prefer.
fn reads_by_position(own: &[&[u8]], other: &[&[u8]]) -> bool {
    let unlike: Vec<_> = own.iter().zip(other).filter(|(a, b)| a != b).collect();
    let is_digit = |glyph: &[u8]| glyph.iter().all(u8::is_ascii_hexdigit);
    own.len() == other.len()
        && (unlike.len() <= 2 || unlike.iter().all(|(a, b)| is_digit(a) && is_digit(b)))
}
