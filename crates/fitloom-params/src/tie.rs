//! A tie as it was written. Its names get their meaning only when the parameters are used.

use fitloom_expr::Error;
use fitloom_expr::internal::syntax::Source;

#[derive(Debug)]
pub struct Tie {
    pub text: String,
    pub parsed: Result<Source, Error>,
    /// The names that it reads.
    pub names: Vec<String>,
}

impl Tie {
    pub fn new(text: &str) -> Self {
        let parsed = Source::parse(text).and_then(|source| match &source.left {
            Some(left) => Err(source.error(left.span, "a tie has no left side: give only the expression")),
            None => Ok(source),
        });
        let names = parsed.iter().flat_map(Source::names).map(str::to_owned).collect();
        Self { text: text.to_owned(), parsed, names }
    }
}

impl PartialEq for Tie {
    fn eq(&self, other: &Self) -> bool {
        self.text == other.text
    }
}

/// The nodes that `starts` lead to, each after all that it reads; or a cycle, closed by its first node.
pub fn dependency_order(
    starts: impl Iterator<Item = usize>,
    reads: impl Fn(usize) -> Vec<usize>,
) -> Result<Vec<usize>, Vec<usize>> {
    let mut is_done = rustc_hash::FxHashMap::default();
    let mut order = Vec::new();
    for start in starts {
        let mut path: Vec<(usize, Vec<usize>)> = Vec::new();
        let mut next = Some(start);
        loop {
            match next.map(|node| (node, is_done.get(&node))) {
                Some((_, Some(true))) => {}
                Some((node, Some(false))) => {
                    let cycle = path.iter().map(|step| step.0).skip_while(|&on_path| on_path != node);
                    return Err(cycle.chain([node]).collect());
                }
                Some((node, None)) => {
                    is_done.insert(node, false);
                    path.push((node, reads(node)));
                }
                None => {
                    let Some((node, _)) = path.pop() else { break };
                    is_done.insert(node, true);
                    order.push(node);
                }
            }
            next = path.last_mut().and_then(|(_, unread)| unread.pop());
        }
    }
    Ok(order)
}
