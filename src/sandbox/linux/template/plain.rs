//! Tells whether loading an executable runs only the system's code, on data of the system's.
//!
//! It reads what the loader reads, the segments, and accepts only what a C compiler and linker
//! make of an ordinary program. That leaves out code that runs before the entry point (a preinit
//! array, an ifunc, a library or interpreter of its own), symbols that take the place of the C
//! library's, and relocations that write outside the program's data.

use std::collections::BTreeMap;
use std::ops::Range;

const INTERPRETER: &[u8] = b"/lib64/ld-linux-x86-64.so.2\0";
const LIBRARIES: [&str; 3] = ["libc.so.6", "libm.so.6", "libpthread.so.0"];
/// The C library's variables of which a program may hold its own copy.
const COPIED: [&str; 10] = [
    "stdin",
    "stdout",
    "stderr",
    "optarg",
    "optind",
    "opterr",
    "optopt",
    "environ",
    "_environ",
    "__environ",
];
const PAGE: u64 = 4096;

// Kinds of segment.
const LOAD: u64 = 1;
const DYNAMIC: u64 = 2;
const INTERP: u64 = 3;
const PHDR: u64 = 6;
/// Notes, thread-local data, and GNU's frames, stack, read-only part, properties and simple frames.
const OTHER_SEGMENTS: [u64; 7] =
    [4, 7, 0x6474_e550, 0x6474_e551, 0x6474_e552, 0x6474_e553, 0x6474_e554];

// Tags of the dynamic segment.
const NEEDED: u64 = 1;
const PLTRELSZ: u64 = 2;
const PLTGOT: u64 = 3;
const STRTAB: u64 = 5;
const SYMTAB: u64 = 6;
const RELA: u64 = 7;
const RELASZ: u64 = 8;
const JMPREL: u64 = 23;
const FLAGS: u64 = 30;
const GNU_HASH: u64 = 0x6fff_fef5;
const RELACOUNT: u64 = 0x6fff_fff9;
const FLAGS_1: u64 = 0x6fff_fffb;
/// The older hash table, sizes, what runs after the entry point, `DEBUG`, `BIND_NOW`, versions.
const OTHER_TAGS: [u64; 16] =
    [4, 9, 10, 11, 12, 13, 20, 21, 24, 25, 26, 27, 28, 0x6fff_fff0, 0x6fff_fffe, 0x6fff_ffff];
/// Of each word of flags, those for binding at once and for being position-independent.
const KNOWN_FLAGS: [(u64, u64); 2] = [(FLAGS, 0x8), (FLAGS_1, 0x800_0001)];
/// `64`, `COPY`, `GLOB_DAT`, `JUMP_SLOT` and `RELATIVE`. Each writes one word at most.
const RELOCATIONS: [u64; 5] = [1, 5, 6, 7, 8];

pub(super) fn is_plain(file: &[u8]) -> bool {
    Program::read(file).and_then(|program| program.check()).is_some()
}

struct Segment {
    kind: u64,
    writable: bool,
    offset: u64,
    file_size: u64,
    memory: Range<u64>,
}

struct Program<'a> {
    file: &'a [u8],
    loaded: Vec<Segment>,
    dynamic: Range<u64>,
    tags: BTreeMap<u64, u64>,
    needed: Vec<u64>,
}

impl<'a> Program<'a> {
    fn read(file: &'a [u8]) -> Option<Self> {
        let is_x86_64 = file.starts_with(b"\x7fELF\x02\x01") && number(file, 18, 2)? == 62;
        require(is_x86_64 && number(file, 54, 2)? == 56)?;
        let (start, count) = (number(file, 32, 8)?, number(file, 56, 2)?);
        let table = part(file, start, count * 56)?;
        let segments: Vec<Segment> = table.chunks(56).map(Segment::read).collect::<Option<_>>()?;
        let (loaded, others): (Vec<_>, Vec<_>) =
            segments.into_iter().partition(|it| it.kind == LOAD);
        // Otherwise memory would not show what the file does.
        require(loaded.is_sorted_by(|a, b| a.memory.end.div_ceil(PAGE) <= b.memory.start / PAGE))?;
        require(loaded.iter().all(|it| it.offset % PAGE == it.memory.start % PAGE))?;
        let mut named: Vec<_> =
            others.iter().filter(|it| !OTHER_SEGMENTS.contains(&it.kind)).collect();
        named.sort_by_key(|segment| segment.kind);
        let [dynamic, interpreter, headers] = named[..] else { return None };
        require([dynamic.kind, interpreter.kind, headers.kind] == [DYNAMIC, INTERP, PHDR])?;
        require(part(file, interpreter.offset, interpreter.file_size)? == INTERPRETER)?;
        let (tags, needed) = Default::default();
        let mut program = Self { file, loaded, dynamic: dynamic.memory.clone(), tags, needed };
        let first = program.loaded.first()?;
        require(
            first.offset == 0 && first.memory.start.checked_add(start)? == headers.memory.start,
        )?;
        require(program.constant(headers.memory.start)?.starts_with(table))?;
        program.read_tags()?;
        Some(program)
    }

