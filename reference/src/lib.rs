//! Reference solutions for five Hamming labs: one core, a front end per lab, and the labs' C functions.

mod code;
#[allow(unsafe_code)]
mod ffi;
mod labs;
mod matrix;
mod noise;

pub use labs::run;
