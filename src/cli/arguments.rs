//! The flags. Their names are released: add to them, but rename none.

use std::ffi::OsString;
use std::num::NonZeroUsize;
use std::ops::Range;
use std::path::PathBuf;
use std::time::Duration;

use clap::{Arg, ArgAction, Args, Parser, Subcommand, ValueEnum, ValueHint};

use crate::bnn::{Rate, Since};
use crate::check::{Method, Syntax};
use crate::model::{self, Weights};
use crate::prefix::Order;
use crate::report::Detail;

const EXAMPLES: &str = "\
Examples:
  unfold --net full_xor --check deadlock
  unfold --net model.work --check deadlock --mutex cs1,cs2 --shortest --report model.html
  unfold --net model.pnml --never 'count(eat*) > 2' --json
  unfold --net model.ll_net --plain --save-prefix model.mci
  unfold --net model.pnml --check safe --save-certificate c.json
  unfold chain --net full_xor --weight h0.w0 --out chain.html

Exit status: 0 every claim holds, 1 one fails, 2 bad input, 3 unknown or incomplete.";

/// Unfolds a Petri net, and answers deadlock, reachability, liveness and causal-order queries.
#[derive(Parser)]
#[command(name = "unfold", version, after_help = EXAMPLES, max_term_width = 110)]
#[command(args_conflicts_with_subcommands = true, subcommand_negates_reqs = true, arg_required_else_help = true)]
pub(super) struct Arguments {
    #[command(subcommand)]
    pub command: Option<Command>,
    #[command(flatten)]
    pub source: Option<Source>,
    #[command(flatten)]
    pub queries: Queries,
    #[command(flatten)]
    pub witnesses: Witnesses,
    #[command(flatten)]
    pub unfolding: Unfolding,
    /// Count an answer only once a separate checker accepts its evidence
    #[arg(long, help_heading = "Certificates")]
    pub certify: bool,
    /// As --certify, and save the evidence for `unfold recheck`
    #[arg(long, value_name = "FILE", help_heading = "Certificates")]
    pub save_certificate: Option<PathBuf>,
    /// Draw the answers and their witnesses, as .html or .svg
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    pub report: Option<PathBuf>,
    /// Save the prefix as .mci, .json, .dot or .svg
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    pub save_prefix: Option<PathBuf>,
    /// Save the first witness as one comma-separated line
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    pub save_trace: Option<PathBuf>,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Args)]
pub(super) struct Source {
    /// A built-in net, a net file, a BNN's .toml or .onnx, or - for stdin
    #[arg(long, value_name = "NET", value_hint = ValueHint::FilePath)]
    pub net: PathBuf,
    /// Which net of a PNML file that has several
    #[arg(long, value_name = "ID")]
    pub net_id: Option<String>,
    /// This initial marking, in place of the file's
    #[arg(long, value_name = "P,Q:2,...")]
    pub mark: Vec<String>,
    /// Remove these transitions before anything is asked
    #[arg(long, value_name = "T,...")]
    pub without: Vec<String>,
    /// Read the net without its times and priorities
    #[arg(long)]
    pub ignore_timing: bool,
    /// Pin a BNN's initial weights: a list, or a .safetensors file
    #[arg(long, value_name = "W,W,...", allow_hyphen_values = true)]
    pub weights: Option<Weights>,
    /// Pin a BNN's learning rate: above 0, and at most 0.9
    #[arg(long, value_name = "R", allow_negative_numbers = true)]
    pub lr: Option<Rate>,
    /// Rows for a BNN, perhaps with the class in one more column
    #[arg(long, value_name = "FILE.csv")]
    pub data: Option<PathBuf>,
}

impl Source {
    pub fn request(&self) -> model::Source {
        let mut source = model::Source::new(&self.net);
        source.net_id.clone_from(&self.net_id);
        source.marking.clone_from(&self.mark);
        source.without.clone_from(&self.without);
        source.ignore_timing = self.ignore_timing;
        source.weights.clone_from(&self.weights);
        source.rate = self.lr;
        source.data.clone_from(&self.data);
        source
    }
}

