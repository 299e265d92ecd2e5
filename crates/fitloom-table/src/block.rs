//! A file as a list of blocks, and which of them are read.

use std::collections::HashSet;

use fitloom_expr::internal::names;

use crate::notes::quote;
use crate::{ColumnInfo, Error, ErrorKind, ReadOptions, column, outline, refusal};

/// How sure it is that the names of a block's columns are meant as names.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Naming {
    None,
    /// They are the words of a comment, or hold numbers.
    Doubtful,
    #[default]
    Certain,
}

/// One table, scan or region of a file.
#[derive(Clone, Default)]
pub struct Block {
    /// From 1.
    pub number: usize,
    /// Where its first row is.
    pub line: usize,
    pub title: String,
    /// The lines above the rows.
    pub heading: Vec<String>,
    pub columns: Vec<ColumnInfo>,
    pub naming: Naming,
    /// The cells of a full row.
    pub width: usize,
    /// How much speaks for it being the data of the file.
    pub weight: usize,
    /// Whether it has more rows than were sampled.
    pub is_long: bool,
    /// Whether it is the kind that accompanies data: labelled rows, or a list of peaks.
    pub is_aside: bool,
    /// Whether only comments and empty lines part it from the block above.
    pub runs_on: bool,
}

impl Block {
    /// Takes the names of the block above, if it has none of its own, or only a remark with a word for each column.
    pub fn inherit(&mut self, above: &Self) {
        const MOST_ALIASES: usize = 4;
        let is_new = self.naming == Naming::Doubtful && self.names().is_disjoint(&above.names());
        if self.naming != Naming::None && !is_new {
            self.runs_on = false;
        } else if self.width == above.width {
            for (column, above) in self.columns.iter_mut().zip(&above.columns) {
                if is_new {
                    column.aliases =
                        above.aliases.iter().chain(&above.name).take(MOST_ALIASES).cloned().collect();
                } else {
                    *column = ColumnInfo { numeric: column.numeric, ..above.clone() };
                }
            }
        }
    }

    fn names(&self) -> HashSet<&str> {
        self.columns.iter().filter_map(ColumnInfo::name).collect()
    }

    fn has(&self, name: &str) -> bool {
        self.columns.iter().any(|column| column::answers_to(column, name))
    }

    /// Whether the columns at `used` hold the same here as in `first`.
    fn is_like(&self, first: &Self, used: &[usize]) -> bool {
        let names = self.names();
        let is_same = |&k: &usize| {
            let Some(own) = self.columns.get(k) else { return false };
            let wanted = &first.columns[k];
            if own.name == wanted.name {
                return own.unit().zip(wanted.unit()).is_none_or(|(own, wanted)| own == wanted);
            }
            self.naming != Naming::Certain && wanted.name().is_none_or(|name| !names.contains(name))
        };
        (self.width == first.width || self.columns.len() == first.columns.len()) && used.iter().all(is_same)
    }

    fn describe(&self) -> String {
        const NAMES_SHOWN: usize = 8;
        let title = if self.title.is_empty() { String::new() } else { format!("{}, ", quote(&self.title)) };
        let names: Vec<&str> = self.columns.iter().filter_map(ColumnInfo::name).collect();
        let columns = match names.len() {
            0 => format!("{} unnamed column(s)", self.columns.len()),
            1..=NAMES_SHOWN => names::list(names),
            count => format!("{} and {} more", names::list(&names[..NAMES_SHOWN]), count - NAMES_SHOWN),
        };
        format!("block {} ({title}from line {}) has {columns}", self.number, self.line)
    }
}

/// How well a block answers the options: by `--block` first, then by the count of wanted columns.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Merit(Match, usize);

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Match {
    Heading,
    Exact,
}

/// None, if `--block` asks for another.
pub fn merit(block: &Block, options: &ReadOptions) -> Option<Merit> {
    let found = match options.block.as_deref() {
        None => Match::Exact,
        Some(wanted) => match wanted.trim().parse::<usize>() {
            Ok(number) => (number == block.number).then_some(Match::Exact)?,
            Err(_) => match_name(block, wanted)?,
        },
    };
    Some(Merit(found, options.columns.iter().filter(|name| block.has(name)).count()))
}

/// Whether no block below this one can be chosen in its place.
pub fn is_unbeatable(block: &Block, options: &ReadOptions) -> bool {
    let is_numbered = options.block.as_ref().is_some_and(|wanted| wanted.trim().parse() == Ok(block.number));
    let has_all = merit(block, options) == Some(Merit(Match::Exact, options.columns.len()));
    is_numbered || has_all && block.is_long && !block.is_aside && block.width > 1
}

fn match_name(block: &Block, wanted: &str) -> Option<Match> {
    let words = |text: &str| outline::words(text).map(str::to_lowercase).collect::<Vec<_>>();
    let wanted = words(wanted);
    let holds = |line: &[String]| !wanted.is_empty() && line.windows(wanted.len()).any(|run| run == wanted);
    let title = words(&block.title);
    if holds(&title) {
        return Some(Match::Exact);
    }
    // A line that starts as the title does is the title of a scan with no rows.
    let mut lines = block.heading.iter().map(|line| words(line));
    lines.any(|line| holds(&line) && line.first() != title.first()).then_some(Match::Heading)
}

