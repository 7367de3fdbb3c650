//! Bit vectors and bit matrices, for the lab that states its code as matrices.
//!
//! An index out of range panics, so that a spec which makes such a call cannot be recorded.

use std::fmt;

pub(crate) struct BitVector(Vec<bool>);

impl BitVector {
    pub(crate) fn new(length: u32) -> Self {
        Self(vec![false; length as usize])
    }

    pub(crate) fn length(&self) -> u32 {
        self.0.len() as u32
    }

    pub(crate) fn get(&self, index: u32) -> bool {
        self.0[index as usize]
    }

    pub(crate) fn set(&mut self, index: u32, bit: bool) {
        self.0[index as usize] = bit;
    }
}

impl fmt::Display for BitVector {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.0.iter().try_for_each(|&bit| write!(f, "{}", u8::from(bit)))?;
        writeln!(f)
    }
}

pub(crate) struct BitMatrix {
    cols: u32,
    rows: Vec<BitVector>,
}

impl BitMatrix {
    pub(crate) fn new(rows: u32, cols: u32) -> Self {
        Self { cols, rows: (0..rows).map(|_| BitVector::new(cols)).collect() }
    }

    /// One row per byte, where column i is bit i. `cols` is at most 8.
    pub(crate) fn from_rows(bytes: &[u8], cols: u32) -> Self {
        let row = |byte: &u8| BitVector((0..cols).map(|col| byte >> col & 1 == 1).collect());
        Self { cols, rows: bytes.iter().map(row).collect() }
    }

    pub(crate) fn rows(&self) -> u32 {
        self.rows.len() as u32
    }

    pub(crate) fn cols(&self) -> u32 {
        self.cols
    }

    pub(crate) fn get(&self, row: u32, col: u32) -> bool {
        self.rows[row as usize].get(col)
    }

    pub(crate) fn set(&mut self, row: u32, col: u32, bit: bool) {
        self.rows[row as usize].set(col, bit);
    }

    /// The first eight bits, row after row.
    pub(crate) fn to_byte(&self) -> u8 {
        let bits = self.rows.iter().flat_map(|row| &row.0).take(8);
        bits.enumerate().map(|(index, &bit)| u8::from(bit) << index).sum()
    }

    /// The product modulo 2.
    pub(crate) fn times(&self, other: &Self) -> Self {
        assert_eq!(self.cols, other.rows(), "the matrices' shapes do not fit");
        let cell = |r, c| (0..self.cols).fold(false, |x, k| x ^ (self.get(r, k) & other.get(k, c)));
        let row = |r| BitVector((0..other.cols).map(|c| cell(r, c)).collect());
        Self { cols: other.cols, rows: (0..self.rows()).map(row).collect() }
    }
}

impl fmt::Display for BitMatrix {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.rows.iter().try_for_each(|row| row.fmt(f))
    }
}