#[derive(Args)]
pub(super) struct Common {
    /// Print one JSON document
    #[arg(long, global = true, help_heading = "Output")]
    pub json: bool,
    /// Say what work and time each method had, and what it settled
    #[arg(long, global = true, help_heading = "Output")]
    pub verbose: bool,
    /// Stop after this long, and report what is known
    #[arg(long, global = true, value_name = "SECONDS", value_parser = seconds, help_heading = "Limits")]
    pub timeout: Option<Duration>,
    /// Stop when a prefix has this many events
    #[arg(long, global = true, value_name = "N", help_heading = "Limits")]
    pub max_events: Option<usize>,
    /// Stop at this much memory, such as 8G [default: 3/4 of all]
    #[arg(long, global = true, value_name = "SIZE", value_parser = size, help_heading = "Limits")]
    pub max_memory: Option<u64>,
    /// The verdicts are the same for any number [default: all cores]
    #[arg(long, global = true, value_name = "N", help_heading = "Limits")]
    pub threads: Option<NonZeroUsize>,
}

#[derive(Clone, Copy, ValueEnum)]
pub(crate) enum Check {
    /// Every reachable marking enables a transition
    #[value(alias = "deadlock-free")]
    Deadlock,
    /// No place ever holds two tokens
    Safe,
    /// The reachable markings are finitely many
    Bounded,
    /// Every transition can fire in some run
    #[value(alias = "no-dead-transitions")]
    DeadTransitions,
    /// The initial marking stays reachable
    Reversible,
    /// From every reachable marking, every transition can still fire
    Live,
    /// The final marking stays reachable, never with tokens to spare, and every transition can fire
    Sound,
    /// An STG's essentials: the next seven, and deadlock
    Stg,
    /// Each signal's rises and falls alternate
    Consistency,
    /// No other signal disables an output or internal one
    OutputPersistency,
    /// Runs with the same visible edges enable the same output and internal ones
    OutputDeterminacy,
    /// No internal signal triggers an input, and only inputs disable one
    InputProperness,
    /// The grants of each mutex follow its protocol
    MutexProtocol,
    /// No output or internal signal triggers itself
    SelfTriggering,
    /// No input triggers an input
    DiInterface,
    /// States with one code enable the same output and internal signals
    Csc,
    /// Different markings have different codes
    Usc,
    /// Each output and internal signal's next value is monotone in the code
    Normalcy,
}

