//! Non-linear curve fitting, in the words of lmfit and scipy's `curve_fit`. Starting values are optional,
//! derivatives are exact, and a doubtful fit says so.
//!
//! ```
//! use fitloom::prelude::*;
//!
//! let x: Vec<f64> = (0..12).map(f64::from).collect();
//! let y = [1.0, 1.2, 1.3, 2.1, 4.6, 6.9, 5.3, 2.7, 1.9, 1.9, 2.1, 2.1];
//! let data = Data::new(x, y)?;
//!
//! let model = Gaussian::prefixed("g1_") + Linear::new();
//! let mut params = model.make_params()?;
//! params.set_bounds("g1_sigma", 0.1..=3.0)?;
//!
//! let result = model.fit(&data, &params)?;
//! assert!(result.success() && result.warnings().is_empty());
//! assert!((result.params().value("g1_center")? - 5.06).abs() < 0.02);
//! println!("{}", result.report());
//! # Ok::<(), fitloom::Error>(())
//! ```
//!
//! Bad input is an [`Error`] that names the cause and the remedy. A fit that ran but did not converge is `Ok`,
//! with [`success`](FitSummary::success) false, and whatever is doubtful about a fit is among its
//! [`warnings`](FitSummary::warnings). The library never prints, and a fit never changes its arguments.
//!
//! # Where to look
//!
//! | To | Use |
//! |---|---|
//! | hold points, sigmas and variables | [`Data`], [`DataBuilder`] |
//! | take a built-in shape | the [`catalogue`]; a [`Registry`] adds your own |
//! | type a formula | [`Model::formula`]; `text.parse()` also knows the catalogue's names |
//! | build a formula in a loop | [`Expr`], [`Model::from_expr`] |
//! | fit Rust code | [`Model::from_fn`], [`PointFn`], [`ArrayFn`]; [`DynPointFn`] and [`DynArrayFn`] for names known at run time |
//! | start, bound, fix and tie | [`Parameters`], [`Parameter`] |
//! | fit | [`Model::fit`]; [`Model::fit_with`] and [`FitOptions`] for a [`Method`] or a [`Loss`] |
//! | fit several data sets | [`Model::fit_many`] for each on its own, [`Joint`] for shared parameters |
//! | fit without a [`Model`] | [`curve_fit`] for a function, [`minimize`] for residuals or a likelihood |
//! | choose between models | [`compare`] |
//! | read a result | [`ModelResult`], and the [`FitSummary`] that every result dereferences to |
//!
//! What follows a fit comes through sealed traits, which the [`prelude`] brings in:
//!
//! | Trait | Gives a result |
//! |---|---|
//! | [`Reportable`] | a [`Report`] as text, Markdown, LaTeX or HTML |
//! | [`Propagate`] | the value and error of any expression of its parameters |
//! | [`Bands`] | confidence and prediction bands |
//! | [`Explore`] | profile intervals, χ² maps, the bootstrap and MCMC; after [`minimize`], through [`Revisit`] |
//! | [`Attach`] | a place for those, so that they are reported and saved |
//! | [`Saveable`] | saving and loading, as for models and parameters |
//!
//! # Features
//!
//! Neither is on by default.
//!
//! | Feature | Adds |
//! |---|---|
//! | `files` | the module `files`, which reads CSV, aligned text, workbooks, spectra and NumPy arrays |
//! | `plot` | `Plottable`, which gives results a `Plot` as SVG or PNG, and `Page` for HTML |

// Errors
pub use fitloom_expr::{BoxError, Error, ErrorKind};

// Data
pub use fitloom_model::{Complex64, Data, DataBuilder, NanPolicy, Variables};

// Parameters
pub use fitloom_params::{Parameter, ParameterColumn, ParameterTable, Parameters, Values};

// Models
pub use fitloom_expr::{Definitions, Expr};
pub use fitloom_model::{
    ArrayFn, DynArrayFn, DynPointFn, Listing, Model, Number, PointFn, Registry, Response, catalogue,
};

// Ways to fit
pub use fitloom_minimize::{Fallible, FitOptions, Iteration, Loss, Method, Minimand, Minimizer, minimize};
pub use fitloom_model::{CurveFit, Joint, PeakFinder, Refit, compare, curve_fit};

// Results
pub use fitloom_minimize::{
    Candidate, FitSummary, Grid, MinimizerResult, Stage, StageRecord, Warning, WarningKind,
};
pub use fitloom_model::{Comparison, CurveFitResult, Gap, JointResult, ModelResult, Ranked};

// Uncertainties
pub use fitloom_report::uncertainty::{
    Attach, Band, Bands, Bootstrap, BootstrapOptions, Chain, ChiSquareMap, Estimate, Explore, Interval,
    Intervals, Level, Limit, MapOptions, McmcOptions, MeasurePeaks, Peak, Profile, Propagate, Resampling,
    Revisit, Samples, TracePoint, WithMinimizer,
};

// Reports and saved files
pub use fitloom_model::Functions;
pub use fitloom_report::{Format, Precision, Report, Reportable, Saveable};

// Plots
#[cfg(feature = "plot")]
pub use fitloom_plot::{Page, Plot, Plottable};

/// Reading data files, with the feature `files`. Start with [`Reader`](files::Reader).
#[cfg(feature = "files")]
pub mod files {
    pub use fitloom_table::{
        ColumnInfo, DateOrder, Decimal, Delimiter, Encoding, Labels, ReadOptions, Reader, Table, TimeAxis,
    };
}

/// What a usual fit names, the catalogue, and the traits that add methods to results:
/// `use fitloom::prelude::*;`.
pub mod prelude {
    #[doc(no_inline)]
    pub use crate::catalogue::*;
    #[doc(no_inline)]
    pub use crate::{Complex64, Data, Model, NanPolicy, Parameter, Parameters};

    #[doc(no_inline)]
    pub use crate::{CurveFit, FitOptions, Joint, Loss, Method, Minimizer, compare, curve_fit, minimize};

    #[doc(no_inline)]
    pub use crate::{JointResult, MinimizerResult, ModelResult, WarningKind};

    #[doc(no_inline)]
    pub use crate::{BootstrapOptions, Level, Limit, MapOptions, McmcOptions};

    #[cfg(feature = "plot")]
    #[doc(no_inline)]
    pub use crate::Plottable;
    #[doc(no_inline)]
    pub use crate::{Attach, Bands, Explore, MeasurePeaks, Propagate, Reportable, Revisit, Saveable};
}
