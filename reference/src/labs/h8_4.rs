//! hamming-8-4: each nibble of a file becomes one SEC-DED byte, by way of the matrices G and Ht.

use super::print;
use crate::code::Damage;
use crate::matrix::BitMatrix;
use crate::noise::Noise;
use std::fs::{self, File, Permissions};
use std::io::{self, Read};
use std::os::fd::AsFd;

const G_ROWS: [u8; 4] = [0xe1, 0xd2, 0xb4, 0x78];
const HT_ROWS: [u8; 8] = [0xe, 0xd, 0xb, 0x7, 0x1, 0x2, 0x4, 0x8];

const HELP: &str = "usage: encode [-h] [-i in] [-o out]
       decode [-h] [-v] [-i in] [-o out]
  -h      print this help
  -v      print statistics on stderr
  -i in   read this file instead of stdin
  -o out  write this file instead of stdout
";

pub(crate) fn encode(g: &BitMatrix, nibble: u8) -> u8 {
    BitMatrix::from_rows(&[nibble], 4).times(g).to_byte()
}

/// The nibble in `code`, corrected if one bit is wrong, and what was found.
pub(crate) fn decode(ht: &BitMatrix, code: u8) -> (u8, Damage) {
    let syndrome_of = |code: u8| BitMatrix::from_rows(&[code], 8).times(ht).to_byte();
    let syndrome = syndrome_of(code);
    if syndrome == 0 {
        return (code & 0xf, Damage::None);
    }
    match (0..8).find(|position| syndrome_of(1 << position) == syndrome) {
        Some(position) => ((code ^ 1 << position) & 0xf, Damage::Single { position }),
        None => (code & 0xf, Damage::Multiple { syndrome: syndrome.into() }),
    }
}

pub(super) fn encode_program(args: &[&str]) -> io::Result<u8> {
    let options = Options::parse(args, "hio")?;
    if options.help {
        return print(HELP.as_bytes());
    }
    let (data, mode) = options.read()?;
    let g = BitMatrix::from_rows(&G_ROWS, 8);
    let table: Vec<u8> = (0..16).map(|nibble| encode(&g, nibble)).collect();
    let nibbles = data.iter().flat_map(|byte| [byte & 0xf, byte >> 4]);
    options.write(&nibbles.map(|nibble| table[usize::from(nibble)]).collect::<Vec<u8>>(), mode)
}

pub(super) fn decode_program(args: &[&str]) -> io::Result<u8> {
    let options = Options::parse(args, "hvio")?;
    if options.help {
        return print(HELP.as_bytes());
    }
    let (codes, mode) = options.read()?;
    let ht = BitMatrix::from_rows(&HT_ROWS, 4);
    let table: Vec<_> = (0..=255).map(|code| decode(&ht, code)).collect();
    let decoded: Vec<_> = codes.iter().map(|&code| table[usize::from(code)]).collect();
    if options.verbose {
        eprint!("{}", statistics(&decoded));
    }
    let data: Vec<u8> = decoded.chunks_exact(2).map(|pair| pair[1].0 << 4 | pair[0].0).collect();
    options.write(&data, mode)
}

/// Flips one bit in every code byte.
pub(super) fn corrupt(mut noise: Noise, codes: &[u8]) -> Vec<u8> {
    codes.iter().map(|code| code ^ 1 << noise.below(8)).collect()
}

fn statistics(decoded: &[(u8, Damage)]) -> String {
    let total = decoded.len();
    let corrected = decoded.iter().filter(|(_, d)| matches!(d, Damage::Single { .. })).count();
    let uncorrected = decoded.iter().filter(|(_, d)| matches!(d, Damage::Multiple { .. })).count();
    let rate = uncorrected as f64 / total.max(1) as f64;
    format!(
        "Total bytes processed: {total}\nUncorrected errors: {uncorrected}\n\
         Corrected errors: {corrected}\nError rate: {rate:.6}\n"
    )
}

#[derive(Default)]
struct Options<'a> {
    help: bool,
    verbose: bool,
    input: Option<&'a str>,
    output: Option<&'a str>,
}

impl<'a> Options<'a> {
    /// Reads the options as `getopt` does: `-vi in` and `-iin` work too.
    fn parse(args: &[&'a str], letters: &str) -> io::Result<Self> {
        let mut options = Self::default();
        let mut args = args.iter().copied();
        while let Some(arg) = args.next() {
            let refusal = |why: &str| io::Error::other(format!("`{arg}` {why}\n{HELP}"));
            let group = arg.strip_prefix('-').ok_or_else(|| refusal("is not an option"))?;
            for (index, letter) in group.char_indices() {
                match letter {
                    _ if !letters.contains(letter) => return Err(refusal("is not an option")),
                    'h' => options.help = true,
                    'v' => options.verbose = true,
                    _ => {
                        let attached = Some(&group[index + 1..]).filter(|rest| !rest.is_empty());
                        let path = attached.or_else(|| args.next());
                        let slot =
                            if letter == 'i' { &mut options.input } else { &mut options.output };
                        *slot = Some(path.ok_or_else(|| refusal("needs a file name"))?);
                        break;
                    }
                }
            }
        }
        Ok(options)
    }

    fn read(&self) -> io::Result<(Vec<u8>, Permissions)> {
        let read = || {
            let mut file = match self.input {
                Some(path) => File::open(path)?,
                None => io::stdin().as_fd().try_clone_to_owned()?.into(),
            };
            let mut bytes = Vec::new();
            file.read_to_end(&mut bytes)?;
            Ok((bytes, file.metadata()?.permissions()))
        };
        read().map_err(|error| failed("read", self.input.unwrap_or("stdin"), &error))
    }

    /// Only a named, regular file takes the input's mode: stdout may be somebody's terminal.
    fn write(&self, bytes: &[u8], mode: Permissions) -> io::Result<u8> {
        let Some(path) = self.output else { return print(bytes) };
        let write = || {
            fs::write(path, bytes)?;
            if fs::metadata(path)?.is_file() {
                fs::set_permissions(path, mode)?;
            }
            Ok(0)
        };
        write().map_err(|error| failed("write", path, &error))
    }
}

fn failed(action: &str, path: &str, error: &io::Error) -> io::Error {
    io::Error::other(format!("cannot {action} `{path}`: {error}"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_single_error_is_corrected_and_every_double_error_detected() {
        let (g, ht) = (BitMatrix::from_rows(&G_ROWS, 8), BitMatrix::from_rows(&HT_ROWS, 4));
        for nibble in 0..16 {
            let code = encode(&g, nibble);
            assert_eq!(decode(&ht, code), (nibble, Damage::None));
            for p in 0..8 {
                assert_eq!(decode(&ht, code ^ 1 << p), (nibble, Damage::Single { position: p }));
                for q in 0..p {
                    let (_, damage) = decode(&ht, code ^ 1 << p ^ 1 << q);
                    assert!(matches!(damage, Damage::Multiple { .. }), "{nibble} {p} {q}");
                }
            }
        }
    }
}
