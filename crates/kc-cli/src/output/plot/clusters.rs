//! Lines or curves, coloured by cluster, inside their shaded bands. Each variable has a panel.

use anyhow::Result;
use kc_geom::{Profile, Vertex};

use super::canvas::{Canvas, Figure, Key, LEGEND_ROWS, colour};
use crate::dataset::{Dataset, Model};
use crate::output::escape::{counted, digits, number, shorten, xml};
use crate::output::outcome::{Answer, ends};
use crate::output::text::{measure, name, verdict};

/// About the most members that are drawn, and the most points over all of them.
const MEMBERS: usize = 1200;
const POINTS: usize = 40_000;
/// The most clusters and outliers that are drawn.
const CLUSTERS: usize = 2000;
const OUTLIERS: usize = 100;
/// The most clusters whose centres and representatives are drawn, and that the legend lists.
const DESCRIBED: usize = LEGEND_ROWS - 9;
const CENTRE: &str = r#"stroke-width="3""#;
const REPRESENTATIVE: &str = r#"stroke-width="1.8" stroke-dasharray="7 3""#;
const OUTLIER: &str = r#"stroke-width="1.3" stroke-dasharray="1.5 2.5""#;
const INK: &str = "#222";

struct Plot<'a> {
    data: &'a Dataset,
    answer: &'a Answer,
    profiles: Vec<Profile>,
    /// The rows that are drawn.
    members: Vec<usize>,
    outliers: Vec<usize>,
}

pub fn clusters(data: &Dataset, answer: &Answer) -> Result<String> {
    let outliers =
        answer.outliers().step_by(answer.outliers().count().div_ceil(OUTLIERS).max(1)).collect();
    let mut plot =
        Plot { data, answer, profiles: answer.profiles(data)?, members: Vec::new(), outliers };
    plot.members = plot.sample();
    let title = format!(
        "{} in {}",
        counted(data.row_count(), data.noun()),
        counted(plot.profiles.len(), "cluster")
    );
    let fitted = if data.about.fit.is_some() { " of the fitted lines" } else { "" };
    let subtitle = format!(
        "The {}{fitted} is {}. {}",
        measure(answer.objective()),
        number(answer.value()),
        verdict(answer)
    );
    let panels = (0..plot.profiles[0].variable_count()).map(|variable| plot.panel(variable));
    Ok(Figure::new(&title, &subtitle, panels.collect()).finish())
}

