//! The traits of an input, in words that a student can check against it.

use super::Traits;
use crate::base::blob::as_text;
use crate::cases::value::{Value, Vars};
use crate::cases::{Case, Input};

const ORDINALS: [&str; 4] = ["first", "second", "third", "fourth"];
/// Of a longer input only the length is looked at.
const LONGEST_STUDIED: usize = 64 << 10;

pub(super) fn all(cases: &[&Case]) -> Vec<Traits> {
    let inputs: Vec<(&str, Vec<u8>)> = cases.iter().filter_map(|it| it.input()).map(read).collect();
    if inputs.is_empty() {
        return cases.iter().filter_map(|case| case.vars()).map(of_variables).collect();
    }
    let numbers: Option<Vec<Vec<f64>>> = inputs.iter().map(|(_, data)| numbers_in(data)).collect();
    let mut traits: Vec<Traits> = inputs.iter().map(|_| Traits::default()).collect();
    if let Some(lists) = numbers {
        let is_fixed = lists.iter().all(|list| list.len() == lists[0].len());
        let starts_with_count = |list: &Vec<f64>| list.first() == Some(&(list.len() as f64 - 1.0));
        let is_counted = !is_fixed && lists.iter().all(starts_with_count);
        for (traits, list) in traits.iter_mut().zip(&lists) {
            if is_counted {
                traits.add_list("the numbers after the count", &list[1..]);
            } else if is_fixed && list.len() <= ORDINALS.len() {
                let names = ORDINALS.map(|ordinal| format!("the {ordinal} number"));
                let names = if list.len() == 1 { &["the number".into()] } else { &names[..] };
                traits.add_few("the numbers", names, list);
            } else {
                traits.add_list("the numbers", list);
            }
        }
        if is_fixed || is_counted {
            return traits;
        }
    }
    for (traits, (name, data)) in traits.iter_mut().zip(&inputs) {
        traits.add_data(name, data);
    }
    traits
}

/// The part of a program's input that its cases most likely differ in, and its name.
fn read(input: &Input) -> (&'static str, Vec<u8>) {
    let typed = input.typed();
    let arguments: Vec<&str> =
        input.stages.iter().flat_map(|it| &it.args).map(|it| &**it).collect();
    match &input.files[..] {
        [file] if typed.is_empty() => ("the input file", file.content.to_vec()),
        [] if typed.is_empty() && !arguments.is_empty() => {
            ("the text after the program's name", arguments.join(" ").into_bytes())
        }
        _ => ("the input", typed.to_vec()),
    }
}

/// `None` unless it is nothing but numbers that a float holds exactly enough.
fn numbers_in(data: &[u8]) -> Option<Vec<f64>> {
    let words = as_text(data).filter(|_| data.len() <= LONGEST_STUDIED)?.split_whitespace();
    let is_padded = |word: &str| matches!(word.as_bytes(), [b'0', b'0'..=b'9', ..]);
    let number =
        |word: &str| word.parse().ok().filter(|x: &f64| x.abs() < 1e15 && !is_padded(word));
    words.map(number).collect()
}

fn of_variables(vars: &Vars) -> Traits {
    let as_number = |value: &Value| match value {
        Value::Int(n) => Some(*n as f64).filter(|x| x.abs() < 1e15),
        Value::Decimal(x) => Some(*x),
        _ => None,
    };
    let mut traits = Traits::default();
    let (mut names, mut numbers) = (Vec::new(), Vec::new());
    for (name, value) in vars {
        let name = format!("`{name}`");
        match value {
            Value::Text(text) => traits.add_data(&name, text.as_bytes()),
            Value::Bytes(bytes) => traits.add_bytes(&name, bytes),
            Value::List(items) => {
                traits.measure(format!("the length of {name}"), items.len());
                if let Some(list) = items.iter().map(as_number).collect::<Option<Vec<_>>>() {
                    traits.add_list(&format!("the numbers in {name}"), &list);
                }
            }
            Value::Int(n) if as_number(value).is_none() => drop(traits.measures.insert(name, *n)),
            other => {
                names.extend(as_number(other).map(|_| name));
                numbers.extend(as_number(other));
            }
        }
    }
    traits.add_few(&names.join(", "), &names, &numbers);
    traits
}

