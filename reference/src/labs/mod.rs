//! The labs' programs, a module per lab, and the choice between them.

pub(crate) mod h12_8_short;
pub(crate) mod h12_8_text;
pub(crate) mod h29_24;
pub(crate) mod h8_4;

use crate::code::{CODE_29_24, CODE_71_64};
use crate::noise::Noise;
use std::io::{self, Read, Write};

const USAGE: &str = "usage: hamming <lab> <program> [args]
  8-4         encode [-h] [-i in] [-o out] | decode [-h] [-v] [-i in] [-o out] | corrupt SEED
  12-8-short  tran | recv | corrupt SEED | word BYTE
  12-8-text   encode | decode | fix | corrupt SEED | word BYTE
  29-24       lab2 | corrupt SEED | word
  72-64       word
`word` prints the code word alone, of its argument or else of the bytes on stdin";

/// Runs the program that `args` names on the standard streams and returns its exit status.
///
/// # Errors
/// Unknown arguments, input that the lab rules out, and failures to read or write.
pub fn run(args: &[String]) -> io::Result<u8> {
    let args: Vec<&str> = args.iter().map(String::as_str).collect();
    match args[..] {
        ["8-4", "encode", ref options @ ..] => h8_4::encode_program(options),
        ["8-4", "decode", ref options @ ..] => h8_4::decode_program(options),
        ["8-4", "corrupt", seed] => print(&h8_4::corrupt(noise(seed)?, &stdin()?)),
        ["12-8-short", "tran"] => print(&h12_8_short::tran(&stdin()?)),
        ["12-8-short", "recv"] => print(&h12_8_short::recv(&stdin()?)?),
        ["12-8-short", "corrupt", seed] => print(&h12_8_short::corrupt(noise(seed)?, &stdin()?)),
        ["12-8-text", "encode"] => h12_8_text::encode_program(&stdin()?),
        ["12-8-text", "decode"] => h12_8_text::decode_program(&stdin()?),
        ["12-8-text", "fix"] => h12_8_text::fix_program(&stdin()?),
        ["12-8-text", "corrupt", seed] => h12_8_text::corrupt_program(noise(seed)?, &stdin()?),
        ["29-24", "lab2"] => print(&h29_24::lab2(&stdin()?)),
        ["29-24", "corrupt", seed] => print(&h29_24::corrupt(noise(seed)?, &stdin()?)),
        ["12-8-short", "word", value] => {
            print(h12_8_short::with_parity(h12_8_short::place(byte(value)?)).to_string().as_bytes())
        }
        ["12-8-text", "word", value] => print(&h12_8_text::encode(byte(value)?)),
        ["29-24", "word"] => print((CODE_29_24.encode(data(3)?) >> 1).to_string().as_bytes()),
        ["72-64", "word"] => print(&CODE_71_64.encode_extended(data(8)?).to_le_bytes()[..9]),
        _ => Err(io::Error::other(format!("no program `{}`\n{USAGE}", args.join(" ")))),
    }
}

fn noise(seed: &str) -> io::Result<Noise> {
    let refusal = |_| io::Error::other(format!("the seed `{seed}` is not a whole number from 0"));
    seed.parse().map(Noise::new).map_err(refusal)
}

fn byte(value: &str) -> io::Result<u8> {
    value.parse().map_err(|_| io::Error::other(format!("`{value}` is not a number from 0 to 255")))
}

/// Exactly `length` bytes of stdin, the first one lowest.
fn data(length: usize) -> io::Result<u64> {
    let bytes = stdin()?;
    if bytes.len() != length {
        return Err(io::Error::other(format!("the input has {} bytes, not {length}", bytes.len())));
    }
    Ok(bytes.iter().rev().fold(0, |data, &byte| data << 8 | u64::from(byte)))
}

fn stdin() -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    io::stdin().read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// Writes a program's whole output and returns the status of success.
fn print(bytes: &[u8]) -> io::Result<u8> {
    let mut stdout = io::stdout();
    stdout.write_all(bytes)?;
    stdout.flush()?;
    Ok(0)
}

/// Splits as `scanf("%s")` does; C counts the vertical tab as white space and Rust does not.
fn words(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    text.split(|&byte| byte.is_ascii_whitespace() || byte == 0x0b).filter(|word| !word.is_empty())
}
