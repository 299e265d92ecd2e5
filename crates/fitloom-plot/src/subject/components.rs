//! The components of a fit: each alone, or for a spectrum each peak on the baseline, with its name.

use fitloom_expr::Error;
use fitloom_model::ModelResult;

use crate::draw::color::{GREY, SERIES};
use crate::draw::{Label, Pen};

/// A peak is drawn where it has this share of its height. Further out it would only thicken the baseline.
const VISIBLE: f64 = 0.01;

/// Gives `draw` the name, the pen and the values at `columns` of each line. It takes them one at a time, as each
/// may have a million values. Returns the labels of the peaks.
pub fn each(
    result: &ModelResult,
    columns: &[(String, Vec<f64>)],
    mut draw: impl FnMut(&str, Pen, &[f64]),
) -> Result<Vec<Label>, Error> {
    let components = result.model().components();
    let named = result.model().named_columns(columns)?;
    let values =
        |k: usize| components[k].model.eval_part(&components[k].outer_prefix, result.params(), &named);
    let peaks = result.outlines()?;
    if peaks.len() < 2 {
        for (k, component) in components.iter().enumerate() {
            match SERIES.get(k).filter(|_| components.len() <= SERIES.len()) {
                Some(&color) => draw(component.label.trim_end_matches('_'), Pen::dashed(color), &values(k)?),
                None => draw("components", Pen::dashed(SERIES[0]), &values(k)?),
            }
        }
        return Ok(Vec::new());
    }

    let mut baseline = vec![0.0; named[0].1.len()];
    for k in (0..components.len()).filter(|&k| peaks.iter().all(|peak| peak.component != k)) {
        baseline.iter_mut().zip(values(k)?).for_each(|(sum, value)| *sum += value);
    }
    if peaks.len() < components.len() {
        draw("baseline", Pen::dashed(GREY), &baseline);
    }
    let centers: Vec<f64> = peaks.iter().map(|peak| peak.center.value).collect();
    let mut labels = Vec::new();
    for (peak, top) in peaks.iter().zip(result.eval(&centers)?) {
        let height = peak.height.value;
        let on_baseline =
            |(value, below): (f64, &f64)| if value / height > VISIBLE { below + value } else { f64::NAN };
        let line: Vec<f64> = values(peak.component)?.into_iter().zip(&baseline).map(on_baseline).collect();
        draw("peaks", Pen::solid(SERIES[0], 1.0), &line);
        let text = peak.label.trim_end_matches('_').to_owned();
        labels.push(Label { text, point: [peak.center.value, top], is_below: height < 0.0 });
    }
    Ok(labels)
}
