//! Times, zones and delays as people type them and as spreadsheets rewrite them.

use std::sync::LazyLock;

use jiff::Timestamp;
use jiff::civil::{Date, DateTime, Time};
use jiff::tz::{Offset, TimeZone, TimeZoneDatabase};
use regex::Regex;

use crate::results::Delay;

/// A date with whatever else was written beside it.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct When {
    pub date: Date,
    /// The other reading of a date such as 3/2/2026.
    pub or_date: Option<Date>,
    pub time: Option<Time>,
    pub offset: Option<Offset>,
}

impl When {
    /// The instant, taking `time` and `zone` where none was written.
    pub fn instant(&self, time: Time, zone: &TimeZone) -> Option<Timestamp> {
        let local = DateTime::from_parts(self.date, self.time.unwrap_or(time));
        self.offset.map_or(zone.clone(), TimeZone::fixed).to_timestamp(local).ok()
    }
}

fn pattern(text: &str) -> Regex {
    Regex::new(text).expect("the pattern is valid")
}

/// An IANA name or an offset. The rules are labgrade's own copy, so every machine agrees.
pub(crate) fn zone(name: &str) -> Option<TimeZone> {
    static ZONES: LazyLock<TimeZoneDatabase> = LazyLock::new(TimeZoneDatabase::bundled);
    match offset(&name.trim().to_lowercase()) {
        Some(offset) => Some(TimeZone::fixed(offset)),
        // `EST` is a zone too, but one without the summer time that its writer has in mind.
        None => ZONES.get(name.trim()).ok().filter(|_| name.contains('/')),
    }
}

fn offset(text: &str) -> Option<Offset> {
    static FORM: LazyLock<Regex> =
        LazyLock::new(|| pattern(r"^(?:utc|gmt)?([+-])([0-9]{1,2})(?::?([0-5][0-9]))?$"));
    if matches!(text, "z" | "utc" | "gmt") {
        return Some(Offset::UTC);
    }
    let found = FORM.captures(text)?;
    let number = |group| found.get(group).map_or(Some(0), |n| n.as_str().parse::<i32>().ok());
    let seconds = number(2)? * 3600 + number(3)? * 60;
    Offset::from_seconds(if &found[1] == "-" { -seconds } else { seconds }).ok()
}

/// "2 days", "36h", "1 day 12 hours", "15min".
pub(crate) fn delay(text: &str) -> Option<Delay> {
    static PART: LazyLock<Regex> =
        LazyLock::new(|| pattern(r"^[\s,+]*([0-9]{1,5}(?:\.[0-9]+)?)\s*([a-z]+)"));
    let text = text.trim().to_lowercase();
    let (mut rest, mut days, mut seconds) = (&*text, 0.0, 0.0);
    while let Some(part) = PART.captures(rest) {
        let number: f64 = part[1].parse().ok()?;
        match &part[2] {
            "w" | "week" | "weeks" => days += number * 7.0,
            "d" | "day" | "days" => days += number,
            "h" | "hr" | "hrs" | "hour" | "hours" => seconds += number * 3600.0,
            "m" | "min" | "mins" | "minute" | "minutes" => seconds += number * 60.0,
            "s" | "sec" | "second" | "seconds" => seconds += number,
            _ => return None,
        }
        rest = &rest[part[0].len()..];
    }
    seconds += days.fract() * 86400.0;
    let is_whole = rest.is_empty() && !text.is_empty();
    (is_whole && days + seconds / 86400.0 <= 3660.0)
        .then_some(Delay { days: days as u16, seconds: seconds.round() as u32 })
}

/// "2026-03-02T23:59:00-05:00", "3/2/2026 11:59 PM", "Monday, 2 March 2026, 23:59", "2.3.2026".
pub(crate) fn when(text: &str) -> Option<When> {
    static FORM: LazyLock<Regex> = LazyLock::new(|| {
        pattern(concat!(
            r"^(?<date>.+?)(?:(?:t|[\s,]+(?:at\s+)?)(?<h>[0-9]{1,2}):(?<m>[0-9]{2})",
            r"(?::(?<s>[0-9]{2})(?:[.,][0-9]+)?)?\s*(?:(?<half>[ap])\.?m\.?)?\s*(?<offset>\S+)?)?$",
        ))
    });
    let text = text.trim().to_lowercase();
    let found = FORM.captures(&text)?;
    let number = |name| found.name(name).and_then(|number| number.as_str().parse::<i8>().ok());
    let hour = match (number("h"), found.name("half").map(|half| half.as_str())) {
        (Some(hour @ 1..=12), Some(half)) => Some(hour % 12 + if half == "p" { 12 } else { 0 }),
        (Some(_), Some(_)) => return None,
        (hour, _) => hour,
    };
    let time = |hour| Time::new(hour, number("m").unwrap_or(0), number("s").unwrap_or(0), 0);
    let offset = match found.name("offset") {
        Some(written) => Some(offset(written.as_str())?),
        None => None,
    };
    let (date, or_date) = dates(&found["date"])?;
    Some(When { date, or_date, time: hour.map(time).transpose().ok()?, offset })
}

/// One reading, or two where the order of day and month is open.
fn dates(text: &str) -> Option<(Date, Option<Date>)> {
    const WEEKDAYS: [&str; 7] = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"];
    const MONTHS: [&str; 12] =
        ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"];
    let parts = text.split(|c: char| !c.is_alphanumeric()).filter(|part| !part.is_empty());
    let parts = parts.skip_while(|part| WEEKDAYS.iter().any(|day| part.starts_with(day)));
    let [first, second, third] = parts.collect::<Vec<_>>()[..] else { return None };
    let named = |part: &str| MONTHS.iter().position(|month| part.starts_with(month));
    let date = |year: &str, month: &str, day: &str| {
        let century = [(2, 2000), (4, 0)].iter().find(|(digits, _)| *digits == year.len())?.1;
        let month = named(month).map(|index| index as i8 + 1).or(month.parse().ok())?;
        Date::new(year.parse::<i16>().ok()? + century, month, day.parse().ok()?).ok()
    };
    if first.len() == 4 && named(first).is_none() {
        return Some((date(first, second, third)?, None));
    }
    let is_dotted = text.contains('.') && named(first).is_none();
    match (date(third, second, first), date(third, first, second).filter(|_| !is_dotted)) {
        (Some(one), Some(other)) if one != other => Some((one, Some(other))),
        (one, other) => Some((one.or(other)?, None)),
    }
}
