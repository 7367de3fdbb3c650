use proptest::prelude::*;

use super::*;

const DAY: Delay = Delay { days: 1, seconds: 0 };

fn at(time: &str) -> Timestamp {
    time.parse().unwrap()
}

/// Due on the evening before the clocks go back.
fn policy() -> LatePolicy {
    LatePolicy {
        due: at("2026-10-31T23:00-04:00"),
        zone: "America/New_York".into(),
        grace: Delay { days: 0, seconds: 600 },
        penalty: Penalty::Points(Points::whole(5)),
        per: Some(Period::Day),
        at_most: Some(Points::whole(12)),
        cutoff: Some(Deadline::After(Delay { days: 4, seconds: 0 })),
        commit_dates: false,
    }
}

/// What it costs a score of 100.
fn cost(lateness: Option<Lateness>) -> f64 {
    let hundred = Points::whole(100);
    match lateness {
        Some(Lateness::By { penalty, .. }) => penalty.points(&hundred, &hundred).to_f64(),
        Some(Lateness::Undecided(_)) => -1.0,
        None => 0.0,
    }
}

#[test]
fn days_follow_the_calendar_across_a_change_of_the_clocks() {
    for (time, points) in [
        ("2026-10-31T23:10:00-04:00", 0.0),
        ("2026-10-31T23:10:01-04:00", 5.0),
        ("2026-11-01T23:00:00-05:00", 5.0),
        ("2026-11-01T23:00:01-05:00", 10.0),
        ("2026-11-04T23:00:00-05:00", 12.0),
        ("2026-11-04T23:00:01-05:00", 100.0),
    ] {
        assert_eq!(cost(policy().lateness(at(time), None)), points, "{time}");
    }
}

#[test]
fn hours_count_from_the_due_time_once_the_grace_is_over() {
    let policy = LatePolicy { per: Some(Period::Hour), ..policy() };
    assert_eq!(cost(policy.lateness(at("2026-11-01T00:00-04:00"), None)), 5.0);
    assert_eq!(cost(policy.lateness(at("2026-11-01T00:05-04:00"), None)), 10.0);
}

#[test]
fn an_extension_moves_the_penalty_and_outlasts_a_cutoff() {
    let policy = LatePolicy { cutoff: Some(Deadline::At(policy().due)), ..policy() };
    let own_due = policy.time_of(Deadline::After(DAY), policy.due);
    assert_eq!(cost(policy.lateness(own_due, None)), 100.0);
    assert_eq!(cost(policy.lateness(own_due, Some(own_due))), 0.0);
}

#[test]
fn a_marker_or_a_commit_date_decides_nothing() {
    let committed = Submitted::Committed(at("2026-11-01T12:00Z"));
    assert_eq!(cost(policy().judge(&Submitted::MarkedLate, None)), -1.0);
    assert_eq!(cost(policy().judge(&committed, None)), -1.0);
    assert_eq!(cost(LatePolicy { commit_dates: true, ..policy() }.judge(&committed, None)), 5.0);
}

#[test]
fn times_read_alike_however_they_are_written() {
    for text in [
        "2026-03-22 23:05",
        "2026-03-23T04:05:00.25+01:00",
        "2026/03/23 03:05 UTC",
        "3/22/26 11:05 PM",
        "22/03/2026 23:05:00",
        "22.3.2026 23:05",
        "Sunday, 22 March 2026, 11:05 pm",
        "Mar 22, 2026 at 11:05pm",
        "22-Mar-26 23:05",
    ] {
        let when = written::when(text).filter(|when| when.or_date.is_none());
        let instant = when.and_then(|when| when.instant(Default::default(), &policy().zone()));
        assert_eq!(instant, Some(at("2026-03-22T23:05-04:00")), "{text}");
    }
    assert!(written::when("3/2/2026").unwrap().or_date.is_some());
    for bad in [
        "",
        "46083",
        "2026-02-30",
        "2026-03-02 25:00",
        "2026-03-02 13:00 pm",
        "2026-03-02 1:00 EST",
    ] {
        assert_eq!(written::when(bad), None, "{bad}");
    }
}

#[test]
fn delays_need_their_units() {
    assert_eq!(written::delay("+1 Day"), Some(DAY));
    assert_eq!(written::delay("1.5d"), written::delay("1 day, 12h"));
    for bad in ["", "2", "2 months", "-1 day", "1,5 days", "99999 weeks"] {
        assert_eq!(written::delay(bad), None, "{bad}");
    }
}

proptest! {
    #![proptest_config(crate::base::seeded())]

    #[test]
    fn later_never_costs_less(first in -9999..500_000i64, more in 0..200_000i64) {
        let after = |seconds| Timestamp::from_second(policy().due.as_second() + seconds).unwrap();
        let [one, other] = [first, first + more].map(|s| cost(policy().lateness(after(s), None)));
        prop_assert!(one <= other);
    }

    #[test]
    fn an_offset_reads_back_as_a_zone(quarters in -48..56i32) {
        let offset = jiff::tz::Offset::from_seconds(quarters * 900).unwrap();
        prop_assert_eq!(written::zone(&offset.to_string()), Some(TimeZone::fixed(offset)));
    }
}
