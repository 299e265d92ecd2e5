//! The flags that ask for plots and for a web page.

use std::path::{Path, PathBuf};

use fitloom::prelude::*;
use fitloom::{Error, FitSummary, Page, Plot, Report};

use crate::data_set::Origin;
use crate::destination::Inputs;
use crate::output::{misuse, say};
use crate::terminal;

/// The most fits that a page describes in full.
const MOST_ON_PAGE: usize = 100;

type View = fn(Plot) -> Plot;

#[derive(clap::Args, Default, PartialEq)]
#[command(next_help_heading = "Plots")]
#[group(skip)]
pub struct FigureFlags {
    /// Plot the data, the fit and the residuals; several fits are panels
    #[arg(long, value_name = "FILE.svg|png")]
    plot: Option<PathBuf>,
    /// Plot the imaginary part of a complex fit against its real part
    #[arg(long, value_name = "FILE.svg|png")]
    plot_nyquist: Option<PathBuf>,
    /// Plot the magnitude and the phase of a complex fit
    #[arg(long, value_name = "FILE.svg|png")]
    plot_bode: Option<PathBuf>,
    /// Write one web page with the report and all plots
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    /// Plot the profiles of --ci
    #[arg(long, value_name = "FILE.svg|png")]
    plot_profiles: Option<PathBuf>,
    /// Plot the samples of --mcmc, or else of --bootstrap
    #[arg(long, value_name = "FILE.svg|png")]
    plot_corner: Option<PathBuf>,
    /// Plot the confidence regions of the two parameters of --contours
    #[arg(long, value_name = "FILE.svg|png", requires = "contours")]
    plot_contours: Option<PathBuf>,
    /// Two parameters whose confidence regions --plot-contours and --html show
    #[arg(long, value_name = "NAME,NAME", value_parser = pair)]
    contours: Option<[String; 2]>,
    /// The title of the plot and the page
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    title: Option<String>,
    /// The label of x [default: the column's]
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    xlabel: Option<String>,
    /// The label of y [default: the column's]
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    ylabel: Option<String>,
    /// Make the x axis logarithmic
    #[arg(long)]
    log_x: bool,
    /// Make the y axis logarithmic
    #[arg(long)]
    log_y: bool,
    /// Also draw the model at its start
    #[arg(long)]
    show_init: bool,
    /// The levels of the confidence band, as for --ci [default: 95%]
    #[arg(long, value_name = "LEVELS", value_delimiter = ',')]
    band: Vec<Level>,
    /// Leave these out of the plot
    #[arg(long, value_name = "PARTS", value_delimiter = ',')]
    hide: Vec<Part>,
    /// The size of the plot in pixels; a PNG has twice as many each way
    #[arg(long, value_name = "WIDTHxHEIGHT", value_parser = size)]
    size: Option<[u32; 2]>,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Part {
    Band,
    Components,
    Residuals,
}

fn pair(text: &str) -> Result<[String; 2], &'static str> {
    let names: Vec<String> = text.split(',').map(|name| name.trim().to_owned()).collect();
    names.try_into().map_err(|_| "give two names with a comma between them")
}

fn size(text: &str) -> Result<[u32; 2], &'static str> {
    let side = |text: &str| text.trim().parse().ok().filter(|side| (200..=4000).contains(side));
    let sides = text.split_once(['x', '×']).and_then(|(width, height)| Some([side(width)?, side(height)?]));
    sides.ok_or("write it like 800x600, with each side from 200 to 4000")
}

/// Gathers the fits of one command, and then writes the files that show them all.
pub struct Figures<'a> {
    flags: &'a FigureFlags,
    inputs: &'a Inputs,
    separate: Vec<ModelResult>,
    joint: Option<Plot>,
    names: Names,
    page: Page,
    count: usize,
}

/// What the files call the data sets and their columns.
#[derive(Default)]
struct Names {
    /// The file, the column and the group of each set.
    sets: Vec<[String; 3]>,
    variables: Vec<String>,
    /// What the y axis of the last set is called.
    y_axis: Option<String>,
    /// The rows in the gaps of each set.
    excluded: Vec<Option<Data>>,
}

impl Names {
    fn of(origins: &[&Origin]) -> Self {
        let set = |origin: &&Origin| {
            let group =
                origin.by.as_ref().zip(origin.group.as_ref()).map(|(by, group)| format!("{by} = {group}"));
            [origin.file.clone(), origin.y_label.clone(), group.unwrap_or_default()]
        };
        let variables = origins.first().map(|origin| origin.variable_labels.clone()).unwrap_or_default();
        Self {
            sets: origins.iter().map(set).collect(),
            variables,
            y_axis: origins.last().map(|origin| origin.y_axis_label.clone()),
            excluded: origins.iter().map(|origin| origin.excluded.clone()).collect(),
        }
    }

