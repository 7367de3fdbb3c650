//! The labs' C functions, exported from the static library.
//!
//! Pointers arrive as references and boxes, which have a pointer's ABI, so the callers' side of the
//! contract is the handouts': every pointer is valid. Where two labs use one name, both get a prefix.

mod h12_8_short;
mod h12_8_text;
mod h29_24;
mod h72_64;
mod h8_4;

use std::ffi::c_int;

// SAFETY: this is the C library's signature, and `putchar` accepts any value.
unsafe extern "C" {
    safe fn putchar(byte: c_int) -> c_int;
}

/// Prints through C's `stdout`, so that the text keeps its place among the caller's own.
fn print(text: &str) {
    for byte in text.bytes() {
        putchar(byte.into());
    }
}
