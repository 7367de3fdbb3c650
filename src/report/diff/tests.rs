//! What a diff looks like, and that it is short and never misses a difference.

use insta::assert_snapshot;
use proptest::prelude::*;
use unicode_width::UnicodeWidthStr;

use super::*;

fn plain(diff: &Diff) -> String {
    anstream::adapter::strip_str(&diff.to_text().join("\n")).to_string()
}

fn brief(expected: impl AsRef<[u8]>, actual: impl AsRef<[u8]>) -> String {
    plain(&Diff::new(expected.as_ref(), actual.as_ref(), Size::Brief))
}

fn numbered(lines: std::ops::Range<usize>) -> String {
    lines.map(|n| format!("line {n}\n")).collect()
}

#[test]
fn carets_stand_under_what_differs() {
    let expected = "Hello, world\n世界 = 10\n010101010101\nyes\n";
    assert_snapshot!(brief(expected, "Hello world\n世界 = 12\n010110100101\nno\n"), @r#"
    expected 1 │ Hello, world
               │      ^
       yours 1 │ Hello world
    expected 2 │ 世界 = 10
       yours 2 │ 世界 = 12
               │         ^
    expected 3 │ 010101010101
       yours 3 │ 010110100101
               │     ^^^^
    expected 4 │ yes
       yours 4 │ no
    "#);
}

#[test]
fn a_wrong_line_stands_beside_the_one_it_resembles() {
    assert_snapshot!(brief("Sum: 4\n", "i=0\nSum: 5\ndone\n"), @r#"
       yours 1 │ i=0
    expected 1 │ Sum: 4
       yours 2 │ Sum: 5
               │      ^
       yours 3 │ done
    "#);
}

#[test]
fn invisible_differences_are_visible() {
    assert_snapshot!(brief("a\nb c\nd\ne\n", "a\r\nb\tc\nd  \ne"), @r#"
    expected 1 │ a
       yours 1 │ a␍
               │  ^
    expected 2 │ b␣c
       yours 2 │ b⇥c
               │  ^
    expected 3 │ d
       yours 3 │ d␣␣
               │  ^^
    expected 4 │ e
       yours 4 │ e⟦no newline⟧
               │  ^^^^^^^^^^^^
    key: ␣ space, ⇥ tab, ␍ carriage return (\r)
    "#);
    assert_snapshot!(brief("ok\n\nend\n", b"\x1b[1mok\xff\nend\n"), @r#"
    expected 1 │ ok
       yours 1 │ \x1b[1mok\xff
               │ ^^^^^^^  ^^^^
    expected 2 │ ⟦blank line⟧
             2 │ end
    key: \xNN a byte in hex
    "#);
    assert_snapshot!(brief("a\nb\n", ""), @r#"
    expected 1 │ a
       yours 1 │ ⟦empty⟧
    expected 2 │ b
    "#);
}

#[test]
fn matching_lines_are_folded_across_any_distance() {
    let actual = format!("{}debug\n{}{}", numbered(1..9), numbered(9..2000), numbered(2001..2010));
    assert_snapshot!(brief(numbered(1..2010), actual), @r#"
                  │ ⟦7 matching lines⟧
                8 │ line 8
       yours    9 │ debug
               10 │ line 9
                  │ ⟦1989 matching lines⟧
             2000 │ line 1999
    expected 2000 │ line 2000
             2001 │ line 2001
                  │ ⟦8 matching lines⟧
    "#);
}

#[test]
fn a_long_line_is_shown_where_it_differs() {
    let line = |middle| format!("{0}{middle}{0}\n", "abcdefghij".repeat(500));
    assert_snapshot!(brief(line("1"), line("22")), @r#"
     expected 1 │ ⟦…⟧ghijabcdefghijabcdefghij1abcdefghijabcdefghijabcdefghijabcdefghijabc⟦…⟧
        yours 1 │ ⟦…⟧ghijabcdefghijabcdefghij22abcdefghijabcdefghijabcdefghijabcdefghijab⟦…⟧
    column 5001 │                            ^^
    "#);
}

#[test]
fn data_is_shown_in_hex() {
    let expected: Vec<u8> = (0..100).collect();
    let mut actual = expected[..98].to_vec();
    actual[0x42] = 0xff;
    assert_snapshot!(brief(expected, actual), @r#"
                  │ ⟦48 matching bytes⟧
             0030 │ 30 31 32 33 34 35 36 37 38 39 3a 3b 3c 3d 3e 3f
    expected 0040 │ 40 41 42 43 44 45 46 47 48 49 4a 4b 4c 4d 4e 4f
       yours 0040 │ 40 41 ff 43 44 45 46 47 48 49 4a 4b 4c 4d 4e 4f
                  │       ^^
             0050 │ 50 51 52 53 54 55 56 57 58 59 5a 5b 5c 5d 5e 5f
    expected 0060 │ 60 61 62 63
                  │       ^^ ^^
       yours 0060 │ 60 61 ⟦end⟧
    key: offsets and bytes are in hex
    "#);
    assert_snapshot!(plain(&Diff::hex(b"3K", b"3J", Size::Brief)), @r#"
    expected 0000 │ 33 4b
       yours 0000 │ 33 4a
                  │    ^^
    key: offsets and bytes are in hex
    "#);
}

#[test]
fn a_wholly_different_mebibyte_gets_a_short_report() {
    let expected = numbered(0..100_000);
    assert!(expected.len() > 1 << 20);
    assert_snapshot!(brief(&expected, "y\n".repeat(1 << 19)), @r#"
    expected 1 │ line 0
       yours 1 │ y
    expected 2 │ line 1
       yours 2 │ y
    expected 3 │ line 2
       yours 3 │ y
    expected 4 │ line 3
       yours 4 │ y
    expected 5 │ line 4
       yours 5 │ y
    expected 6 │ line 5
       yours 6 │ y
    expected 7 │ line 6
       yours 7 │ y
               │ ⟦not shown: 99993 lines of the expected output, 524281 lines of yours⟧
    "#);
    let full = Diff::new(expected.as_bytes(), &vec![0xff; 1 << 20], Size::Full);
    assert!(full.to_text().len() <= 402);
}

proptest! {
    #![proptest_config(crate::base::seeded())]

    #[test]
    fn a_brief_diff_is_small_safe_and_shows_a_change(
        start in "[ab \n\t世]{0,150}|[ab \t世\\\\]{0,150}",
        ends in ["[ab \r\n\u{301}\x1b]{0,40}", "[ab \r\n\u{301}\x1b\0]{0,40}"],
    ) {
        let [expected, actual] = ends.map(|end| format!("{start}{end}"));
        let diff = Diff::new(expected.as_bytes(), actual.as_bytes(), Size::Brief);
        let shows_change = diff.rows.iter().any(|row| match row {
            Row::Changed { expected, actual } => {
                expected.as_ref().map(|line| &line.spans) != actual.as_ref().map(|line| &line.spans)
            }
            _ => false,
        });
        prop_assert_eq!(shows_change, expected != actual);
        let mut spans = diff.rows.iter().flat_map(|row| match row {
            Row::Changed { actual: Some(line), .. } => &line.spans[..],
            _ => &[],
        });
        prop_assert!(spans.all(|span| !span.text.contains(char::is_control)));
        let text = plain(&diff);
        prop_assert!(text.lines().count() <= 16 && text.lines().all(|l| l.width() <= 100), "{}", text);
    }
}