    fn append(&mut self, later: Self) {
        self.sets.extend(later.sets);
        self.excluded.extend(later.excluded);
        self.variables = later.variables;
        self.y_axis = later.y_axis;
    }

    fn differ_in(&self, part: usize) -> bool {
        self.sets.iter().any(|set| set[part] != self.sets[0][part])
    }

    /// Only what tells the sets apart.
    fn titles(&self) -> Vec<String> {
        let parts: Vec<usize> = (0..3).filter(|&part| self.differ_in(part)).collect();
        self.sets
            .iter()
            .map(|set| parts.iter().map(|&part| &*set[part]).collect::<Vec<_>>().join(", "))
            .collect()
    }
}

impl FigureFlags {
    /// Each output file with its flag; `--html` comes first.
    pub fn paths(&self) -> impl Iterator<Item = (&'static str, &Path)> {
        let paths = [
            ("--html", &self.html),
            ("--plot", &self.plot),
            ("--plot-nyquist", &self.plot_nyquist),
            ("--plot-bode", &self.plot_bode),
            ("--plot-profiles", &self.plot_profiles),
            ("--plot-corner", &self.plot_corner),
            ("--plot-contours", &self.plot_contours),
        ];
        paths.into_iter().filter_map(|(flag, path)| Some((flag, path.as_deref()?)))
    }

    /// Each file that shows all the fits, with its flag and its view of them.
    fn views(&self) -> impl Iterator<Item = (&'static str, &Path, View)> {
        let views: [(_, _, View); 3] = [
            ("--plot", &self.plot, |plot| plot),
            ("--plot-nyquist", &self.plot_nyquist, Plot::nyquist),
            ("--plot-bode", &self.plot_bode, Plot::bode),
        ];
        views.into_iter().filter_map(|(flag, path, view)| Some((flag, path.as_deref()?, view)))
    }

    /// Refuses a misuse before any work is done. `subject` names the page unless there is a title.
    pub fn begin<'a>(&'a self, inputs: &'a Inputs, subject: &str) -> Result<Figures<'a>, Error> {
        if self.paths().next().is_none() && *self != Self::default() {
            return Err(misuse(
                "options of a plot are given, but no file for it: add --plot FILE.svg or --html FILE",
            ));
        }
        self.paths()
            .skip(usize::from(self.html.is_some()))
            .try_for_each(|(_, path)| Plot::is_png(path).map(drop))?;
        let page = Page::new(self.title.as_deref().unwrap_or(subject));
        Ok(Figures {
            flags: self,
            inputs,
            separate: Vec::new(),
            joint: None,
            names: Names::default(),
            page,
            count: 0,
        })
    }

    /// Refuses a plot of intervals or samples that will not be there.
    pub fn check_sources(&self, has_intervals: bool, has_samples: bool) -> Result<(), Error> {
        match (&self.plot_profiles, &self.plot_corner) {
            (Some(_), _) if !has_intervals => Err(misuse("--plot-profiles needs intervals: fit with --ci")),
            (_, Some(_)) if !has_samples => {
                Err(misuse("--plot-corner needs samples: fit with --bootstrap or --mcmc"))
            }
            _ => Ok(()),
        }
    }

    fn styled(&self, plot: Plot, names: &Names) -> Plot {
        let mut variables = names.variables.clone();
        variables.splice(..variables.len().min(usize::from(self.xlabel.is_some())), self.xlabel.clone());
        let common = names.y_axis.as_ref().filter(|_| !names.differ_in(1));
        let plot = self.ylabel.as_ref().or(common).into_iter().fold(plot, |plot, label| plot.ylabel(label));
        let plot = if self.band.is_empty() { plot } else { plot.levels(&self.band) };
        let plot = if self.hide.contains(&Part::Band) { plot.levels(&[]) } else { plot };
        let plot =
            plot.variable_labels(variables).panel_titles(names.titles()).log_x(self.log_x).log_y(self.log_y);
        let plot = plot.excluded(names.excluded.clone());
        let shows = |part| !self.hide.contains(&part);
        plot.show_init(self.show_init)
            .show_components(shows(Part::Components))
            .show_residuals(shows(Part::Residuals))
    }

    fn save(&self, plot: Plot, path: &Path) -> Result<(), Error> {
        let plot = self.size.into_iter().fold(plot, |plot, [width, height]| plot.size(width, height));
        terminal::uninterrupted(|| plot.title(self.title.as_deref().unwrap_or_default()).save(path))
    }
}

