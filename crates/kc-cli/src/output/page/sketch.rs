//! The series that a page or a notebook draws: all, or of very many the telling ones and a sample.

use kc_geom::Trajectory;
use kc_table::About;
use serde::{Deserialize, Serialize};

use crate::dataset::Model;
use crate::output::outcome::{Answer, Outcome, Solved};
use crate::output::plot::{axis_name, extremes};
use crate::saved::Saved;

/// The most series, and the most points over all of them.
const SERIES: usize = 4000;
const POINTS: usize = 200_000;

/// The most series of a sample, and the most movers and outliers of one result.
const SAMPLE: usize = 1200;
const STRAYS: usize = 300;

/// A long series keeps its extremes in each of this many stretches.
const COLUMNS: usize = 800;

pub type Track = Vec<(f64, f64)>;

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Sketch {
    pub time_name: String,
    /// What each variable's axis is called.
    pub axes: Vec<String>,
    /// Some rows in increasing order, each with its points for every variable.
    pub series: Vec<(usize, Vec<Track>)>,
}

/// The first, last, highest and lowest point in each of some equal stretches of time.
pub fn thinned(points: Track, columns: usize) -> Track {
    if points.len() <= 2 * columns {
        return points;
    }
    let column = |point: &(f64, f64)| (point.0 * columns as f64) as usize;
    points.chunk_by(|a, b| column(a) == column(b)).flat_map(extremes).collect()
}

impl Sketch {
    /// `records` are those of the answers that a page shows.
    pub fn new<'a>(outcome: &Outcome, records: impl IntoIterator<Item = &'a Saved>) -> Self {
        let (data, answers) = (outcome.data, super::shown(&outcome.answers));
        let mut wanted = Vec::new();
        if data.row_count() > SERIES
            || data.row_count() * data.variable_count() * data.points(0, 0).len().min(4 * COLUMNS)
                > POINTS / 2
        {
            let mut lists = Vec::new();
            for (answer, record) in answers.zip(records) {
                let clusters = record.clusters.iter();
                wanted.extend(clusters.filter_map(|cluster| cluster.representative).take(STRAYS));
                lists.push(answer.moves().iter().map(|next| next.series()).take(STRAYS).collect());
                lists.push(answer.outliers().take(STRAYS).collect());
                lists.push(outline_rows(answer, &data.model));
            }
            // The lists take turns, so that each gets its share of the room.
            let longest = lists.iter().map(Vec::len).max().unwrap_or(0).min(SERIES);
            wanted.extend(
                (0..longest).flat_map(|place| lists.iter().filter_map(move |list| list.get(place))),
            );
        }
        Self::of(&data.about, (data.row_count(), data.variable_count()), wanted, |row, variable| {
            data.points(row, variable)
        })
    }

    /// The axes alone, for a result whose series are not at hand.
    pub fn of_saved(result: &Saved, variables: usize) -> Self {
        let mut about = About::default();
        (about.variables, about.scale) = (result.variables.clone(), result.model().scale);
        Self::of(&about, (0, variables), Vec::new(), |_, _| Vec::new())
    }

    /// Takes the `wanted` rows for as long as they leave some room, and then a sample.
    pub fn of(
        about: &About,
        (count, variables): (usize, usize),
        wanted: Vec<usize>,
        points: impl Fn(usize, usize) -> Track,
    ) -> Self {
        // A step that shares no factor with the count meets every row, in no order that a table has.
        let is_coprime = |step: &usize| {
            std::iter::successors(Some((count, *step)), |&(a, b)| (b > 0).then(|| (b, a % b)))
                .last()
                == Some((1, 0))
        };
        let step = ((count as f64 * 0.618_034) as usize..=count).find(is_coprime).unwrap_or(1);
        let sample = (0..if count > SERIES { SAMPLE } else { count })
            .map(|draw| (draw as u128 * step as u128 % count as u128) as usize);
        let (mut series, mut total) = (std::collections::BTreeMap::new(), 0);
        for (rows, share) in [(wanted, 0.8), (sample.collect(), 1.0)] {
            for row in rows {
                if total as f64 >= share * POINTS as f64
                    || series.len() as f64 >= share * SERIES as f64
                {
                    break;
                }
                series.entry(row).or_insert_with(|| {
                    let tracks: Vec<Track> = (0..variables)
                        .map(|variable| thinned(points(row, variable), COLUMNS))
                        .collect();
                    total += tracks.iter().map(Vec::len).sum::<usize>();
                    tracks
                });
            }
        }
        Self {
            time_name: about.time_name.clone().unwrap_or("time".into()),
            axes: (0..variables).map(|variable| axis_name(about, variable)).collect(),
            series: series.into_iter().collect(),
        }
    }
}

/// A row for each of the members that shape the bands.
fn outline_rows(answer: &Answer, model: &Model) -> Vec<usize> {
    let (mut ids, indices): (Vec<usize>, &[u32]) = match (&answer.solved, model) {
        (Solved::Curves(solution), Model::Curves(curves)) => {
            let own = |cluster: &kc_geom::CurveCluster| {
                cluster.passing_band().piece_ids().map(|id| id.index()).collect::<Vec<_>>()
            };
            (solution.clustering().clusters().iter().flat_map(own).collect(), curves.indices())
        }
        (solved, Model::Lines(lines, _)) => {
            let outlines: Vec<Trajectory> = match solved {
                Solved::Lines(solution) => solution
                    .clustering()
                    .clusters()
                    .iter()
                    .flat_map(|cluster| cluster.outline())
                    .copied()
                    .collect(),
                Solved::Curves(_) => {
                    let whole = (0..lines.row_count()).map(|row| {
                        Some(answer.labels()[row])
                            .filter(|label| !label.is_outlier() && answer.stays(row).len() == 1)
                    });
                    lines
                        .clustering(whole)
                        .iter()
                        .flat_map(|all| all.clusters())
                        .flat_map(|cluster| cluster.outline())
                        .copied()
                        .collect()
                }
            };
            let id = |line: &Trajectory| {
                lines.distinct().binary_search_by(|other| other.total_cmp(line)).ok()
            };
            (outlines.iter().filter_map(id).collect(), lines.indices())
        }
        _ => return Vec::new(),
    };
    ids.sort_unstable();
    ids.dedup();
    let mut rows = vec![None; ids.len()];
    for (row, &id) in indices.iter().enumerate().rev() {
        ids.binary_search(&(id as usize)).into_iter().for_each(|place| rows[place] = Some(row));
    }
    rows.into_iter().flatten().collect()
}
