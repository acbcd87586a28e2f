//! The rows of the system level.

use super::{Check, Finding, Level, composition, progress};
use crate::bnn::Model;
use crate::bnn::kind::Kind;
use crate::bnn::plan::{Blueprint, Part, Quantity};
use crate::bnn::validate::Instrumented;
use crate::check::{Options, Query};
use crate::claim::{Claim, Formula};
use crate::net::{ArcKind, NetBuilder, PlaceId, TransitionId};

type Pairs<'a> = Vec<(&'a Part, &'a Part)>;

pub(super) fn checks(model: &Model) -> Vec<Check<'_>> {
    let giving = |test: fn(Quantity) -> bool| {
        model.parts.iter().filter(|part| part.quantity.is_some_and(test)).collect::<Vec<_>>()
    };
    let of_kind = |kind| model.parts.iter().filter(|part| part.kind == kind).collect::<Vec<_>>();
    let (binarisations, updates) = (of_kind(Kind::Weights), of_kind(Kind::WeightUpdate));
    let (predictions, losses) = (of_kind(Kind::Prediction), giving(|quantity| matches!(quantity, Quantity::Loss(_))));
    let sums = giving(|quantity| matches!(quantity, Quantity::OutputSum(_)));
    let gradients = giving(|quantity| matches!(quantity, Quantity::Gradient(_)));
    let orders = [
        ("arbitration: binarisation before STE", in_step(&binarisations, &of_kind(Kind::Ste))),
        ("arbitration: binarisation before update", in_step(&binarisations, &updates)),
        ("sequencing: output sum before prediction", in_step(&sums, &predictions)),
        ("sequencing: prediction before loss", in_step(&predictions, &losses)),
        ("sequencing: loss before each gradient", after_losses(&losses, &gradients)),
        ("sequencing: loss before each update", after_losses(&losses, &updates)),
    ];

    let mut checks = Vec::new();
    let mut add =
        |property, run| checks.push(Check { level: Level::System, subject: model.spec.name.clone(), property, run });
    let whole = |query: Query| {
        Box::new(move |options: &Options| Finding::by_query(&model.net, query.clone(), "the net", options))
    };
    add("safe", whole(Query::safe()) as Box<dyn Fn(&Options) -> Finding>);
    add("deadlock-free", whole(Query::deadlock_free()));
    add("progress: every step ends", whole(progress(&model.net, &next_vector(model).name)));
    add("composition", Box::new(|_| composition::ports(model, &Vec::from_iter(&model.parts))));
    add("no token is left behind after a step", whole(never(leftovers(model))));
    let variables = model.net.variables().iter().map(|variable| Formula::TwoMarked(variable.places.clone()));
    add("mutual exclusion of each variable's values", whole(never(Formula::Any(variables.collect()))));
    add("arbitration: one binarisation a step", Box::new(move |options| once_a_step(model, &binarisations, options)));
    for (property, pairs) in orders {
        let run = move |options: &Options| {
            Finding::all(pairs.iter().map(|(a, b)| precedes(model, &a.name, model.starts_of(a), b, options)))
        };
        add(property, Box::new(run));
    }
    add("the rows come in their cycle", Box::new(|options| rows_in_cycle(model, options)));
    add("irreversible", Box::new(|options| irreversible(model, options)));
    for (property, query) in
        [("safe with the instrument", Query::safe()), ("deadlock-free with the instrument", Query::deadlock_free())]
    {
        let run = move |options: &Options| match Instrumented::new(model.spec.clone(), None, &options.unfolding.limits)
        {
            Ok(instrumented) => Finding::by_query(&instrumented.model.net, query.clone(), "the net", options),
            Err(stop) => Finding::unknown(stop),
        };
        add(property, Box::new(run));
    }
    checks
}

fn never(formula: Formula) -> Query {
    Query::new("never", "", Claim::Never(formula))
}

