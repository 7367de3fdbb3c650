//! The labs' right values and refusals, through the binary.

use crate::Scratch;
use std::fs::{self, Permissions};
use std::io::Write;
use std::os::unix::fs::PermissionsExt;
use std::process::{Command, Output, Stdio};

fn hamming(args: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_hamming"));
    command.args(args.split(' ')).stdout(Stdio::piped()).stderr(Stdio::piped());
    command
}

fn run(args: &str, input: impl AsRef<[u8]>) -> Output {
    let mut child = hamming(args).stdin(Stdio::piped()).spawn().unwrap();
    child.stdin.take().unwrap().write_all(input.as_ref()).unwrap();
    child.wait_with_output().unwrap()
}

/// Runs a pipeline of one lab's programs, each of which must succeed.
pub(crate) fn bytes(lab: &str, pipeline: &str, input: impl AsRef<[u8]>) -> Vec<u8> {
    pipeline.split(" | ").fold(input.as_ref().to_vec(), |input, program| {
        let output = run(&format!("{lab} {program}"), input);
        assert!(output.status.success(), "{output:?}");
        output.stdout
    })
}

fn text(lab: &str, pipeline: &str, input: &str) -> String {
    String::from_utf8_lossy(&bytes(lab, pipeline, input)).into_owned()
}

/// What `lab2` prints between its banner and its farewell.
fn lab2(input: &str) -> String {
    let banner = "\nMP2: encoding and decoding (29, 24) Hamming code.\nCommands:\n\
                  \tenc 3-letters\n\tdec 8-hex-digits\n\tquit\n";
    let output = text("29-24", "lab2", input);
    output.strip_prefix(banner).unwrap().strip_suffix("Goodbye\n").unwrap().to_owned()
}

#[test]
fn lab2_encodes() {
    let block = "Encoding:        t        U        C\n 0x    00       74       55       43\n \
                 -------- 01110100 01010101 01000011\nP1 : 0\nP2 : 0\nP4 : 1\nP8 : 1\nP16: 0\n \
                 ---01110 10001010 01010100 10011100\n Codeword: 0x0E8A549C\n\n";
    assert_eq!(lab2("enc CUt\n"), block);
    assert!(lab2("\tenc  b@H ignored").contains(" Codeword: 0x09088619\n"));
}

#[test]
fn lab2_decodes() {
    let block = "Decoding: 0x1E8A549C\nE1 : 1\nE2 : 0\nE4 : 1\nE8 : 1\nE16: 1\n \
                 Corrected bit: 29\n -------- 01110100 01010101 01000011\n \
                 Information Word: 0x745543 (CUt)\n\n";
    assert_eq!(lab2("dec 1E8a549C\n"), block);
    assert!(lab2("dec bee2561\n").contains(" Decoding failure: 31\n"));
    assert!(lab2("dec 0\n").contains(" No error\n"));
    assert!(lab2("dec 0\n").ends_with(" 0x000000 (   )\n\n"));
    let noisy = text("29-24", "lab2 | corrupt 3 | lab2", "enc b@H\n");
    assert!(noisy.contains(" Corrected bit: ") && noisy.contains("(b@H)"), "{noisy}");
}

#[test]
fn lab2_refuses_in_the_stated_order() {
    for (command, argument, reason) in [
        ("enc", "ab", "Invalid input to encoder"),
        ("enc", "a\x01b", "Invalid input to encoder"),
        ("dec", "g12", "Invalid input to decoder"),
        ("dec", "12345678g", "Invalid input to decoder"),
        ("dec", "12g", "Invalid decoder digits"),
        ("dec", "0x12", "Invalid decoder digits"),
        ("dec", "-1", "Invalid decoder digits"),
        ("dec", "2000000g", "Invalid decoder digits"),
        ("dec", "20000000", "Invalid decoder leading digit"),
    ] {
        assert_eq!(lab2(&format!("{command} {argument}\n")), format!("{reason}: {argument}\n"));
    }
}

#[test]
fn lab2_echoes_other_lines_until_quit() {
    assert_eq!(lab2("\nenc\nquit now\n quit \nenc CUt\n"), "# :\n# :enc\n# :quit now\n");
}

#[test]
fn tran_prints_the_code_words() {
    assert_eq!(
        text("12-8-short", "tran", "Hello World\n"),
        "Please enter a message to transmit: \n\n Transmitted message (short integers):\n\
         2448 3160 3264 3264 3324 1284 2668 3324 3890 3264 3158 \n"
    );
}

