//! What each comparison accepts and refuses.

use proptest::prelude::*;

use super::*;

#[track_caller]
fn check(how: &str, expected: &str, right: &[&str], wrong: &[&str]) {
    let comparison = Comparison::written(how);
    for (outputs, verdict) in [(right, true), (wrong, false)] {
        for actual in outputs {
            let found = same(&comparison, expected.as_bytes(), actual.as_bytes());
            assert_eq!(found, verdict, "{how}: {expected:?} against {actual:?}");
        }
    }
}

#[test]
fn each_method_judges_what_it_says() {
    check("'exact'", "a\n", &["a\n"], &["a", "a\r\n", "A\n", "a \n", ""]);
    check("'tokens'", "a 1\n", &[" a\r\n\x0b1"], &["a1", "a 1.0", "a 1 1", "A 1"]);
    check("'contains'", "hi\n", &["say: hi\nbye"], &["hi", "h i\n"]);
    check("'nonempty'", "", &["x"], &["", " \n"]);
    check("'any'", "a", &["", "b"], &[]);
    check("{lacks='^usage',ignore='case'}", "x", &["", "no usage"], &["no\nUsage: x"]);
    check("{matches='^usage',ignore='case'}", "x", &["no\nUsage: x"], &["x", "no usage"]);
}

#[test]
fn each_kind_is_ignored_alone() {
    check("{ignore='case'}", "Été\n", &["éTÉ\n"], &["Été", "ete\n"]);
    check("{ignore='line-ends'}", "a\nb\n", &["a\r\nb\r"], &["a\nb", "a\r\n\nb\n"]);
    check("{ignore='trailing-space'}", "a\nb\n", &["a \t\nb", "a\nb\n\n "], &[" a\nb", "a\n\nb"]);
    check("{ignore='final-newline'}", "a\nb", &["a\nb\n", "a\nb\n\n"], &["a\nb \n", "a\n\nb"]);
    check("{ignore='blank-lines'}", "a\n\nb\n", &["\n \na\nb\n\n"], &["a \nb\n", "ab\n"]);
    check("{ignore='color'}", "a\n", &["\x1b[1;31ma\x1b[m\n"], &["\x1b[2Ja\n", "a\n\x1b["]);
}

#[test]
fn order_is_free_but_counts_are_not() {
    check("{any_order=true}", "a b\nc\nc\n", &["c\na b\nc\n"], &["a b\nc\n", "b a\nc\nc\n"]);
    check("{any_order=true}", "a\nb\n", &["b\na\n"], &["b\na"]);
    check("{as='tokens',any_order=true}", "a b b", &["b\na b"], &["a a b"]);
    let near = "{as='tokens',any_order=true,tolerance={absolute=0.5}}";
    check(near, "1 1.1", &["0.9 1"], &["0.9 1.1"]);
    check(near, "x=1.0 y=2.0", &["y=2.1 x=1.1"], &["x=2.0 y=1.0"]);
    check(near, "1.0,1.0 1.1,1.6", &["1.0,1.3 1.1,0.7"], &["1.0,0.7 1.1,0.7"]);
}

#[test]
fn only_extracted_parts_count() {
    check(r"{extract='\d*'}", "a 1 b 22", &["1,22!"], &["12 2", "1 22 3", ""]);
    check("{extract='(.*)=(.*)'}", "a b=c", &["so\na b=c\n"], &["a=b c"]);
    check(r"{extract='is (\S+)',tolerance=0.1}", "is 1.0", &["it is 1.05 m"], &["is 2"]);
    let parts = "{as='contains',extract='<((.).*?)>'}";
    check(parts, "<ab> <cd>", &["xabcdx"], &["cd ab", "ab"]);
    assert!(!same(&Comparison::written("{extract='=(.*)'}"), b"=a\n", b"=a\xff\n"));
}

#[test]
fn numbers_are_compared_by_value() {
    let how = "{tolerance={absolute=0.1}}";
    check(how, "1.0", &["1.1", "0.9", "+1", "1e0", ".95"], &["1.1001", "nan", "1.0x", "one"]);
    check(how, "x=1.50, (0.5).", &["x=1.5, (.55)."], &["y=1.5, (0.5).", "x=1.5 (0.5)."]);
    check(how, "5", &["5.0", "05", "0.5e1"], &["5.01", "-5", "5.00000000000000000001"]);
    check(how, "9007199254740993", &["9007199254740993.0"], &["9007199254740992"]);
    check(how, "0 -0.0", &["-0 0"], &["1e-999 0"]);
    check(how, "inf nan", &["+Infinity -NaN"], &["-inf nan", "1e999 nan", "inf 0", "info nan"]);
    check(how, "r1", &[], &["r01"]);
    check("{tolerance={relative=0.01}}", "200.0 0.0", &["202 0"], &["203 0", "200 0.001"]);
}

#[test]
fn a_comparison_with_nothing_to_judge_is_vacuous() {
    for (how, expected, verdict) in [
        (r"{extract='\d*'}", "none", true),
        (r"{extract='\d*'}", "1", false),
        ("'contains'", "\n", true),
        ("{matches='a*'}", "a", true),
        (r"{matches='\A\z'}", "", false),
        ("'exact'", "", false),
    ] {
        assert_eq!(vacuous(&Comparison::written(how), expected.as_bytes()), verdict, "{how}");
    }
}

fn some_order_fits(how: &Comparison, expected: &[String], actual: &[String]) -> bool {
    let Some((first, rest)) = expected.split_first() else { return true };
    (0..actual.len()).any(|at| {
        same(how, first.as_bytes(), actual[at].as_bytes())
            && some_order_fits(how, rest, &[&actual[..at], &actual[at + 1..]].concat())
    })
}

proptest! {
    #![proptest_config(crate::base::seeded())]

    #[test]
    fn any_order_agrees_with_trying_every_order(
        singles in prop::collection::vec((r"[12](\.[05])?", r"[12](\.5)?"), 0..6),
        doubles in prop::collection::vec((r"1\.[0-9],1\.[0-9]", r"1\.[0-9],1\.[0-9]"), 0..7),
    ) {
        let in_order = Comparison::written("{tolerance={absolute=0.5}}");
        let any_order = Comparison::written("{tolerance={absolute=0.5},any_order=true}");
        for pairs in [singles, doubles] {
            let (expected, actual): (Vec<String>, Vec<String>) = pairs.into_iter().unzip();
            prop_assert_eq!(
                same(&any_order, expected.join(" ").as_bytes(), actual.join(" ").as_bytes()),
                some_order_fits(&in_order, &expected, &actual)
            );
        }
    }
}