    fn read_tags(&mut self) -> Option<()> {
        let size = self.dynamic.end - self.dynamic.start;
        for entry in part(self.at(self.dynamic.start)?.1, 0, size)?.chunks(16) {
            match (number(entry, 0, 8)?, number(entry, 8, 8)?) {
                (0, _) => return Some(()),
                (NEEDED, name) => self.needed.push(name),
                (tag, value) => require(self.tags.insert(tag, value).is_none())?,
            }
        }
        None
    }

    fn check(&self) -> Option<()> {
        let checked = [
            PLTRELSZ, PLTGOT, STRTAB, SYMTAB, RELA, RELASZ, JMPREL, FLAGS, GNU_HASH, RELACOUNT,
            FLAGS_1,
        ];
        require(self.tags.keys().all(|tag| checked.contains(tag) || OTHER_TAGS.contains(tag)))?;
        require(KNOWN_FLAGS.iter().all(|&(tag, known)| self.tag(tag) & !known == 0))?;
        require(self.tag(RELACOUNT) <= self.tag(RELASZ) / 24)?;
        require(!self.tags.contains_key(&PLTGOT) || self.is_data(self.tag(PLTGOT), 24))?;
        for name in &self.needed {
            require(LIBRARIES.contains(&self.name(*name)?))?;
        }
        self.check_relocations(RELA, RELASZ)?;
        self.check_relocations(JMPREL, PLTRELSZ)?;
        self.check_exports()
    }

    fn check_relocations(&self, table: u64, size: u64) -> Option<()> {
        let Some(&table) = self.tags.get(&table) else { return Some(()) };
        for entry in part(self.constant(table)?, 0, self.tag(size))?.chunks(24) {
            let (place, kind) = (number(entry, 0, 8)?, number(entry, 8, 4)?);
            require(entry.len() == 24 && RELOCATIONS.contains(&kind) && self.is_data(place, 8))?;
            self.check_symbol(number(entry, 12, 4)?)?;
        }
        Some(())
    }

    /// The loader finds a program's symbols by its hash table, whose chains lie end to end.
    fn check_exports(&self) -> Option<()> {
        let table = self.constant(*self.tags.get(&GNU_HASH)?)?;
        let [buckets, first, filter] = [0, 4, 8].map(|at| number(table, at, 4));
        let (buckets, first, start) = (buckets?, first?, 16 + filter? * 8);
        let heads = part(table, start, buckets * 4)?.chunks(4).filter_map(|it| number(it, 0, 4));
        let heads: Vec<u64> = heads.filter(|&head| head != 0).collect();
        let Some(&last_head) = heads.iter().max() else { return Some(()) };
        require(heads.iter().all(|&head| head >= first))?;
        for index in first.. {
            self.check_symbol(index)?;
            let hash = number(table, start + (buckets + index - first) * 4, 4)?;
            if index >= last_head && hash & 1 == 1 {
                break;
            }
        }
        Some(())
    }

    /// It must be left to a library, or be a copy of one of the C library's variables.
    fn check_symbol(&self, index: u64) -> Option<()> {
        const VARIABLE: u8 = 1;
        const INDIRECT: u8 = 10;
        const ABSOLUTE: u64 = 0xfff1;
        let symbol = part(self.constant(*self.tags.get(&SYMTAB)?)?, index * 24, 24)?;
        let (kind, section) = (symbol[4] & 0xf, number(symbol, 6, 2)?);
        let (value, size) = (number(symbol, 8, 8)?, number(symbol, 16, 8)?);
        require(size <= 8 && kind != INDIRECT && section != ABSOLUTE)?;
        let is_copied = COPIED.contains(&self.name(number(symbol, 0, 4)?)?);
        require(
            (section, value) == (0, 0)
                || kind == VARIABLE && is_copied && self.is_data(value, size),
        )
    }

    fn tag(&self, tag: u64) -> u64 {
        self.tags.get(&tag).copied().unwrap_or(0)
    }

