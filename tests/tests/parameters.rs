//! `Parameters`: edits, ties, definitions and the table.

use fitloom::prelude::*;
use fitloom::{Definitions, Error, ErrorKind, ParameterColumn};
use fitloom_tests::assert_close;

fn set<const N: usize>(entries: [(&str, Parameter); N]) -> Parameters {
    let mut params = Parameters::new();
    params.add_many(entries).unwrap();
    params
}

fn sample() -> Parameters {
    set([
        ("sum", Parameter::tied("a + b")),
        ("a", Parameter::new(1.0).with_bounds(0.0..=10.0).with_brute_step(0.5).with_user_data("mm")),
        ("b", Parameter::fixed(2.0)),
    ])
}

/// A line through (−1, 0), (0, 3), (1, 4), (2, 7): slope 2.2, intercept 2.4, and 0.4 for the variance.
fn line(params: &Parameters) -> Result<ModelResult, Error> {
    Model::formula("a*x + b")?.fit(&Data::new([-1.0, 0.0, 1.0, 2.0], [0.0, 3.0, 4.0, 7.0])?, params)
}

#[test]
fn they_keep_their_order_and_their_fields() -> Result<(), Error> {
    let mut params = sample();
    let a = &params["a"];
    assert_eq!((a.value(), a.min(), a.max(), a.vary(), a.expr()), (Some(1.0), 0.0, 10.0, true, None));
    assert_eq!((a.brute_step(), a.user_data(), a.stderr(), a.prior()), (Some(0.5), Some("mm"), None, None));
    assert_eq!(
        (params["sum"].expr(), params["sum"].vary(), params["b"].vary()),
        (Some("a + b"), false, false)
    );
    assert_eq!(params.get("c"), None);

    params.add("a", 5.0)?;
    params.add("c", 0.0)?;
    let values = params.values()?;
    assert_eq!(values.iter().collect::<Vec<_>>(), [("sum", 7.0), ("a", 5.0), ("b", 2.0), ("c", 0.0)]);
    assert_eq!((values["sum"], values.get("d")), (7.0, None));
    Ok(())
}

#[test]
fn a_rejected_edit_leaves_everything_as_it_was() -> Result<(), Error> {
    type Edit = fn(&mut Parameters) -> Result<(), Error>;
    let edits: [(Edit, &str); 19] = [
        (|p| p.set_value("a", 11.0), "outside its bounds"),
        (|p| p.set_value("a", f64::NAN), "finite"),
        (|p| p.set_value("sum", 1.0), "is tied"),
        (|p| p.set_values([("b", 3.0), ("a", -1.0)]), "outside its bounds"),
        (|p| p.set_values([("b", 3.0), ("summ", 1.0)]), "did you mean `sum`"),
        (|p| p.set_bounds("a", 5.0..), "outside its bounds"),
        (|p| p.set_bounds("a", 3.0..=2.0), "lower bound must come first"),
        (|p| p.set_bounds("a", 1.0..=1.0), "fix it instead"),
        (|p| p.set_bounds("a", f64::NAN..), "bounds"),
        (|p| p.fix("a", f64::INFINITY), "finite"),
        (|p| p.tie("a", "2*sum"), "sum -> a -> sum"),
        (|p| p.tie("a", "a"), "a -> a"),
        (|p| p.tie("a", "2*(b"), "the tie of `a`"),
        (|p| p.add_many([("good", 1.0), ("not good", 1.0)]), "not good"),
        (|p| p.add("c", Parameter::new(1.0).with_brute_step(0.0)), "brute_step"),
        (|p| p.set_prior("a", 1.0, 0.0), "fix the parameter instead"),
        (|p| p.set_prior("a", f64::NAN, 1.0), "finite mean"),
        (|p| p.remove("a").map(drop), "the tie of `sum` reads `a`"),
        (|p| p.merge(&set([("c", 1.0.into()), ("b", Parameter::tied("sum"))])), "cycle"),
    ];
    let fitted = line(&sample())?.params().clone();
    assert!(fitted.stderr("a")?.is_some());
    for (edit, words) in edits {
        let mut params = fitted.clone();
        let error = edit(&mut params).expect_err(words);
        assert!(error.message().contains(words), "{error}");
        assert_eq!(params, fitted, "{words}");
    }
    Ok(())
}

#[test]
fn ties_work_in_any_order_and_at_any_depth() -> Result<(), Error> {
    let mut params = Parameters::new();
    params
        .add_many((1..=3000).rev().map(|k| (format!("p{k}"), Parameter::tied(&format!("p{} + 1", k - 1)))))?;
    let error = params.value("p3000").unwrap_err();
    assert!(
        error.kind() == ErrorKind::UnknownName && error.message().contains("`p0` is not defined"),
        "{error}"
    );
    params.add("p0", 0.5)?;
    assert_eq!(params.value("p3000")?, 3000.5);
    params.set_value("p0", -1.0)?;
    assert_eq!(params["p3000"].value(), Some(2999.0));
    Ok(())
}

#[test]
fn a_tie_is_held_at_its_own_bounds() -> Result<(), Error> {
    let mut params = set([("a", 1.0.into()), ("b", Parameter::tied("a").with_bounds(..=2.0))]);
    params.add("twice", Parameter::tied("2*b"))?;
    params.set_value("a", 5.0)?;
    assert_eq!((params.value("b")?, params.value("twice")?), (2.0, 4.0));

    // With b = 2 the best slope is Σx(y − 2)/Σx².
    let fit = line(&params)?;
    assert_close(fit.params().value("a")?, 14.0 / 6.0, 1e-9);
    assert_eq!((fit.params().stderr("b")?, fit.warnings()[0].kind()), (None, WarningKind::AtBound));
    Ok(())
}

