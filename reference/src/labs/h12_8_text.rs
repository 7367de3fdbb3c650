//! hamming-12-8-text: a code word is twelve `0` and `1` characters, with position 1 leftmost.

use super::{print, words};
use crate::code::{CODE_12_8, is_set};
use crate::noise::Noise;
use std::io;

pub(crate) type Block = [u8; 12];

const MAX_CHARACTERS: usize = 100;

// This lab puts the character's top bit first, so both directions reverse the bits.
pub(crate) fn encode(character: u8) -> Block {
    to_block(CODE_12_8.encode(character.reverse_bits().into()))
}

pub(crate) fn decode(block: &Block) -> u8 {
    (CODE_12_8.data(to_word(block)) as u8).reverse_bits()
}

pub(crate) fn fix(block: &Block) -> Block {
    to_block(CODE_12_8.correct(to_word(block)))
}

fn to_block(word: u128) -> Block {
    std::array::from_fn(|index| b'0' + u8::from(is_set(word, index as u32 + 1)))
}

fn to_word(block: &Block) -> u128 {
    block.iter().zip(1..).map(|(&digit, position)| u128::from(digit == b'1') << position).sum()
}

pub(super) fn encode_program(input: &[u8]) -> io::Result<u8> {
    print_line(first_word(input, MAX_CHARACTERS)?.iter().flat_map(|&c| encode(c)))
}

pub(super) fn decode_program(input: &[u8]) -> io::Result<u8> {
    map_blocks(input, |block| [decode(block)])
}

pub(super) fn fix_program(input: &[u8]) -> io::Result<u8> {
    map_blocks(input, fix)
}

pub(super) fn corrupt_program(mut noise: Noise, input: &[u8]) -> io::Result<u8> {
    map_blocks(input, |block| to_block(to_word(block) ^ 2 << noise.below(12)))
}

fn map_blocks<const N: usize>(input: &[u8], map: impl FnMut(&Block) -> [u8; N]) -> io::Result<u8> {
    let (blocks, rest) = first_word(input, MAX_CHARACTERS * 12)?.as_chunks();
    if rest.is_empty() {
        return print_line(blocks.iter().flat_map(map));
    }
    let message = format!(
        "The entered bit sequence must have a multiple of 12 bits.\n\
         This sequence has {} bits left over.\n",
        rest.len()
    );
    print(message.as_bytes())?;
    Ok(255)
}

fn first_word(input: &[u8], limit: usize) -> io::Result<&[u8]> {
    let word = words(input).next().unwrap_or_default();
    if word.len() > limit {
        let message = format!("the input has {} characters; the lab allows {limit}", word.len());
        return Err(io::Error::other(message));
    }
    Ok(word)
}

fn print_line(bytes: impl Iterator<Item = u8>) -> io::Result<u8> {
    print(&bytes.chain([b'\n']).collect::<Vec<u8>>())
}
