//! The flags that say what is minimized.

use fitloom::FitOptions;

#[derive(clap::Args)]
#[command(next_help_heading = "Kind of fit")]
pub struct ObjectiveFlags {
    /// Take the sigmas as true, and do not scale errors by the reduced chi-square
    #[arg(long)]
    absolute_sigma: bool,
}

impl ObjectiveFlags {
    pub fn apply(&self, options: FitOptions) -> FitOptions {
        options.absolute_sigma(self.absolute_sigma)
    }
}