#[test]
fn recv_prints_the_raw_and_the_corrected_text() {
    assert_eq!(
        text("12-8-short", "recv", "3062 2550 2551\n"),
        "Please enter the transmitted message: \n\n Transmitted Message:\n^NN\
         \n\n\n Corrected Transmitted Message:\nNNN\n"
    );
    let noisy = text("12-8-short", "tran | corrupt 1 | recv", "Hello World\n");
    assert!(noisy.ends_with(":\nHello World\n") && noisy.matches("Hello World").count() == 1);
}

#[test]
fn the_text_programs_give_the_right_values() {
    assert_eq!(text("12-8-text", "encode", " ABC D\n"), "100010010001010110010010010010000011\n");
    assert_eq!(text("12-8-text", "decode", "100011010001\n"), "a\n");
    assert_eq!(text("12-8-text", "fix", "100011010001\n"), "100010010001\n");
}

#[test]
fn the_longest_text_survives_corruption() {
    let word: Vec<u8> = (156..=255).chain([b'\n']).collect();
    assert_ne!(bytes("12-8-text", "encode | corrupt 7 | decode", &word), word);
    assert_eq!(bytes("12-8-text", "encode | corrupt 7 | fix | decode", &word), word);
    assert_eq!(run("12-8-text encode", "x".repeat(101)).status.code(), Some(1));
}

#[test]
fn left_over_bits_are_refused() {
    let output = run("12-8-text fix", "10001001000101\n");
    let message = "The entered bit sequence must have a multiple of 12 bits.\n\
                   This sequence has 2 bits left over.\n";
    assert_eq!((output.status.code(), &output.stdout[..]), (Some(255), message.as_bytes()));
}

#[test]
fn nibbles_get_the_stated_codes_low_nibble_first() {
    let codes = bytes("8-4", "encode", b"\x10\x32\x54\x76\x98\xba\xdc\xfe");
    assert_eq!(codes, b"\x00\xe1\xd2\x33\xb4\x55\x66\x87\x78\x99\xaa\x4b\xcc\x2d\x1e\xff");
    let every_byte: Vec<u8> = (0..=255).collect();
    assert_eq!(bytes("8-4", "encode | corrupt 5 | decode", &every_byte), every_byte);
}

#[test]
fn statistics_go_to_stderr() {
    let statistics = |input: &[u8]| String::from_utf8(run("8-4 decode -v", input).stderr).unwrap();
    assert_eq!(
        statistics(&(0..=255).collect::<Vec<u8>>()),
        "Total bytes processed: 256\nUncorrected errors: 112\nCorrected errors: 128\n\
         Error rate: 0.437500\n"
    );
    assert_eq!(
        statistics(b"\xe3\xd8"),
        "Total bytes processed: 2\nUncorrected errors: 1\nCorrected errors: 1\n\
         Error rate: 0.500000\n"
    );
}

#[test]
fn the_output_file_takes_the_inputs_mode() {
    let scratch = Scratch::new("mode");
    fs::write(scratch.0.join("in"), "A").unwrap();
    fs::set_permissions(scratch.0.join("in"), Permissions::from_mode(0o750)).unwrap();
    for args in ["8-4 encode -i in -o coded", "8-4 decode -vi coded -oout"] {
        assert!(hamming(args).current_dir(&scratch.0).output().unwrap().status.success());
    }
    let out = scratch.0.join("out");
    assert_eq!(fs::read(&out).unwrap(), b"A");
    assert_eq!(fs::metadata(&out).unwrap().permissions().mode() & 0o777, 0o750);
}

#[test]
fn bad_arguments_get_a_message_and_a_failure() {
    for (args, message) in [
        ("8-4 encode -i absent", "cannot read `absent`"),
        ("8-4 encode -v", "`-v` is not an option"),
        ("8-4 decode -o", "`-o` needs a file name"),
        ("8-4 corrupt x", "the seed `x`"),
        ("9-5 encode", "no program `9-5 encode`"),
    ] {
        let output = hamming(args).output().unwrap();
        assert_eq!(output.status.code(), Some(1));
        assert!(String::from_utf8_lossy(&output.stderr).contains(message), "{output:?}");
    }
}

#[test]
fn word_prints_a_code_word_alone() {
    assert_eq!(text("12-8-short", "word 78", ""), "2550");
    assert_eq!(text("12-8-text", "word 65", ""), "100010010001");
    assert_eq!(text("29-24", "word", "CUt"), 0x0E8A_549C.to_string());
    let code = bytes("72-64", "word", [0x62, 0x4e, 0xf9, 0xfe, 0x7a, 0xcc, 0xe5, 0x7b]);
    assert_eq!(code, [0x30, 0xcc, 0x53, 0xbe, 0x7f, 0x3d, 0xe6, 0xf2, 0x7b]);
    assert!(!run("72-64 word", "short").status.success());
}
