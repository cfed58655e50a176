//! Writes a session as the kind of file that a name asks for.

use std::io::Write;
use std::path::Path;

use bisg_data::write;
use bisg_session::SessionState;
use bisg_session::file::Reader;

use crate::plot::{Chart, Entry, Measure, Plot};
use crate::samples::Samples;
use crate::{figure, html, json, summary, sweep, tex};

pub const EXPORT_EXTENSIONS: [&str; 7] = ["svg", "png", "html", "tex", "csv", "parquet", "json"];

/// Which charts a figure shows.
#[derive(Debug, Clone, Default)]
pub struct Selection {
    /// With none and no profile, the paper's two.
    pub charts: Vec<Chart>,
    /// A performance profile for this measure and target.
    pub profile: Option<(Measure, f64)>,
    /// Adds each run's proven rate and guaranteed points.
    pub shows_theory: bool,
}

impl Selection {
    /// Why some of its charts would be empty.
    pub fn absences(&self, entries: &[Entry]) -> Vec<&'static str> {
        self.charts.iter().filter_map(|&chart| Plot::of_runs(chart, entries).absence).collect()
    }

    fn plots(&self, entries: &[Entry]) -> Vec<Plot> {
        let charts = if self.charts.is_empty() && self.profile.is_none() { &Chart::PAPER[..] } else { &self.charts };
        let plot = |&chart: &Chart| {
            let mut plot = Plot::of_methods(chart, entries);
            for (style, group) in Entry::by_method(entries).into_iter().enumerate().filter(|_| self.shows_theory) {
                let first = plot.curves.len();
                plot.add_theory(chart, &Entry { style, ..group[0].clone() });
                plot.curves[first..]
                    .iter_mut()
                    .filter(|_| group.len() > 1)
                    .for_each(|curve| curve.label += " (first seed)");
            }
            plot
        };
        charts
            .iter()
            .map(plot)
            .chain(self.profile.map(|(measure, target)| sweep::profile(entries, measure, target)))
            .collect()
    }
}

/// Figures show `entries`, which may come from several sessions. Everything else is of `state`, whose file is `session`.
pub fn export(
    state: &SessionState,
    session: &Path,
    entries: &[Entry],
    selection: &Selection,
    path: &Path,
) -> Result<(), String> {
    let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    state.check_output(path)?;
    let samples = || Reader::open(session).map(|records| Samples::new(state, records));
    let save = |write: &dyn Fn(&mut dyn Write) -> bisg_data::Result<()>| {
        write::atomically(path, write).map_err(|error| error.to_string())
    };
    let save_bytes = |bytes: Vec<u8>| save(&|out| Ok(out.write_all(&bytes)?));
    match extension.as_str() {
        "svg" => save_bytes(figure::svg(&selection.plots(entries))?.into()),
        "png" => save_bytes(figure::png(&selection.plots(entries))?),
        "html" | "htm" => save_bytes(html::report(state, &selection.plots(entries))?.into()),
        "tex" => {
            let table = if state.trials.len() > 1 { sweep::medians(entries) } else { summary::runs_table(state) };
            let (caption, footnotes) = (summary::headline(state), summary::footnotes(state));
            save_bytes(tex::document(&selection.plots(entries), &table, &caption, &footnotes).into())
        }
        "csv" => samples().and_then(|samples| save(&|out| write::csv(&samples.columns, samples.rows, out))),
        "parquet" => samples().and_then(|samples| save(&|out| write::parquet(&samples.columns, samples.rows, out))),
        "json" => {
            let (samples, mut report) = (samples()?, json::report(state));
            report["samples"] = (0..samples.rows).map(|row| samples.row_as_json(row)).collect();
            save_bytes(json::line(&report).into())
        }
        _ => Err(format!("the name {} must end in one of: {}", path.display(), EXPORT_EXTENSIONS.join(", "))),
    }
}