/// Such as "the third number < the first number = the second number".
fn order(names: &[String], numbers: &[f64]) -> String {
    let mut sorted: Vec<(&String, &f64)> = names.iter().zip(numbers).collect();
    sorted.sort_by(|a, b| a.1.total_cmp(b.1));
    let mut text = sorted[0].0.clone();
    for pair in sorted.windows(2) {
        text += &format!(" {} {}", if pair[0].1 == pair[1].1 { "=" } else { "<" }, pair[1].0);
    }
    text
}

impl Traits {
    fn fact(&mut self, holds: bool, clause: String) {
        if holds {
            self.facts.insert(clause);
        }
    }

    fn measure(&mut self, name: String, amount: usize) {
        self.measures.insert(name, amount as i128);
    }

    fn measure_number(&mut self, name: String, number: f64) {
        self.fact(number < 0.0, format!("{name} is negative"));
        if number.fract() == 0.0 {
            self.measures.insert(name, number as i128);
        }
    }

    /// Numbers that each have a name. `all` names them together.
    fn add_few(&mut self, all: &str, names: &[String], numbers: &[f64]) {
        if numbers.len() > 2 {
            self.add_numbers(all, numbers);
        }
        let named = || names.iter().zip(numbers.iter().copied());
        for (index, (name, x)) in named().enumerate() {
            for (other, y) in named().skip(index + 1) {
                let relations = [
                    (x == y, "equals"),
                    (x < y, "is less than"),
                    (x > y, "is greater than"),
                    (x <= y, "is at most"),
                    (x >= y, "is at least"),
                    (x != y, "differs from"),
                    (y != 0.0 && x % y == 0.0, "is a multiple of"),
                    (x != 0.0 && y % x == 0.0, "divides"),
                ];
                for (holds, relation) in relations {
                    self.fact(holds, format!("{name} {relation} {other}"));
                }
            }
            if numbers.len() > 2 {
                let is = |holds: bool| if holds { "is" } else { "is not" };
                let largest = is(numbers.iter().all(|y| x >= *y));
                let smallest = is(numbers.iter().all(|y| x <= *y));
                self.facts.insert(format!("{name} {largest} the largest"));
                self.facts.insert(format!("{name} {smallest} the smallest"));
            }
            self.measure_number(name.clone(), x);
        }
        if numbers.len() == 2 {
            self.add_numbers(all, numbers);
        } else if numbers.len() > 2 {
            self.facts.insert(order(names, numbers));
        }
    }

    fn add_list(&mut self, all: &str, list: &[f64]) {
        self.measure(format!("the count of {all}"), list.len());
        self.add_numbers(all, list);
        let (Some(first), Some(last)) = (list.first(), list.last()) else { return };
        let largest = list.iter().copied().fold(f64::MIN, f64::max);
        let smallest = list.iter().copied().fold(f64::MAX, f64::min);
        for (extreme, value) in [("largest", largest), ("smallest", smallest)] {
            for (end, number) in [("first", first), ("last", last)] {
                let does = if *number == value { "comes" } else { "does not come" };
                self.facts.insert(format!("the {extreme} of {all} {does} {end}"));
            }
            self.measure_number(format!("the {extreme} of {all}"), value);
        }
    }

