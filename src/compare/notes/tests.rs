//! Each note is given where it should be, and is true wherever it is given.

use proptest::prelude::*;

use crate::compare::comparison::Comparison;
use crate::compare::{explain, same, value_claims};
use crate::results::Claim;

fn agreed(cases: &[Vec<Claim>]) -> Vec<String> {
    let cases: Vec<&[Claim]> = cases.iter().map(|claims| &claims[..]).collect();
    let texts: Vec<String> = Claim::agreed(&cases).into_iter().map(|claim| claim.text).collect();
    if texts.is_empty() { vec!["(nothing)".into()] } else { texts }
}

fn notes(how: &str, expected: &[u8], actual: &[u8]) -> String {
    agreed(&[explain(&Comparison::written(how), expected, actual, None).claims]).join(" / ")
}

#[test]
fn only_what_holds_for_every_case_is_said() {
    let tests: &[&[(&str, &str)]] = &[
        &[("1\n", "0\n"), ("7\n", "0\n"), ("52\n", "0\n")],
        &[("1\n", "0\n"), ("1\n", "0\n"), ("1\n", "0\n")],
        &[("1\n", "0\n"), ("7\n", "6\n"), ("52\n", "51\n")],
        &[("1\n", "0\n"), ("7\n", "6\n"), ("52\n", "53\n")],
        &[("3\n", "Give 3 numbers: 3"), ("8\n", "Give 3 numbers: 8")],
        &[("3\n", "Give 3 numbers: 3"), ("8\n", "Give 3 numbers: 5")],
        &[("3\n", "1 3\n"), ("8\n", "5 8\n")],
        &[("1\n2\n", "1 2\n"), ("4\n9\n", "4 9\n")],
        &[("1 2\n", "2 1"), ("1 2 3\n", "1 3 2")],
        &[("a\nb\n", "a\n"), ("a\nb\nc\nd\n", "a\n")],
        &[(" *\n**\n", "*\n**\n"), ("  *\n***\n", "*\n***\n")],
        &[("2.50\n", "2.00\n"), ("7.25\n", "7.00\n")],
        &[("01:02\n", "1:2\n"), ("10:09\n", "10:9\n")],
        &[("2147483648\n", "-2147483648\n"), ("9999999999\n", "1410065407\n")],
    ];
    let row = |cases: &&[(&str, &str)]| {
        let claims = cases.iter().map(|(e, a)| super::between(e.as_bytes(), a.as_bytes()));
        format!("{cases:?}\n  -> {}", agreed(&claims.collect::<Vec<_>>()).join(" / "))
    };
    insta::assert_snapshot!(tests.iter().map(row).collect::<Vec<_>>().join("\n"), @r#"
    [("1\n", "0\n"), ("7\n", "0\n"), ("52\n", "0\n")]
      -> your output is the same in every failing case: `0`
    [("1\n", "0\n"), ("1\n", "0\n"), ("1\n", "0\n")]
      -> (nothing)
    [("1\n", "0\n"), ("7\n", "6\n"), ("52\n", "51\n")]
      -> each wrong number is 1 too small
    [("1\n", "0\n"), ("7\n", "6\n"), ("52\n", "53\n")]
      -> (nothing)
    [("3\n", "Give 3 numbers: 3"), ("8\n", "Give 3 numbers: 8")]
      -> your output has the extra text `Give 3 numbers: ` at the start and lacks a newline at the end; the rest is right. A prompt or a label counts as output, so leave it out
    [("3\n", "Give 3 numbers: 3"), ("8\n", "Give 3 numbers: 5")]
      -> your output has the extra text `Give 3 numbers: ` at the start / your output lacks a newline at the end
    [("3\n", "1 3\n"), ("8\n", "5 8\n")]
      -> (nothing)
    [("1\n2\n", "1 2\n"), ("4\n9\n", "4 9\n")]
      -> your output has a space instead of a newline between values; the rest is right
    [("1 2\n", "2 1"), ("1 2 3\n", "1 3 2")]
      -> your output lacks a newline at the end / the right values are there, but in another order
    [("a\nb\n", "a\n"), ("a\nb\nc\nd\n", "a\n")]
      -> your output lacks lines at the end; the other lines are right
    [(" *\n**\n", "*\n**\n"), ("  *\n***\n", "*\n***\n")]
      -> only white space differs: you print too little space at the start of a line
    [("2.50\n", "2.00\n"), ("7.25\n", "7.00\n")]
      -> each wrong number has lost its part after the point
    [("01:02\n", "1:2\n"), ("10:09\n", "10:9\n")]
      -> the numbers have the right values, but lack leading zeros
    [("2147483648\n", "-2147483648\n"), ("9999999999\n", "1410065407\n")]
      -> each wrong number is the right one cut to 32 bits: it does not fit the type that holds it
    "#);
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
        (b"done.\n", b"done\n"),
        (b"a\n", b"\na\n"),
        (b"a\n", b"\n"),
        (b"\n", b"77\n"),
        (b"ab\n", b"ab\xff\n"),
        (b"ab\n", b"ab\x7f\x93\n"),
        (b"3\n", b"13\n"),
        (b"10\n", b"11\n"),
        (b"1.50\n", b"1.5\n"),
        (b"100110010001\n", b"100111010001\n"),
        (b"code 0A3F\n", b"code 0A3B\n"),
        (b"\x01\x02\x03\x04", b"\x02\x01\x04\x03"),
        (b"\x01\x02", b"\x01\x82"),
        (b"\x01\x02\x03", b"\x81\x82\x83"),
        (b"\x01\x02", b"\x01\x02\xff"),
    ];
    let table = pairs.iter().map(|(e, a)| {
        format!("{} | {} | {}", e.escape_ascii(), a.escape_ascii(), notes("'exact'", e, a))
    });
    insta::assert_snapshot!(table.collect::<Vec<_>>().join("\n"), @r#"
    a\n |  | your output is empty
     | a | no output was expected here
    a\n | a | your output lacks a newline at the end; the rest is right
    a | a\n | your output has an extra newline at the end; the rest is right
    a\n | a\n\n\n | your output has 2 extra newlines at the end; the rest is right
    a\n\nb\n | a\nb\n | your output lacks a newline after `a`; the rest is right
    a\nb\n | a \nb\n | your output has an extra space at the end of a line; the rest is right
    a b\n | a\tb\n | your output has a tab instead of a space after `a`; the rest is right
    Hi\n | hi\n | only upper and lower case differ
    a\n | a\r\n | your output has Windows line ends (\r\n instead of \n); the rest is right
    5\n | \x1b[32m6\x1b[0m\n | your output has colour codes, which count as characters
    ab\n | ab\x00\n | your output has NUL bytes (value 0), which a terminal does not show; the rest is right
    a\nb\nc\n | c\nb\na\n | the right lines are there, but in reverse order
    a\nb\nc\n | b\na\nc\n | the right lines are there, but in another order
    1 2 3\n | 3 2 1\n | the right values are there, but in reverse order
    a\nb\nc\n | a\n | your output lacks 2 lines at the end; the other lines are right
    1 2 3\n | 1 2\n | your output is right as far as it goes, but its end is missing
    a\nb\nc\n | a\nc\n | your output lacks 1 line; the other lines are right
    a\nb\n | a\ni=1\nb\n | your output has the extra text `i=1` on a line of its own; the rest is right
    3\n | Enter n: 3\n | your output has the extra text `Enter n: ` at the start; the rest is right
    3\n4\n | > 3\n> 4\n | your output has the extra text `> ` at the start and has the extra text `> ` at the start of a line; the rest is right
    3\n | 3 apples\n | your output has the extra text ` apples` at the end; the rest is right
    done.\n | done\n | your output lacks `.` at the end; the rest is right
    a\n | \na\n | your output starts with an empty line; the rest is right
    a\n | \n | your output is just an empty line
    \n | 77\n | (nothing)
    ab\n | ab\xff\n | your output has the byte ff, which is what EOF or -1 becomes as a character; the rest is right
    ab\n | ab\x7f\x93\n | your output is right, but goes on after the end with bytes that are not text
    3\n | 13\n | (nothing)
    10\n | 11\n | (nothing)
    1.50\n | 1.5\n | your numbers have 1 digit after the point instead of 2
    100110010001\n | 100111010001\n | the bit string differs in bit 6 (the leftmost is bit 1)
    code 0A3F\n | code 0A3B\n | read as hex, each wrong number differs in bit 2 (bit 0 is the lowest)
    \x01\x02\x03\x04 | \x02\x01\x04\x03 | the two bytes of each pair are swapped
    \x01\x02 | \x01\x82 | at offset 0x1, 82 differs from the expected 02 in bit 7 (bit 0 is the lowest)
    \x01\x02\x03 | \x81\x82\x83 | the wrong bytes differ only in bit 7 (bit 0 is the lowest)
    \x01\x02 | \x01\x02\xff | your output has an extra byte ff at the end, as if EOF were data
    "#);
}

#[test]
fn single_values_get_the_same_words() {
    let table = [
        ("{225, 226, 227}", "{-31, -30, -29}"),
        ("1000", "1001"),
        ("0xe1", "0x61"),
        ("{0x1234, 0xab01}", "{0x3412, 0x01ab}"),
        ("\"1000\"", "\"1001\""),
        ("\"stop now\"", "\"pots won\""),
        ("{0x30, 0xcc}", "{0x30, 0xcd}"),
        ("{1, 2, 3}", "{2, 3, 4}"),
        ("7", "70"),
    ]
    .map(|(e, a)| format!("{e} | {a} | {}", agreed(&[value_claims(&[(e, a)])]).concat()));
    insta::assert_snapshot!(table.join("\n"), @r#"
    {225, 226, 227} | {-31, -30, -29} | each wrong number is the right one cut to 8 bits: it does not fit the type that holds it
    1000 | 1001 | (nothing)
    0xe1 | 0x61 | read as hex, each wrong number differs in bit 7 (bit 0 is the lowest)
    {0x1234, 0xab01} | {0x3412, 0x01ab} | each wrong number has its bytes in reverse order
    "1000" | "1001" | the bit string differs in bit 4 (the leftmost is bit 1)
    "stop now" | "pots won" | each wrong value is the right one backwards
    {0x30, 0xcc} | {0x30, 0xcd} | read as hex, each wrong number differs in bit 0 (bit 0 is the lowest)
    {1, 2, 3} | {2, 3, 4} | each wrong number is 1 too large
    7 | 70 | (nothing)
    "#);
}

#[test]
fn a_claim_about_values_holds_for_each_wrong_one_in_a_case() {
    assert_ne!(value_claims(&[("0x00", "0x08"), ("0x01", "0x09")]), []);
    let claims = value_claims(&[("0x00", "0x08"), ("0x00", "0x30")]);
    assert_eq!(agreed(&[claims]), ["(nothing)"]);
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
        let claims = Claim::agreed(&[&found.claims]).into_iter().map(|claim| claim.text);
        let notes: Vec<String> = claims.chain(found.notes).collect();
        format!("{how}{}\n  {}", sides.unwrap_or_default(), notes.join(" / "))
    });
    insta::assert_snapshot!(table.join("\n"), @r#"
    'tokens' b"a 1\nb 2\n" b"a 1\nb 3\n"
      this test ignores spacing
    'tokens' b"a 1\nb 2\n" b"a 1\ndebug x\nb 2\n"
      your output has the extra text `debug x` on a line of its own; the rest is right / this test ignores spacing
    {tolerance={absolute=0.01}} b"1.00 2.00\n" b"1.00 2.5\n"
      your numbers have 1 digit after the point instead of 2 / this test ignores spacing and errors of up to 0.01 in numbers with decimals
    {any_order=true} b"a\nb\nc\n" b"a\nc\n"
      your output lacks 1 line: `b` / this test ignores order
    {ignore=['case','trailing-space']} b"Sum: 4\n" b"Sum: 5\n"
      this test ignores letter case and trailing space
    {extract='\d+'} b"4\n5\n" b"4\n6\n"
      this test ignores text other than the parts shown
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
    let notes = |other| {
        agreed(&[explain(&Comparison::default(), b"3\n", b"", Some(("stderr", other))).claims])
    };
    assert_eq!(notes(b"3\n"), ["the expected output went to stderr, which is the wrong stream"]);
    assert_eq!(notes(b"line 3\n"), ["your output is empty"]);
}

/// Checks a claim by other means than those that found it. An unknown claim is false.
fn is_true(claim: &str, e: &str, a: &str) -> bool {
    let says = |words: &str| claim.contains(words);
    let number = || claim.split(' ').find_map(|word| word.parse::<usize>().ok());
    let alike = |change: &dyn Fn(&str) -> String| change(e) == change(a);
    let lines = |text: &str| text.split_terminator('\n').map(String::from).collect::<Vec<_>>();
    let unspaced = |text: &str| text.split_whitespace().collect::<String>();
    let has_in_order = |long: &str, short: &str| {
        let mut long = long.chars();
        short.chars().filter(|&c| c != '\n').all(|c| long.any(|other| other == c))
    };
    let lines_within = |long: &str, short: &str| {
        let surplus = lines(long).len().saturating_sub(lines(short).len());
        surplus > 0 && number().is_none_or(|n| n == surplus) && has_in_order(long, short)
    };
    // Whether some expected and some actual word stand in the relation.
    let any_pair = |holds: &dyn Fn(&str, &str) -> Option<bool>| {
        let spans = super::values::value_spans;
        spans(e).into_iter().any(|x| {
            spans(a)
                .into_iter()
                .any(|y| e[x.clone()] != a[y.clone()] && holds(&e[x.clone()], &a[y]) == Some(true))
        })
    };
    let integers = |holds: &dyn Fn(i128, i128) -> bool| {
        any_pair(&|e, a| Some(holds(e.parse().ok()?, a.parse().ok()?)))
    };
    let wrong_bits = |e: &str, a: &str| {
        let wrong = e.chars().zip(a.chars()).zip(1..).filter(|((e, a), _)| e != a);
        wrong.map(|(_, position)| position).collect::<Vec<usize>>()
    };
    let named_bits = || {
        let list = claim.rsplit_once(" in bit").unwrap().1.split('(').next().unwrap();
        list.split([' ', ',']).filter_map(|word| word.parse().ok()).collect::<Vec<usize>>()
    };
    let mask = |radix| {
        move |e: &str, a: &str| {
            let [e, a] =
                [e, a].map(|it| u128::from_str_radix(it.trim_start_matches("0x"), radix).ok());
            Some(e? ^ a?)
        }
    };
    let named_mask = || named_bits().iter().map(|bit| 1 << bit).sum::<u128>();
    match () {
        () if says("is empty") => a.is_empty(),
        () if says("no output was expected") => e.is_empty(),
        () if says("is just an empty line") => a == "\n",
        () if says("is blank") => a.trim().is_empty(),
        () if says("only the line ends") => alike(&|t| t.replace("\r\n", "\n").replace('\r', "\n")),
        () if says("only blank lines") => {
            alike(&|t| t.split_inclusive('\n').filter(|line| !line.trim().is_empty()).collect())
        }
        () if says("only white space at the end") => {
            alike(&|t| t.trim_end().lines().map(|l| format!("{}\n", l.trim_end())).collect())
        }
        () if says("only white space at the start") => {
            alike(&|t| t.split_inclusive('\n').map(|l| l.trim_start_matches(' ')).collect())
        }
        () if says("no newline at the end") && a.ends_with('\n') => false,
        () if says("too much space at the end") && !a.lines().any(|line| line.ends_with(' ')) => {
            false
        }
        () if says("too little space at the start") && !e.lines().any(|l| l.starts_with(' ')) => {
            false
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
        () if says("numbers are there") => alike(&|t| {
            let words = super::values::value_spans(t).into_iter().map(|span| &t[span]);
            let numbers: Vec<&str> = words.filter(|it| it.parse::<f64>().is_ok()).collect();
            format!("{:?}", super::sorted(&numbers))
        }),
        () if says("bytes are there") => e.bytes().eq(a.bytes().rev()),
        () if says("each pair") => (0..e.len()).all(|i| e.as_bytes()[i] == a.as_bytes()[i ^ 1]),
        () if says("its end is missing") => e.starts_with(a.strip_suffix('\n').unwrap_or(a)),
        () if says("goes on after") => a.starts_with(e.strip_suffix('\n').unwrap_or(e)),
        () if says("other lines are right") && says("lacks") => lines_within(e, a),
        () if says("other lines are right") => lines_within(a, e),
        () if says("too many") => Some(lines(a).len() - lines(e).len()) == number(),
        () if says("too few") => Some(lines(e).len() - lines(a).len()) == number(),
        () if says("same in every") => claim.ends_with(&super::quote(a.trim_end().as_bytes())),
        () if says("every bit") => any_pair(&|e, a| Some(wrong_bits(e, a).len() == e.len())),
        () if says("backwards") || says("string is in reverse") => {
            any_pair(&|e, a| Some(e.chars().eq(a.chars().rev())))
        }
        () if says("the bit string") => any_pair(&|e, a| Some(wrong_bits(e, a) == named_bits())),
        () if says("wrong bit string") => {
            any_pair(&|e, a| Some(Some(wrong_bits(e, a).len()) == number()))
        }
        () if says("one wrong bit") => any_pair(&|e, a| Some(mask(16)(e, a)?.count_ones() == 1)),
        () if says("read as hex") => any_pair(&|e, a| Some(mask(16)(e, a)? == named_mask())),
        () if says("in binary") => any_pair(&|e, a| Some(mask(10)(e, a)? == named_mask())),
        () if says("its bits in reverse") => {
            let ones = |text: &str| u128::from_str_radix(text, 16).ok().map(u128::count_ones);
            any_pair(&|e, a| Some(ones(e)? == ones(a)?))
        }
        () if says("its bytes in reverse") => {
            any_pair(&|e, a| Some(a.contains(e.get(e.len().checked_sub(2)?..)?)))
        }
        () if says("right value") => integers(&|e, a| e == a),
        () if says("wrong sign") => integers(&|e, a| e == -a),
        () if says("too large") => integers(&|e, a| Some((a - e) as usize) == number()),
        () if says("too small") => integers(&|e, a| Some((e - a) as usize) == number()),
        () if says("cut to") => integers(&|e, a| (e - a) % (1 << number().unwrap()) == 0),
        () if claim.starts_with("your output ") => is_true_of_edits(claim, e, a),
        () => false,
    }
}

/// What a claim calls extra is in `a`, what it calls missing is in `e`, and if it says that the
/// rest is right, the two agree once the characters of both are taken out.
fn is_true_of_edits(claim: &str, e: &str, a: &str) -> bool {
    let piece = r"(?:`([^`]*)`…?|(?:an? |\d+ )?(?:extra )?(space|newline|empty line)s?)";
    let clause = format!("(lacks|instead of|has|starts with) (?:the extra text )?{piece}");
    static CLAUSE: std::sync::OnceLock<regex::Regex> = std::sync::OnceLock::new();
    let mut named = String::new();
    for found in CLAUSE.get_or_init(|| regex::Regex::new(&clause).unwrap()).captures_iter(claim) {
        let text = match found.get(2) {
            Some(quoted) => quoted.as_str().replace("\\n", "\n").replace("\\r", "\r"),
            None => if &found[3] == "space" { " " } else { "\n" }.into(),
        };
        let side = if matches!(&found[1], "lacks" | "instead of") { e } else { a };
        if !side.contains(&text) {
            return false;
        }
        named += &text;
    }
    let others = |text: &str| text.replace(|c| named.contains(c), "");
    !named.is_empty()
        && (!claim.contains("rest is right") || claim.contains('…') || others(e) == others(a))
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
        for claim in super::between(expected.as_bytes(), actual.as_bytes()) {
            if claim.text.contains("Windows line ends") {
                prop_assert!(!expected.contains('\r'));
                actual = actual.replace("\r\n", "\n");
                prop_assert!(!claim.text.contains("the rest is right") || actual == expected);
            } else {
                let text = claim.text.trim_start_matches("apart from that, ");
                prop_assert!(is_true(text, &expected, &actual), "{}", text);
            }
        }
    }

    #[test]
    fn a_flipped_bit_in_data_is_located(mut data: Vec<u8>, at: prop::sample::Index, bit in 0..8) {
        data.push(0);
        let (mut actual, at) = (data.clone(), at.index(data.len()));
        actual[at] ^= 1_u8 << bit;
        let note = agreed(&[super::between(&data, &actual)]).concat();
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