#[derive(Args)]
#[command(next_help_heading = "Queries (they repeat and mix; names may be * patterns)")]
pub(super) struct Queries {
    /// deadlock, safe, bounded, dead-transitions, reversible, live, sound; of an STG: stg (its essentials), csc, usc,
    /// normalcy, consistency, output-persistency, output-determinacy, input-properness, mutex-protocol,
    /// self-triggering, di-interface
    #[arg(long, value_name = "CLAIM", value_delimiter = ',', hide_possible_values = true)]
    pub check: Vec<Check>,
    /// Some reachable marking has all these places marked
    #[arg(long, value_name = "P,Q,...")]
    pub cover: Vec<String>,
    /// At most one of these places is ever marked
    #[arg(long, value_name = "P,Q,...")]
    pub mutex: Vec<String>,
    /// The most tokens that these places hold together
    #[arg(long, value_name = "P,...")]
    pub bound: Vec<String>,
    /// Some reachable marking satisfies EXPR: places, signals, enabled(T), deadlock, count(P, ...) <= N, !, &, |
    #[arg(long, value_name = "EXPR")]
    pub reach: Vec<String>,
    /// No reachable marking satisfies EXPR
    #[arg(long, value_name = "EXPR")]
    pub never: Vec<String>,
    /// An A always fires before the first B, and between any two
    #[arg(long, num_args = 2, value_names = ["A", "B"], allow_negative_numbers = true)]
    pub precedes: Vec<String>,
    /// Some reachable marking lets an A and a B fire side by side
    #[arg(long, num_args = 2, value_names = ["A", "B"], allow_negative_numbers = true)]
    pub concurrent: Vec<String>,
    /// A marking that satisfies EXPR always stays reachable
    #[arg(long, value_name = "EXPR")]
    pub home: Vec<String>,
    /// Every run fires one of T again and again
    #[arg(long, value_name = "T,...")]
    pub progress: Vec<String>,
    /// Every run satisfies FORMULA: EXPR with G, F, X, U, W, R, ->, <->, fired(T, ...)
    #[arg(long, value_name = "FORMULA")]
    pub ltl: Vec<String>,
    /// No run is accepted by this Büchi automaton
    #[arg(long, value_name = "FILE.hoa")]
    pub automaton: Vec<PathBuf>,
    /// Count only runs in which each T fires if it stays enabled
    #[arg(long, value_name = "T,...")]
    pub weak_fair: Vec<String>,
    /// Count only runs in which each T fires if it is often enabled
    #[arg(long, value_name = "T,...")]
    pub strong_fair: Vec<String>,
    /// As --weak-fair, for all of T as one group, such as a process
    #[arg(long, value_name = "T,...")]
    pub weak_fair_group: Vec<String>,
    /// As --strong-fair, for all of T as one group
    #[arg(long, value_name = "T,...")]
    pub strong_fair_group: Vec<String>,
    /// A dead marking that satisfies EXPR is a proper end
    #[arg(long = "final", id = "final", value_name = "EXPR")]
    pub proper_end: Option<String>,
    /// Model Checking Contest formulas: reachability, bounds, LTL
    #[arg(long, value_name = "FILE.xml")]
    pub properties: Vec<PathBuf>,
    /// No reachable state satisfies the REACH predicate in FILE
    #[arg(long, value_name = "FILE")]
    pub predicate: Vec<PathBuf>,
    /// The language of every EXPR: plain or reach [default: plain]
    #[arg(long, value_enum, hide_possible_values = true)]
    pub syntax: Option<Syntax>,
    /// Further queries, one a line, each written as on the command line
    #[arg(long = "queries", value_name = "FILE")]
    pub files: Vec<PathBuf>,
}

#[derive(Args)]
#[command(next_help_heading = "Witnesses")]
pub(super) struct Witnesses {
    /// Give a witness with the fewest firings
    #[arg(long)]
    pub shortest: bool,
    /// Give runs to so many different markings
    #[arg(long = "witnesses", id = "witnesses", value_name = "N|all", value_parser = count)]
    pub count: Option<NonZeroUsize>,
}

#[derive(Args)]
#[command(next_help_heading = "Unfolding")]
pub(super) struct Unfolding {
    /// Build the textbook prefix, and use no other method
    #[arg(long)]
    pub plain: bool,
    /// The adequate order: erv or mcmillan
    #[arg(long, value_enum, default_value_t, hide_possible_values = true)]
    pub order: Order,
    /// Choose the methods, such as prefix or state-search
    #[arg(long, value_name = "M,M,...", value_delimiter = ',', conflicts_with = "plain", hide_possible_values = true)]
    pub method: Vec<Method>,
}

#[derive(Subcommand)]
pub(super) enum Command {
    /// List the built-in nets, or the places and transitions of one net
    List(List),
    /// Explain a weight update, a prediction or any event, or follow a fault
    Chain(Chain),
    /// Give the orders among all activities, or the places that are marked together
    Relations(Relations),
    /// List where runs can end up, and what commits to each
    Attractors(Attractors),
    /// Count, draw or export the reachability graph
    Graph(Graph),
    /// Show a net's classes, invariants, siphons, traps and redundant places
    Structure(Structure),
    /// Play the token game on any net
    Simulate(Simulate),
    /// Fire a saved trace and show where it ends
    Replay(Replay),
    /// Write a net in another format, or draw it
    Convert(Convert),
    /// Count places, transitions and arcs, by segment
    Size(Size),
    /// Compare the sizes of nets and their prefixes with those in a file
    Snapshot(Snapshot),
    /// Check a certificate against a net, with the checker alone
    Recheck(Box<Recheck>),
    /// Check a BNN at segment, component and system level
    Verify(Verify),
    /// Train a BNN by firing its net, beside the reference trainer
    Validate(Validate),
    /// Predict rows by firing a trained BNN's net, with a confusion matrix
    Predict(Predict),
    /// Find the flips that change a BNN's predictions, or prove that none does
    Faults(Faults),
    /// Take MPSat's command line, as Workcraft's back end
    #[command(disable_help_flag = true)]
    Mpsat {
        #[arg(trailing_var_arg = true, allow_hyphen_values = true)]
        arguments: Vec<OsString>,
    },
    /// Print a completion script for a shell
    Completions { shell: clap_complete::Shell },
}

