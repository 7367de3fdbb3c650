//! hamming-12-8-short: a character travels in a `short`, whose bit p is position p.

use super::words;
use crate::code::CODE_12_8;
use crate::noise::Noise;
use std::io;

pub(crate) fn place(character: u8) -> u16 {
    CODE_12_8.place(character.into()) as u16
}

pub(crate) fn with_parity(value: u16) -> u16 {
    CODE_12_8.with_parity(value.into()) as u16
}

pub(crate) fn correct(value: u16) -> u16 {
    CODE_12_8.correct(value.into()) as u16
}

pub(crate) fn character(value: u16) -> u8 {
    CODE_12_8.data(value.into()) as u8
}

/// Prints the code words of one line. Unlike a student's program, it adds no noise.
pub(super) fn tran(input: &[u8]) -> Vec<u8> {
    let values: String =
        first_line(input).iter().map(|&c| format!("{} ", with_parity(place(c)))).collect();
    let heading = "\n\n Transmitted message (short integers):\n";
    format!("Please enter a message to transmit: {heading}{values}\n").into_bytes()
}

pub(super) fn recv(input: &[u8]) -> io::Result<Vec<u8>> {
    let refusal = |word| {
        io::Error::other(format!("`{}` is not a short integer", String::from_utf8_lossy(word)))
    };
    let values = words(first_line(input)).map(|word| value(word).ok_or_else(|| refusal(word)));
    let values = values.collect::<io::Result<Vec<u16>>>()?;
    let mut out = b"Please enter the transmitted message: \n\n Transmitted Message:\n".to_vec();
    out.extend(values.iter().map(|&value| character(value)));
    out.extend(b"\n\n\n Corrected Transmitted Message:\n");
    out.extend(values.iter().map(|&value| character(correct(value))));
    out.push(b'\n');
    Ok(out)
}

/// Turns `tran`'s output into `recv`'s input, with one of bits 0 to 12 flipped in each value.
pub(super) fn corrupt(mut noise: Noise, input: &[u8]) -> Vec<u8> {
    let flipped = words(input).filter_map(value).map(|value| value ^ 1 << noise.below(13));
    let values: Vec<String> = flipped.map(|value| value.to_string()).collect();
    (values.join(" ") + "\n").into_bytes()
}

fn first_line(input: &[u8]) -> &[u8] {
    input.split(|&byte| byte == b'\n').next().unwrap_or_default()
}

fn value(word: &[u8]) -> Option<u16> {
    str::from_utf8(word).ok()?.parse().ok().map(i16::cast_unsigned)
}
