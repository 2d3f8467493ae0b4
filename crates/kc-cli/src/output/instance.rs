//! Instances, as RON or as a table of lines. Every float reads back exactly.

use std::io::Write;

use anyhow::Result;
use kc_geom::Trajectory;

use super::escape;
use crate::args::Format;
use crate::input::About;
use crate::input::time::Kind;

pub fn write(
    lines: impl Iterator<Item = Trajectory>,
    about: &About,
    format: Format,
    out: &mut impl Write,
) -> Result<()> {
    let rows = lines
        .enumerate()
        .map(|(row, line)| (about.ids.as_ref().map(|ids| ids[row].as_str()), line.x0(), line.x1()));
    if format == Format::Csv {
        writeln!(out, "{}x0,x1", if about.ids.is_some() { "id," } else { "" })?;
        for (id, x0, x1) in rows {
            writeln!(
                out,
                "{}{x0:?},{x1:?}",
                id.map_or_else(String::new, |id| escape::csv(id) + ",")
            )?;
        }
        return Ok(());
    }
    writeln!(out, "// {}\n(", escape::terminal(&about.summary))?;
    if let Some(k) = about.k {
        writeln!(out, "    k: {k},")?;
    }
    if about.window.kind == Kind::Number && about.window.length() != 1.0 {
        writeln!(out, "    duration: {:?},", about.window.length())?;
    }
    writeln!(out, "    trajectories: [")?;
    for (id, x0, x1) in rows {
        let id = id
            .map(ron::to_string)
            .transpose()?
            .map_or_else(String::new, |id| format!("id: {id}, "));
        writeln!(out, "        ({id}x0: {x0:?}, x1: {x1:?}),")?;
    }
    Ok(writeln!(out, "    ],\n)")?)
}
