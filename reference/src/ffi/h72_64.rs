//! hamming-72-64, which has no program: position p is bit `p % 8` of byte `p / 8`.

use crate::code::{CODE_71_64, Damage};
use std::mem::MaybeUninit;

#[repr(C)]
struct Encoding {
    bits: [u8; 9],
}

impl Encoding {
    fn new(word: u128) -> Self {
        Self { bits: std::array::from_fn(|index| word.to_le_bytes()[index]) }
    }

    fn word(&self) -> u128 {
        self.bits.iter().rev().fold(0, |word, &byte| word << 8 | u128::from(byte))
    }
}

/// The handout's `enum _Error`, in its order.
#[repr(C)]
enum Status {
    MasterParity,
    SingleParity,
    SingleData,
    MultiBit,
    NoError,
}

#[repr(C)]
struct Report {
    status: Status,
    syndrome: u8,
}

#[unsafe(export_name = "set_Hamming72_64")]
extern "C" fn set(encoding: &mut MaybeUninit<Encoding>, data: &[u8; 8]) {
    encoding.write(Encoding::new(CODE_71_64.encode_extended(u64::from_le_bytes(*data))));
}

#[unsafe(export_name = "correct_Hamming72_64")]
extern "C" fn correct(encoding: &mut Encoding) -> Report {
    let word = encoding.word();
    let (status, syndrome) = match CODE_71_64.inspect_extended(word) {
        Damage::None => (Status::NoError, 0),
        Damage::Multiple { syndrome } => (Status::MultiBit, syndrome),
        Damage::Single { position } => {
            *encoding = Encoding::new(word ^ 1 << position);
            match position.count_ones() {
                0 => (Status::MasterParity, position),
                1 => (Status::SingleParity, position),
                _ => (Status::SingleData, position),
            }
        }
    };
    Report { status, syndrome: syndrome as u8 }
}
