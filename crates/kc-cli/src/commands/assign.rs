//! `kc assign`.

use anyhow::{Result, ensure};
use kc_table::Options;
use kc_table::internal::{Source, is_standard};

use super::Job;
use crate::alarms::{Verdicts, read_new};
use crate::args::Assign;
use crate::output::{page, plot};
use crate::saved::{self, Saved};

/// The exit status is 1 if there is an alarm.
pub(super) fn run(args: &Assign, job: &Job) -> Result<u8> {
    let (source, file) = (Source::read(&args.result)?, &args.input.file);
    let result = choose(&source, args)?;
    result.profiles(&source.name)?;
    // A pipe can be read only once.
    let piped = (!file.is_file() || is_standard(file)).then(|| Source::read(file)).transpose()?;
    let read = |options: &Options| match &piped {
        Some(source) => kc_table::read_bytes(&source.name, source.bytes.clone(), options),
        None => kc_table::read(file, options),
    };
    let (series, about) =
        read_new(&result, &source.name, args.input.options(result.model()), read)?;
    job.describe(&about);
    let verdicts =
        Verdicts::new(&result, &source.name, series, about, args.alarm, job.plot.is_some())?;
    verdicts.warning().iter().for_each(|warning| job.console.say("warning", warning));
    let drawn = job.draw(|| {
        if job.draws_page {
            page::of_verdicts(&result, &verdicts)
        } else {
            Ok(plot::alarms(&verdicts))
        }
    });
    let written = job.output.write(|out| verdicts.write(job.format, job.output.is_terminal(), out));
    let has_alarm = (0..verdicts.found.len()).any(|row| verdicts.is_alarm(row));
    // A reader that closes the pipe early must not hide an alarm.
    drawn
        .and(written)
        .map(|()| u8::from(has_alarm))
        .or_else(|error| if has_alarm && crate::is_closed(&error) { Ok(1) } else { Err(error) })
}

/// The only result of a file, or the one that the options choose.
fn choose(source: &Source, args: &Assign) -> Result<Saved> {
    let name = &source.name;
    let mut results = saved::load(source)?.0;
    let (ks, outliers) = (|result: &Saved| result.k, |result: &Saved| result.outliers.unwrap_or(0));
    let choices = [
        ("k", "-k", args.k, ks as fn(&Saved) -> usize),
        ("outliers", "--outliers", args.outliers, outliers),
        ("switches", "--switches", args.switches, |result| result.switches.unwrap_or(0)),
    ];
    for (noun, option, wanted, own) in choices {
        let mut known: Vec<String> = results.iter().map(|result| own(result).to_string()).collect();
        known.dedup();
        let list = known.join(", ");
        ensure!(
            wanted.is_some() || known.len() == 1,
            "{name} holds results for {noun} = {list}; choose one with {option}"
        );
        results.retain(|result| wanted.is_none_or(|wanted| wanted == own(result)));
        ensure!(
            !results.is_empty(),
            "{name} holds no result for that {option}, only for {noun} = {list}"
        );
    }
    Ok(results.swap_remove(0))
}