#[derive(Args)]
#[command(mut_args(with_optional_net))]
pub(super) struct List {
    #[command(flatten)]
    pub source: Option<Source>,
    /// Only the names that match this * pattern, or else those that have it in them
    #[arg(requires = "net")]
    pub pattern: Option<String>,
}

#[derive(Args)]
#[command(group = clap::ArgGroup::new("subject").args(["weight", "event", "row", "flip"]).required(true).multiple(true))]
#[command(group = clap::ArgGroup::new("moment").args(["row", "step"]))]
pub(super) struct Chain {
    #[command(flatten)]
    pub source: Source,
    /// The weight whose update to explain, such as h0.w0
    #[arg(long, value_name = "NAME", conflicts_with_all = ["event", "row", "flip"])]
    pub weight: Option<String>,
    /// The data row whose prediction to explain, from 1
    #[arg(long, value_name = "R", conflicts_with = "event")]
    pub row: Option<NonZeroUsize>,
    /// Also find inputs whose values alone force that prediction
    #[arg(long, requires = "row", conflicts_with = "flip")]
    pub sufficient: bool,
    /// Follow these faults through --row or --step: an input a12, a weight's sign h3.w40, or a bit h3.w40.b23
    #[arg(long, value_name = "X,...", value_delimiter = ',', requires = "moment", conflicts_with = "event")]
    pub flip: Vec<String>,
    /// Counts data rows from 1 [default: the first step that changes the weight]
    #[arg(long, value_name = "K", conflicts_with = "event", value_parser = clap::value_parser!(u64).range(1..))]
    pub step: Option<u64>,
    /// Where a weight's chain begins
    #[arg(long, value_enum, default_value_t)]
    pub since: Since,
    /// The transition whose firing to explain
    #[arg(long, value_name = "T")]
    pub event: Option<String>,
    /// Which firing of it [default: 1]
    #[arg(long, value_name = "K", conflicts_with_all = ["weight", "row", "flip"], value_parser = clap::value_parser!(u32).range(1..=100_000))]
    pub occurrence: Option<u32>,
    /// Show what comes before its first firing in every run, and not just in one
    #[arg(long, conflicts_with_all = ["weight", "row", "flip", "occurrence", "future"])]
    pub always: bool,
    /// Show what that firing causes, in a run that goes on from it
    #[arg(long, conflicts_with_all = ["weight", "row", "flip"])]
    pub future: bool,
    /// The firings that this run goes on for [default: until a marking repeats, and at most 10,000]
    #[arg(long, value_name = "K", requires = "future", value_parser = clap::value_parser!(u32).range(..=5_000_000))]
    pub steps: Option<u32>,
    /// How much to show
    #[arg(long, value_enum, default_value_t)]
    pub detail: Detail,
    /// Seeds the weights and the rate that are not pinned, or the run of --future
    #[arg(long, value_name = "S", default_value_t = 1)]
    pub seed: u64,
    /// Also write it as .json, .dot, .svg or .html
    #[arg(long, value_name = "FILE")]
    pub out: Option<PathBuf>,
}

#[derive(Args)]
pub(super) struct Predict {
    #[command(flatten)]
    pub source: Source,
    /// Only these rows of the data, counted from 1
    #[arg(long, value_name = "A-B", value_parser = rows)]
    pub rows: Option<Range<usize>>,
}

