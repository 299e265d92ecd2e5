//! How many lines does a spectrum hold? Each count is fitted with no starting values, and BIC decides.

use fitloom::files::{ReadOptions, Reader};
use fitloom::prelude::*;

fn main() -> Result<(), fitloom::Error> {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/data/three-lines.csv");
    let table = Reader::open(path, &ReadOptions::new())?.read(&[0, 1])?;
    let data = Data::new(table.column(0), table.column(1))?;

    let with_lines =
        |count| (1..=count).fold(Linear::new(), |sum, k| sum + Voigt::prefixed(&format!("p{k}_")));
    let models: Vec<Model> = (1..=4).map(with_lines).collect();
    let comparison = compare(&models, &data, &FitOptions::new())?;
    println!("{comparison}");

    // The lines are numbered from left to right.
    for chosen in comparison.ranking().iter().filter(|ranked| ranked.delta_bic() == 0.0) {
        println!("{}", chosen.result().report());
    }
    Ok(())
}
