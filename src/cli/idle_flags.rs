//! Warnings about flags that are given where they have no effect.

use clap::ArgMatches;
use clap::parser::ValueSource;

use super::arguments::{Arguments, Command};
use super::requests::in_given_order;
use crate::bnn::Rate;
use crate::check::Method;

/// Some flags by their ids, whether they are idle on this command line, and why.
type Rule = (&'static [&'static str], bool, &'static str);

const SEARCH_LIMITS: &[&str] = &["max_events", "threads"];
const ALL_LIMITS: &[&str] = &["timeout", "max_events", "max_memory", "threads"];
const NO_TRAINING: &str = "the weights stay as they are";
const UNFOLDS_NOTHING: &str = "this command builds no prefix";

/// Those that the command line alone shows to be idle. `matches` are those of all of it.
pub(super) fn warnings(arguments: &Arguments, matches: &ArgMatches) -> Vec<String> {
    let own = matches.subcommand().map_or(matches, |(_, own)| own);
    let mut warnings = Vec::new();
    for (flags, _, why) in rules(arguments, matches).into_iter().filter(|&(_, is_idle, _)| is_idle) {
        for &flag in flags.iter().filter(|&&flag| own.value_source(flag) == Some(ValueSource::CommandLine)) {
            warnings.push(no_effect(&format!("--{}", flag.replace('_', "-")), why));
        }
    }
    warnings
}

pub(super) fn no_effect(flag: &str, why: &str) -> String {
    format!("{flag} has no effect: {why}")
}

fn rules(arguments: &Arguments, matches: &ArgMatches) -> Vec<Rule> {
    match &arguments.command {
        None => rules_for_queries(arguments, matches),
        Some(Command::List(list)) => vec![
            (ALL_LIMITS, list.source.is_none(), "this command reads no net"),
            (SEARCH_LIMITS, list.source.is_some(), UNFOLDS_NOTHING),
        ],
        Some(Command::Completions { .. }) => {
            vec![(ALL_LIMITS, true, "this command reads no net"), (&["json"], true, "a script is no JSON")]
        }
        Some(Command::Chain(chain)) => vec![
            (&["since"], chain.weight.is_none(), "it bears only on --weight"),
            (&["seed"], chain.weight.is_none() && !chain.future, "it bears only on --weight and --future"),
            (&["lr"], chain.row.is_some(), NO_TRAINING),
            (&["max_events"], chain.row.is_some() || !chain.flip.is_empty(), UNFOLDS_NOTHING),
            (
                &["seed"],
                chain.weight.is_some() && chain.source.weights.is_some() && chain.source.lr.is_some(),
                "weights and rate are pinned",
            ),
            (&["detail"], arguments.common.json && chain.out.is_none(), "JSON has every event"),
            (&["max_events"], chain.weight.is_some(), "a weight's chain needs no prefix"),
        ],
        Some(Command::Verify(verify)) => {
            let is_among_nine = verify.source.lr.is_some_and(|rate| Rate::all().any(|own| own == rate));
            let why = "verify covers all weights and rates";
            vec![(&["weights"], true, why), (&["lr"], is_among_nine, why)]
        }
        Some(Command::Size(size)) => vec![
            (&["mark"], !size.can_fire, "tokens bear only on --can-fire"),
            (SEARCH_LIMITS, !size.can_fire, "only --can-fire builds a prefix"),
        ],
        Some(Command::Faults(_)) => vec![(&["max_events"], true, UNFOLDS_NOTHING), (&["lr"], true, NO_TRAINING)],
        Some(Command::Validate(_)) => vec![(&["max_events"], true, UNFOLDS_NOTHING)],
        Some(
            Command::Simulate(_) | Command::Replay(_) | Command::Convert(_) | Command::Recheck(_) | Command::Graph(_),
        ) => {
            vec![(SEARCH_LIMITS, true, UNFOLDS_NOTHING)]
        }
        Some(Command::Snapshot(_) | Command::Structure(_) | Command::Mpsat { .. }) => Vec::new(),
    }
}

fn rules_for_queries(arguments: &Arguments, matches: &ArgMatches) -> Vec<Rule> {
    use Method::{
        Coverability, DirectedRun, GuidedSearch, Invariants, RandomRun, StateEquation, StateSearch, SymbolicRun,
    };

    let Arguments { queries, unfolding, .. } = arguments;
    let requests = in_given_order(queries, matches);
    let has_expression = [&queries.reach, &queries.never, &queries.home].iter().any(|texts| !texts.is_empty())
        || queries.proper_end.is_some();
    let without_prefix =
        [Coverability, DirectedRun, GuidedSearch, Invariants, RandomRun, StateEquation, StateSearch, SymbolicRun];
    let unfolds = unfolding.method.is_empty()
        || unfolding.method.iter().any(|method| !without_prefix.contains(method))
        || requests.is_empty()
        || requests.iter().any(|request| request.may_unfold_by_any_method())
        || arguments.save_prefix.is_some();
    vec![
        (&["shortest", "witnesses", "certify"], requests.is_empty(), "it bears only on queries, and none is given"),
        (&["syntax"], !has_expression, "it bears only on --reach, --never, --home and --final"),
        (&["order", "max_events"], !unfolds, "none of these methods builds a prefix"),
    ]
}
