//! hamming-12-8-text's `encode`, `decode` and `fix`.

use crate::labs::h12_8_text::{self, Block};
use std::ffi::c_char;
use std::mem::MaybeUninit;

/// Writes twelve digits and a terminator.
#[unsafe(no_mangle)]
extern "C" fn text_encode(character: u8, bits: &mut MaybeUninit<[u8; 13]>) {
    let mut terminated = [0; 13];
    terminated[..12].copy_from_slice(&h12_8_text::encode(character));
    bits.write(terminated);
}

#[unsafe(no_mangle)]
extern "C" fn text_decode(bits: &Block) -> c_char {
    h12_8_text::decode(bits) as c_char
}

/// Writes twelve digits and no terminator.
#[unsafe(no_mangle)]
extern "C" fn text_fix(broken: &Block, fixed: &mut MaybeUninit<Block>) {
    fixed.write(h12_8_text::fix(broken));
}
