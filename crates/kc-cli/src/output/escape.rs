//! Text from the input stays text in every kind of output, and numbers stay readable.

use std::borrow::Cow;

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

/// Whether a spreadsheet could take the text for a formula, or it starts with the guard itself.
fn needs_guard(text: &str) -> bool {
    text.trim_start().starts_with(['=', '+', '-', '@', '\'']) || text.starts_with(['\t', '\r'])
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

/// Undoes the guard that [`csv`] or [`csv_id`] adds.
pub fn unguarded(cell: &str) -> &str {
    cell.strip_prefix('\'').filter(|rest| needs_guard(rest) || is_reserved(rest)).unwrap_or(cell)
}

fn is_reserved(id: &str) -> bool {
    is_total(id) || is_spreadsheet_error(id)
}

/// Whether a cell names a row of totals.
pub fn is_total(cell: &str) -> bool {
    ["total", "totals", "grand total"]
        .iter()
        .any(|word| cell.trim_end_matches(':').eq_ignore_ascii_case(word))
}

pub fn is_spreadsheet_error(cell: &str) -> bool {
    cell.starts_with('#')
        && ["#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!", "#NUM!", "#NULL!"].contains(&cell)
}

pub fn shorten(text: &str, most: usize) -> String {
    match text.char_indices().nth(most) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.into(),
    }
}

/// A number to eight significant digits.
pub fn number(value: f64) -> String {
    digits(value, 8)
}

/// A number to at most so many significant digits.
pub fn digits(value: f64, count: usize) -> String {
    let rounded: f64 = format!("{value:.*e}", count.clamp(1, 17) - 1).parse().unwrap_or(value);
    if rounded == 0.0 || (1e-5..1e16).contains(&rounded.abs()) {
        format!("{}", rounded + 0.0)
    } else {
        format!("{rounded:e}")
    }
}

/// A count with its noun, such as "1 cluster" or "3 trajectories".
pub fn counted(count: usize, noun: &str) -> String {
    match (count, noun.strip_suffix('y')) {
        (1, _) => format!("1 {noun}"),
        (_, Some(stem)) => format!("{count} {stem}ies"),
        _ => format!("{count} {noun}s"),
    }
}
