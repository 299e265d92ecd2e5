//! When did a drifting sensor jump? The place is found although the start is far off.

use fitloom::files::{ReadOptions, Reader};
use fitloom::prelude::*;

fn main() -> Result<(), fitloom::Error> {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/data/sensor-jump.csv");
    let table = Reader::open(path, &ReadOptions::new())?.read(&[0, 1])?;
    let data = Data::new(table.column(0), table.column(1))?;

    let model = Model::formula("level + drift*x + where(x < when, 0, jump)")?;
    let mut params = model.make_params()?;
    params.set_value("when", 5.0)?;

    let result = model.fit(&data, &params)?;
    println!("{}", result.report());
    for gap in result.gaps() {
        println!("`{}` is after hour {} and before hour {}", gap.name(), gap.lower(), gap.upper());
    }
    Ok(())
}
