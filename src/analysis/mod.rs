//! Runs a program for all its subjects, and turns what happens into series, exports and figures.
//!
//! Each subject leaves a `record`, an `axis` picks the points from it, and a `tally` adds them to
//! those of the other subjects. Nothing else of a subject is kept. Runs with a timed phase, and
//! plots against time, take their points from `timed` instead.

mod axis;
mod batch;
mod chart;
mod chart_line;
mod draw;
mod export;
mod forecast;
mod in_order;
mod json;
mod labels;
mod plan;
mod record;
pub mod simulate;
mod subject_job;
pub mod sweep;
mod tally;
#[cfg(test)]
mod tests;
mod text_plot;
mod ticks;
mod timed;
pub mod timeline;
mod trial_series;

pub use batch::{Batch, BatchControl, BatchError};
pub use chart::{Chart, ChartPanel, charts};
pub use chart_line::{ChartLine, LineShape};
pub use draw::image;
pub use export::Outputs;
pub use forecast::{Cohort, Forecast, Quantiles};
pub use json::write_json;
pub use plan::step_at;
pub use tally::BatchResults;
pub use text_plot::{PlotPart, TextPlot};
