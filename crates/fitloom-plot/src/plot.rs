//! A plot, its options and its files.

use std::path::Path;

use fitloom_expr::{Error, ErrorKind};
use fitloom_minimize::uncertainty::{Intervals, Level, Samples};
use fitloom_model::{Data, JointResult, ModelResult};
use fitloom_report::internal::write_atomically;
use fitloom_report::uncertainty::ChiSquareMap;

use crate::draw;
use crate::subject::{ComplexView, Options, Subject};

/// Gives a result its `plot`.
pub trait Plottable: sealed::Sealed {
    /// For a fit, the data with the curve and the residuals; for intervals, the profiles; for a χ² map,
    /// its contours; for a bootstrap or a chain, a corner plot.
    fn plot(&self) -> Plot;
}

mod sealed {
    pub trait Sealed {}
}

macro_rules! plottable {
    ($($type:ty => $subject:expr;)+) => {$(
        impl sealed::Sealed for $type {}

        impl Plottable for $type {
            fn plot(&self) -> Plot {
                Plot { subject: $subject(self.clone()), options: Options::default() }
            }
        }
    )+};
}

plottable! {
    ModelResult => |result| Subject::Fits(vec![result]);
    JointResult => |result| Subject::Joint(Box::new(result));
    Intervals => |intervals| Subject::Profiles(Box::new(intervals));
    ChiSquareMap => |map| Subject::Map(Box::new(map));
    Samples => Subject::Corner;
}

impl sealed::Sealed for [ModelResult] {}

impl Plottable for [ModelResult] {
    fn plot(&self) -> Plot {
        Plot { subject: Subject::Fits(self.to_vec()), options: Options::default() }
    }
}

/// A figure, ready to be saved. An option that its kind has no use for is ignored.
///
/// ```
/// # use fitloom_model::{Data, Model};
/// # use fitloom_plot::Plottable;
/// let model = Model::formula("a*x + b")?;
/// let result = model.fit(&Data::new([0.0, 1.0, 2.0, 3.0], [0.1, 0.9, 2.1, 2.9])?, &model.make_params()?)?;
/// let svg = result.plot().title("Calibration").xlabel("load (N)").to_svg()?;
/// assert!(svg.contains("load (N)"));
/// # Ok::<(), fitloom_expr::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Plot {
    subject: Subject,
    options: Options,
}

impl Plot {
    /// Puts a title above the figure.
    pub fn title(self, title: &str) -> Self {
        self.with(|options| options.title = title.to_owned())
    }

    /// Labels the first variable's axis; the default is its name.
    pub fn xlabel(self, label: &str) -> Self {
        self.variable_labels([label])
    }

    /// Labels the axes of the variables, in the data's order.
    pub fn variable_labels(self, labels: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.with(|options| options.variable_labels = owned(labels))
    }

    /// Labels the fitted quantity.
    pub fn ylabel(self, label: &str) -> Self {
        self.with(|options| options.y_label = Some(label.to_owned()))
    }

    /// Names the panels of several fits.
    pub fn panel_titles(self, titles: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.with(|options| options.panel_titles = owned(titles))
    }

    /// Makes the x axis logarithmic. The figure says how many points that hides.
    pub fn log_x(self, is_log: bool) -> Self {
        self.with(|options| options.log_x = is_log)
    }

    /// Makes the y axis logarithmic. The figure says how many points that hides.
    pub fn log_y(self, is_log: bool) -> Self {
        self.with(|options| options.log_y = is_log)
    }

    /// Also draws the model with its starting values.
    pub fn show_init(self, is_shown: bool) -> Self {
        self.with(|options| options.show_init = is_shown)
    }

    /// Draws the components of a composite model, as by default.
    pub fn show_components(self, is_shown: bool) -> Self {
        self.with(|options| options.show_components = is_shown)
    }

    /// Draws the residuals beneath the fit, as by default.
    pub fn show_residuals(self, is_shown: bool) -> Self {
        self.with(|options| options.show_residuals = is_shown)
    }

    /// Shows a complex fit as its imaginary part against its real part, on equal scales.
    pub fn nyquist(self) -> Self {
        self.with(|options| options.complex = ComplexView::Nyquist)
    }

    /// Shows a complex fit as its magnitude and its phase against x.
    pub fn bode(self) -> Self {
        self.with(|options| options.complex = ComplexView::Bode)
    }

    /// For each fit, points that were kept from it. They are drawn as those of weight 0 are.
    #[doc(hidden)]
    pub fn excluded(self, sets: Vec<Option<Data>>) -> Self {
        self.with(|options| options.excluded = sets)
    }

    /// Sets the levels of a fit's confidence bands (by default 95%) or of a map's contours (1, 2 and 3σ).
    pub fn levels(self, levels: &[Level]) -> Self {
        self.with(|options| options.levels = Some(levels.to_vec()))
    }

    /// Chooses the parameters of profiles or of a corner plot.
    pub fn params(self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.with(|options| options.parameters = Some(owned(names)))
    }

    /// Sets the size in CSS pixels, from 200 to 4000 a side. A PNG has twice as many each way.
    pub fn size(self, width: u32, height: u32) -> Self {
        self.with(|options| options.size = Some([width, height]))
    }

    /// The figure as an SVG document.
    ///
    /// # Errors
    /// An option is not valid, a logarithmic axis has no positive value, a Nyquist or Bode plot has no complex
    /// data in one variable, or a model's closure fails.
    pub fn to_svg(&self) -> Result<String, Error> {
        Ok(self.subject.figure(&self.options)?.to_svg())
    }

    /// The figure as a PNG file.
    ///
    /// # Errors
    /// As [`to_svg`](Self::to_svg).
    pub fn to_png(&self) -> Result<Vec<u8>, Error> {
        draw::rasterize(&self.to_svg()?)
    }

    /// Writes the figure to a path that ends in `.svg` or `.png`. A failure leaves any old file whole.
    ///
    /// # Errors
    /// The path has another ending or cannot be written, or as [`to_svg`](Self::to_svg).
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        let path = path.as_ref();
        let bytes = if Self::is_png(path)? { self.to_png()? } else { self.to_svg()?.into_bytes() };
        write_atomically(path, |file| file.write_all(&bytes))
    }

    /// Whether `path` asks for PNG rather than SVG.
    #[doc(hidden)]
    pub fn is_png(path: &Path) -> Result<bool, Error> {
        match path.extension().and_then(|ending| ending.to_str()).map(str::to_lowercase).as_deref() {
            Some("png") => Ok(true),
            Some("svg") => Ok(false),
            _ => Err(Error::new(
                ErrorKind::File,
                format!("{}: the name of a plot must end in .svg or .png", path.display()),
            )),
        }
    }

    fn with(mut self, change: impl FnOnce(&mut Options)) -> Self {
        change(&mut self.options);
        self
    }
}

fn owned(texts: impl IntoIterator<Item = impl Into<String>>) -> Vec<String> {
    texts.into_iter().map(Into::into).collect()
}
