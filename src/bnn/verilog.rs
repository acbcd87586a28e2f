//! A trained network as a combinational Verilog module.
//!
//! The weights are read off the net. Its chains of products and adders become one count for each neuron, once every row
//! of their tables has been checked to multiply and add. Its tables of thresholds and ranks become comparisons and
//! cases.

use std::collections::BTreeSet;
use std::fmt::Write;

use super::faults::Obstacle;
use super::hierarchy::Hierarchy;
use super::search::Decision;
use crate::limits::Limits;

/// The words that Verilog and SystemVerilog reserve, but for those with a digit or an underscore.
const KEYWORDS: &str = "alias always and assert assign assume automatic before begin bind bins binsof bit break buf byte case \
    casex casez cell chandle checker class clocking cmos config const constraint context continue cover covergroup coverpoint \
    cross deassign default defparam design disable dist do edge else enum event eventually expect export extends extern final for \
    force foreach forever fork forkjoin function generate genvar global if iff ifnone implements implies import incdir include \
    initial inout input inside instance int integer interconnect interface intersect join large let liblist library local \
    localparam logic longint macromodule matches medium modport module nand negedge nettype new nexttime nmos nor \
    noshowcancelled not null or output package packed parameter pmos posedge primitive priority program property protected \
    pulldown pullup pure rand randc randcase randsequence rcmos real realtime ref reg release repeat restrict return rnmos rpmos \
    rtran scalared sequence shortint shortreal showcancelled signed small soft solve specify specparam static string strong \
    struct super table tagged task this throughout time timeprecision timeunit tran tri triand trior trireg type typedef union \
    unique unsigned until untyped use uwire var vectored virtual void wait wand weak while wildcard wire with within wor xnor xor";

/// `name` as Verilog spells it. Unless it is plainly no keyword, it is escaped, which leaves it the same name.
fn identifier(name: &str) -> String {
    let is_simple = name.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_')
        && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
    let stem = name.split(|c: char| !c.is_ascii_alphabetic()).next().unwrap_or_default();
    let starts = [
        "end",
        "bufif",
        "notif",
        "tranif",
        "rtranif",
        "pull",
        "supply",
        "highz",
        "s_",
        "sync_",
        "first_",
        "pulsestyle_",
    ];
    let may_be_keyword = KEYWORDS.split(' ').any(|word| word == stem)
        || starts.iter().any(|start| name.starts_with(start))
        || ["_on", "_bins"].iter().any(|end| name.ends_with(end));
    if is_simple && !may_be_keyword {
        return name.into();
    }
    format!("\\{} ", name.replace(|c: char| !c.is_ascii_graphic(), "_"))
}

/// The bits that the numbers from 0 to `most` need.
fn width_for(most: usize) -> u32 {
    most.max(1).ilog2() + 1
}

/// A constant of so many bits, in which bit K is `is_set(K)`.
fn constant(count: usize, is_set: impl Fn(usize) -> bool) -> String {
    // Some tools take no long numbers, so they are joined from pieces.
    const PIECE: usize = 256;
    let piece = |start: usize| {
        let end = count.min(start + PIECE);
        let digit = |low: usize| (low..end.min(low + 4)).map(|at| u32::from(is_set(at)) << (at - low)).sum();
        let digits: String = (start..end).step_by(4).rev().filter_map(|low| char::from_digit(digit(low), 16)).collect();
        format!("{}'h{digits}", end - start)
    };
    let pieces = Vec::from_iter((0..count).step_by(PIECE).rev().map(piece));
    if let [only] = &pieces[..] { only.clone() } else { format!("{{{}}}", pieces.join(", ")) }
}

/// A module that counts the ones among so many bits, by a tree of adders.
fn counter_module(name: &str, count: usize) -> String {
    let mut text = format!("module {name} (input [{}:0] bits, output [{}:0] ones);\n", count - 1, width_for(count) - 1);
    let mut terms = Vec::from_iter((0..count).map(|at| (format!("bits[{at}]"), 1)));
    let mut next = 0;
    while next + 1 < terms.len() {
        let [(left, on_left), (right, on_right)] = [&terms[next], &terms[next + 1]];
        let (sum, most) = (format!("sum{}", next / 2), on_left + on_right);
        _ = writeln!(text, "  wire [{}:0] {sum} = {left} + {right};", width_for(most) - 1);
        terms.push((sum, most));
        next += 2;
    }
    text + &format!("  assign ones = {};\nendmodule\n", terms[next].0)
}

