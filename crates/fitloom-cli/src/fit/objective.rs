//! The flags that say what is minimized.

use fitloom::{FitOptions, Loss};

use crate::values::number;

#[derive(clap::Args)]
#[command(next_help_heading = "Kind of fit")]
pub struct ObjectiveFlags {
    /// Take the sigmas as true, and do not scale errors by the reduced chi-square
    #[arg(long)]
    absolute_sigma: bool,
    /// Against outliers soft_l1, huber, cauchy or arctan, with the residual at which they begin
    /// [default: estimated]; for counts poisson
    #[arg(long, value_name = "NAME[:SCALE]", value_parser = loss)]
    loss: Option<(Loss, Option<f64>)>,
}

impl ObjectiveFlags {
    pub fn apply(&self, options: FitOptions) -> FitOptions {
        let (loss, scale) = self.loss.unwrap_or_default();
        scale.into_iter().fold(options.absolute_sigma(self.absolute_sigma).loss(loss), FitOptions::f_scale)
    }
}

fn loss(text: &str) -> Result<(Loss, Option<f64>), String> {
    let (name, scale) = text.split_once(':').map_or((text, None), |(name, scale)| (name, Some(scale)));
    let loss = name.trim().parse().map_err(|error: fitloom::Error| error.to_string())?;
    Ok((loss, scale.map(number).transpose()?))
}
