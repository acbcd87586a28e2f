//! Warnings about flags that are given where they have no effect.

use clap::ArgMatches;
use clap::parser::ValueSource;

use super::arguments::{Arguments, Command};
use crate::bnn::Rate;
use crate::check::{Method, Property, Question};

/// Some flags by their ids, whether they are idle on this command line, and why.
type Rule = (&'static [&'static str], bool, &'static str);

const SEARCH_LIMITS: &[&str] = &["max_events", "threads"];
const ALL_LIMITS: &[&str] = &["timeout", "max_events", "max_memory", "threads"];
const NO_TRAINING: &str = "the weights stay as they are";
const UNFOLDS_NOTHING: &str = "this command builds no prefix";

/// A warning for each flag that the command line alone shows to be idle. `matches` are those of the subcommand, if there is one.
pub(super) fn warnings(arguments: &Arguments, matches: &ArgMatches, questions: &[Question]) -> Vec<String> {
    let mut warnings = Vec::new();
    for (flags, _, why) in rules(arguments, questions).into_iter().filter(|&(_, is_idle, _)| is_idle) {
        for &flag in flags.iter().filter(|&&flag| matches.value_source(flag) == Some(ValueSource::CommandLine)) {
            warnings.push(format!("--{} has no effect: {why}", flag.replace('_', "-")));
        }
    }
    warnings
}

fn rules(arguments: &Arguments, questions: &[Question]) -> Vec<Rule> {
    match &arguments.command {
        None => rules_for_queries(arguments, questions),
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
        Some(Command::Faults(_) | Command::Predict(_)) => {
            vec![(&["max_events"], true, UNFOLDS_NOTHING), (&["lr"], true, NO_TRAINING)]
        }
        Some(Command::Validate(_)) => vec![(&["max_events"], true, UNFOLDS_NOTHING)],
        Some(
            Command::Simulate(_) | Command::Replay(_) | Command::Convert(_) | Command::Recheck(_) | Command::Graph(_),
        ) => {
            vec![(SEARCH_LIMITS, true, UNFOLDS_NOTHING)]
        }
        Some(
            Command::Snapshot(_)
            | Command::Structure(_)
            | Command::Relations(_)
            | Command::Attractors(_)
            | Command::Mpsat { .. },
        ) => Vec::new(),
    }
}

fn rules_for_queries(arguments: &Arguments, questions: &[Question]) -> Vec<Rule> {
    use Method::{
        Coverability, DirectedRun, GuidedSearch, Invariants, RandomRun, StateEquation, StateSearch, SymbolicRun,
    };

    let unfolding = &arguments.unfolding;
    let has = |test: fn(&Property) -> bool| questions.iter().any(|question| test(&question.property));
    let has_expression =
        has(|property| matches!(property, Property::Reach(_) | Property::Never(_) | Property::Home(_)))
            || questions.iter().any(|question| question.proper_end.is_some());
    let without_prefix =
        [Coverability, DirectedRun, GuidedSearch, Invariants, RandomRun, StateEquation, StateSearch, SymbolicRun];
    let unfolds = unfolding.method.is_empty()
        || unfolding.method.iter().any(|method| !without_prefix.contains(method))
        || questions.is_empty()
        || has(|property| matches!(property, Property::Signals(_) | Property::Reversible | Property::Predicate(_)))
        || arguments.save_prefix.is_some();
    vec![
        (
            &[
                "shortest",
                "witnesses",
                "certify",
                "final",
                "weak_fair",
                "strong_fair",
                "weak_fair_group",
                "strong_fair_group",
            ],
            questions.is_empty(),
            "it bears only on queries, and none is given",
        ),
        (&["syntax"], !has_expression, "it bears only on --reach, --never, --home and --final"),
        (&["order", "max_events"], !unfolds, "none of these methods builds a prefix"),
    ]
}
