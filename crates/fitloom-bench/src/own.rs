//! fitloom as a contender, through its public API and with its default options.

use std::hint::black_box;
use std::path::Path;
use std::process::Command;
use std::time::{Duration, Instant};

use fitloom::prelude::*;

use crate::Failure;
use crate::workload::{Problem, Task};

/// Prints the line that every contender prints, and then the bytes taken beyond the data and the
/// seconds of a first fit, which builds and compiles the model.
pub fn run(task: Task, path: &Path) -> Result<(), Failure> {
    let problem = Problem::read(path)?;
    let sets: Vec<Data> =
        problem.sets.iter().map(|y| Data::new(&problem.x[..], &y[..])).collect::<Result<_, _>>()?;
    let memory = Memory::watch();
    let began = Instant::now();
    let work = prepare(task, &problem, &sets, path)?;
    let (chisqr, evaluations) = work()?;
    let first = began.elapsed().as_secs_f64();
    let bytes = memory.growth();

    let mut least = Duration::MAX;
    let mut repeats = 0;
    let began = Instant::now();
    while repeats < 3 || began.elapsed() < Duration::from_secs(1) {
        let began = Instant::now();
        black_box(work()?);
        (least, repeats) = (least.min(began.elapsed()), repeats + 1);
    }
    println!("{} {chisqr} {evaluations} {bytes} {first}", least.as_secs_f64());
    Ok(())
}

/// Gives the total χ² and evaluations; 0 evaluations where they are not counted.
type Work<'a> = Box<dyn Fn() -> Result<(f64, usize), Failure> + 'a>;

fn prepare<'a>(task: Task, problem: &Problem, sets: &'a [Data], path: &Path) -> Result<Work<'a>, Failure> {
    if task == Task::Joint {
        return prepare_joint(problem, sets);
    }
    let peak = |k: usize| match task {
        Task::Formula => format!("a{k}/(s{k}*sqrt(2*pi))*exp(-(x - c{k})**2/(2*s{k}**2)) + "),
        Task::Voigt => format!("p{k}_:Voigt + "),
        _ => format!("p{k}_:Gaussian + "),
    };
    let line = if task == Task::Formula { "slope*x + intercept" } else { "Linear" };
    let spec = (0..problem.peaks).map(peak).collect::<String>() + line;
    let model: Model = spec.parse()?;
    let mut names = model.param_names()?;
    if task == Task::Formula {
        names.chunks_exact_mut(3).for_each(|area_width_centre| area_width_centre.swap(1, 2));
    }
    let starts = names.iter().zip(problem.start.iter().copied());
    let mut params = model.make_params()?;
    names.iter().try_for_each(|name| params.free(name))?;
    params.set_values(starts.clone())?;

    Ok(match task {
        Task::File => {
            let mut arguments =
                vec!["fit".into(), path.with_extension("csv").display().to_string(), "--json".into()];
            arguments.extend(
                starts.map(|(name, value)| format!("-p{name}={value}")).chain([format!("--model={spec}")]),
            );
            Box::new(move || run_command(&arguments))
        }
        Task::Profile => {
            let fit = model.fit(&sets[0], &params)?;
            let levels = [1.0, 2.0, 3.0].map(Level::sigma);
            Box::new(move || match fit.conf_interval(&levels)?.warnings() {
                [] => Ok((fit.chisqr(), 0)),
                [warning, ..] => Err(warning.message().into()),
            })
        }
        _ if sets.len() == 1 => {
            Box::new(move || Ok(model.fit(&sets[0], &params).map(|fit| (fit.chisqr(), fit.nfev()))?))
        }
        _ => Box::new(move || {
            let add = |total: (f64, usize), fit: ModelResult| (total.0 + fit.chisqr(), total.1 + fit.nfev());
            model
                .fit_many(sets, &params, &FitOptions::new())
                .into_iter()
                .try_fold((0.0, 0), |total, fit| Ok(add(total, fit?)))
        }),
    })
}

/// Evaluations are counted for each set, as the peers count them.
fn prepare_joint<'a>(problem: &Problem, sets: &'a [Data]) -> Result<Work<'a>, Failure> {
    let model = Model::formula("a1*exp(-x/t1) + a2*exp(-x/t2) + c")?;
    let joint = Joint::new().add_many(&model, sets).share(["t1", "t2"]);
    let mut params = joint.make_params()?;
    params.set_values(joint.shared().zip(problem.start.iter().copied()))?;
    Ok(Box::new(move || {
        let result = joint.fit(&params)?;
        Ok((result.chisqr(), result.nfev() * sets.len()))
    }))
}

fn run_command(arguments: &[String]) -> Result<(f64, usize), Failure> {
    let command = std::env::current_exe()?.with_file_name("fitloom");
    let output = Command::new(&command)
        .args(arguments)
        .output()
        .map_err(|error| format!("{}: {error}", command.display()))?;
    let result: serde_json::Value = serde_json::from_slice(&output.stdout)?;
    Ok((result["chisqr"].as_f64().ok_or("no chisqr")?, result["nfev"].as_u64().ok_or("no nfev")? as usize))
}

/// The process's resident memory when the watch began. Only Linux tells; elsewhere the growth is NaN.
struct Memory(f64);

impl Memory {
    fn watch() -> Self {
        // This resets the high-water mark.
        let is_reset = std::fs::write("/proc/self/clear_refs", "5").is_ok();
        Self(if is_reset { Self::bytes("VmRSS:") } else { f64::NAN })
    }

    fn growth(&self) -> f64 {
        Self::bytes("VmHWM:") - self.0
    }

    fn bytes(key: &str) -> f64 {
        let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
        let kibibytes = status.split_whitespace().skip_while(|word| *word != key).nth(1);
        kibibytes.and_then(|text| text.parse::<f64>().ok()).map_or(f64::NAN, |kibibytes| 1024.0 * kibibytes)
    }
}