/// The position among `blocks` of the first to be read.
///
/// Of those that answer the options best, that is the first of the same shape as the heaviest, if the tables above
/// it are lighter, as numbers among settings are. Otherwise it is the first table, and reading it meets its rivals.
pub fn choose<'a>(blocks: impl Iterator<Item = &'a Block> + Clone, options: &ReadOptions) -> Option<usize> {
    let best = blocks.clone().filter_map(|block| merit(block, options)).max()?;
    let rivals: Vec<(usize, &Block)> =
        blocks.enumerate().filter(|(_, block)| merit(block, options) == Some(best)).collect();
    let heaviest = rivals.iter().rev().max_by_key(|(_, block)| block.weight)?.1;
    let is_table = |(_, block): &&(usize, &Block)| heaviest.is_aside || !block.is_aside;
    let has_its_shape = |block: &Block| block.width == heaviest.width && block.is_aside == heaviest.is_aside;
    let (above, from) = rivals.split_at(rivals.iter().position(|(_, block)| has_its_shape(block))?);
    let tables = || above.iter().filter(is_table);
    let is_lighter = tables().map(|(_, block)| block.weight).sum::<usize>() < heaviest.weight;
    // In a file of several scans, one with names is a scan too, however short.
    let has_scans = from.iter().filter(is_table).count() > 1
        && tables().any(|(_, block)| block.naming == Naming::Certain);
    Some(tables().next().filter(|_| has_scans || !is_lighter).unwrap_or(&from[0]).0)
}

/// The blocks of a file, for messages.
#[derive(Clone, Default)]
pub struct Listing {
    shown: Vec<String>,
    count: usize,
    /// Whether more blocks may follow, past the part of the file that was searched.
    pub limit: Option<String>,
}

impl Listing {
    /// Does nothing for a block that is listed.
    pub fn add(&mut self, block: &Block) {
        const SHOWN: usize = 12;
        if block.number > self.count {
            self.count = block.number;
            self.shown.extend((self.count <= SHOWN).then(|| block.describe()));
        }
    }

    /// `error`, and what else the file holds.
    pub fn explain(&self, error: Error) -> Error {
        if self.count < 2 {
            return error;
        }
        let mut message =
            format!("{}; --block NUMBER or NAME chooses among {}", error.message(), self.blocks());
        if let Some(limit) = &self.limit {
            message += &format!("\n  and maybe more: the search for columns stops at the limit of {limit}");
        }
        Error::new(error.kind(), message)
    }

    /// Likewise for a column that is not there, which may be in a block that was not reached.
    pub fn explain_missing(&self, error: Error) -> Error {
        let Some(limit) = self.limit.as_ref().filter(|_| self.count < 2) else { return self.explain(error) };
        let hint =
            format!("if it is in a block past the limit of {limit} for the search, --block chooses that");
        Error::new(error.kind(), format!("{}; {hint}", error.message()))
    }

    pub fn no_such_block(&self, options: &ReadOptions) -> Error {
        let wanted = quote(options.block.as_deref().unwrap_or_default());
        Error::new(ErrorKind::UnknownName, format!("has no block {wanted}, but {}", self.blocks()))
    }

    fn blocks(&self) -> String {
        let more = self.count - self.shown.len();
        let more = if more > 0 { format!("\n  and {more} more") } else { String::new() };
        let count = if self.count == 1 { "one block".into() } else { format!("{} blocks", self.count) };
        format!("{count}:\n  {}{more}", self.shown.join("\n  "))
    }
}

/// Decides for each block after the chosen one whether it is read with it.
pub struct Selection<'a> {
    first: &'a Block,
    options: &'a ReadOptions,
    used: Vec<usize>,
    listing: Listing,
    /// The count of blocks that are read, and the number of the last.
    joined: usize,
    last: usize,
    /// The first block that could as well be meant.
    rival: Option<usize>,
}

impl<'a> Selection<'a> {
    pub fn new(first: &'a Block, options: &'a ReadOptions, used: Vec<usize>, mut listing: Listing) -> Self {
        listing.limit = None;
        Self { first, options, used, listing, joined: 1, last: first.number, rival: None }
    }

    /// An `error` in the rows, with the other blocks unless one was asked for.
    pub fn explain(&self, error: Error) -> Error {
        if self.options.block.is_some() { error } else { self.listing.explain(error) }
    }

    pub fn joins(&mut self, block: &Block) -> bool {
        self.listing.add(block);
        let Some(merit) = merit(block, self.options).filter(|_| self.rival.is_none()) else { return false };
        let order = Some(merit).cmp(&self::merit(self.first, self.options));
        let is_like = order.is_eq() && block.is_like(self.first, &self.used);
        let is_footer =
            block.is_aside && (!self.first.is_aside || block.naming != Naming::Certain && !is_like);
        let joins = if is_footer && order.is_le() {
            is_like && block.naming == Naming::Certain
        } else {
            let joins = is_like || block.runs_on && block.number == self.last + 1;
            self.rival = (!joins && order.is_ge()).then_some(block.number);
            joins
        };
        if joins {
            self.joined += 1;
            self.last = block.number;
        }
        joins
    }

    /// Says which blocks were read, if the file has several. Fails if it is not clear which are meant.
    pub fn finish(self) -> Result<Option<String>, Error> {
        let Block { number, title, line, .. } = self.first;
        if let Some(rival) = self.rival {
            let message = format!(
                "blocks {number} and {rival} have different columns or units, and either may be meant"
            );
            return Err(self.listing.explain(refusal(message)));
        }
        let title = if title.is_empty() { String::new() } else { format!(": {}", quote(title)) };
        Ok(match (self.listing.count, self.joined) {
            (1, _) => None,
            (count, 1) => {
                Some(format!("block {number} of {count} was read, from line {line} (--block chooses){title}"))
            }
            (count, joined) => Some(format!(
                "{joined} of {count} blocks were read as one, from block {number} to block {} (--block chooses one)",
                self.last
            )),
        })
    }
}
