//! Frames with axes and a legend, on which the plots draw, and the figure that holds them.

use kc_geom::{Point, Trajectory};
use kc_table::About;

use super::axis::Axis;
use crate::output::escape::{shorten, xml};
use crate::output::text::meaning;

/// Okabe and Ito's colour-blind-safe palette, with a grey for its black, and its faint yellow last.
const PALETTE: [&str; 8] =
    ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#555555", "#cfc020"];
/// The height of the titles, and the room above each panel.
const TITLES: f64 = 56.0;
const TOP: f64 = 10.0;
const WIDTH: f64 = 620.0;
const HEIGHT: f64 = 400.0;
/// The most rows that fit in the legend.
pub const LEGEND_ROWS: usize = 20;

pub fn colour(index: usize) -> &'static str {
    PALETTE[index % PALETTE.len()]
}

/// What a row of the legend starts with.
pub enum Key<'a> {
    None,
    Swatch(&'a str),
    /// A colour, and further attributes.
    Line(&'a str, &'a str),
}

/// One panel.
pub struct Canvas {
    across: Axis,
    up: Axis,
    left: f64,
    body: String,
    /// The width of the longest row of the legend, in characters.
    legend_width: usize,
    legend_rows: usize,
}

impl Canvas {
    pub fn new(across: Axis, up: Axis) -> Self {
        let left =
            40.0 + 7.5 * up.ticks.iter().map(|tick| tick.1.len()).max().unwrap_or(0).max(3) as f64;
        Self { across, up, left, body: String::new(), legend_width: 0, legend_rows: 0 }
    }

    /// Time across and position up, in the input's own units.
    pub fn for_series(
        about: &About,
        variable: usize,
        positions: impl Iterator<Item = f64>,
    ) -> Self {
        let name = about.variables.get(variable).map_or("position", String::as_str);
        let label = about.scale.map_or(name.into(), |scale| {
            format!("{}, scale {scale}: {}", shorten(name, 12), meaning(scale))
        });
        Self::new(
            Axis::of_window(about.time_name.as_deref().unwrap_or("time"), &about.window),
            Axis::around(&label, positions),
        )
    }

    pub fn pixel(&self, across: f64, up: f64) -> (f64, f64) {
        (self.left + WIDTH * self.across.place(across), TOP + HEIGHT * (1.0 - self.up.place(up)))
    }

    pub fn push(&mut self, element: &str) {
        self.body.push_str(element);
        self.body.push('\n');
    }

    /// Path data through the points, leaving out those too close together to see.
    pub fn path(&self, points: impl IntoIterator<Item = (f64, f64)>) -> String {
        let all: Vec<(f64, f64)> =
            points.into_iter().map(|(across, up)| self.pixel(across, up)).collect();
        let mut pixels: Vec<(f64, f64)> =
            all.chunk_by(|a, b| a.0.floor() == b.0.floor()).flat_map(extremes).collect();
        pixels.dedup_by(|a, b| (a.0 - b.0).abs() + (a.1 - b.1).abs() < 0.5);
        format!(
            "M{}",
            pixels.iter().map(|(x, y)| format!("{x:.1} {y:.1}")).collect::<Vec<_>>().join("L")
        )
    }

    pub fn line(&self, line: Trajectory) -> String {
        self.path([(0.0, line.x0()), (1.0, line.x1())])
    }

    pub fn polygon(&self, corners: &[Point]) -> String {
        self.path(corners.iter().map(|corner| (corner.time(), corner.position()))) + "Z"
    }

