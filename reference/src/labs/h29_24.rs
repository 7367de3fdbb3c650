//! hamming-29-24: three letters in a 29-bit word whose bit 0 is position 1, behind a command loop.

use super::words;
use crate::code::{CODE_29_24, is_set};
use crate::noise::Noise;

const BANNER: &str = "\nMP2: encoding and decoding (29, 24) Hamming code.\n\
                      Commands:\n\tenc 3-letters\n\tdec 8-hex-digits\n\tquit\n";
const CODEWORD_LABEL: &str = " Codeword: 0x";

/// The course's `main` reads with `fgets` into 100 bytes, so a longer line arrives in pieces.
const LINE_LIMIT: usize = 99;

pub(super) fn lab2(input: &[u8]) -> Vec<u8> {
    let mut out = BANNER.as_bytes().to_vec();
    for line in input.split_inclusive(|&byte| byte == b'\n').flat_map(|l| l.chunks(LINE_LIMIT)) {
        let mut words = words(line);
        out.extend(match (words.next(), words.next()) {
            (Some(b"quit"), None) => break,
            (Some(b"enc"), Some(argument)) => enc(argument),
            (Some(b"dec"), Some(argument)) => dec(argument),
            _ => [b"# :", line].concat(),
        });
    }
    out.extend(b"Goodbye\n");
    out
}

/// Turns each code word in `lab2`'s output into a `dec` command with one bit flipped.
pub(super) fn corrupt(mut noise: Noise, input: &[u8]) -> Vec<u8> {
    let text = String::from_utf8_lossy(input);
    let digits = text.lines().filter_map(|line| line.strip_prefix(CODEWORD_LABEL));
    let words = digits.filter_map(|digits| u32::from_str_radix(digits, 16).ok());
    words.flat_map(|word| format!("dec {:x}\n", word ^ 1 << noise.below(29)).into_bytes()).collect()
}

fn enc(argument: &[u8]) -> Vec<u8> {
    match <[u8; 3]>::try_from(argument) {
        Ok(letters) if letters.iter().all(u8::is_ascii_graphic) => encode(letters).into_bytes(),
        _ => refusal("Invalid input to encoder", argument),
    }
}

fn dec(argument: &[u8]) -> Vec<u8> {
    match codeword(argument) {
        Ok(word) => decode(word).into_bytes(),
        Err(reason) => refusal(reason, argument),
    }
}

fn codeword(argument: &[u8]) -> Result<u32, &'static str> {
    // To `scanf("%x")` a number may have a sign, so `-1` gets as far as the check of the digits.
    let ([b'+' | b'-', unsigned @ ..] | unsigned) = argument;
    if argument.len() > 8 || !unsigned.first().is_some_and(u8::is_ascii_hexdigit) {
        return Err("Invalid input to decoder");
    }
    let append = |word: u32, &digit: &u8| Some(word << 4 | char::from(digit).to_digit(16)?);
    let word = argument.iter().try_fold(0, append).ok_or("Invalid decoder digits")?;
    if word >> 29 == 0 { Ok(word) } else { Err("Invalid decoder leading digit") }
}

fn refusal(reason: &str, argument: &[u8]) -> Vec<u8> {
    [reason.as_bytes(), b": ", argument, b"\n"].concat()
}

/// The block that the lab's `encode` prints.
pub(crate) fn encode([first, second, third]: [u8; 3]) -> String {
    let information = u32::from_le_bytes([first, second, third, 0]);
    let word = CODE_29_24.encode(information.into());
    let codeword = (word >> 1) as u32;
    let [a, b, c] = [first, second, third].map(shown);
    let mut out = format!("Encoding:{c:>9}{b:>9}{a:>9}\n");
    out += &format!(" 0x    00{third:9x}{second:9x}{first:9x}\n");
    out += &binary_line(information, 24);
    out += &parity_lines('P', |position| is_set(word, position));
    out += &binary_line(codeword, 29);
    out + &format!("{CODEWORD_LABEL}{codeword:08X}\n\n")
}

/// The block that the lab's `decode` prints.
pub(crate) fn decode(codeword: u32) -> String {
    let word = u128::from(codeword) << 1;
    let syndrome = CODE_29_24.syndrome(word);
    let information = CODE_29_24.data(CODE_29_24.correct(word)) as u32;
    let letters: String = information.to_le_bytes().into_iter().take(3).map(shown).collect();
    let mut out = format!("Decoding: 0x{codeword:08X}\n");
    out += &parity_lines('E', |position| syndrome & position != 0);
    out += &match syndrome {
        0 => " No error\n".to_owned(),
        1..=29 => format!(" Corrected bit: {syndrome}\n"),
        _ => format!(" Decoding failure: {syndrome}\n"),
    };
    out += &binary_line(information, 24);
    out + &format!(" Information Word: 0x{information:06X} ({letters})\n\n")
}

fn parity_lines(letter: char, bit: impl Fn(u32) -> bool) -> String {
    let line = |position| format!("{letter}{position:<2}: {}\n", u8::from(bit(position)));
    CODE_29_24.parity_positions().map(line).collect()
}

/// Four groups of eight digits, with dashes for the bits above `width`.
fn binary_line(value: u32, width: usize) -> String {
    let digits = format!("{:->32}", format!("{value:0width$b}"));
    format!(" {} {} {} {}\n", &digits[..8], &digits[8..16], &digits[16..24], &digits[24..])
}

fn shown(letter: u8) -> char {
    if letter.is_ascii_graphic() { letter.into() } else { ' ' }
}