    fn name(&self, offset: u64) -> Option<&'a str> {
        let text = self.constant(self.tags.get(&STRTAB)?.checked_add(offset)?)?;
        std::ffi::CStr::from_bytes_until_nul(text).ok()?.to_str().ok()
    }

    /// The segment that holds this address, and what the file has from there on.
    fn at(&self, address: u64) -> Option<(&Segment, &'a [u8])> {
        let segment = self.loaded.iter().find(|segment| segment.memory.contains(&address))?;
        let bytes = part(self.file, segment.offset, segment.file_size)?;
        Some((segment, bytes.get((address - segment.memory.start) as usize..)?))
    }

    /// Bytes that no relocation can change.
    fn constant(&self, address: u64) -> Option<&'a [u8]> {
        self.at(address).filter(|(segment, _)| !segment.writable).map(|(_, bytes)| bytes)
    }

    /// Whether the loader may write here. A small variable may end its segment, but not its page.
    fn is_data(&self, start: u64, size: u64) -> bool {
        let end = start.saturating_add(size);
        let holds =
            |it: &Segment| it.memory.contains(&start) && end <= it.memory.end.next_multiple_of(8);
        self.loaded.iter().any(|segment| segment.writable && holds(segment))
            && (end <= self.dynamic.start || start >= self.dynamic.end)
    }
}

impl Segment {
    fn read(header: &[u8]) -> Option<Self> {
        let [offset, start, file_size, size] = [8, 16, 32, 40].map(|at| number(header, at, 8));
        let end = start?.checked_add(size?).filter(|&end| end < 1 << 47 && file_size <= size)?;
        Some(Self {
            kind: number(header, 0, 4)?,
            writable: number(header, 4, 4)? & 2 != 0,
            offset: offset?,
            file_size: file_size?,
            memory: start?..end,
        })
    }
}

fn part(bytes: &[u8], start: u64, size: u64) -> Option<&[u8]> {
    bytes.get(start as usize..)?.get(..size as usize)
}

fn number(bytes: &[u8], start: u64, size: u64) -> Option<u64> {
    Some(part(bytes, start, size)?.iter().rev().fold(0, |high, &byte| high << 8 | u64::from(byte)))
}

fn require(holds: bool) -> Option<()> {
    holds.then_some(())
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    const MAIN: &str = "#include <math.h>\n#include <stdio.h>\n#include <unistd.h>\n\
        int main(int count, char **words) { getopt(count, words, \"a\"); \
        return fprintf(stderr, \"%f %d\", pow(count, 0.3), optind); }\n";

    fn built(more: &str, flags: &[&str]) -> Vec<u8> {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("a.c"), [MAIN, more].concat()).unwrap();
        let mut gcc = std::process::Command::new("gcc");
        gcc.current_dir(&folder).args(["-w", "a.c", "-lm"]).args(flags);
        assert!(gcc.status().unwrap().success());
        std::fs::read(folder.path().join("a.out")).unwrap()
    }

    #[test]
    fn ordinary_programs_are_plain() {
        for flags in [&[][..], &["-O2", "-g", "-pthread", "-Wl,-z,now"], &["-no-pie", "-fno-pie"]] {
            assert!(is_plain(&built("__thread int mine = 1;", flags)), "{flags:?}");
        }
    }

    #[test]
    fn programs_that_take_part_in_loading_are_not() {
        let early = "void f() {} __attribute__((section(\".preinit_array\"))) void (*p)() = f;";
        let chosen = "void *pick() { return main; } void f() __attribute__((ifunc(\"pick\"))); void g() { f(); }";
        for (more, flags) in [
            (early, &[][..]),
            (chosen, &[]),
            ("void *malloc(size_t size) { return 0; }", &[]),
            ("", &["-Wl,-rpath,."]),
            ("", &["-Wl,--dynamic-linker=./loader"]),
            ("", &["-Wl,--audit=./spy.so"]),
            ("", &["-Wl,--no-as-needed", "-lresolv"]),
        ] {
            assert!(!is_plain(&built(more, flags)), "{more} {flags:?}");
        }
    }

    #[test]
    fn a_relocation_must_stay_in_the_data() {
        let file = built("", &[]);
        let program = Program::read(&file).unwrap();
        let first = program.tag(RELA) - program.loaded[0].memory.start;
        for place in [0, program.dynamic.start, 1 << 40, u64::MAX] {
            let mut file = file.clone();
            file[first as usize..][..8].copy_from_slice(&place.to_le_bytes());
            assert!(!is_plain(&file), "{place:#x}");
        }
    }

    #[test]
    fn damage_causes_no_panic() {
        let file = built("", &[]);
        let damage = prop::collection::vec((0..0x900_usize, any::<u8>()), 1..12);
        proptest!(crate::base::seeded(), |(damage in damage, length in 0..file.len() * 4)| {
            let mut file = file.clone();
            damage.into_iter().for_each(|(place, byte)| file[place] = byte);
            file.truncate(length);
            prop_assert!(!is_plain(&file) || file.starts_with(b"\x7fELF"));
        });
    }
}
