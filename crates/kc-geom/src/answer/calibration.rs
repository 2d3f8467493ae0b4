use crate::Error;

/// How far series lay outside bands that were fitted without them: the scale for new excesses.
///
/// ```
/// let calibration = kc_geom::Calibration::new((0..99).map(f64::from))?;
/// assert_eq!((calibration.p_value(0.0), calibration.p_value(120.0)), (1.0, 0.01));
/// assert!(calibration.supports(0.01) && !calibration.supports(0.001));
/// # Ok::<(), kc_geom::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(try_from = "Vec<f64>", into = "Vec<f64>")
)]
pub struct Calibration(Vec<f64>);

impl Calibration {
    /// The calibration with these excesses.
    ///
    /// # Errors
    ///
    /// If one is negative or not finite.
    pub fn new(excesses: impl IntoIterator<Item = f64>) -> Result<Self, Error> {
        let mut excesses: Vec<f64> = excesses.into_iter().collect();
        if let Some(&odd) = excesses.iter().find(|excess| !(0.0..f64::INFINITY).contains(*excess)) {
            return Err(Error::InvalidExcess(odd));
        }
        excesses.sort_by(f64::total_cmp);
        Ok(Self(excesses))
    }

    /// The recorded excesses, in increasing order.
    pub fn excesses(&self) -> &[f64] {
        &self.0
    }

    /// (1 + the recorded excesses that are at least this one) / (1 + their number).
    pub fn p_value(&self, excess: f64) -> f64 {
        let as_great = self.0.len() - self.0.partition_point(|&known| known < excess);
        (1 + as_great) as f64 / (1 + self.0.len()) as f64
    }

    /// Whether any p-value can be as low as `level`.
    pub fn supports(&self, level: f64) -> bool {
        self.p_value(f64::INFINITY) <= level
    }

    /// The fewest excesses that support a level.
    pub fn needed(level: f64) -> usize {
        let near = ((1.0 / level) as usize).saturating_sub(2);
        (near..near.saturating_add(3))
            .find(|&count| 1.0 / (1.0 + count as f64) <= level)
            .unwrap_or(near)
    }
}

impl TryFrom<Vec<f64>> for Calibration {
    type Error = Error;

    fn try_from(excesses: Vec<f64>) -> Result<Self, Error> {
        Self::new(excesses)
    }
}

impl From<Calibration> for Vec<f64> {
    fn from(calibration: Calibration) -> Self {
        calibration.0
    }
}
