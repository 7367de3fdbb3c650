//! Writes TOML that reads well in a diff: one key a line, and one line of output a line.

use std::fmt::Write;

use toml::{Table, Value};

const HEX_A_LINE: usize = 32 * 3;

/// Nested tables become dotted keys.
pub(crate) fn write_table(text: &mut String, prefix: &str, table: &Table) {
    for (name, value) in table {
        let path = format!("{prefix}{}", key(name));
        let written = match value {
            Value::Table(inner) if !inner.is_empty() => {
                write_table(text, &format!("{path}."), inner);
                continue;
            }
            Value::String(hex) if name == "hex" && hex.len() > HEX_A_LINE && is_hex(hex) => {
                let lines = hex
                    .as_bytes()
                    .chunks(HEX_A_LINE)
                    .map(|line| String::from_utf8_lossy(line.trim_ascii()));
                block(&(lines.collect::<Vec<_>>().join("\n") + "\n"))
            }
            Value::String(lines) if lines.trim_end_matches('\n').contains('\n') => block(lines),
            other => inline(other),
        };
        let _ = writeln!(text, "{path} = {written}");
    }
}

/// A variable of text may be called `hex` too, and its spaces must stay as they are.
fn is_hex(text: &str) -> bool {
    crate::base::blob::from_hex(text).is_ok_and(|bytes| crate::base::blob::to_hex(&bytes) == text)
}

pub(crate) fn key(name: &str) -> String {
    let is_bare =
        !name.is_empty() && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_' || c == '-');
    if is_bare { name.into() } else { format!("\"{}\"", escaped(name)) }
}

/// On one line, where no change of line ends can alter it.
pub(crate) fn inline(value: &Value) -> String {
    match value {
        Value::String(text) => format!("\"{}\"", escaped(text)),
        Value::Array(items) => {
            format!("[{}]", items.iter().map(inline).collect::<Vec<_>>().join(", "))
        }
        Value::Table(table) => {
            let pairs =
                table.iter().map(|(name, value)| format!("{} = {}", key(name), inline(value)));
            format!("{{ {} }}", pairs.collect::<Vec<_>>().join(", "))
        }
        Value::Datetime(time) => time.to_string(),
        other => other.to_string(),
    }
}

/// A space at a line's end is escaped, so that it shows and no editor trims it.
fn block(text: &str) -> String {
    let line = |line: &str| match line.strip_suffix(' ') {
        Some(rest) => escaped(rest) + "\\u0020",
        None => escaped(line),
    };
    format!("\"\"\"\n{}\"\"\"", text.split('\n').map(line).collect::<Vec<_>>().join("\n"))
}

fn escaped(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for c in text.chars() {
        match c {
            '"' | '\\' => escaped.extend(['\\', c]),
            '\n' => escaped += "\\n",
            '\t' => escaped += "\\t",
            '\r' => escaped += "\\r",
            _ if c.is_control() => escaped += &format!("\\u{:04x}", u32::from(c)),
            _ => escaped.push(c),
        }
    }
    escaped
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::base::seeded())]

        #[test]
        fn any_text_reads_back(name: String, text in "[\"\\\\\n\r\t a\u{0}\u{7f}é]{0,30}") {
            let inner = Table::from_iter([(name.clone(), Value::from(text.clone()))]);
            let table = Table::from_iter([("list".into(), Value::from(vec![inner.clone()])), ("table".into(), inner.into())]);
            let mut written = String::new();
            write_table(&mut written, "", &table);
            prop_assert_eq!(written.parse::<Table>().unwrap(), table);
        }
    }
}