impl Hierarchy {
    /// The module `name`, and those that it uses. The weights must be pinned.
    pub(crate) fn verilog(&self, name: &str, limits: &Limits) -> Result<String, Obstacle> {
        let (arithmetic, shape) = (self.arithmetic(limits)?, &self.spec.shape);
        let counter_name = |count: usize| identifier(&format!("{name}_ones{count}"));
        let ranks = self.spec.decisions().ranks.concat().into_iter().max();
        let rank_width = ranks.map(|most| width_for(most as usize));
        let (width, meaning) = match rank_width {
            Some(_) => (
                width_for(shape.outputs() - 1) as usize,
                "`prediction` is the first output with the largest score, from 0",
            ),
            None => (shape.outputs(), "Bit K of `prediction` is 1 if output K predicts +1"),
        };
        let mut text = format!(
            "// A binary neural network, generated by unfold. Bit K of `a` is 1 if input K has its higher value.\n\
             // {meaning}.\n\
             // Each neuron counts the bits of the layer before that agree with its pattern.\n\
             module {} (input [{}:0] a, output [{}:0] prediction);\n",
            identifier(name),
            shape.inputs() - 1,
            width - 1
        );

        let mut sources = "a".to_owned();
        for (layer, counters) in (1..).zip(&arithmetic.layers) {
            limits.check()?;
            let count = shape.layers[layer - 1];
            let bits = width_for(count);
            _ = writeln!(text, "\n  // Layer {layer}");
            for (neuron, counter) in shape.layer(layer).zip(counters) {
                let (own, pattern) = (neuron.name(), constant(count, |at| counter.wants_high(at)));
                _ = writeln!(text, "  wire [{}:0] {own}_count;", bits - 1);
                _ = writeln!(
                    text,
                    "  {} {own}_counter (.bits({sources} ~^ {pattern}), .ones({own}_count));",
                    counter_name(count)
                );
                match (&counter.decision, rank_width) {
                    (Decision::Ranks(ranks), Some(width)) => {
                        _ = writeln!(text, "  reg [{}:0] {own}_rank;\n  always @* case ({own}_count)", width - 1);
                        for (count, rank) in ranks[..count].iter().enumerate() {
                            _ = writeln!(text, "    {bits}'d{count}: {own}_rank = {width}'d{rank};");
                        }
                        _ = writeln!(text, "    default: {own}_rank = {width}'d{};\n  endcase", ranks[count]);
                    }
                    (&Decision::AtLeast(least), _) if (1..=count).contains(&least) => {
                        _ = writeln!(text, "  wire {own} = {own}_count >= {bits}'d{least};");
                    }
                    (decision, _) => {
                        _ = writeln!(text, "  wire {own} = 1'b{};", u8::from(matches!(decision, Decision::AtLeast(0))))
                    }
                }
            }
            if layer < arithmetic.layers.len() || rank_width.is_none() {
                sources = format!("x{layer}");
                let names = Vec::from_iter(shape.layer(layer).rev().map(|neuron| neuron.name()));
                _ = writeln!(text, "  wire [{}:0] {sources} = {{{}}};", names.len() - 1, names.join(", "));
            }
        }

        if let Some(rank_width) = rank_width {
            text += "\n  // No two outputs share a rank.\n";
            let (mut best, mut winner) = ("out0_rank".to_owned(), format!("{width}'d0"));
            for output in 1..shape.outputs() {
                let leads = format!("out{output}_rank > {best}");
                _ = writeln!(text, "  wire [{}:0] winner{output} = {leads} ? {width}'d{output} : {winner};", width - 1);
                if output + 1 < shape.outputs() {
                    _ = writeln!(
                        text,
                        "  wire [{}:0] best{output} = {leads} ? out{output}_rank : {best};",
                        rank_width - 1
                    );
                }
                (best, winner) = (format!("best{output}"), format!("winner{output}"));
            }
            sources = winner;
        }
        _ = writeln!(text, "  assign prediction = {sources};\nendmodule");
        for &count in BTreeSet::from_iter(&shape.layers[..arithmetic.layers.len()]) {
            _ = write!(text, "\n{}", counter_module(&counter_name(count), count));
        }
        Ok(text)
    }
}