fn in_step<'a>(firsts: &[&'a Part], seconds: &[&'a Part]) -> Pairs<'a> {
    firsts.iter().copied().zip(seconds.iter().copied()).collect()
}

/// An output's weights wait for its own loss, and hidden weights for every loss.
fn after_losses<'a>(losses: &[&'a Part], parts: &[&'a Part]) -> Pairs<'a> {
    let serves = |part: &Part, loss: &Part| part.name.split('.').next() == Some(&loss.owner);
    let pairs = parts.iter().flat_map(|&part| losses.iter().map(move |&loss| (loss, part)));
    pairs.filter(|(loss, part)| serves(part, loss) || !losses.iter().any(|loss| serves(part, loss))).collect()
}

fn precedes(model: &Model, name: &str, mut first: Vec<TransitionId>, second: &Part, options: &Options) -> Finding {
    first.sort_unstable();
    let query = Query::new("precedes", "", Claim::Precedes(first, model.starts_of(second)));
    Finding::by_query(&model.net, query, &format!("{name} before {}", second.name), options)
}

fn next_vector(model: &Model) -> &Part {
    &model.parts[model.parts.len() - 1]
}

/// Between two binarisations of a weight a step ends, and before the first the weight is set.
fn once_a_step(model: &Model, binarisations: &[&Part], options: &Options) -> Finding {
    Finding::all(binarisations.iter().map(|part| {
        let set = model.net.transition_named(&format!("{}.set_weights", part.owner));
        let starts = model.transitions_of(next_vector(model)).iter().copied().chain(set).collect();
        precedes(model, "a new step", starts, part, options)
    }))
}

/// That a step can end while a place is marked that is neither a `done` nor lasting state.
fn leftovers(model: &Model) -> Formula {
    let (net, last) = (&model.net, next_vector(model));
    let mut expected = net.per_place(false);
    let lasting = model.parts.iter().flat_map(|part| &part.holds).chain(&last.inputs);
    lasting.flat_map(|wire| wire.find(net)).flat_map(|port| port.places).for_each(|place| expected[place] = true);
    let ends = model.transitions_of(last).iter().copied().map(Formula::Enabled).collect();
    Formula::All(vec![
        Formula::Any(ends),
        Formula::Any(net.place_ids().filter(|&place| !expected[place]).map(Formula::Marked).collect()),
    ])
}

/// An observer counts the rows, and no row may be ready to load out of its turn.
fn rows_in_cycle(model: &Model, options: &Options) -> Finding {
    let net = &model.net;
    let rows = model.parts.iter().find(|part| matches!(part.blueprint, Blueprint::Rows { .. }));
    let Some((rows, counter)) = rows.and_then(|rows| Some((rows, rows.holds[0].find(net).ok()?))) else {
        return Finding::of("", Some("there is no row counter".into()));
    };
    let loads = model.transitions_of(rows);
    if loads.len() != model.spec.rows.len() {
        return Finding::of("", Some("a row has no transition that loads it".into()));
    }
    let observed = |keeps: &dyn Fn(PlaceId) -> bool| {
        let mut builder = NetBuilder::with_places_of(net);
        let turns: Vec<_> = loads.iter().map(|_| builder.new_place("turn")).collect();
        builder.mark(turns[0], 1);
        let mut out_of_turn = Vec::new();
        for (id, transition) in net.transitions() {
            if !loads.contains(&id) && !transition.arcs().iter().any(|arc| keeps(arc.place)) {
                continue;
            }
            let copy = builder.transition(&transition.name);
            let arcs = transition.arcs().iter().filter(|arc| keeps(arc.place));
            arcs.for_each(|arc| builder.arc(copy, arc.kind, arc.place, arc.weight));
            if let Ok(row) = loads.binary_search(&id) {
                builder.arc(copy, ArcKind::Consume, turns[row], 1);
                builder.arc(copy, ArcKind::Produce, turns[(row + 1) % turns.len()], 1);
                let ready = transition.preset().filter(|&place| keeps(place)).map(Formula::Marked);
                out_of_turn.push(Formula::All(ready.chain([!Formula::Marked(turns[row])]).collect()));
            }
        }
        let mut options = options.clone();
        options.exact_first = true;
        Finding::by_query(
            &builder.build_as_named(),
            never(Formula::Any(out_of_turn)),
            "a row out of its turn",
            &options,
        )
    };
    // Leaving out places only adds runs, so a proof on the row counter alone is a proof for the net.
    let on_counter = observed(&|place| counter.places.contains(&place));
    if on_counter.holds == Some(true) {
        Finding { method: format!("{} of the row counter", on_counter.method), ..on_counter }
    } else {
        observed(&|_| true)
    }
}

fn irreversible(model: &Model, options: &Options) -> Finding {
    let reversible = Finding::by_query(&model.net, Query::reversible(), "the initial marking", options);
    match reversible.holds {
        Some(holds) => Finding::of(reversible.method, holds.then(|| "the initial marking stays reachable".into())),
        None => reversible,
    }
}
