//! The specs' C tools that depend on the reference: the 12-8-short checkers and `corrupt.c`.

use crate::Scratch;
use crate::programs::bytes;
use std::fs::{self, File};
use std::process::{Command, Output};

struct Tool(Scratch);

impl Tool {
    fn build(name: &str, source: &str) -> Self {
        let scratch = Scratch::new(name);
        let mut gcc = Command::new("gcc");
        gcc.args(["-std=c99", "-Wall", "-Wextra", "-Werror", &format!("../specs/{source}"), "-o"]);
        assert!(gcc.arg(scratch.0.join("tool")).status().unwrap().success());
        Self(scratch)
    }

    fn run(&self, args: &[&str], stdin: &[u8]) -> Output {
        let folder = &self.0.0;
        fs::write(folder.join("stdin"), stdin).unwrap();
        let stdin = File::open(folder.join("stdin")).unwrap();
        let mut tool = Command::new(folder.join("tool"));
        tool.args(args).current_dir(folder).stdin(stdin).output().unwrap()
    }
}

/// A checker with one case, whose answer comes from the reference.
struct Checker(Tool);

impl Checker {
    fn new(test: &str, program: &str, input: &str) -> Self {
        let tool = Tool::build(test, &format!("hamming-12-8-short/checkers/{program}.c"));
        fs::write(tool.0.0.join("input"), input).unwrap();
        fs::write(tool.0.0.join("answer"), bytes("12-8-short", program, input)).unwrap();
        Self(tool)
    }

    fn status(&self, output: &str) -> Option<i32> {
        self.0.run(&["input", "answer", "./"], output.as_bytes()).status.code()
    }

    fn accepts(&self, output: &str) {
        assert_eq!(self.status(output), Some(42), "{output:?}");
    }

    fn rejects(&self, output: &str, reason: &str) {
        assert_eq!(self.status(output), Some(43), "{output:?}");
        let message = fs::read_to_string(self.0.0.0.join("teammessage.txt")).unwrap();
        assert!(message.contains(reason), "{output:?}: {message}");
    }
}

#[test]
fn tran_passes_over_wording_noise_and_debug_output() {
    let checker = Checker::new("tran-accepts", "tran", "Hell\n");
    checker.accepts("2448 3160 3264 3264");
    checker.accepts("2449 7256 3266 3264 \n");
    checker.accepts("== COMP 2401 A2, 100999888 ==\r\nYou typed Hell\r\n[2448,3160,3264,3264]\r\n");
    checker.accepts("\x1b[1;32m2448\x1b[0m \x1b[31m3\x1b[0m160\x1b(B\x1b[m 3264 3264 4 sent");
    checker.accepts("72: 2448 flip 3\n101: 3160\n0000110011000000\n3264\n108: 3264 170\n");
}

#[test]
fn tran_rejects_wrong_encoders_and_names_the_character() {
    let checker = Checker::new("tran-rejects", "tran", "Hell\n");
    checker
        .rejects("COMP 2401\n2448 3166 3264 3264\n", "3166 in its place. Bits that differ: 1, 2");
    checker.rejects("2448 3160 3264 11456\n", "Bits that differ: 13.");
    checker.rejects("72 101 108 108\n", "Character 1 of the message, `H`, has the code word 2448");
    checker.rejects("3264 3264 3160 2448\n", "code word");
    checker.rejects("2448 3160 3264\n", "Character 4");
    checker.rejects("0: 2448\n1: 3160\n2: 3270\n3: 3270\n", "Character 3");
    checker.rejects("2448316032643264\n", "with spaces between them");
    checker.rejects("", "no value");
}

/// `Hello World`, arriving as `Hdllo Wosld`.
const DAMAGED: &str = "2448 3152 3264 3264 3324 1284 2668 3324 3898 3264 3158\n";

#[test]
fn recv_finds_the_corrected_text_in_any_layout() {
    let checker = Checker::new("recv-accepts", "recv", DAMAGED);
    checker.accepts("Hello World");
    checker.accepts("raw: \0\x1b[\r\nfixed: \"Hello World\"\r\n2 errors\r\n");
    checker.accepts("H\x1b[31me\x1b[0mllo Wo\x1b[31mr\x1b[0mld\n");
    checker.accepts("H e l l o   W o r l d \n");
    checker.accepts("Hdllo Wosld\nCorrected: Hbad bit 3\nello Wobad bit 3\nrld\n");
    checker.accepts(&"Hello World".chars().map(|c| format!("9 -> {c}\n")).collect::<String>());
}

#[test]
fn recv_rejects_uncorrected_and_half_corrected_text() {
    let checker = Checker::new("recv-rejects", "recv", DAMAGED);
    checker.rejects("Raw:\nHdllo Wosld\nCorrected:\nHdllo Wosld\n", "as it arrived");
    checker
        .rejects("Hdllo Wosld\nHello Wosld\n", "`Hello Wosld`, which first differs at character 9");
    checker.rejects("Hello Worl\n", "`Hello World`");
    checker.rejects("", "`Hello World`");
}

#[test]
fn recv_does_not_find_short_text_in_a_prompt_or_in_the_raw_text() {
    let checker = Checker::new("recv-short", "recv", "3152\n");
    checker.accepts("Please enter the message: d\ne\n");
    checker.rejects("Please enter the message: d\nd\n", "`e`");
    let checker = Checker::new("recv-repeats", "recv", "3160 3160 3160 3152\n");
    checker.rejects("eeed\neeed\n", "`eeee`");
}

#[test]
fn an_answer_that_is_not_the_references_is_the_checkers_fault() {
    for program in ["tran", "recv"] {
        let checker = Checker::new("fault", program, "2448\n");
        fs::write(checker.0.0.0.join("answer"), "something else\n").unwrap();
        assert_eq!(checker.status("H"), Some(2));
    }
}

#[test]
fn corrupt_flips_one_bit_a_block_as_the_reference_does() {
    let corrupt = Tool::build("corrupt", "hamming-12-8-text/provided/corrupt.c");
    let clean = bytes("12-8-text", "encode", "x".repeat(100));
    for seed in ["0", "7", "18446744073709551615"] {
        let noisy = corrupt.run(&[seed], &clean).stdout;
        assert_eq!(noisy, bytes("12-8-text", &format!("corrupt {seed}"), &clean));
        for (before, after) in clean.chunks_exact(12).zip(noisy.chunks_exact(12)) {
            assert_eq!(before.iter().zip(after).filter(|(a, b)| a != b).count(), 1);
        }
    }
}
