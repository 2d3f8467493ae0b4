//! Text from the input stays text in every kind of output, and numbers stay readable.

use std::borrow::Cow;

pub use kc_table::internal::{counted, digits, number, shorten, unguarded};
use kc_table::internal::{is_reserved, needs_guard};

/// Characters that move a terminal's cursor, reorder text, or are not allowed in XML.
pub fn is_unsafe(c: char) -> bool {
    c.is_control()
        || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}')
}

pub fn terminal(text: &str) -> Cow<'_, str> {
    if !text.contains(is_unsafe) {
        return text.into();
    }
    text.chars()
        .map(|c| if is_unsafe(c) { c.escape_default().to_string() } else { c.to_string() })
        .collect()
}

pub fn xml(text: &str) -> String {
    terminal(text)
        .replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
}

/// For the inside of a quoted DOT label, in which entities are also expanded.
pub fn dot(text: &str) -> String {
    terminal(text).replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;")
}

/// A CSV cell. A leading apostrophe keeps a spreadsheet from running it.
pub fn csv(text: &str, to_terminal: bool) -> Cow<'_, str> {
    let text = if to_terminal { terminal(text) } else { text.into() };
    let guard = if needs_guard(&text) { "'" } else { "" };
    match text.contains([',', ';', '|', '"', '\t', '\n', '\r']) {
        true => format!("\"{guard}{}\"", text.replace('"', "\"\"")).into(),
        false if guard.is_empty() => text,
        false => format!("{guard}{text}").into(),
    }
}

/// The same for an id in an instance, which also guards what the reader would not take for one.
pub fn csv_id(id: &str, to_terminal: bool) -> String {
    if is_reserved(id) { format!("'{id}") } else { csv(id, to_terminal).into_owned() }
}
