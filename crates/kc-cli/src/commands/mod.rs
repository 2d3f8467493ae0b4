//! One module for each command, and the set-up that they share.

mod check;
mod generate;
mod solve;

use std::io::Write;
use std::path::Path;
use std::process::ExitCode;
use std::time::Duration;

use anyhow::{Result, bail, ensure};
use clap::{CommandFactory, ValueEnum};
use kc_arrangement::Arrangement;
use kc_geom::Control;

use crate::args::{Cli, Command, Format, Input, Shared};
use crate::input::{self, Dataset};
use crate::interrupt;
use crate::output::console::Console;
use crate::output::sink::Sink;
use crate::output::{self, plot, text};

pub fn run(cli: Cli) -> Result<ExitCode> {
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
            solve::max(args, &open(&[&args.input.file], &[Text, Json, Ron, Csv], true)?)?
        }
        Command::Sum(args) => {
            solve::sum(args, &open(&[&args.input.file], &[Text, Json, Ron, Csv], true)?)?
        }
        Command::Holes(input) => {
            holes(input, &open(&[&input.file], &[Text, Json, Ron, Csv, Dot], true)?)?
        }
        Command::Check(args) => {
            return check::run(
                args,
                &open(&[&args.input.file, &args.result], &[Text, Json, Ron], false)?,
            );
        }
        Command::Convert(input) => convert(input, &open(&[&input.file], &[Ron, Csv], false)?)?,
        Command::Generate(args) => generate::run(args, &open(&[], &[Ron, Csv], false)?)?,
        Command::Completions { shell } => completions(*shell, &open(&[], &[Text], false)?)?,
    }
    Ok(ExitCode::SUCCESS)
}

/// The shared options, resolved and checked before any input is read.
struct Job {
    format: Format,
    output: Sink,
    plot: Option<Sink>,
    time_limit: Option<Duration>,
    console: Console,
}

impl Job {
    /// `formats` are those that the command can write, its default first.
    fn new(shared: &Shared, inputs: &[&Path], formats: &[Format], can_plot: bool) -> Result<Self> {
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
        if let Some(path) = &shared.plot {
            ensure!(can_plot, "this command draws nothing, so --plot does not apply");
            let is_svg =
                path.extension().is_none_or(|extension| extension.eq_ignore_ascii_case("svg"));
            ensure!(
                is_svg,
                "cannot write {}: plots are SVG, so give --plot a name that ends in .svg",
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
            time_limit: shared.time_limit,
            console: Console { quiet: shared.quiet },
        })
    }

    /// Reads the input for work that Ctrl-C may end at once.
    fn load(&self, input: &Input) -> Result<Dataset> {
        let data = input::load(input)?;
        self.describe(&data);
        Ok(data)
    }

    /// Reads the input for a search, which answers Ctrl-C with its best result.
    fn load_for_search(&self, input: &Input) -> Result<Dataset> {
        let data = input::load(input)?;
        interrupt::defer();
        self.describe(&data);
        Ok(data)
    }

    /// Says how the input was understood.
    fn describe(&self, data: &Dataset) {
        self.console.say("read", &data.about.summary);
        data.about.notes.iter().for_each(|note| self.console.say("note", note));
        if !data.about.skipped.is_empty() {
            self.console
                .say("note", &format!("skipped {}", text::skipped_list(&data.about.skipped)));
        }
    }

    /// The time limit, and Ctrl-C as a request to stop.
    fn control(&self) -> Control {
        let control = Control::new().with_cancel(interrupt::was_requested);
        self.time_limit.into_iter().fold(control, Control::with_time_limit)
    }

    fn draw(&self, svg: impl FnOnce() -> String) -> Result<()> {
        self.plot
            .as_ref()
            .map_or(Ok(()), |sink| sink.write(|out| Ok(out.write_all(svg().as_bytes())?)))
    }
}

fn holes(input: &Input, job: &Job) -> Result<()> {
    let data = job.load(input)?;
    let arrangement = Arrangement::new(&data.instance)?;
    job.draw(|| plot::holes(&data, &arrangement))?;
    job.output.write(|out| output::holes::write(&data, &arrangement, job.format, out))
}

fn convert(input: &Input, job: &Job) -> Result<()> {
    let data = job.load(input)?;
    job.output
        .write(|out| output::instance::write(data.instance.rows(), &data.about, job.format, out))
}

fn completions(shell: clap_complete::Shell, job: &Job) -> Result<()> {
    // The generator panics if its writer fails, as a closed pipe would.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "kc", &mut script);
    job.output.write(|out| Ok(out.write_all(&script)?))
}