/// The `plot` of a fit of these `sets` and, if they are complex spectra, its other views.
fn on_page<'a>(plot: Plot, sets: impl IntoIterator<Item = &'a Data>) -> Vec<Plot> {
    if sets.into_iter().all(|data| data.is_complex() && data.point_variables().count() == 1) {
        vec![plot.clone(), plot.clone().nyquist(), plot.bode()]
    } else {
        vec![plot]
    }
}

impl Figures<'_> {
    /// One of several fits has a `number`.
    pub fn add(
        &mut self,
        result: &ModelResult,
        origin: Option<&Origin>,
        report: Report,
        number: Option<usize>,
    ) -> Result<(), Error> {
        let names = Names::of(origin.as_slice());
        let heading = names.sets.first().filter(|_| number.is_some());
        let heading = heading
            .map(|set| set.iter().filter(|part| !part.is_empty()).cloned().collect::<Vec<_>>().join(", "));
        let plots = on_page(self.flags.styled(result.plot(), &names), [result.data()]);
        self.describe(result, result, heading, (plots, report), number)?;
        if self.flags.views().next().is_some() {
            self.separate.push(result.clone());
            self.names.append(names);
        }
        Ok(())
    }

    pub fn add_joint(
        &mut self,
        result: &JointResult,
        origins: &[&Origin],
        report: Report,
    ) -> Result<(), Error> {
        let plot = self.flags.styled(result.plot(), &Names::of(origins));
        self.joint = Some(plot.clone());
        let plots = on_page(plot, result.joint().sets().map(|(_, data)| data));
        self.describe(result, result, None, (plots, report), None)
    }

    /// Writes the plots that are of this fit alone, and adds it to the page.
    fn describe(
        &mut self,
        fit: &FitSummary,
        result: &impl Explore,
        heading: Option<String>,
        (plots, report): (Vec<Plot>, Report),
        number: Option<usize>,
    ) -> Result<(), Error> {
        let flags = self.flags;
        if flags.paths().next().is_none() {
            return Ok(());
        }
        // A finer grid gives smoother contours, where its fits are cheap.
        let grid = if fit.ndata() <= 10_000 { MapOptions::new().size(81, 81) } else { MapOptions::new() };
        let map = flags.contours.as_ref().map(|[x, y]| result.conf_interval2d(x, y, &grid));
        let map = map.transpose().map_err(|error| error.context("--contours"))?;
        let samples = fit.chain().map(|chain| &**chain).or(fit.bootstrap_samples().map(|samples| &**samples));
        let corner = samples
            .filter(|samples| !samples.is_empty())
            .map(|samples| samples.plot().params(fit.var_names()));
        let profiles =
            fit.intervals().filter(|intervals| !intervals.profiles().is_empty()).map(Plottable::plot);
        let others = [
            ("--plot-profiles", &flags.plot_profiles, profiles),
            ("--plot-contours", &flags.plot_contours, map.as_ref().map(Plottable::plot)),
            ("--plot-corner", &flags.plot_corner, corner),
        ];
        for (flag, path, plot) in &others {
            match (path, plot) {
                (Some(path), Some(plot)) => {
                    flags.save(plot.clone(), &self.inputs.destination(flag, path, number)?)?
                }
                (Some(_), None) => {
                    say("warning", format!("{flag}: this fit has nothing of the kind to plot"))
                }
                (None, _) => {}
            }
        }
        self.count += 1;
        if flags.html.is_some() && self.count <= MOST_ON_PAGE {
            let page =
                heading.iter().fold(std::mem::replace(&mut self.page, Page::new("")), |page, heading| {
                    page.heading(heading)
                });
            self.page = others
                .into_iter()
                .filter_map(|(_, _, plot)| plot)
                .fold(plots.into_iter().fold(page, Page::plot).report(report), Page::plot);
        }
        Ok(())
    }

    /// With no fit to show, old files are left as they are.
    pub fn finish(self) -> Result<(), Error> {
        let Self { flags, inputs, count, mut page, .. } = self;
        let plot = self.joint.unwrap_or_else(|| flags.styled(self.separate.plot(), &self.names));
        for (flag, path, view) in flags.views().filter(|_| count > 0) {
            flags.save(view(plot.clone()), &inputs.destination(flag, path, None)?)?;
        }
        if let Some(path) = flags.html.as_ref().filter(|_| count > 0) {
            if count > MOST_ON_PAGE {
                let note =
                    format!("The page holds the first {MOST_ON_PAGE} of {count} fits; --table lists all");
                say("note", &note);
                page = page.heading(&note);
            }
            terminal::uninterrupted(|| page.save(inputs.destination("--html", path, None)?))?;
        }
        Ok(())
    }
}
