//! hamming-12-8-short's bit helpers and coding steps.
//!
//! The steps return 0, so that a caller may declare them as `int` or as `void`.

use crate::labs::h12_8_short;
use std::ffi::{c_char, c_int, c_short};
use std::mem::MaybeUninit;

#[unsafe(export_name = "isCharBitSet")]
extern "C" fn is_char_bit_set(character: c_char, bit: c_int) -> c_int {
    c_int::from(character) >> bit & 1
}

#[unsafe(export_name = "isShortBitSet")]
extern "C" fn is_short_bit_set(value: c_short, bit: c_int) -> c_int {
    c_int::from(value) >> bit & 1
}

#[unsafe(export_name = "setCharBit")]
extern "C" fn set_char_bit(bit: c_int, character: &mut u8) {
    *character |= 1 << bit;
}

#[unsafe(export_name = "setShortBit")]
extern "C" fn set_short_bit(bit: c_int, value: &mut u16) {
    *value |= 1 << bit;
}

#[unsafe(export_name = "flipBitShort")]
extern "C" fn flip_bit_short(bit: c_int, value: &mut u16) {
    *value ^= 1 << bit;
}

#[unsafe(export_name = "countBits")]
extern "C" fn count_bits(value: c_short) -> c_int {
    value.count_ones().cast_signed()
}

/// Places the data bits; the parity bits are left for `setParityBits`.
#[unsafe(export_name = "char2Short")]
extern "C" fn char_to_short(character: c_char, value: &mut MaybeUninit<u16>) -> c_int {
    value.write(h12_8_short::place(character.to_ne_bytes()[0]));
    0
}

#[unsafe(export_name = "setParityBits")]
extern "C" fn set_parity_bits(value: &mut u16) -> c_int {
    *value = h12_8_short::with_parity(*value);
    0
}

#[unsafe(export_name = "correctCode")]
extern "C" fn correct_code(value: &mut u16) -> c_int {
    *value = h12_8_short::correct(*value);
    0
}

#[unsafe(export_name = "short2Char")]
extern "C" fn short_to_char(value: c_short, character: &mut MaybeUninit<u8>) -> c_int {
    character.write(h12_8_short::character(value.cast_unsigned()));
    0
}
