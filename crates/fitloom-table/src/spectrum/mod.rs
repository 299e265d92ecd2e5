//! Formats of spectra that have a specification. They are read whole, into blocks of numbers.

mod asdf;
mod emsa;
mod jcamp;
mod points;
mod spe;

use crate::block::{self, Listing, Selection};
use crate::lines::Lines;
use crate::{ColumnInfo, Error, Labels, ReadOptions, Table};
use points::{Collection, Spectrum};

type Parser = fn(&mut Lines, &mut Collection) -> Result<(), Error>;

/// The parser for a text that starts with `head`.
pub fn parser(head: &[u8]) -> Option<Parser> {
    let formats: [(bool, Parser); 3] = [
        (jcamp::is_jcamp(head), jcamp::parse),
        (emsa::is_emsa(head), emsa::parse),
        (spe::is_spe(head), spe::parse),
    ];
    formats.into_iter().find_map(|(is_it, parse)| is_it.then_some(parse))
}

/// The spectra of a file, from the chosen one on.
pub struct Spectra {
    spectra: Vec<Spectrum>,
    pub listing: Listing,
    options: ReadOptions,
}

impl Spectra {
    pub fn open(mut lines: Lines, parse: Parser, options: &ReadOptions) -> Result<Self, Error> {
        lines.joins_quoted = false;
        let mut collection = Collection::default();
        parse(&mut lines, &mut collection)?;
        let mut spectra = collection.into_spectra();
        let mut listing = Listing::default();
        spectra.iter().for_each(|spectrum| listing.add(&spectrum.block));
        let chosen = block::choose(spectra.iter().map(|spectrum| &spectrum.block), options);
        spectra.drain(..chosen.ok_or_else(|| listing.no_such_block(options))?);
        Ok(Self { spectra, listing, options: options.clone() })
    }

    pub fn columns(&self) -> &[ColumnInfo] {
        &self.spectra[0].block.columns
    }

    pub fn read(self, numbers: &[usize], labels: &[usize]) -> Result<Table, Error> {
        let used: Vec<usize> = numbers.iter().chain(labels).copied().collect();
        let first = &self.spectra[0];
        let mut selection = Selection::new(&first.block, &self.options, used.clone(), self.listing);
        let mut columns = vec![Vec::new(); used.len()];
        let mut table = Table::default();
        let further = self.spectra[1..].iter().filter(|spectrum| selection.joins(&spectrum.block));
        for spectrum in [first].into_iter().chain(further) {
            table.begin_block(spectrum.block.number);
            spectrum.lines.iter().for_each(|&line| table.add_rows(line, 1));
            columns.iter_mut().zip(&used).for_each(|(column, &k)| column.extend(&spectrum.values[k]));
            table.notes.extend(spectrum.notes.iter().cloned());
        }
        table.notes.dedup();
        table.notes.splice(..0, selection.finish()?);
        table.labels =
            columns.split_off(numbers.len()).iter().map(|values| Labels::of_numbers(values)).collect();
        table.columns = columns;
        table.times = vec![None; numbers.len()];
        Ok(table)
    }
}
