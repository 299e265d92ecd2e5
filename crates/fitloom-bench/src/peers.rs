//! The contenders. Each is a program that takes a task and a problem's file, and prints its least
//! time in seconds, its total χ² and its evaluations.

use std::path::{Path, PathBuf};
use std::process::Command;

use clap::ValueEnum;

use crate::Failure;
use crate::workload::Task;

const SOURCES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/peers");

pub struct Contender {
    pub name: &'static str,
    pub tasks: &'static [Task],
    program: PathBuf,
    arguments: Vec<String>,
}

/// What a contender printed. Only fitloom gives the last two.
#[derive(Clone, Copy)]
pub struct Timing {
    pub seconds: f64,
    pub chisqr: f64,
    pub evaluations: f64,
    pub bytes: f64,
    pub first_seconds: f64,
}

impl Contender {
    pub fn fitloom() -> std::io::Result<Self> {
        let program = std::env::current_exe()?;
        Ok(Self { name: "fitloom", tasks: Task::value_variants(), program, arguments: vec!["--run".into()] })
    }

    pub fn time(&self, task: Task, problem: &Path, threads: usize) -> Result<Timing, Failure> {
        let mut command = Command::new(&self.program);
        command.args(&self.arguments).arg(format!("{task:?}").to_lowercase()).arg(problem);
        for variable in ["RAYON_NUM_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"] {
            command.env(variable, threads.to_string());
        }
        let numbers: Vec<f64> =
            output(&mut command)?.split_whitespace().map(str::parse).collect::<Result<_, _>>()?;
        let [seconds, chisqr, evaluations, bytes, first_seconds] =
            std::array::from_fn(|k| numbers.get(k).copied().unwrap_or(f64::NAN));
        Ok(Timing { seconds, chisqr, evaluations, bytes, first_seconds })
    }
}

/// Builds the peers into `folder`, each for this processor. One that is absent is skipped with a note.
pub fn available(python: &Path, folder: &Path) -> Vec<Contender> {
    let script = format!("{SOURCES}/peers.py");
    let in_python = |modules: &str, name: &str| {
        output(Command::new(python).args(["-c", &format!("import {modules}")]))?;
        Ok((python.to_owned(), vec![script.clone(), name.to_owned()]))
    };
    let in_cpp = |name: &str, libraries: &[&str]| {
        let source = format!("{SOURCES}/{name}.cc");
        let program = folder.join(name);
        let flags = ["-std=c++17", "-O3", "-march=native", "-DNDEBUG", "-I/usr/include/eigen3"];
        output(Command::new("c++").args(flags).arg(source).args(libraries).arg("-o").arg(&program))?;
        Ok((program, Vec::new()))
    };
    let in_rust = |name: &str| {
        let mut cargo = Command::new("cargo");
        cargo.args([
            "build",
            "--release",
            "--manifest-path",
            &format!("{SOURCES}/rust/Cargo.toml"),
            "--target-dir",
        ]);
        output(cargo.arg(folder).env("RUSTFLAGS", "-C target-cpu=native"))?;
        Ok((folder.join("release/peers"), vec![name.to_owned()]))
    };
    let mut peers = Vec::new();
    let mut add = |name, tasks, remedy: &str, built: Result<(PathBuf, Vec<String>), Failure>| match built {
        Ok((program, arguments)) => peers.push(Contender { name, tasks, program, arguments }),
        Err(error) => eprintln!("note: {name} is skipped; {remedy} ({error})"),
    };
    let gaussians: &[Task] = &[Task::Gaussians];
    add(
        "lmfit",
        &[Task::Gaussians, Task::Profile, Task::File],
        "pip install lmfit pandas",
        in_python("lmfit, pandas", "lmfit"),
    );
    add("scipy", &[Task::Gaussians, Task::Voigt], "pip install scipy", in_python("scipy", "scipy"));
    add("GSL", gaussians, "apt install libgsl-dev", in_cpp("gsl", &["-lgsl", "-lgslcblas"]));
    add("Ceres", gaussians, "apt install libceres-dev", in_cpp("ceres", &["-lceres", "-lglog"]));
    add("levenberg-marquardt", gaussians, "it needs cargo", in_rust("levenberg-marquardt"));
    add("varpro", &[Task::Gaussians, Task::Joint], "it needs cargo", in_rust("varpro"));
    peers
}

/// What `command` prints, or the last line of its complaint.
fn output(command: &mut Command) -> Result<String, Failure> {
    let output = command.output()?;
    if output.status.success() {
        return Ok(String::from_utf8(output.stdout)?);
    }
    Err(String::from_utf8_lossy(&output.stderr).lines().last().unwrap_or("it failed").into())
}