#[test]
fn any_subset_is_fixed_or_freed() -> Result<(), Error> {
    let mut params = sample();
    assert_eq!(line(&params)?.var_names(), ["a"]);
    params.free("b")?;
    params.fix("a", 2.0)?;
    assert_close(line(&params)?.params().value("b")?, 2.5, 1e-12);
    params.fix("b", 3.0)?;
    assert_eq!((line(&params)?.nvarys(), line(&params)?.chisqr()), (0, 2.0));

    params.free("sum")?;
    params.tie("a", "sum - b")?;
    assert_eq!((params["sum"].value(), params["sum"].expr(), params.value("a")?), (Some(5.0), None, 2.0));
    assert_close(line(&params)?.params().value("sum")?, 3.0 + 2.0, 1e-9);
    Ok(())
}

#[test]
fn a_fit_gives_errors_and_correlations_until_the_next_edit() -> Result<(), Error> {
    let mut start = sample();
    start.free("b")?;
    let mut params = line(&start)?.params().clone();
    // The covariance is 0.4/20 · [[4, −2], [−2, 6]].
    assert_close(params.stderr("a")?.unwrap(), 0.08f64.sqrt(), 1e-12);
    assert_close(params.stderr("sum")?.unwrap(), 0.12f64.sqrt(), 1e-12);
    assert_close(params.correlation("a", "b")?.unwrap(), -2.0 / 24f64.sqrt(), 1e-12);
    assert_close(params.correlation("sum", "b")?.unwrap(), 4.0 / 6.0, 1e-12);
    assert_eq!((start.value("a")?, start.stderr("a")?), (1.0, None));

    params.set_value("b", 0.0)?;
    assert_eq!((params.stderr("a")?, params.correlation("a", "b")?), (None, None));
    Ok(())
}

#[test]
fn they_merge_and_are_removed() -> Result<(), Error> {
    let mut params = sample();
    params.merge(&set([("c", Parameter::tied("10*b")), ("b", Parameter::new(4.0).with_prior(4.0, 1.0))]))?;
    assert_eq!(params.values()?.as_slice(), [5.0, 1.0, 4.0, 40.0]);
    assert_eq!(params["b"].prior(), Some((4.0, 1.0)));
    params.remove_prior("b")?;
    assert_eq!(params["b"], Parameter::new(4.0));

    assert_eq!(params.remove("sum")?.value(), Some(5.0));
    params.remove("a")?;
    assert_eq!(params.values()?.iter().collect::<Vec<_>>(), [("b", 4.0), ("c", 40.0)]);
    Ok(())
}

#[test]
fn ties_use_the_users_constants_and_functions() -> Result<(), Error> {
    let mut definitions = Definitions::new();
    definitions.add_constant("gain", 3.0)?;
    definitions.add_function("cubed", |[u]| u * u * u)?;
    let mut params =
        set([("a", 2.0.into()), ("b", 0.0.into()), ("volume", Parameter::tied("gain*cubed(a)"))]);
    assert!(params.value("volume").is_err());
    params.define(&definitions)?;
    assert_eq!(params.value("volume")?, 24.0);
    assert!(params.add("gain", 1.0).unwrap_err().message().contains("both a parameter and a constant"));
    assert_close(line(&params)?.params().stderr("volume")?.unwrap(), 9.0 * 2.2 * 2.2 * 0.08f64.sqrt(), 1e-7);
    Ok(())
}

#[test]
fn hints_set_defaults_and_follow_a_prefix() -> Result<(), Error> {
    let model = Model::formula("a*exp(-x/t)")?
        .with_hint("t", Parameter::new(2.0).with_bounds(0.0..).with_prior(2.0, 0.1))
        .with_hint("rate", Parameter::tied("1/t"));
    let params = model.with_prefix("fast_").make_params()?;
    assert_eq!(params.names().collect::<Vec<_>>(), ["fast_a", "fast_t", "fast_rate"]);
    assert_eq!((params["fast_t"].min(), params["fast_t"].prior()), (0.0, Some((2.0, 0.1))));
    assert_eq!((params.value("fast_rate")?, params["fast_a"].value()), (0.5, None));
    Ok(())
}

#[test]
fn the_table_has_the_chosen_columns_and_digits() -> Result<(), Error> {
    use ParameterColumn::{BruteStep, Expr, Max, Prior, UserData, Value};
    let mut params = sample();
    params.set_value("a", 1.23456)?;
    params.set_prior("a", 1.5, 0.25)?;
    let table = params.table().columns([Value, Max, Prior, BruteStep, Expr, UserData]).digits(3).to_string();
    let words = |line: &str| line.split_whitespace().collect::<Vec<_>>().join(" ");
    assert_eq!(
        table.lines().map(words).collect::<Vec<_>>(),
        [
            "name value max prior brute_step expr user_data",
            "sum 3.23 inf - - a + b -",
            "a 1.23 10 1.5 +/- 0.25 0.5 - mm",
            "b 2 inf - - - -"
        ]
    );
    Ok(())
}

#[test]
fn printing_never_fails() {
    let odd = set([
        ("lost", Parameter::tied("missing/2")),
        ("µ", Parameter::default().with_user_data("two\nlines")),
        ("huge", f64::MAX.into()),
        ("root", Parameter::tied("sqrt(-huge)")),
    ]);
    for digits in [0, 6, usize::MAX] {
        let table = odd.table().columns([ParameterColumn::Value, ParameterColumn::UserData]).digits(digits);
        assert_eq!(table.to_string().lines().count(), 5);
    }
    assert!(odd.to_string().contains("missing/2") && format!("{odd:?}").contains("µ"));
    assert_eq!(Parameters::new().to_string().lines().count(), 1);
}
