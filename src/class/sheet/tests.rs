//! Tables in every saved form, read and written back.

use proptest::prelude::*;

use super::*;

fn sheet(bytes: impl AsRef<[u8]>) -> Result<Sheet> {
    Sheet::parse(Path::new("marks.csv"), bytes.as_ref(), &["student id", "points"])
}

fn points(decimal: &str) -> Points {
    Points::parse(decimal).unwrap()
}

/// The text in each encoding and with each line end.
fn saved_forms(text: &str) -> Vec<Vec<u8>> {
    let encode = |text: String| {
        let marked = format!("\u{feff}{text}");
        [
            text.clone().into_bytes(),
            marked.clone().into_bytes(),
            marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            encoding_rs::WINDOWS_1252.encode(&text).0.into_owned(),
        ]
    };
    ["\n", "\r\n", "\r"].iter().flat_map(|end| encode(text.replace('\n', end))).collect()
}

#[test]
fn every_saved_form_reads_alike_and_only_the_changed_cell_changes() {
    for (table, old, new) in [
        ("student id,points,note\nzoë,7.5,\"a, \"\"b\"\"\nc\"\nbo,@,\n", "", "2.25"),
        ("Student_ID;POINTS;Note\nzoë;7,5;\"a, \"\"b\"\"\nc\"\n;;\nbo;@", "1", "2,25"),
        (
            "Lab 1, week 2; marks\n\nStudent  Id \tPoints\tNote\nzoë\t7.50\t\"a, \"\"b\"\"\nc\"\nbo\t@\n\n",
            " ",
            "2.25",
        ),
        (
            "sep=|\nMarks||\nstudent id|points|note\nzoë|7.5|\"a, \"\"b\"\"\nc\"\nbo|@|\n",
            "0",
            "2.25",
        ),
        (
            "\"student id\", \"points\", \"note\"\n\"zoë\", \"7,5\", \"a, \"\"b\"\"\nc\"\nbo,@\n",
            "",
            "\"2,25\"",
        ),
        (
            "student id,points,note\nzoë,7.5,\"a, \"\"b\"\"\nc\"\n\"bo\",\"@\",\"\"\n",
            "Needs Grading",
            "2.25",
        ),
    ] {
        let [before, after] = [old, new].map(|cell| saved_forms(&table.replace('@', cell)));
        for (before, after) in before.iter().zip(after) {
            let mut sheet = sheet(before).unwrap();
            let [id, score, note] =
                ["student id", "points", "note"].map(|name| sheet.require(&[name]).unwrap());
            let [zoe, bo] = sheet.rows().collect::<Vec<_>>()[..] else { panic!("{table}") };
            assert_eq!(
                [sheet.text(zoe, id), sheet.text(zoe, note), sheet.text(bo, note)],
                ["zoë", "a, \"b\"\nc", ""]
            );
            assert_eq!(sheet.number(zoe, score).unwrap(), Some(points("7.5")));
            assert_eq!(&sheet.to_bytes().unwrap(), before);
            sheet.set(bo, score, points("2.25"));
            assert_eq!(sheet.to_bytes().unwrap(), after, "{table}");
        }
    }
}

#[test]
fn a_header_in_another_language_is_the_first_full_row() {
    let sheet = sheet("Notes;;\nNom, prénom;Note;Avis\nQuill, Ada;1,5;a, b, c, d\n").unwrap();
    assert_eq!(
        sheet.columns().map(|(_, name)| name).collect::<Vec<_>>(),
        ["Nom, prénom", "Note", "Avis"]
    );
}

#[test]
fn short_rows_grow_to_reach_a_cell_or_a_new_column() {
    let mut sheet = sheet("points,b,c\n1\n2,,,\n").unwrap();
    let (first, c, d) = (Row(1), sheet.require(&["x", "C"]).unwrap(), sheet.add_column("d"));
    sheet.set(first, c, "=1");
    sheet.set(first, d, points("-1"));
    assert_eq!(sheet.to_bytes().unwrap(), b"points,b,c,,d\n1,,'=1,,-1\n2,,,,\n");
}

#[test]
fn only_plain_numbers_are_numbers() {
    let number =
        |cell: &str| sheet(format!("points\tb\n{cell}\tb")).unwrap().number(Row(1), Column(0));
    for (cell, expected) in
        [("−2", "-2"), ("'-2", "-2"), (",5", "0.5"), ("0,125", "0.125"), ("1.000", "1")]
    {
        assert_eq!(number(cell).unwrap(), Some(points(expected)));
    }
    assert_eq!(number(" ").unwrap(), None);
    for cell in ["1,000", "1.234,5", "7/10", "50%", "2-Mar", "=1+1", "-", "1e3"] {
        assert!(
            number(cell)
                .unwrap_err()
                .message()
                .starts_with(&format!("line 2: `{cell}` under `points`"))
        );
    }
}

#[test]
fn errors_name_the_file_the_line_and_the_remedy() {
    let mut latin = sheet(b"points,b\n\xe9,\n").unwrap();
    latin.set(Row(1), Column(1), "ł");
    for (error, words) in [
        (sheet(b"PK\x03\x04\x14\0").unwrap_err(), ".xlsx, .ods"),
        (sheet(b"\xd0\xcf\x11\xe0\xa1").unwrap_err(), "Excel workbook"),
        (sheet(b"%PDF\0\0\xff").unwrap_err(), "binary data"),
        (sheet(" \n\n").unwrap_err(), "no table"),
        (sheet(b"\xef\xbb\xbfa\n\xe9").unwrap_err(), "line 2 is not valid UTF-8"),
        (sheet("points,b\n\"x\ny\",1\n2,\"open\n3,4\n").unwrap_err(), "line 4: a quote"),
        (sheet("student id,points\nada,7,5\n").unwrap_err(), "line 2: it has more cells"),
        (sheet("points,points\n").unwrap().column(&["points"]).unwrap_err(), "several columns"),
        (
            sheet("\npoints,b\n").unwrap().require(&["id", "name"]).unwrap_err(),
            "line 2: no column is named `id` or `name`",
        ),
        (latin.to_bytes().unwrap_err(), "line 2: `ł`"),
    ] {
        assert!(error.message().contains(words), "{error}");
        assert!(error.path().is_some() && error.hint().is_some(), "{error}");
    }
}

proptest! {
    #![proptest_config(crate::base::seeded())]

    #[test]
    fn text_never_becomes_a_formula_and_reads_back(text in "['=+@ \t\n\",;aé-]{0,8}") {
        let table = new_table(&["student id", "points"], [vec!["ada".into(), text.clone().into()]]);
        let record = csv::Reader::from_reader(&table[..]).records().next().unwrap().unwrap();
        prop_assert!(!record[1].trim_start().starts_with(['=', '+', '-', '@']));
        prop_assert!(record[1].ends_with(&text));
        prop_assert_eq!(sheet(table).unwrap().text(Row(1), Column(1)), text.trim());
    }

    #[test]
    fn whatever_is_read_is_written_back_unchanged(
        bytes in prop::collection::vec(prop::sample::select(&b"a1 ,,;\t\"\r\n\n\xe9\x81\xc3\xa9"[..]), 0..30),
    ) {
        if let Ok(sheet) = sheet(&bytes) {
            prop_assert_eq!(sheet.to_bytes().unwrap(), bytes);
        }
    }
}
