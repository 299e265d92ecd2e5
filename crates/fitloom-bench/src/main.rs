//! Times fitloom beside its peers, on the same data from the same start.

mod own;
mod peers;
mod workload;

use std::path::PathBuf;

use clap::{Parser, ValueEnum};

use peers::{Contender, Timing};
use workload::{Task, WORKLOADS, Workload};

type Failure = Box<dyn std::error::Error>;

/// Time fitloom beside its peers. FITLOOM_ISA=avx2 holds fitloom to that instruction set.
#[derive(Parser)]
struct Arguments {
    /// The workloads to run [default: all]
    workloads: Vec<String>,
    /// A Python that has lmfit, scipy and pandas
    #[arg(long, default_value = "python3")]
    python: PathBuf,
    /// Time only fitloom
    #[arg(long)]
    no_peers: bool,
    /// Time only fitloom, at ten times the points, the peaks and the sets
    #[arg(long)]
    growth: bool,
    /// Be the contender `fitloom` for one task and problem
    #[arg(long, hide = true, num_args = 2)]
    run: Vec<String>,
}

fn main() -> Result<(), Failure> {
    let arguments = Arguments::parse();
    if let [task, path] = &arguments.run[..] {
        return own::run(Task::from_str(task, true)?, path.as_ref());
    }
    if let Some(name) =
        arguments.workloads.iter().find(|name| WORKLOADS.iter().all(|known| known.name != *name))
    {
        return Err(format!(
            "there is no workload `{name}` (known: {})",
            WORKLOADS.map(|known| known.name).join(", ")
        )
        .into());
    }
    let folder = std::env::current_exe()?.with_file_name("peers");
    std::fs::create_dir_all(&folder)?;
    let bench = Bench { fitloom: Contender::fitloom()?, problem: folder.join("problem.bin") };
    if arguments.growth {
        return bench.growth();
    }
    let peers = if arguments.no_peers { Vec::new() } else { peers::available(&arguments.python, &folder) };
    let is_chosen = |workload: &&Workload| {
        arguments.workloads.is_empty() || arguments.workloads.iter().any(|name| name == workload.name)
    };
    WORKLOADS.iter().filter(is_chosen).try_for_each(|workload| bench.compare(workload, &peers))
}

struct Bench {
    fitloom: Contender,
    problem: PathBuf,
}

impl Bench {
    /// Writes the files that every contender reads.
    fn lay_out(&self, workload: &Workload) -> Result<(), Failure> {
        let problem = workload.draw()?;
        problem.write(&self.problem)?;
        if workload.task == Task::File {
            problem.write_csv(&self.problem.with_extension("csv"))?;
        }
        Ok(())
    }

    fn compare(&self, workload: &Workload, peers: &[Contender]) -> Result<(), Failure> {
        const AGREEMENT: f64 = 1e-8;
        self.lay_out(workload)?;
        let peers = peers.iter().filter(|peer| peer.tasks.contains(&workload.task));
        let runs: Vec<(&Contender, usize)> =
            [(&self.fitloom, 1), (&self.fitloom, 2)].into_iter().chain(peers.map(|peer| (peer, 1))).collect();
        let mut timings = self.in_turns(workload, &runs).into_iter();
        let own = timings.next().ok_or("no run")??;
        let two_threads = timings.next().ok_or("no run")??;
        if two_threads.chisqr != own.chisqr {
            return Err(format!("{}: the result depends on the number of threads", workload.name).into());
        }
        println!("{}", workload.name);
        let megabytes = own.bytes / 1e6;
        let first = 1e3 * own.first_seconds;
        let gain = own.seconds / two_threads.seconds;
        let remark =
            format!("{megabytes:.1} MB beyond the data, first fit {first:.2} ms, two threads {gain:.2}×");
        print_row("fitloom", workload, &own, &remark);
        for ((peer, _), timing) in runs[2..].iter().zip(timings) {
            match timing {
                Ok(timing) if (timing.chisqr / own.chisqr - 1.0).abs() <= AGREEMENT => {
                    print_row(
                        peer.name,
                        workload,
                        &timing,
                        &format!("fitloom is {:.1}× as fast", timing.seconds / own.seconds),
                    );
                }
                Ok(timing) => print_row(
                    peer.name,
                    workload,
                    &timing,
                    &format!("not counted: χ² {} against {}", timing.chisqr, own.chisqr),
                ),
                Err(error) => println!("  {:<20} failed: {error}", peer.name),
            }
        }
        Ok(())
    }

    /// The best timing of each contender on its threads. The quick ones run in turns, so that a slow spell
    /// of the machine does not fall on one alone.
    fn in_turns(&self, workload: &Workload, runs: &[(&Contender, usize)]) -> Vec<Result<Timing, Failure>> {
        const TURNS: usize = 3;
        const QUICK_SECONDS: f64 = 1.0;
        let time = |&(contender, threads): &(&Contender, usize)| {
            contender.time(workload.task, &self.problem, threads)
        };
        let mut timings: Vec<_> = runs.iter().map(time).collect();
        for _ in 1..TURNS {
            for (run, best) in runs.iter().zip(&mut timings) {
                if let Ok(best) = best
                    && best.seconds < QUICK_SECONDS
                    && let Ok(again) = time(run)
                {
                    best.seconds = best.seconds.min(again.seconds);
                    best.first_seconds = best.first_seconds.min(again.first_seconds);
                }
            }
        }
        timings
    }

    fn alone(&self, workload: &Workload) -> Result<Timing, Failure> {
        self.lay_out(workload)?;
        self.in_turns(workload, &[(&self.fitloom, 1)]).remove(0)
    }

    fn growth(&self) -> Result<(), Failure> {
        let [_, medium, many, million, .., batch, joint, _] = WORKLOADS;
        let pairs = [
            ("points", medium, Workload { points: 10 * medium.points, ..medium }),
            ("points", million, Workload { points: 10 * million.points, ..million }),
            ("peaks", many, Workload { peaks: 10 * many.peaks, ..many }),
            ("sets", batch, Workload { sets: 10 * batch.sets, ..batch }),
            ("sets", joint, Workload { sets: 10 * joint.sets, ..joint }),
        ];
        for (what, usual, larger) in pairs {
            let before = self.alone(&usual)?;
            let after = self.alone(&larger)?;
            let time = after.seconds / before.seconds;
            let megabytes = [before.bytes / 1e6, after.bytes / 1e6];
            println!(
                "{:<8} 10× the {what:<7} {time:>5.1}× the time, {:.1} → {:.1} MB",
                usual.name, megabytes[0], megabytes[1]
            );
        }
        Ok(())
    }
}

fn print_row(name: &str, workload: &Workload, timing: &Timing, remark: &str) {
    let evaluations = timing.evaluations / workload.sets as f64;
    let each = 1e9 * timing.seconds / (timing.evaluations * workload.points as f64);
    let effort = if evaluations > 0.0 {
        format!("{evaluations:>5.1} evaluations of {each:>7.1} ns a point")
    } else {
        String::new()
    };
    println!("  {name:<20} {:>11.4} ms {effort:<39}  {remark}", 1e3 * timing.seconds);
}
