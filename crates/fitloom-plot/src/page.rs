//! One web page that needs no other file and runs no script.

use std::path::Path;

use fitloom_expr::Error;
use fitloom_report::internal::write_atomically;
use fitloom_report::{Format, Report};

use crate::Plot;
use crate::draw::escape;

const STYLE: &str = "
body { font: 15px/1.5 system-ui, sans-serif; color: #1a1a1a; background: #fff; max-width: 62rem; margin: 2rem auto; padding: 0 1rem; }
h1 { font-size: 1.6rem; } h1, h2, li, p { overflow-wrap: anywhere; }
h2 { font-size: 1.3rem; margin-top: 2.5rem; border-bottom: 1px solid #ccc; }
h3 { font-size: 1.05rem; margin: 1.6rem 0 .4rem; }
figure { margin: 1.5rem 0; break-inside: avoid; } figure > svg { max-width: 100%; height: auto; }
section { overflow-x: auto; } p, ul { margin: .4rem 0; }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; }
th, td { padding: .15rem .6rem; white-space: nowrap; } thead { border-bottom: 1px solid #888; }
tbody tr:nth-child(even) { background: #f4f5f7; }
code { font-size: .92em; } .equation { font-size: 1.1rem; margin: .8rem 0; }
.warnings { background: #fff4e0; border-left: 4px solid #e69f00; padding: .1rem 1rem .5rem; margin-top: 1.5rem; }
.warnings h3 { margin-top: .5rem; }
";

/// A self-contained web page of reports and plots, in the order they are added.
///
/// ```
/// # use fitloom_model::{Data, Model};
/// # use fitloom_plot::{Page, Plottable};
/// # use fitloom_report::Reportable;
/// let model = Model::formula("a*x + b")?;
/// let result = model.fit(&Data::new([0.0, 1.0, 2.0, 3.0], [0.1, 0.9, 2.1, 2.9])?, &model.make_params()?)?;
/// let html = Page::new("Calibration").plot(result.plot()).report(result.report()).to_html()?;
/// assert!(html.contains("<svg") && html.contains("<table>"));
/// # Ok::<(), fitloom_expr::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Page {
    title: String,
    parts: Vec<Part>,
}

#[derive(Clone, Debug)]
enum Part {
    Heading(String),
    Report(Box<Report>),
    Plot(Box<Plot>),
}

impl Page {
    /// A page with nothing but its title.
    pub fn new(title: &str) -> Self {
        Self { title: title.to_owned(), parts: Vec::new() }
    }

    /// Adds a heading.
    pub fn heading(self, heading: &str) -> Self {
        self.with(Part::Heading(heading.to_owned()))
    }

    /// Adds a report: its equation, tables and warnings.
    pub fn report(self, report: Report) -> Self {
        self.with(Part::Report(Box::new(report.format(Format::Html))))
    }

    /// Adds a plot.
    pub fn plot(self, plot: Plot) -> Self {
        self.with(Part::Plot(Box::new(plot)))
    }

    /// The page as an HTML document.
    ///
    /// # Errors
    /// As [`Plot::to_svg`].
    pub fn to_html(&self) -> Result<String, Error> {
        let title = escape(&self.title);
        let mut html = format!(
            "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
             <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
             <title>{title}</title>\n<style>{STYLE}</style>\n</head>\n<body>\n<h1>{title}</h1>\n"
        );
        for part in &self.parts {
            html += &match part {
                Part::Heading(heading) => format!("<h2>{}</h2>\n", escape(heading)),
                Part::Report(report) => report.to_string(),
                Part::Plot(plot) => format!("<figure>\n{}</figure>\n", plot.to_svg()?),
            };
        }
        Ok(html + "</body>\n</html>\n")
    }

    /// Writes the page. A failure leaves any old file whole.
    ///
    /// # Errors
    /// The path cannot be written, or as [`Plot::to_svg`].
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        let html = self.to_html()?;
        write_atomically(path.as_ref(), |file| file.write_all(html.as_bytes()))
    }

    fn with(mut self, part: Part) -> Self {
        self.parts.push(part);
        self
    }
}
