//! hamming-29-24's `encode` and `decode`, which print their blocks.

use super::print;
use crate::labs::h29_24;

#[unsafe(no_mangle)]
extern "C" fn lab2_encode(first: u8, second: u8, third: u8) {
    print(&h29_24::encode([first, second, third]));
}

#[unsafe(no_mangle)]
extern "C" fn lab2_decode(codeword: u32) {
    print(&h29_24::decode(codeword));
}