#[derive(Args)]
pub(super) struct Faults {
    #[command(flatten)]
    pub source: Source,
    /// What to flip
    #[arg(long, value_enum, value_name = "WHAT")]
    pub flip: Flipped,
    /// The most inputs to flip together
    #[arg(long, value_name = "K", default_value_t = 1, value_parser = clap::value_parser!(u16).range(1..=200))]
    pub up_to: u16,
    /// Also count the sets of 1 to K inputs that change each prediction
    #[arg(long)]
    pub count: bool,
    /// Only these rows of the data, counted from 1
    #[arg(long, value_name = "A-B", value_parser = rows)]
    pub rows: Option<Range<usize>>,
    /// Draw the findings, and the images with their flipped pixels
    #[arg(long, value_name = "FILE.html")]
    pub report: Option<PathBuf>,
}

#[derive(Clone, Copy, ValueEnum)]
pub(crate) enum Flipped {
    /// A least set of inputs for each row
    Inputs,
    /// The sign of each weight, by itself
    Weights,
}

#[derive(Args)]
pub(super) struct Verify {
    #[command(flatten)]
    pub source: Source,
    /// Have the checker confirm each row whose method gives evidence, and mark the others
    #[arg(long)]
    pub certify: bool,
}

#[derive(Args)]
pub(super) struct Recheck {
    #[command(flatten)]
    pub source: Source,
    /// A certificate, as --save-certificate writes it
    #[arg(long, value_name = "FILE")]
    pub certificate: PathBuf,
    /// Also write each formula that must be unsatisfiable there, as DIMACS
    #[arg(long, value_name = "FOLDER")]
    pub cnf: Option<PathBuf>,
    #[command(flatten)]
    pub queries: Queries,
}

#[derive(Args)]
pub(super) struct Simulate {
    #[command(flatten)]
    pub source: Source,
    /// The most transitions to fire
    #[arg(long, value_name = "K", default_value_t = 1000)]
    pub steps: u64,
    /// Seeds the choices
    #[arg(long, value_name = "S", default_value_t = 1)]
    pub seed: u64,
    /// Save the run as one comma-separated line
    #[arg(long, value_name = "FILE")]
    pub save_trace: Option<PathBuf>,
}

#[derive(Args)]
pub(super) struct Validate {
    #[command(flatten)]
    pub source: Source,
    /// Passes through the data; 0 leaves the weights as they are
    #[arg(long, value_name = "K", default_value_t = 100, value_parser = clap::value_parser!(u32).range(0..=1_000_000_000))]
    pub epochs: u32,
    /// Seeds the order of firing, and with it any weights and rate that are not pinned
    #[arg(long, value_name = "S", default_value_t = 1)]
    pub seed: u64,
    /// After training, predict these rows too. They have the columns of the training data
    #[arg(long, value_name = "FILE.csv")]
    pub test: Option<PathBuf>,
    /// Save the final weights, also after Ctrl-C or a limit
    #[arg(long, value_name = "FILE.safetensors")]
    pub save_weights: Option<PathBuf>,
    /// Save the instrument's record of every step
    #[arg(long, value_name = "FILE")]
    pub csv: Option<PathBuf>,
    /// Save the running error rate as an SVG plot
    #[arg(long, value_name = "FILE.svg")]
    pub plot: Option<PathBuf>,
}

#[derive(Args)]
#[command(mut_arg("net", |net| net.required(false).required_unless_present("estimate")))]
pub(super) struct Size {
    #[command(flatten)]
    pub source: Option<Source>,
    /// Give the paper's estimates for KWS6, CIFAR2 and MNIST, beside our exact counts
    #[arg(long)]
    pub estimate: bool,
    /// Also tell how many transitions of each segment can ever fire, as --check dead-transitions finds
    #[arg(long, requires = "net")]
    pub can_fire: bool,
}

#[derive(Args)]
pub(super) struct Graph {
    #[command(flatten)]
    pub source: Source,
    /// Draw it as .svg, or write it as .dot, .aut or .json
    #[arg(long, value_name = "FILE")]
    pub out: Option<PathBuf>,
    /// Stop at so many markings [default: 1,000,000, or fewer if the net is wide or unbounded]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=2_000_000_000))]
    pub max_markings: Option<u32>,
}

