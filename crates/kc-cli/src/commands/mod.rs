//! One module for each command, and the set-up that they share.

mod assign;
mod check;
mod generate;

mod solve;
mod strays;

use std::io::{IsTerminal, Write};
use std::path::Path;
use std::time::Duration;

use anyhow::{Result, bail, ensure};
use clap::{CommandFactory, ValueEnum};
use kc_arrangement::Arrangement;
use kc_geom::{Control, Instance};
use kc_table::{About, Data, Series};

use crate::args::{Cli, Command, Convert, Format, Shared};
use crate::dataset;
use crate::interrupt;
use crate::output::console::Console;
use crate::output::instance::Writer;
use crate::output::sink::{Buffered, Sink};
use crate::output::{self, plot, text};

pub fn run(cli: Cli) -> Result<u8> {
    use Format::{Csv, Dot, Json, Ron, Text};
    interrupt::install();
    if let Some(threads) = cli.shared.threads {
        rayon::ThreadPoolBuilder::new().num_threads(threads.into()).build_global()?;
    }
    let open = |inputs: &[&Path], formats: &[Format], can_plot: bool| {
        Job::new(&cli.shared, inputs, formats, can_plot)
    };
    match &cli.command {
        Command::Max(args) => {
            solve::max(args, &open(&[&args.search.input.file], &[Text, Json, Ron, Csv], true)?)?
        }
        Command::Sum(args) => {
            solve::sum(args, &open(&[&args.search.input.file], &[Text, Json, Ron, Csv], true)?)?
        }
        Command::Assign(args) => {
            // Alarms are for people first, and a plain assignment is for programs.
            let formats = if args.alarm.is_some()
                && cli.shared.output.is_none()
                && std::io::stdout().is_terminal()
            {
                [Text, Csv, Json, Ron]
            } else {
                [Csv, Text, Json, Ron]
            };
            return assign::run(args, &open(&[&args.input.file, &args.result], &formats, true)?);
        }
        Command::Holes(args) => {
            holes(args, &open(&[&args.input.file], &[Text, Json, Ron, Csv, Dot], true)?)?
        }
        Command::Check(args) => {
            return check::run(
                args,
                &open(&[&args.input.file, &args.result], &[Text, Json, Ron], false)?,
            );
        }
        Command::Convert(args) => convert(args, &open(&[&args.input.file], &[Ron, Csv], false)?)?,
        Command::Generate(args) => generate::run(args, &open(&[], &[Ron, Csv], false)?)?,
        Command::Completions { shell } => completions(*shell, &open(&[], &[Text], false)?)?,
    }
    Ok(0)
}

/// The shared options, resolved and checked before any input is read.
struct Job {
    format: Format,
    output: Sink,
    plot: Option<Sink>,
    /// Whether the plot is a page, and not a picture.
    draws_page: bool,
    time_limit: Option<Duration>,
    console: Console,
}

impl Job {
    /// `formats` are those that the command can write, its default first.
    fn new(shared: &Shared, inputs: &[&Path], formats: &[Format], can_plot: bool) -> Result<Self> {
        let standard = inputs.iter().filter(|path| kc_table::internal::is_standard(path));
        ensure!(standard.count() <= 1, "only one of the two files can be standard input");
        let by_extension = |path: &Path| Format::from_str(path.extension()?.to_str()?, true).ok();
        let format =
            shared.format.or_else(|| by_extension(shared.output.as_ref()?)).unwrap_or(formats[0]);
        if !formats.contains(&format) {
            let name = |format: &Format| format!("{format:?}").to_lowercase();
            bail!(
                "this command cannot write {}; give --format with one of {}",
                name(&format),
                formats.iter().map(name).collect::<Vec<_>>().join(", ")
            );
        }
        let extension = shared
            .plot
            .as_ref()
            .and_then(|path| Some(path.extension()?.to_string_lossy().to_lowercase()));
        let draws_page = matches!(extension.as_deref(), Some("html" | "htm"));
        if let Some(path) = &shared.plot {
            ensure!(can_plot, "this command draws nothing, so --plot does not apply");
            ensure!(
                draws_page || extension.is_none_or(|extension| extension == "svg"),
                "cannot write {}: plots are SVG or HTML, so give --plot a name that ends in .svg or .html",
                path.display()
            );
        }
        let output = Sink::open(shared.output.as_deref(), inputs)?;
        let plot = shared.plot.as_deref().map(|path| Sink::open(Some(path), inputs)).transpose()?;
        ensure!(
            plot.as_ref() != Some(&output),
            "the result and the plot would go to the same place; change -o or --plot"
        );
        Ok(Self {
            format,
            output,
            plot,
            draws_page,
            time_limit: shared.time_limit,
            console: Console { quiet: shared.quiet },
        })
    }

    /// Says how the input was understood.
    fn describe(&self, about: &About) {
        self.console.say("read", &about.summary);
        about.notes.iter().for_each(|note| self.console.say("note", note));
        if !about.skipped.is_empty() {
            self.console.say("note", &format!("skipped {}", text::skipped_list(&about.skipped)));
        }
    }

    /// The time limit, and Ctrl-C as a request to stop.
    fn control(&self) -> Control {
        let control = Control::new().with_cancel(interrupt::was_requested);
        self.time_limit.into_iter().fold(control, Control::with_time_limit)
    }

    fn draw(&self, svg: impl FnOnce() -> Result<String>) -> Result<()> {
        self.plot
            .as_ref()
            .map_or(Ok(()), |sink| sink.write(|out| Ok(out.write_all(svg()?.as_bytes())?)))
    }

    /// Writes an instance in the chosen format.
    fn write_instance(
        &self,
        about: &About,
        write: impl FnOnce(Writer<Buffered>) -> Result<()>,
    ) -> Result<()> {
        self.output.write(|out| {
            write(Writer {
                about,
                format: self.format,
                to_terminal: self.output.is_terminal(),
                out,
            })
        })
    }
}

fn holes(args: &Convert, job: &Job) -> Result<()> {
    ensure!(
        !job.draws_page,
        "holes are drawn as SVG only, so give --plot a name that ends in .svg"
    );
    let Data { series, about, .. } = dataset::read(&args.input, args.model)?;
    let Series::Lines(lines, _) = series else {
        bail!("holes are defined for straight lines only, and not for curves")
    };
    job.describe(&about);
    let instance = Instance::new(lines)?;
    let arrangement = Arrangement::new(&instance)?;
    job.draw(|| Ok(plot::holes(&about, &arrangement)))?;
    job.output.write(|out| output::holes::write(&instance, &about, &arrangement, job.format, out))
}

fn convert(args: &Convert, job: &Job) -> Result<()> {
    let Data { series, about, .. } = dataset::read(&args.input, args.model)?;
    job.describe(&about);
    job.write_instance(&about, |writer| match &series {
        Series::Lines(lines, _) => writer.lines(lines.iter().copied()),
        Series::Curves(curves) => writer.curves(curves),
    })
}

fn completions(shell: clap_complete::Shell, job: &Job) -> Result<()> {
    // The generator panics if its writer fails, as a closed pipe would.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "kc", &mut script);
    job.output.write(|out| Ok(out.write_all(&script)?))
}
