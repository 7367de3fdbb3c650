//! Each note is given where it should be, and is true wherever it is given.

use proptest::prelude::*;

use crate::compare::comparison::Comparison;
use crate::compare::{explain, same, value_notes};

fn notes(how: &str, expected: &[u8], actual: &[u8]) -> String {
    explain(&Comparison::written(how), expected, actual, None).notes.join(" / ")
}

#[test]
fn common_mistakes_are_named() {
    let pairs: &[(&[u8], &[u8])] = &[
        (b"a\n", b""),
        (b"", b"a"),
        (b"a\n", b"a"),
        (b"a", b"a\n"),
        (b"a\n", b"a\n\n\n"),
        (b"a\n\nb\n", b"a\nb\n"),
        (b"a\nb\n", b"a \nb\n"),
        (b"a b\n", b"a\tb\n"),
        (b"Hi\n", b"hi\n"),
        (b"a\n", b"a\r\n"),
        (b"5\n", b"\x1b[32m6\x1b[0m\n"),
        (b"ab\n", b"ab\0\n"),
        (b"a\nb\nc\n", b"c\nb\na\n"),
        (b"a\nb\nc\n", b"b\na\nc\n"),
        (b"1 2 3\n", b"3 2 1\n"),
        (b"a\nb\nc\n", b"a\n"),
        (b"1 2 3\n", b"1 2\n"),
        (b"a\nb\nc\n", b"a\nc\n"),
        (b"a\nb\n", b"a\ni=1\nb\n"),
        (b"3\n", b"Enter n: 3\n"),
        (b"3\n4\n", b"> 3\n> 4\n"),
        (b"3\n", b"3 apples\n"),
        (b"3\n", b"-3\n"),
        (b"3\n", b"13\n"),
        (b"10\n", b"11\n"),
        (b"1.50\n", b"1.5\n"),
        (b"100110010001\n", b"100111010001\n"),
        (b"code 0A3F\n", b"code 0A3B\n"),
        (b"\x01\x02\x03\x04", b"\x02\x01\x04\x03"),
        (b"\x01\x02", b"\x01\x82"),
        (b"\x01\x02", b"\x81\x82"),
        (b"\x01\x02", b"\x01\x02\xff"),
    ];
    let table = pairs.iter().map(|(e, a)| {
        format!("{} | {} | {}", e.escape_ascii(), a.escape_ascii(), notes("'exact'", e, a))
    });
    insta::assert_snapshot!(table.collect::<Vec<_>>().join("\n"), @r#"
    a\n |  | your output is empty
     | a | no output was expected here
    a\n | a | the newline at the end of your output is missing
    a | a\n | your output has an extra newline at the end
    a\n | a\n\n\n | your output has 2 extra blank lines at the end
    a\n\nb\n | a\nb\n | only blank lines differ
    a\nb\n | a \nb\n | only white space at the end of a line differs
    a b\n | a\tb\n | only white space differs (spaces, tabs or newlines)
    Hi\n | hi\n | only upper and lower case differ
    a\n | a\r\n | your output has Windows line ends (\r\n instead of \n); the rest is right
    5\n | \x1b[32m6\x1b[0m\n | your output has colour codes, which count as characters / apart from that, your `6` is off by one: 1 more than `5`
    ab\n | ab\x00\n | your output has NUL bytes (value 0), which a terminal does not show; the rest is right
    a\nb\nc\n | c\nb\na\n | the right lines are there, but in reverse order
    a\nb\nc\n | b\na\nc\n | the right lines are there, but in another order
    1 2 3\n | 3 2 1\n | the right values are there, but in reverse order
    a\nb\nc\n | a\n | your output stops early, after 1 of the 3 lines
    1 2 3\n | 1 2\n | your output stops early, part of the way through a line
    a\nb\nc\n | a\nc\n | your output lacks 1 line; the others are right
    a\nb\n | a\ni=1\nb\n | your output has 1 extra line, perhaps debug output: `i=1`
    3\n | Enter n: 3\n | your output has extra text before the answer, like a prompt: `Enter n: `
    3\n4\n | > 3\n> 4\n | your output has extra text before the answer, like a prompt: `> `
    3\n | 3 apples\n | your output has extra text after the answer: ` apples`
    3\n | -3\n | your `-3` has the wrong sign: it should be `3`
    3\n | 13\n | 
    10\n | 11\n | your `11` is off by one: 1 more than `10`
    1.50\n | 1.5\n | your `1.5` has the right value, but should be written `1.50`
    100110010001\n | 100111010001\n | the bit string differs in bit 6 (the leftmost is bit 1)
    code 0A3F\n | code 0A3B\n | your `0A3B` differs from hex `0A3F` in bit 2 (bit 0 is the lowest)
    \x01\x02\x03\x04 | \x02\x01\x04\x03 | the two bytes of each pair are swapped
    \x01\x02 | \x01\x82 | at offset 0x1, 82 differs from the expected 02 in bit 7 (bit 0 is the lowest)
    \x01\x02 | \x81\x82 | 2 of the 2 bytes differ, only in bit 7 (bit 0 is the lowest)
    \x01\x02 | \x01\x02\xff | your output has an extra byte ff at the end, as if EOF were data
    "#);
}

#[test]
fn single_values_get_the_same_words() {
    let table = [
        ("225", "224"),
        ("225", "-31"),
        ("1000", "1001"),
        ("0xe1", "0x61"),
        ("0x1234", "0x3412"),
        ("\"1000\"", "\"1001\""),
        ("\"stop\"", "\"pots\""),
        ("{0x30, 0xcc}", "{0x30, 0xcd}"),
        ("{1, 2, 3}", "{2, 3, 4}"),
        ("7", "70"),
    ]
    .map(|(e, a)| format!("{e} | {a} | {}", value_notes(e, a).concat()));
    insta::assert_snapshot!(table.join("\n"), @r#"
    225 | 224 | your `224` is off by one: 1 less than `225`
    225 | -31 | your `-31` has the same 8 bits as `225`: check signed against unsigned types
    1000 | 1001 | your `1001` is off by one: 1 more than `1000`
    0xe1 | 0x61 | your `0x61` differs from hex `0xe1` in bit 7 (bit 0 is the lowest)
    0x1234 | 0x3412 | your `0x3412` is `0x1234` with its bytes in reverse order
    "1000" | "1001" | the bit string differs in bit 4 (the leftmost is bit 1)
    "stop" | "pots" | your `pots` is `stop` backwards
    {0x30, 0xcc} | {0x30, 0xcd} | your `0xcd` differs from hex `0xcc` in bit 0 (bit 0 is the lowest)
    {1, 2, 3} | {2, 3, 4} | 3 values differ; in the first, your `2` is off by one: 1 more than `1`
    7 | 70 |
    "#);
}

#[test]
fn a_lenient_comparison_shows_only_what_counts() {
    let table = [
        ("'tokens'", "a 1\nb 2\n", "a\n1   b\n3"),
        ("'tokens'", "a 1\nb 2\n", "a 1\ndebug x\nb 2"),
        ("{tolerance={absolute=0.01}}", "1.00 2.00\n", "1.001 2.5\n"),
        ("{any_order=true}", "a\nb\nc\n", "c\na\n"),
        ("{ignore=['case','trailing-space']}", "Sum: 4\n", "SUM: 5  "),
        (r"{extract='\d+'}", "is 4 and 5", "4, 6"),
        ("'contains'", "hi\n", "ho\n"),
        ("'contains'", "hi\n", "hi there\n"),
        (r"{as='contains',extract='\d+'}", "4 5", "5 4"),
        ("{matches='^ok'}", "ok", "no"),
    ]
    .map(|(how, e, a)| {
        let found = explain(&Comparison::written(how), e.as_bytes(), a.as_bytes(), None);
        assert_eq!(found.diffable, found.compared.is_some());
        let sides = found.compared.map(|c| format!(" {:?} {:?}", c.expected, c.actual));
        format!("{how}{}\n  {}", sides.unwrap_or_default(), found.notes.join(" / "))
    });
    insta::assert_snapshot!(table.join("\n"), @r#"
    'tokens' b"a 1\nb 2\n" b"a 1\nb 3\n"
      your `3` is off by one: 1 more than `2` / this test ignores spacing
    'tokens' b"a 1\nb 2\n" b"a 1\ndebug x\nb 2\n"
      your output has 2 values too many: `debug` and 1 more / this test ignores spacing
    {tolerance={absolute=0.01}} b"1.00 2.00\n" b"1.00 2.5\n"
      this test ignores spacing and errors of up to 0.01 in numbers with decimals
    {any_order=true} b"a\nb\nc\n" b"a\nc\n"
      your output lacks 1 line: `b` / this test ignores order
    {ignore=['case','trailing-space']} b"Sum: 4\n" b"Sum: 5\n"
      your `5` is off by one: 1 more than `4` / this test ignores letter case and trailing space
    {extract='\d+'} b"4\n5\n" b"4\n6\n"
      your `6` is off by one: 1 more than `5` / this test ignores text other than the parts shown
    'contains'
      your output does not contain `hi\n` / this test ignores extra text
    'contains'
      `hi` must be followed by `\n` / this test ignores extra text
    {as='contains',extract='\d+'}
      your output needs `5` after `4` / this test ignores extra text
    {matches='^ok'}
      nothing in your output matches the pattern `^ok`
    "#);
}

#[test]
fn the_wrong_stream_is_named_only_if_the_answer_is_there() {
    let notes = |other| explain(&Comparison::default(), b"3\n", b"", Some(("stderr", other))).notes;
    assert_eq!(notes(b"3\n"), ["the expected output went to stderr, which is the wrong stream"]);
    assert_eq!(notes(b"line 3\n"), ["your output is empty"]);
}

/// Checks a note by other means than those that found it. An unknown note is false.
fn is_true(note: &str, e: &str, a: &str) -> bool {
    let says = |words: &str| note.contains(words);
    let number = || note.split(' ').find_map(|word| word.parse::<usize>().ok()).unwrap();
    let quoted = |index: usize| note.split('`').nth(2 * index + 1).unwrap();
    let integers = || (quoted(0).parse::<i64>().unwrap(), quoted(1).parse::<i64>().unwrap());
    let hexes = || [0, 1].map(|n| u128::from_str_radix(quoted(n), 16).unwrap());
    let alike = |change: &dyn Fn(&str) -> String| change(e) == change(a);
    let lines = |text: &str| text.split_terminator('\n').map(String::from).collect::<Vec<_>>();
    let unspaced = |text: &str| text.split_whitespace().collect::<String>();
    let has_in_order = |long: &str, short: &str| {
        let mut long = long.chars();
        short.chars().filter(|&c| c != '\n').all(|c| long.any(|other| other == c))
    };
    let lines_within = |long: &str, short: &str| {
        lines(long).len() == lines(short).len() + number() && has_in_order(long, short)
    };
    let bits = || {
        let list = note.rsplit_once(" in bit").unwrap().1.split('(').next().unwrap();
        list.split([' ', ',']).filter_map(|word| word.parse().ok()).collect::<Vec<usize>>()
    };
    match () {
        () if says("is empty") => a.is_empty(),
        () if says("no output was expected") => e.is_empty(),
        () if says("newline at the end of your output is missing") => e == format!("{a}\n"),
        () if says("an extra newline") => a == format!("{e}\n"),
        () if says("lacks") && says("at the end") => e == a.to_owned() + &"\n".repeat(number()),
        () if says("extra") && says("at the end") => a == e.to_owned() + &"\n".repeat(number()),
        () if says("only the line ends") => alike(&|t| t.replace("\r\n", "\n").replace('\r', "\n")),
        () if says("only blank lines") => {
            alike(&|t| t.split_inclusive('\n').filter(|line| !line.trim().is_empty()).collect())
        }
        () if says("at the end of a line") => {
            alike(&|t| t.trim_end().lines().map(|l| format!("{}\n", l.trim_end())).collect())
        }
        () if says("only white space differs") => alike(&unspaced),
        () if says("only upper") => e.eq_ignore_ascii_case(a),
        () if says("white space and upper") => alike(&|t| unspaced(t).to_lowercase()),
        () if says("lines are there, but in reverse") => lines(e).iter().eq(lines(a).iter().rev()),
        () if says("lines are there") => super::sorted(&lines(e)) == super::sorted(&lines(a)),
        () if says("values are there") => alike(&|t| {
            let letters: Vec<char> = t.chars().filter(|c| c.is_alphanumeric()).collect();
            super::sorted(&letters).into_iter().collect()
        }),
        () if says("bytes are there") => e.bytes().eq(a.bytes().rev()),
        () if says("each pair") => (0..e.len()).all(|i| e.as_bytes()[i] == a.as_bytes()[i ^ 1]),
        () if says("stops early") => e.starts_with(a.trim_end_matches('\n')),
        () if says("the others are right") => lines_within(e, a),
        () if says("extra line") => lines_within(a, e),
        () if says("before the answer") => a.len() > e.len() - 1 && has_in_order(a, e),
        () if says("after the answer") => a.starts_with(e.trim_end_matches('\n')),
        () if says("bit string") => e.split_whitespace().zip(a.split_whitespace()).any(|(e, a)| {
            let wrong = e.chars().zip(a.chars()).zip(1..).filter(|((e, a), _)| e != a);
            let wrong: Vec<usize> = wrong.map(|(_, position)| position).collect();
            match () {
                () if says("flipped") => wrong.len() == e.len(),
                () if says("reverse") => e.chars().eq(a.chars().rev()),
                () if says("first in") => wrong.len() > 6 && wrong[..1] == bits(),
                () => wrong == bits(),
            }
        }),
        () if !says("`") || !a.contains(quoted(0)) || !e.contains(quoted(1)) => false,
        () if says("1 less") => integers().0 == integers().1 - 1,
        () if says("1 more") => integers().0 == integers().1 + 1,
        () if says("wrong sign") => integers().0 == -integers().1,
        () if says("backwards") => quoted(0).chars().eq(quoted(1).chars().rev()),
        () if says("right value") => {
            quoted(0).parse::<f64>().is_ok_and(|a| quoted(1).parse() == Ok(a))
                || hexes()[0] == hexes()[1]
        }
        () if says("from hex") && says(" bits (") => {
            says(&format!("in {} bits", (hexes()[0] ^ hexes()[1]).count_ones()))
        }
        () if says("from hex") => hexes()[0] ^ hexes()[1] == bits().iter().map(|b| 1 << b).sum(),
        () if says("its bits in reverse") => {
            let [a, e] = hexes().map(|value| format!("{value:00$b}", 4 * quoted(1).len()));
            a.chars().eq(e.chars().rev())
        }
        () if says("its bytes in reverse") => {
            let length = quoted(1).len().div_ceil(2);
            let [a, e] = hexes().map(|value| value.to_le_bytes()[..length].to_vec());
            a.iter().eq(e.iter().rev())
        }
        () => false,
    }
}

/// An output, and the same after one or two slips.
fn slips() -> impl Strategy<Value = (String, String)> {
    let piece = || "[ \n]|\n|\r\n|[xXy]|-?[0-3] |[01]{8}\n|[1-3][a-c] |x: ";
    let edits = prop::collection::vec((0..5, any::<prop::sample::Index>(), piece()), 1..3);
    (prop::collection::vec(piece(), 1..6), edits).prop_map(|(expected, edits)| {
        let mut actual = expected.clone();
        for (kind, at, piece) in edits {
            let at = at.index(actual.len());
            match kind {
                0 => actual.insert(at, piece),
                1 => actual.push(piece),
                2 => actual[at].clear(),
                3 => actual[at..].reverse(),
                _ => actual[at] = actual[at].replacen('1', "0", 1).replacen('2', "3", 1),
            }
        }
        (expected.concat(), actual.concat())
    })
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 2000, ..crate::base::seeded() })]

    #[test]
    fn every_note_on_text_is_true((expected, mut actual) in slips()) {
        let notes = super::between(expected.as_bytes(), actual.as_bytes());
        prop_assert!(notes.len() <= 2);
        for note in notes {
            if note.contains("Windows line ends") {
                prop_assert!(actual.contains("\r\n") && !expected.contains('\r'));
                actual = actual.replace("\r\n", "\n");
                prop_assert_eq!(note.contains("the rest is right"), actual == expected);
            } else {
                prop_assert!(is_true(&note, &expected, &actual), "{}", note);
            }
        }
    }

    #[test]
    fn a_flipped_bit_in_data_is_located(mut data: Vec<u8>, at: prop::sample::Index, bit in 0..8) {
        data.push(0);
        let (mut actual, at) = (data.clone(), at.index(data.len()));
        actual[at] ^= 1_u8 << bit;
        let note = super::between(&data, &actual).concat();
        prop_assert!(note.starts_with(&format!("at offset {at:#x},")), "{}", note);
        prop_assert!(note.contains(&format!("in bit {bit} ")), "{}", note);
    }
}

proptest! {
    #![proptest_config(crate::base::seeded())]

    #[test]
    fn the_arranged_sides_of_a_failure_still_fail((expected, actual) in slips()) {
        for how in [
            "'tokens'",
            "{tolerance=0.1,any_order=true}",
            "{any_order=true,ignore='case'}",
            "{ignore=['case','line-ends','blank-lines']}",
            "{extract='[0-9]+'}",
        ] {
            let how = Comparison::written(how);
            let found = explain(&how, expected.as_bytes(), actual.as_bytes(), None);
            let still_fails = found.compared.is_some_and(|c| !same(&how, &c.expected, &c.actual));
            prop_assert_eq!(still_fails, !same(&how, expected.as_bytes(), actual.as_bytes()));
        }
    }
}
