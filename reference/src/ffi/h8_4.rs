//! hamming-8-4's bit vector, bit matrix and Hamming module.

use super::print;
use crate::code::Damage;
use crate::labs::h8_4;
use crate::matrix::{BitMatrix, BitVector};
use std::hint::black_box;
use std::mem::MaybeUninit;

/// The lab's `HAM_STATUS`.
#[repr(C)]
enum Status {
    Ok = -3,
    Err = -2,
    Correct = -1,
}

#[unsafe(no_mangle)]
extern "C" fn bv_create(length: u32) -> Box<BitVector> {
    Box::new(BitVector::new(length))
}

#[unsafe(no_mangle)]
extern "C" fn bv_delete(vector: &mut Option<Box<BitVector>>) {
    *vector = None;
}

#[unsafe(no_mangle)]
extern "C" fn bv_length(vector: &BitVector) -> u32 {
    vector.length()
}

#[unsafe(no_mangle)]
extern "C" fn bv_set_bit(vector: &mut BitVector, index: u32) {
    vector.set(index, true);
}

#[unsafe(no_mangle)]
extern "C" fn bv_clr_bit(vector: &mut BitVector, index: u32) {
    vector.set(index, false);
}

#[unsafe(no_mangle)]
extern "C" fn bv_xor_bit(vector: &mut BitVector, index: u32, bit: u8) {
    vector.set(index, vector.get(index) ^ (bit & 1 == 1));
}

#[unsafe(no_mangle)]
extern "C" fn bv_get_bit(vector: &BitVector, index: u32) -> u8 {
    vector.get(index).into()
}

#[unsafe(no_mangle)]
extern "C" fn bv_print(vector: &BitVector) {
    print(&vector.to_string());
}

#[unsafe(no_mangle)]
extern "C" fn bm_create(rows: u32, cols: u32) -> Box<BitMatrix> {
    Box::new(BitMatrix::new(rows, cols))
}

#[unsafe(no_mangle)]
extern "C" fn bm_delete(matrix: &mut Option<Box<BitMatrix>>) {
    *matrix = None;
}

#[unsafe(no_mangle)]
extern "C" fn bm_rows(matrix: &BitMatrix) -> u32 {
    matrix.rows()
}

#[unsafe(no_mangle)]
extern "C" fn bm_cols(matrix: &BitMatrix) -> u32 {
    matrix.cols()
}

#[unsafe(no_mangle)]
extern "C" fn bm_set_bit(matrix: &mut BitMatrix, row: u32, col: u32) {
    matrix.set(row, col, true);
}

#[unsafe(no_mangle)]
extern "C" fn bm_clr_bit(matrix: &mut BitMatrix, row: u32, col: u32) {
    matrix.set(row, col, false);
}

#[unsafe(no_mangle)]
extern "C" fn bm_get_bit(matrix: &BitMatrix, row: u32, col: u32) -> u8 {
    matrix.get(row, col).into()
}

#[unsafe(no_mangle)]
extern "C" fn bm_from_data(byte: u8, length: u32) -> Option<Box<BitMatrix>> {
    (length <= 8).then(|| Box::new(BitMatrix::from_rows(&[byte], length)))
}

#[unsafe(no_mangle)]
extern "C" fn bm_to_data(matrix: &BitMatrix) -> u8 {
    matrix.to_byte()
}

#[unsafe(no_mangle)]
extern "C" fn bm_multiply(left: &BitMatrix, right: &BitMatrix) -> Box<BitMatrix> {
    Box::new(left.times(right))
}

#[unsafe(no_mangle)]
extern "C" fn bm_print(matrix: &BitMatrix) {
    print(&matrix.to_string());
}

/// A matrix of whichever `bm_` functions are linked. For follow-through marks those are a student's.
#[repr(C)]
struct AnyMatrix([u8; 0]);

impl AnyMatrix {
    /// Reads it through those functions alone. `black_box` keeps ours from being inlined.
    fn copy(&self) -> BitMatrix {
        type Size = extern "C" fn(&AnyMatrix) -> u32;
        type Bit = extern "C" fn(&AnyMatrix, u32, u32) -> u8;
        let (rows, cols) = (black_box::<Size>(linked::bm_rows), black_box::<Size>(linked::bm_cols));
        let bit = black_box::<Bit>(linked::bm_get_bit);
        let mut copy = BitMatrix::new(rows(self), cols(self));
        for row in 0..copy.rows() {
            for col in 0..copy.cols() {
                copy.set(row, col, bit(self, row, col) != 0);
            }
        }
        copy
    }
}

mod linked {
    use super::AnyMatrix;

    // SAFETY: these are the handout's signatures, and callers pass a matrix of the same module.
    unsafe extern "C" {
        pub(super) safe fn bm_rows(matrix: &AnyMatrix) -> u32;
        pub(super) safe fn bm_cols(matrix: &AnyMatrix) -> u32;
        pub(super) safe fn bm_get_bit(matrix: &AnyMatrix, row: u32, col: u32) -> u8;
    }
}

#[unsafe(no_mangle)]
extern "C" fn ham_encode(g: &AnyMatrix, message: u8) -> u8 {
    h8_4::encode(&g.copy(), message)
}

/// Leaves `message` alone when the code cannot be corrected.
#[unsafe(no_mangle)]
extern "C" fn ham_decode(ht: &AnyMatrix, code: u8, message: &mut MaybeUninit<u8>) -> Status {
    let (nibble, damage) = h8_4::decode(&ht.copy(), code);
    let status = match damage {
        Damage::None => Status::Ok,
        Damage::Single { .. } => Status::Correct,
        Damage::Multiple { .. } => return Status::Err,
    };
    message.write(nibble);
    status
}
