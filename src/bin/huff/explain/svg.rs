//! The tree as a picture. It grows from left to right with a line for each leaf, so text never
//! has to shrink.

use super::report::{Report, digits};
use super::tree::Trie;
use anyhow::{Result, ensure};

/// A taller picture is more than viewers can show.
const MAX_LEAVES: usize = 1024;
const LINE: usize = 30;
const BOX_HEIGHT: usize = 22;
const MARGIN: usize = 16;
/// The advance of a 14-pixel monospace font, rounded up.
const CHARACTER: usize = 9;
const EDGE: usize = 36;

pub fn draw(report: &Report) -> Result<String> {
    let leaves = report.coded().count();
    ensure!(
        (1..=MAX_LEAVES).contains(&leaves),
        "a picture takes 1 to {MAX_LEAVES} symbols, and there are {leaves}"
    );
    let mut picture =
        Picture { trie: Trie::new(report), shapes: String::new(), leaves: 0, right: 0 };
    picture.subtree(Trie::ROOT, MARGIN);
    let (width, height) = (picture.right + MARGIN, leaves * LINE + 2 * MARGIN);
    Ok(format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {width} {height}\" \
         font-family=\"DejaVu Sans Mono, Menlo, Consolas, monospace\" font-size=\"14\">\n\
         <title>A prefix code of {leaves} symbols</title>\n\
         <rect width=\"{width}\" height=\"{height}\" fill=\"white\"/>\n{}</svg>\n",
        picture.shapes
    ))
}

struct Picture<'a> {
    trie: Trie<'a>,
    shapes: String,
    /// How many leaves have been drawn.
    leaves: usize,
    right: usize,
}

impl Picture<'_> {
    /// Draws the subtree of `node` from `x` on, and returns the height of the node's middle.
    fn subtree(&mut self, node: usize, x: usize) -> usize {
        let weight = self.trie.weight(node).unwrap_or_default();
        if let Some(row) = self.trie.nodes[node].leaf {
            let y = MARGIN + self.leaves * LINE + LINE / 2;
            self.leaves += 1;
            self.boxed(x, y, &row.label, "#ffe9a8", 3);
            let mut x = x + box_width(&row.label) + CHARACTER;
            for (text, colour) in [(weight, "#222"), (digits(&row.codeword), "#1a5fb4")] {
                if !text.is_empty() {
                    self.text(x, y + 5, &text, &format!("fill=\"{colour}\""));
                    x += (text.len() + 1) * CHARACTER;
                }
            }
            self.right = self.right.max(x);
            return y;
        }
        let (middle, child_x) = (x + box_width(&weight) / 2, x + box_width(&weight) + EDGE);
        let edges = self.trie.edges(node).into_iter();
        let children: Vec<(usize, usize)> =
            edges.map(|(bit, child)| (bit, self.subtree(child, child_x))).collect();
        let y = children.iter().map(|&(_, y)| y).sum::<usize>() / children.len();
        for (bit, child_y) in children {
            self.shapes += &format!(
                "<path d=\"M{middle} {y}V{child_y}H{child_x}\" fill=\"none\" stroke=\"#777\"/>\n"
            );
            let style = "fill=\"#1a5fb4\" font-size=\"12\"";
            self.text(child_x - EDGE / 2, child_y - 4, &bit.to_string(), style);
        }
        self.boxed(x, y, &weight, "#e8eef7", BOX_HEIGHT / 2);
        y
    }

    fn boxed(&mut self, x: usize, y: usize, text: &str, fill: &str, radius: usize) {
        let (top, width) = (y - BOX_HEIGHT / 2, box_width(text));
        self.shapes += &format!(
            "<rect x=\"{x}\" y=\"{top}\" width=\"{width}\" height=\"{BOX_HEIGHT}\" rx=\"{radius}\" fill=\"{fill}\" stroke=\"#777\"/>\n"
        );
        self.text(x + width / 2, y + 5, text, "text-anchor=\"middle\"");
    }

    fn text(&mut self, x: usize, y: usize, text: &str, attributes: &str) {
        let escaped = text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
        self.shapes += &format!("<text x=\"{x}\" y=\"{y}\" {attributes}>{escaped}</text>\n");
    }
}

fn box_width(text: &str) -> usize {
    (console::measure_text_width(text) * CHARACTER + 14).max(BOX_HEIGHT)
}
