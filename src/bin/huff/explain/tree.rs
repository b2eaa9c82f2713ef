//! The tree of a prefix-free code, and its drawing for a terminal.

use super::report::{Report, Row, digits};
use crate::screen;

#[derive(Default)]
pub struct Node<'a> {
    pub weight: u128,
    pub children: [Option<usize>; 2],
    pub leaf: Option<&'a Row>,
}

/// Built from codewords, so that it serves a user's own code too.
pub struct Trie<'a> {
    pub nodes: Vec<Node<'a>>,
    report: &'a Report,
}

impl<'a> Trie<'a> {
    pub const ROOT: usize = 0;

    pub fn new(report: &'a Report) -> Self {
        let mut nodes = vec![Node::default()];
        for row in report.coded() {
            let mut node = Self::ROOT;
            for bit in row.codeword.iter().by_vals() {
                let next = nodes.len();
                nodes[node].weight += row.weight;
                node = *nodes[node].children[usize::from(bit)].get_or_insert(next);
                if node == next {
                    nodes.push(Node::default());
                }
            }
            (nodes[node].weight, nodes[node].leaf) = (row.weight, Some(row));
        }
        Self { nodes, report }
    }

    pub fn is_full(&self) -> bool {
        self.nodes
            .iter()
            .all(|node| node.leaf.is_some() || node.children.iter().all(Option::is_some))
    }

    /// A node's weight, if the code has weights.
    pub fn weight(&self, node: usize) -> Option<String> {
        (self.nodes[Self::ROOT].weight > 0)
            .then(|| self.report.amount(self.nodes[node].weight).to_string())
    }

    /// Each child of `node`, with the bit that leads to it.
    pub fn edges(&self, node: usize) -> Vec<(usize, usize)> {
        (0..2).filter_map(|bit| Some((bit, self.nodes[node].children[bit]?))).collect()
    }

    pub fn draw(&self) -> String {
        let mut text = String::new();
        self.draw_from(Self::ROOT, "", false, &mut text);
        if !screen::fits(&screen::plain(&text)) {
            text.clear();
            self.draw_from(Self::ROOT, "", true, &mut text);
        }
        screen::plain(&text)
    }

    fn draw_from(&self, node: usize, indent: &str, is_narrow: bool, text: &mut String) {
        *text += &match (self.nodes[node].leaf, self.weight(node)) {
            (Some(row), Some(weight)) => {
                format!("{weight}  {} = {}\n", row.label, digits(&row.codeword))
            }
            (Some(row), None) => format!("{} = {}\n", row.label, digits(&row.codeword)),
            (None, weight) => weight.unwrap_or_else(|| "•".to_owned()) + "\n",
        };
        let edges = self.edges(node);
        for (index, &(bit, child)) in edges.iter().enumerate() {
            let (branch, below) =
                if index + 1 < edges.len() { ('├', '│') } else { ('└', ' ') };
            let (line, gap) = if is_narrow { ("", "") } else { ("─", "    ") };
            *text += &format!("{indent}{branch}{line}{bit}{line} ");
            self.draw_from(child, &format!("{indent}{below}{gap}"), is_narrow, text);
        }
    }
}
