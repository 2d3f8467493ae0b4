//! SVG plots. Each brings its own background, so it reads on light and dark pages alike.

mod axis;
mod canvas;
mod clusters;
mod curve;
mod holes;

pub use clusters::clusters;
pub use curve::curve;
pub use holes::holes;
