//! What `--json` prints. A number that does not exist, or is not finite, is `null`.

use fitloom::{Error, FitSummary, Gap, Interval, JointResult, Level, Limit, ModelResult, Samples};
use serde_json::{Map, Value, json};

use crate::data_set::Origin;

pub fn fit(result: &ModelResult) -> Value {
    let mut object = json!({"model": result.model().to_string()});
    extend(&mut object, summary(result, Some(result.covar()), &result.gaps()));
    let ratio = result.residual_ratio();
    extend(
        &mut object,
        json!({"rsquared": result.rsquared(), "rmse": result.rmse(), "residual_ratio": ratio}),
    );
    object
}

/// The whole covariance grows with the square of the sets, so a large fit has only each set's.
pub fn joint(result: &JointResult) -> Result<Value, Error> {
    const MOST_IN_COVAR: usize = 200;
    let mut sets = Vec::new();
    for (k, set) in result.sets()?.iter().enumerate() {
        let names = result.names_of_set(k)?.into_iter().zip(set.params().iter());
        let free: Vec<&str> = names.filter(|(_, (_, own))| own.vary()).map(|(name, _)| name).collect();
        sets.push(json!({
            "model": set.model().to_string(), "ndata": set.ndata(), "chisqr": set.chisqr(),
            "rsquared": set.rsquared(), "rmse": set.rmse(), "residual_ratio": set.residual_ratio(),
            "var_names": free, "covar": set.covar(),
        }));
    }
    let common =
        sets.first().map(|set| &set["model"]).filter(|&model| sets.iter().all(|set| set["model"] == *model));
    let mut object = json!({"model": common});
    extend(
        &mut object,
        summary(result, (result.nvarys() <= MOST_IN_COVAR).then(|| result.covar()), &result.gaps()),
    );
    let shared: Vec<&str> = result.joint().shared().collect();
    extend(
        &mut object,
        json!({"rsquared": result.rsquared(), "rmse": result.rmse(), "residual_ratio": result.residual_ratio(),
               "shared": shared, "sets": sets}),
    );
    Ok(object)
}

pub fn origin(origin: &Origin) -> Value {
    json!({"file": origin.file, "column": origin.y_label, "group": origin.group, "notes": origin.description})
}

fn summary(fit: &FitSummary, covar: Option<Vec<Vec<Option<f64>>>>, gaps: &[Gap]) -> Value {
    let params = fit.params().iter().map(|(name, parameter)| {
        let value = parameter.value();
        let stderr = parameter.stderr();
        let prior = parameter.prior().map(|(mean, sigma)| json!({"mean": mean, "sigma": sigma}));
        (
            name.to_owned(),
            json!({"value": value, "stderr": stderr, "vary": parameter.vary(), "expr": parameter.expr(),
                   "prior": prior}),
        )
    });
    let warnings = fit.warnings().iter().map(|warning| {
        json!({"kind": warning.kind().to_string(), "params": warning.params(), "message": warning.message()})
    });
    let stages = fit.stages().iter();
    let stages =
        stages.map(|it| json!({"stage": it.stage().to_string(), "nfev": it.nfev(), "notes": it.notes()}));
    let mut object = json!({
        "method": fit.method_name(), "success": fit.success(), "message": fit.message(),
        "loss": fit.options().get_loss().to_string(), "f_scale": fit.f_scale(),
        "ndata": fit.ndata(), "nvarys": fit.nvarys(), "nfree": fit.nfree(), "nfev": fit.nfev(),
        "chisqr": fit.chisqr(), "redchi": fit.redchi(), "aic": fit.aic(), "bic": fit.bic(),
        "params": params.collect::<Map<_, _>>(), "var_names": fit.var_names(), "covar": covar,
        "warnings": warnings.collect::<Vec<_>>(), "stages": stages.collect::<Vec<_>>(),
    });
    for gap in gaps {
        object["params"][gap.name()]["gap"] = json!([gap.lower(), gap.upper()]);
    }
    add_uncertainties(fit, &mut object);
    object
}

/// Adds the keys of `more` to `object`.
pub fn extend(object: &mut Value, more: Value) {
    if let (Value::Object(object), Value::Object(more)) = (object, more) {
        object.extend(more);
    }
}

/// Adds the intervals and samples of `fit` to its JSON `object`.
fn add_uncertainties(fit: &FitSummary, object: &mut Value) {
    for profile in fit.intervals().map_or(&[][..], |intervals| intervals.profiles()) {
        let intervals = profile.intervals();
        let statuses = |limit: Limit| json!(limit.status());
        let more =
            json!({"ci": by_level(intervals, limit_value), "ci_status": by_level(intervals, statuses)});
        extend(parameter(object, profile.name()), more);
    }
    let usual = [Level::sigma(1.0), Level::probability(0.95)];
    let levels = fit.intervals().map_or(&usual[..], |intervals| intervals.levels());
    if let Some(bootstrap) = fit.bootstrap_samples() {
        let resampling = bootstrap.resampling().to_string();
        let failed = bootstrap.failed();
        object["bootstrap"] = json!({"resampling": resampling, "samples": bootstrap.len(), "failed": failed});
        for (name, _) in bootstrap.iter() {
            parameter(object, name)["bootstrap"] = statistics(bootstrap, name, levels);
        }
    }
    if let Some(chain) = fit.chain() {
        let noise = chain.noise().map(|noise| Samples::new(vec![("noise".into(), noise.to_vec())]));
        object["mcmc"] = json!({
            "walkers": chain.walkers(), "steps": chain.steps(), "burn": chain.burn(), "samples": chain.len(),
            "acceptance": chain.acceptance(), "noise": noise.map(|noise| statistics(&noise, "noise", levels)),
        });
        for (name, _) in chain.iter() {
            let mut entry = statistics(chain, name, levels);
            entry["autocorrelation_time"] = json!(chain.autocorrelation_time(name));
            parameter(object, name)["mcmc"] = entry;
        }
    }
}

fn parameter<'a>(object: &'a mut Value, name: &str) -> &'a mut Value {
    &mut object["params"][name]
}

fn statistics(samples: &Samples, name: &str, levels: &[Level]) -> Value {
    let intervals: Vec<Interval> = levels.iter().filter_map(|&level| samples.interval(name, level)).collect();
    json!({
        "mean": samples.mean(name), "median": samples.median(name), "stderr": samples.stderr(name),
        "ci": by_level(&intervals, limit_value),
    })
}

fn limit_value(limit: Limit) -> Value {
    json!(limit.value())
}

fn by_level(intervals: &[Interval], side: fn(Limit) -> Value) -> Map<String, Value> {
    let entry = |one: &Interval| (one.level().to_string(), json!([side(one.lower()), side(one.upper())]));
    intervals.iter().map(entry).collect()
}
