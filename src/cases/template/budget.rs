//! How much one template or expression may do. Nothing here reads a clock, so a lab that fits the
//! budget on one machine fits it on all.

use std::io;

use minijinja::Error;

use super::filters::invalid;

/// The engine's fuel. A step is one instruction, or 64 bytes of new text or lists, so this bounds
/// memory too. It is enough to loop over the longest list that a variable can hold.
pub(super) const STEPS: u64 = 32_000_000;
const OUTPUT_MIB: usize = 256;
/// The engine repeats a list without storing it, so a value may be far larger than its cost.
const ELEMENTS: usize = 1 << 24;
const DEPTH: usize = 64;

pub(super) fn too_many_steps() -> String {
    let millions = STEPS / 1_000_000;
    format!("it exceeds the budget of {millions} million steps; make its loops or its data smaller")
}

pub(super) fn too_much_output() -> String {
    format!("it exceeds the limit of {OUTPUT_MIB} MiB of output")
}

pub(super) fn check_elements(count: usize) -> Result<(), Error> {
    if count > ELEMENTS {
        return Err(invalid(format!("a value in it exceeds the limit of {ELEMENTS} elements")));
    }
    Ok(())
}

pub(super) fn check_depth(depth: usize) -> Result<(), Error> {
    if depth > DEPTH {
        return Err(invalid(format!("its lists are nested more than {DEPTH} deep")));
    }
    Ok(())
}

/// Collects a template's output, and fails once there is too much.
#[derive(Default)]
pub(super) struct Output(Vec<u8>);

impl Output {
    pub fn into_text(self) -> String {
        String::from_utf8(self.0).expect("the engine writes only text")
    }
}

impl io::Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.0.len() + bytes.len() > OUTPUT_MIB << 20 {
            return Err(io::ErrorKind::FileTooLarge.into());
        }
        self.0.extend_from_slice(bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
