//! What `--json` prints. A number that does not exist, or is not finite, is `null`.

use fitloom::{FitSummary, ModelResult};
use serde_json::{Map, Value, json};

use crate::input::Origin;

pub fn fit(result: &ModelResult) -> Value {
    let mut object = json!({"model": result.model().to_string()});
    extend(&mut object, summary(result));
    extend(&mut object, json!({"rsquared": result.rsquared(), "rmse": result.rmse()}));
    for gap in result.gaps() {
        object["params"][gap.name()]["gap"] = json!([gap.lower(), gap.upper()]);
    }
    object
}

pub fn origin(origin: &Origin) -> Value {
    json!({"file": origin.file, "column": origin.y_label, "group": origin.group})
}

pub fn summary(fit: &FitSummary) -> Value {
    let params = fit.params().iter().map(|(name, parameter)| {
        let (value, stderr) = (parameter.value(), parameter.stderr());
        (
            name.to_owned(),
            json!({"value": value, "stderr": stderr, "vary": parameter.vary(), "expr": parameter.expr(),
                   "prior": parameter.prior()}),
        )
    });
    let warnings = fit.warnings().iter().map(|warning| {
        json!({"kind": warning.kind().to_string(), "params": warning.params(), "message": warning.message()})
    });
    let mut object = json!({
        "method": fit.method().to_string(), "success": fit.success(), "message": fit.message(),
        "loss": fit.options().get_loss().to_string(), "f_scale": fit.f_scale(),
        "ndata": fit.ndata(), "nvarys": fit.nvarys(), "nfree": fit.nfree(), "nfev": fit.nfev(),
        "chisqr": fit.chisqr(), "redchi": fit.redchi(), "aic": fit.aic(), "bic": fit.bic(),
        "params": params.collect::<Map<_, _>>(), "var_names": fit.var_names(), "covar": fit.covar(),
        "warnings": warnings.collect::<Vec<_>>(),
    });
    crate::fit::uncertainty::add_json(fit, &mut object);
    object
}

/// Adds the keys of `more` to `object`.
pub fn extend(object: &mut Value, more: Value) {
    if let (Value::Object(object), Value::Object(more)) = (object, more) {
        object.extend(more);
    }
}