#[derive(Args)]
pub(super) struct Relations {
    #[command(flatten)]
    pub source: Source,
    /// The activities: each name or * pattern is one [default: each label, or each kind of a BNN's segments]
    #[arg(long, value_name = "T,...")]
    pub of: Vec<String>,
    /// Give the places that can be marked together instead
    #[arg(long, conflicts_with = "of")]
    pub places: bool,
    /// Also write the tables as .csv, draw the order as .svg or .dot, or make an .html page with runs
    #[arg(long, value_name = "FILE")]
    pub out: Option<PathBuf>,
}

#[derive(Args)]
pub(super) struct Attractors {
    #[command(flatten)]
    pub source: Source,
    /// The most attractors to list
    #[arg(long, value_name = "N", default_value = "10000")]
    pub max_items: NonZeroUsize,
    /// The most markings to search for what commits to each [default: as for `unfold graph`]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=2_000_000_000))]
    pub max_markings: Option<u32>,
}

#[derive(Args)]
pub(super) struct Structure {
    #[command(flatten)]
    pub source: Source,
    /// The most entries of each list
    #[arg(long, value_name = "N", default_value = "1000")]
    pub max_items: NonZeroUsize,
}

#[derive(Args)]
pub(super) struct Replay {
    #[command(flatten)]
    pub source: Source,
    /// A trace, as --save-trace writes it
    #[arg(long, value_name = "FILE")]
    pub trace: PathBuf,
}

#[derive(Args)]
pub(super) struct Convert {
    #[command(flatten)]
    pub source: Source,
    /// A .pnml, .ll_net, .g, .work, .net, .lola or .dot file, an .svg picture, or a trained BNN's circuit as .v
    #[arg(long, value_name = "FILE")]
    pub out: PathBuf,
}

#[derive(Args)]
#[command(mut_arg("net", |net| net.num_args(1..).action(ArgAction::Append).help("Built-in nets, or files [default: all that FILE names]")))]
#[command(mut_args(with_optional_net))]
pub(super) struct Snapshot {
    #[command(flatten)]
    pub source: Option<Source>,
    /// The file that holds the sizes
    #[arg(long, value_name = "FILE")]
    pub file: PathBuf,
    /// Record the sizes that have changed, and make the file if there is none
    #[arg(long)]
    pub update: bool,
    /// Measure the textbook prefix
    #[arg(long, requires = "net")]
    pub plain: bool,
    /// The adequate order
    #[arg(long, value_enum, default_value_t, requires = "net")]
    pub order: Order,
}

/// For a command that works without `--net` too. The flags that are about a net then have none.
fn with_optional_net(flag: Arg) -> Arg {
    match flag.get_id().as_str() {
        "net" => flag.required(false),
        "net_id" | "mark" | "without" | "ignore_timing" | "weights" | "lr" | "data" => flag.requires("net"),
        _ => flag,
    }
}

/// Turns rows that count from 1 into positions from 0.
fn rows(text: &str) -> Result<Range<usize>, String> {
    let (first, last) = text.split_once('-').unwrap_or((text, text));
    match [first, last].map(|number| number.trim().parse::<NonZeroUsize>()) {
        [Ok(first), Ok(last)] if first <= last => Ok(first.get() - 1..last.get()),
        _ => Err("expected a first and a last row from 1, such as 1-50, or one row".into()),
    }
}

fn count(text: &str) -> Result<NonZeroUsize, String> {
    if text == "all" {
        Ok(NonZeroUsize::MAX)
    } else {
        text.parse().map_err(|_| "expected a number from 1, or `all`".into())
    }
}

fn seconds(text: &str) -> Result<Duration, String> {
    let seconds = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    seconds.ok_or_else(|| "expected a number of seconds, such as 10 or 0.5".into())
}

pub(crate) fn size(text: &str) -> Result<u64, String> {
    let (number, unit) = text.split_at(text.find(|c: char| c.is_ascii_alphabetic()).unwrap_or(text.len()));
    let unit = unit.to_lowercase();
    let power =
        ["", "k", "m", "g", "t"].iter().position(|&known| known == unit.trim_end_matches('b').trim_end_matches('i'));
    match (number.trim().parse::<f64>(), power) {
        (Ok(number), Some(power)) if number > 0.0 => Ok((number * 1024f64.powi(power as i32)) as u64),
        _ => Err("expected a size, such as 500M or 8G".into()),
    }
}
