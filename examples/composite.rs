//! A peak on a sloping background, read from a file, with a bound and a derived value.

use fitloom::files::{ReadOptions, Reader};
use fitloom::prelude::*;

fn main() -> Result<(), fitloom::Error> {
    let reader = Reader::open(concat!(env!("CARGO_MANIFEST_DIR"), "/data/peak.csv"), &ReadOptions::new())?;
    let table = reader.read(&[0, 1])?;
    let data = Data::new(table.column(0), table.column(1))?;

    let model = Gaussian::prefixed("g1_") + Linear::new();
    let mut params = model.make_params()?;
    params.set_bounds("g1_sigma", 0.1..=3.0)?;
    params.add("resolution", Parameter::tied("g1_fwhm / g1_center"))?;

    println!("{}", model.fit(&data, &params)?.report());
    Ok(())
}
