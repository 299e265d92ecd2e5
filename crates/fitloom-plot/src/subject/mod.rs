//! Results → figures.

mod complex;
mod components;
mod corner;
mod curve;
mod fit;
mod likelihood;
mod surface;

pub use complex::ComplexView;

use fitloom_expr::{Error, ErrorKind};
use fitloom_minimize::uncertainty::{Intervals, Level, Samples};
use fitloom_model::{Data, JointResult, ModelResult};
use fitloom_report::uncertainty::ChiSquareMap;

use crate::draw::Figure;

/// The most panels in one figure.
const MOST_PANELS: usize = 24;

#[derive(Clone, Debug)]
pub enum Subject {
    Fits(Vec<ModelResult>),
    Joint(Box<JointResult>),
    Profiles(Box<Intervals>),
    Map(Box<ChiSquareMap>),
    Corner(Samples),
}

/// What the methods of `Plot` set.
#[derive(Clone, Debug)]
pub struct Options {
    pub title: String,
    pub variable_labels: Vec<String>,
    pub y_label: Option<String>,
    pub panel_titles: Vec<String>,
    pub log_x: bool,
    pub log_y: bool,
    pub show_init: bool,
    pub show_components: bool,
    pub show_residuals: bool,
    pub complex: ComplexView,
    pub excluded: Vec<Option<Data>>,
    pub levels: Option<Vec<Level>>,
    pub parameters: Option<Vec<String>>,
    pub size: Option<[u32; 2]>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            title: String::new(),
            variable_labels: Vec::new(),
            y_label: None,
            panel_titles: Vec::new(),
            log_x: false,
            log_y: false,
            show_init: false,
            show_components: true,
            show_residuals: true,
            complex: ComplexView::Parts,
            excluded: Vec::new(),
            levels: None,
            parameters: None,
            size: None,
        }
    }
}

impl Subject {
    pub fn figure(&self, options: &Options) -> Result<Figure, Error> {
        options.levels.iter().flatten().try_for_each(|level| level.checked().map(drop))?;
        let mut figure = match self {
            Self::Fits(results) => fit::figure(results.len(), |k| Ok(results[k].clone()), options),
            Self::Joint(result) => fit::figure(result.joint().sets().len(), |k| result.set(k), options),
            Self::Profiles(intervals) => likelihood::profiles(intervals, options),
            Self::Map(map) => likelihood::map(map, options),
            Self::Corner(samples) => corner::figure(samples, options),
        }?;
        if let Some(size) = options.size {
            if !size.iter().all(|side| (200..=4000).contains(side)) {
                return Err(refused("each side of a plot must be from 200 to 4000 pixels"));
            }
            figure.size = size.map(f64::from);
        }
        figure.title = options.title.clone();
        Ok(figure)
    }
}

impl Options {
    /// The parameters to show, out of the `known`, with a note in `figure` if they are more than `most`.
    fn chosen<'a>(
        &'a self,
        known: Vec<&'a str>,
        most: usize,
        figure: &mut Figure,
    ) -> Result<Vec<&'a str>, Error> {
        let mut names = self
            .parameters
            .as_ref()
            .map_or(known.clone(), |names| names.iter().map(String::as_str).collect());
        if let Some(name) = names.iter().find(|name| !known.contains(name)) {
            return Err(Error::unknown("parameter", name, known));
        }
        names.truncate(shown(names.len(), most, "parameters", figure)?);
        Ok(names)
    }
}

/// How many of `count` things are shown; `figure` says so if not all.
fn shown(count: usize, most: usize, what: &str, figure: &mut Figure) -> Result<usize, Error> {
    if count == 0 {
        return Err(refused(&format!("there are no {what} to plot")));
    }
    figure.notes.extend((count > most).then(|| format!("The first {most} of {count} {what} are shown.")));
    Ok(count.min(most))
}

fn named(level: Level) -> String {
    format!("{level}{}", if level.get_sigma().is_some() { "σ" } else { "" })
}

/// The columns of a grid of `panels`.
fn columns_for(panels: usize) -> usize {
    match panels {
        ..=3 => panels,
        4 => 2,
        5..=9 => 3,
        _ => 4,
    }
}

fn refused(message: &str) -> Error {
    Error::new(ErrorKind::Options, message)
}