    fn add_numbers(&mut self, all: &str, numbers: &[f64]) {
        let mut sorted = numbers.to_vec();
        sorted.sort_by(f64::total_cmp);
        let each = |holds: fn(&f64) -> bool| !numbers.is_empty() && numbers.iter().all(holds);
        let any = |holds: fn(&f64) -> bool| numbers.iter().any(holds);
        let is_tie = |pair: &[f64]| pair[0] == pair[1];
        let ties = || sorted.windows(2).map(is_tie);
        let facts = [
            (ties().any(|tie| tie), format!("two of {all} are equal")),
            (
                ties().next_back() == Some(true),
                format!("the largest of {all} occurs twice or more"),
            ),
            (ties().next() == Some(true), format!("the smallest of {all} occurs twice or more")),
            (numbers.len() > 1 && ties().all(|tie| tie), format!("{all} are all equal")),
            (numbers.windows(2).any(is_tie), format!("two neighbours among {all} are equal")),
            (!ties().any(|tie| tie), format!("{all} are all different")),
            (any(|x| *x < 0.0), format!("one of {all} is negative")),
            (each(|x| *x < 0.0), format!("{all} are all negative")),
            (each(|x| *x > 0.0), format!("{all} are all positive")),
            (any(|x| *x == 0.0), format!("one of {all} is 0")),
            (any(|x| x.fract() != 0.0), format!("one of {all} is not a whole number")),
            (numbers.is_sorted(), format!("{all} are in ascending order")),
            (!numbers.is_sorted(), format!("{all} are not in ascending order")),
            (numbers.iter().rev().is_sorted(), format!("{all} are in descending order")),
        ];
        for (holds, clause) in facts {
            self.fact(holds, clause);
        }
    }

    fn add_data(&mut self, name: &str, data: &[u8]) {
        let line = data.strip_suffix(b"\n").unwrap_or(data);
        // A case of binary data may be text by chance, so both kinds of trait are given.
        if let Some(text) = as_text(line).filter(|_| data.len() <= LONGEST_STUDIED) {
            self.add_text(name, text);
            self.fact(line == data, format!("{name} does not end with a newline"));
        }
        self.add_bytes(name, data);
    }

    /// `text` is without its last newline.
    fn add_text(&mut self, name: &str, text: &str) {
        let lines = || text.split('\n');
        let longest = lines().map(|line| line.chars().count()).max().unwrap_or(0);
        if text.contains('\n') {
            self.fact(lines().any(str::is_empty), format!("{name} has an empty line"));
        } else {
            self.measure(format!("the length of {name}"), longest);
        }
        self.measure(format!("the number of lines in {name}"), lines().count());
        self.measure(format!("the length of the longest line of {name}"), longest);
        self.measure(format!("the number of words in {name}"), text.split_whitespace().count());
        let any_word = |holds: fn(&str) -> bool| text.split_whitespace().any(holds);
        let is_zero: fn(&str) -> bool = |word| word.bytes().all(|byte| byte == b'0');
        let facts = [
            (text.contains(' '), "has a space"),
            (text.contains("  "), "has two spaces in a row"),
            (lines().any(|line| line.starts_with(' ')), "has a line that starts with a space"),
            (lines().any(|line| line.ends_with(' ')), "has a line that ends with a space"),
            (text.contains('\t'), "has a tab"),
            (text.contains(char::is_uppercase), "has an upper-case letter"),
            (text.contains(char::is_lowercase), "has a lower-case letter"),
            (text.contains(|c: char| c.is_ascii_digit()), "has a digit"),
            (text.contains(|c: char| c.is_ascii_punctuation()), "has punctuation"),
            (!text.is_ascii(), "has a character outside ASCII"),
            (any_word(is_zero), "has the number 0"),
            (any_word(|word| word.starts_with('0')), "has a number that starts with 0"),
            (
                text.as_bytes().windows(2).any(|two| two[0] == two[1]),
                "has a character twice in a row",
            ),
            (text.chars().eq(text.chars().rev()), "reads the same backwards"),
            (text.chars().ne(text.chars().rev()), "does not read the same backwards"),
        ];
        for (holds, words) in facts {
            self.fact(holds, format!("{name} {words}"));
        }
        for character in (b'!'..=b'~').map(char::from).filter(|c| *c != '`') {
            self.fact(text.contains(character), format!("{name} has the character `{character}`"));
        }
    }

    fn add_bytes(&mut self, name: &str, bytes: &[u8]) {
        self.measure(format!("the number of bytes in {name}"), bytes.len());
        self.fact(!bytes.is_ascii(), format!("{name} has a byte of 80 (hex) or more"));
        for byte in [0x00, 0xff, b'\n', b'\r'] {
            self.fact(bytes.contains(&byte), format!("{name} has the byte {byte:02x}"));
        }
    }
}