impl Plot<'_> {
    /// A row's points for one variable.
    fn points(&self, row: usize, variable: usize) -> Vec<(f64, f64)> {
        match &self.data.model {
            Model::Lines(instance, _) => instance
                .row(row)
                .iter()
                .flat_map(|line| [(0.0, line.x0()), (1.0, line.x1())])
                .collect(),
            Model::Curves(curves) => {
                let points = curves.row(row).into_iter().flat_map(|curve| curve.points(variable));
                points.map(|point| (point.time(), point.position())).collect()
            }
        }
    }

    /// Every so-many-th member of each cluster.
    fn sample(&self) -> Vec<usize> {
        let rows = self.data.row_count();
        let length = (0..rows)
            .step_by(rows.div_ceil(16))
            .map(|row| self.points(row, 0).len())
            .max()
            .unwrap_or(2);
        let most = MEMBERS.min(POINTS / length.min(1000));
        let mut seen = vec![0usize; self.profiles.len()];
        let is_drawn = |&row: &usize| {
            seen.get_mut(self.answer.labels()[row].index()).is_some_and(|seen| {
                *seen += 1;
                (*seen - 1).is_multiple_of(rows.div_ceil(most))
            })
        };
        (0..rows).filter(is_drawn).take(most + most / 4).collect()
    }

    fn panel(&self, variable: usize) -> Canvas {
        let outlines =
            self.profiles.iter().flat_map(|profile| [profile.lower(), profile.upper()]).flatten();
        let positions = outlines.filter_map(|vertex| Some(vertex.point(variable)?.position()));
        let strays =
            self.outliers.iter().flat_map(|&row| self.points(row, variable)).map(|point| point.1);
        let mut canvas = Canvas::for_series(&self.data.about, variable, positions.chain(strays));
        for (index, profile) in
            self.profiles.iter().enumerate().step_by(self.profiles.len().div_ceil(CLUSTERS))
        {
            let sides = stretches(profile.lower(), variable)
                .into_iter()
                .zip(stretches(profile.upper(), variable));
            let shape: String = sides
                .map(|(lower, upper)| {
                    canvas.path(lower.into_iter().chain(upper.into_iter().rev())) + "Z"
                })
                .collect();
            canvas.push(&format!(r#"<path d="{shape}" fill="{0}" fill-opacity=".2" stroke="{0}" stroke-linejoin="round"/>"#, colour(index)));
        }
        let opacity = (3.5 / (self.members.len() as f64).sqrt()).clamp(0.15, 0.8);
        canvas.push(&format!(
            r#"<g fill="none" stroke-linejoin="round" stroke-opacity="{opacity:.2}">"#
        ));
        for &row in &self.members {
            self.draw_row(
                &mut canvas,
                row,
                variable,
                colour(self.answer.labels()[row].index()),
                "",
            );
        }
        canvas.push(r#"</g><g fill="none" stroke-linejoin="round">"#);
        self.outliers
            .iter()
            .for_each(|&row| self.draw_row(&mut canvas, row, variable, INK, OUTLIER));
        for (index, profile) in
            self.profiles.iter().enumerate().filter(|_| self.profiles.len() <= DESCRIBED)
        {
            let centre: String = stretches(profile.centre(), variable)
                .into_iter()
                .map(|points| canvas.path(points))
                .collect();
            canvas.push(&format!(
                r##"<path d="{centre}" stroke="#fff" stroke-width="5" stroke-opacity=".7"/>"##
            ));
            canvas.push(&format!(r#"<path d="{centre}" stroke="{}" {CENTRE}/>"#, colour(index)));
            profile.representative().into_iter().for_each(|row| {
                self.draw_row(&mut canvas, row, variable, colour(index), REPRESENTATIVE)
            });
        }
        canvas.push("</g>");
        if self.profiles.len() <= DESCRIBED {
            self.number_the_ends(&mut canvas, variable);
        }
        if variable == 0 {
            self.legend(&mut canvas);
        }
        canvas
    }

    fn draw_row(
        &self,
        canvas: &mut Canvas,
        row: usize,
        variable: usize,
        colour: &str,
        style: &str,
    ) {
        let (path, title) =
            (canvas.path(self.points(row, variable)), xml(&shorten(&self.data.about.id(row), 40)));
        canvas.push(&format!(
            r#"<path d="{path}" stroke="{colour}" {style}><title>{title}</title></path>"#
        ));
    }

    fn legend(&self, canvas: &mut Canvas) {
        let (count, noun) = (self.profiles.len(), self.data.noun());
        for (index, (size, diameter)) in
            self.answer.clusters().into_iter().enumerate().take(DESCRIBED)
        {
            let typical =
                self.profiles[index].representative().filter(|_| self.data.about.ids.is_some());
            let like = typical
                .map(|row| format!(", like {}", shorten(&name(&self.data.about, row), 20)))
                .unwrap_or_default();
            canvas.legend(
                Key::Swatch(colour(index)),
                &format!(
                    "{index}: {}, mean width {}{like}",
                    counted(size, noun),
                    digits(diameter, 4)
                ),
            );
        }
        if count > DESCRIBED {
            canvas.legend(Key::None, &format!("and {} more clusters", count - DESCRIBED));
        }
        canvas.legend(Key::None, "");
        let shown = |drawn: usize, all: usize| {
            if drawn < all { format!(" ({drawn} of {all} drawn)") } else { String::new() }
        };
        let bands = shown(count.div_ceil(count.div_ceil(CLUSTERS)), count);
        canvas.legend(Key::Swatch("#d4d4d4"), &format!("band that holds every member{bands}"));
        let member = match self.data.model {
            Model::Curves(_) => "measured curve",
            Model::Lines(_, Some(_)) => "line fitted to a series",
            Model::Lines(_, None) => "trajectory",
        };
        let outliers = self.answer.outliers().count();
        canvas.legend(
            Key::Line("#888", ""),
            &format!("{member}{}", shown(self.members.len(), self.data.row_count() - outliers)),
        );
        if count <= DESCRIBED {
            canvas.legend(Key::Line("#555", CENTRE), "centre: the members' mean");
            canvas.legend(Key::Line("#555", REPRESENTATIVE), "member nearest to the centre");
        }
        if outliers > 0 {
            canvas.legend(
                Key::Line(INK, OUTLIER),
                &format!(
                    "{}, left out{}",
                    counted(outliers, "outlier"),
                    shown(self.outliers.len(), outliers)
                ),
            );
        }
    }

    /// Writes each cluster's number beside its end, so that colour is not the only cue.
    fn number_the_ends(&self, canvas: &mut Canvas, variable: usize) {
        let end = |profile: &Profile| {
            let time = profile
                .lower()
                .iter()
                .rev()
                .find_map(|vertex| vertex.point(variable))
                .map_or(1.0, |point| point.time());
            canvas.pixel(
                time,
                ends(profile.lower(), variable)[1].midpoint(ends(profile.upper(), variable)[1]),
            )
        };
        let mut places: Vec<((f64, f64), usize)> = self.profiles.iter().map(end).zip(0..).collect();
        places.sort_by(|a, b| a.0.1.total_cmp(&b.0.1));
        let mut before = (0.0, 0.0);
        for ((x, y), index) in places {
            let y = if (x - before.0).abs() < 15.0 { y.max(before.1 + 13.0) } else { y };
            canvas.text(
                (x + 6.0, y + 4.0),
                &format!(r#"font-weight="bold" fill="{}""#, colour(index)),
                &index.to_string(),
            );
            before = (x, y);
        }
    }
}

/// The points of each stretch in which a variable is present.
fn stretches(vertices: &[Vertex], variable: usize) -> Vec<Vec<(f64, f64)>> {
    let runs =
        vertices.split(|vertex| vertex.point(variable).is_none()).filter(|run| !run.is_empty());
    runs.map(|run| {
        run.iter()
            .filter_map(|vertex| vertex.point(variable))
            .map(|point| (point.time(), point.position()))
            .collect()
    })
    .collect()
}
