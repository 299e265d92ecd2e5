//! Non-linear curve fitting: named parameters, composable models, exact derivatives and honest errors.
//!
//! ```
//! use fitloom::prelude::*;
//!
//! let x: Vec<f64> = (0..100).map(|k| 0.1 * f64::from(k)).collect();
//! let y: Vec<f64> = x.iter().map(|x| 3.0 * (-2.0 * (x - 4.0f64).powi(2)).exp() + 0.1 * x).collect();
//!
//! let model = Gaussian::prefixed("g1_") + Linear::new();
//! let result = model.fit(&Data::new(x, y)?, &model.make_params()?)?;
//! assert!((result.params().value("g1_sigma")? - 0.5).abs() < 1e-9);
//! println!("{}", result.report());
//! # Ok::<(), fitloom::Error>(())
//! ```

pub use fitloom_expr::{BoxError, Definitions, Error, ErrorKind};

pub use fitloom_params::{Parameter, ParameterColumn, ParameterTable, Parameters, Values};

pub use fitloom_minimize::{Fallible, Minimizer, MinimizerResult, minimize};

pub use fitloom_minimize::{Candidate, Grid, Iteration, Minimand};

pub use fitloom_minimize::{FitOptions, FitSummary, Method, Warning, WarningKind};

pub use fitloom_minimize::Loss;
pub use fitloom_model::{CurveFit, CurveFitResult, Refit, curve_fit};

pub use fitloom_model::{Data, DataBuilder, Model, ModelResult, NanPolicy, Variables};

pub use fitloom_model::{ArrayFn, Complex64, Number, PointFn, Response};

pub use fitloom_model::{Joint, JointResult};

pub use fitloom_model::{Listing, Registry, catalogue};

pub use fitloom_model::{Comparison, Gap, Ranked, compare};

pub use fitloom_report::{Format, Precision, Report, Reportable};

pub use fitloom_model::Functions;
pub use fitloom_report::Saveable;
#[doc(hidden)]
pub use fitloom_report::{Saved, write_atomically};

pub use fitloom_report::uncertainty::{
    Attach, Band, Bands, Bootstrap, BootstrapOptions, Chain, ChiSquareMap, Estimate, Explore, Interval,
    Intervals, Level, Limit, MapOptions, McmcOptions, Profile, Propagate, Resampling, Revisit, Samples,
    TracePoint, WithMinimizer,
};

#[cfg(feature = "plot")]
pub use fitloom_plot::{Page, Plot, Plottable};

/// Reading data files.
#[cfg(feature = "files")]
pub mod files {
    pub use fitloom_table::{
        ColumnInfo, DateOrder, Decimal, Delimiter, Encoding, Labels, ReadOptions, Reader, Table, TimeAxis,
    };
}

/// All that a usual fit names: `use fitloom::prelude::*;`.
pub mod prelude {
    #[cfg(feature = "plot")]
    pub use crate::Plottable;

    pub use crate::{Parameter, Parameters};

    pub use crate::{FitOptions, Method, Minimizer, MinimizerResult, WarningKind, minimize};

    pub use crate::{CurveFit, Loss, curve_fit};

    pub use crate::{Data, Model, ModelResult, NanPolicy};

    pub use crate::{ArrayFn, Complex64, PointFn, Response};

    pub use crate::{Joint, JointResult};

    pub use crate::catalogue::*;
    pub use crate::{Registry, compare};

    pub use crate::{Attach, Bands, Explore, Propagate, Revisit};
    pub use crate::{BootstrapOptions, Level, Limit, MapOptions, McmcOptions, Resampling};

    pub use crate::{Format, Functions, Precision, Reportable, Saveable};
}