    pub fn text(&mut self, (x, y): (f64, f64), attributes: &str, text: &str) {
        self.push(&format!(r#"<text x="{x:.1}" y="{y:.1}" {attributes}>{}</text>"#, xml(text)));
    }

    pub fn legend(&mut self, key: Key, text: &str) {
        let (x, y) = (self.left + WIDTH + 44.0, TOP + 12.0 + 20.0 * self.legend_rows as f64);
        match key {
            Key::None => {}
            Key::Swatch(colour) => {
                self.push(&format!(
                    r#"<rect x="{x:.1}" y="{:.1}" width="22" height="14" rx="2" fill="{colour}"/>"#,
                    y - 12.0
                ));
            }
            Key::Line(colour, style) => self.push(&format!(
                r#"<path d="M{x:.1} {:.1}h22" stroke="{colour}" {style}/>"#,
                y - 5.0
            )),
        }
        self.text((x + 28.0, y), "", text);
        self.legend_rows += 1;
        self.legend_width = self.legend_width.max(text.chars().count());
    }

    /// The panel's elements, with its axes below the drawing.
    fn finish(mut self) -> String {
        let drawing = std::mem::take(&mut self.body);
        let (left, bottom) = (self.left, TOP + HEIGHT);
        for (place, text) in std::mem::take(&mut self.across.ticks) {
            let x = left + WIDTH * place;
            self.push(&format!(r##"<path d="M{x:.1} {TOP}V{bottom}" stroke="#e6e6e6"/>"##));
            self.text((x, bottom + 18.0), r#"text-anchor="middle""#, &text);
        }
        for (place, text) in std::mem::take(&mut self.up.ticks) {
            let y = bottom - HEIGHT * place;
            self.push(&format!(r##"<path d="M{left} {y:.1}h{WIDTH}" stroke="#e6e6e6"/>"##));
            self.text((left - 7.0, y + 4.0), r#"text-anchor="end""#, &text);
        }
        self.push(&format!(r##"<rect x="{left}" y="{TOP}" width="{WIDTH}" height="{HEIGHT}" fill="none" stroke="#888"/>"##));
        self.text(
            (left + WIDTH / 2.0, bottom + 40.0),
            r#"text-anchor="middle""#,
            &shorten(&self.across.label, 60),
        );
        self.text(
            (-TOP - HEIGHT / 2.0, 20.0),
            r#"text-anchor="middle" transform="rotate(-90)""#,
            &shorten(&self.up.label, 62),
        );
        self.body + &drawing
    }
}

/// Of the points in one column of pixels: the first, the highest, the lowest and the last, in order.
fn extremes(column: &[(f64, f64)]) -> impl Iterator<Item = (f64, f64)> {
    let order = |a: &usize, b: &usize| column[*a].1.total_cmp(&column[*b].1);
    let [top, bottom] = [(0..column.len()).min_by(order), (0..column.len()).max_by(order)];
    let is_kept = move |&place: &usize| {
        column.len() <= 4 || [Some(0), top, bottom, Some(column.len() - 1)].contains(&Some(place))
    };
    (0..column.len()).filter(is_kept).map(|place| column[place])
}

/// Panels one below the other, under a title.
pub struct Figure<'a> {
    title: &'a str,
    subtitle: &'a str,
    panels: Vec<Canvas>,
}

impl<'a> Figure<'a> {
    pub fn new(title: &'a str, subtitle: &'a str, panels: Vec<Canvas>) -> Self {
        Self { title, subtitle, panels }
    }

    pub fn finish(self) -> String {
        let left = self.panels.iter().map(|panel| panel.left).fold(0.0, f64::max);
        let legend = self.panels.iter().map(|panel| panel.legend_width).max().unwrap_or(0);
        let width = (left
            + (WIDTH + 90.0 + 7.0 * legend as f64).max(7.0 * self.subtitle.len() as f64))
        .round();
        let pitch = TOP + HEIGHT + 56.0;
        let height = TITLES + pitch * self.panels.len() as f64;
        let place = |(index, panel): (usize, Canvas)| {
            let (x, y) = (left - panel.left, TITLES + pitch * index as f64);
            format!("<g transform=\"translate({x} {y})\">\n{}</g>\n", panel.finish())
        };
        let (title, subtitle) = (xml(self.title), xml(self.subtitle));
        let panels: String = self.panels.into_iter().enumerate().map(place).collect();
        format!(
            r##"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" font-family="sans-serif" font-size="13" fill="#222" role="img">
<title>{title}</title>
<rect width="{width}" height="{height}" rx="8" fill="#fff"/>
<text x="{left}" y="28" font-size="17" font-weight="bold">{title}</text>
<text x="{left}" y="50">{subtitle}</text>
{panels}</svg>
"##
        )
    }
}
