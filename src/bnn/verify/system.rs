//! The rows of the system level.

use std::cell::LazyCell;
use std::rc::Rc;

use super::check::{Check, Level, Verifier, progress};
use super::composition;
use super::finding::RowFinding;
use super::orders::{ORDERS, binarisations_after_steps, once_a_step};
use crate::bnn::contracts::Clause;
use crate::bnn::hierarchy::{Role, Template, is_emptied_for_good};
use crate::bnn::model::{Blueprint, Composed, NEXT_VECTOR};
use crate::bnn::train::Instrumented;
use crate::check::{Options, Property, Query};
use crate::claim::Formula;
use crate::net::{ArcKind, NetBuilder, PlaceId};

/// How a row is checked on the net that is built in full, and how without it.
type Ways = (fn(&Composed, &Options) -> RowFinding, fn(&Verifier) -> RowFinding);

const FAIR_TRAINING: &str = "every fair run trains for ever";
const OF_THE_WHOLE: [(&str, Ways); 7] = [
    ("safe", (|model, options| ask(model, Query::safe(), options), |verifier| verifier.answer(Property::Safe))),
    (
        "deadlock-free",
        (
            |model, options| ask(model, Query::deadlock_free(), options),
            |verifier| verifier.answer(Property::DeadlockFree),
        ),
    ),
    (
        "progress: every step ends",
        (|model, options| ask(model, progress(&model.net, NEXT_VECTOR), options), |verifier| verifier.progress()),
    ),
    (FAIR_TRAINING, (fair_training, |verifier| verifier.fair_training())),
    (
        "composition",
        (
            |model, options| composition::ports(model, &Vec::from_iter(&model.parts), options),
            |verifier| {
                RowFinding::of_clause(verifier.prover.step().map(|step| step.size().events), Clause::Composition)
            },
        ),
    ),
    (
        "no token is left behind after a step",
        (|model, options| ask(model, Query::excluding(leftovers(model)), options), |verifier| verifier.implied()),
    ),
    (
        "mutual exclusion of each variable's values",
        (|model, options| ask(model, Query::one_value_each(&model.net), options), |verifier| verifier.implied()),
    ),
];

impl Verifier<'_> {
    pub(super) fn system_checks(&self) -> Vec<Check<'_>> {
        let Self { prover, options, .. } = self;
        let spec = &prover.hierarchy.spec;
        let mut checks = Vec::new();
        let mut add =
            |property, run| checks.push(Check { level: Level::System, subject: spec.name.clone(), property, run });
        for (property, (on_model, by_contracts)) in OF_THE_WHOLE {
            let run = move || self.model.map_or_else(|| by_contracts(self), |model| on_model(model, options));
            if !spec.is_frozen() || property != FAIR_TRAINING {
                add(property, Box::new(run) as Box<dyn Fn() -> RowFinding>);
            }
        }
        add(
            "arbitration: one binarisation a step",
            Box::new(|| {
                once_a_step(prover)
                    .restated(options, || self.starts_in_turn(binarisations_after_steps(prover.hierarchy), true))
            }),
        );
        // Counters have no STE, and a frozen network has nothing after its prediction.
        for (property, pairs) in ORDERS.into_iter().filter(|(_, pairs)| !pairs(prover.hierarchy).is_empty()) {
            add(
                property,
                Box::new(move || {
                    let finding = RowFinding::by_contracts(prover, prover.each_precedes(pairs(prover.hierarchy)));
                    finding.restated(options, || self.starts_in_turn(pairs(prover.hierarchy), false))
                }),
            );
        }
        if spec.is_frozen() {
            let run =
                || RowFinding::by_contracts(prover, prover.each_precedes(prover.hierarchy.orders_that_keep_inputs()));
            add("sequencing: inputs before prediction before clearing", Box::new(run));
            return checks;
        }
        add(
            "the rows come in their cycle",
            Box::new(|| match self.model {
                Some(model) => rows_in_cycle(model, true, options),
                None => self.on_holder(
                    |blueprint| matches!(blueprint, Blueprint::Rows { .. }),
                    |rows| rows_in_cycle(rows, false, options),
                ),
            }),
        );
        add(
            "irreversible",
            Box::new(|| match self.model {
                Some(model) => irreversible(model, options),
                None if spec.optimiser.rates().is_none() => self.set_up_is_final(),
                None => self.on_holder(|blueprint| *blueprint == Blueprint::Rate, |rate| irreversible(rate, options)),
            }),
        );
        // A large net is trained without the instrument.
        let instrumented = [
            ("safe with the instrument", Query::safe()),
            ("deadlock-free with the instrument", Query::deadlock_free()),
        ];
        let composed = Rc::new(LazyCell::new(|| Instrumented::new(spec.clone(), None, &options.unfolding.limits)));
        for (property, query) in instrumented.into_iter().filter(|_| !spec.is_large()) {
            let composed = Rc::clone(&composed);
            let run = move || match &**composed {
                Ok(instrumented) => ask(&instrumented.model, query.clone(), options),
                Err(stop) => RowFinding::unknown(stop),
            };
            add(property, Box::new(run));
        }
        checks
    }

    fn answer(&self, property: Property) -> RowFinding {
        let analysis = self.prover.check(&[property.into()]);
        analysis.map_or_else(RowFinding::unknown, |mut found| {
            RowFinding::by_contracts(&self.prover, found.answers.remove(0))
        })
    }

    fn progress(&self) -> RowFinding {
        let toggles = self.prover.hierarchy.spec.weights.is_none().then(|| "*.toggle.*".into());
        self.answer(Property::Progress([NEXT_VECTOR.into()].into_iter().chain(toggles).collect()))
    }

    /// Every run ends steps or toggles bits for ever, and a fair one toggles only so often.
    fn fair_training(&self) -> RowFinding {
        let hierarchy = self.prover.hierarchy;
        if let Some((id, _)) = hierarchy.templates.iter().find(|(_, template)| !template.set_up_ends_fairly()) {
            let part = &hierarchy.instances[hierarchy.examples[id].0].name;
            return RowFinding::unknown(format!("nothing is bound to end the set-up of {part}"));
        }
        self.progress()
    }

    /// The net is irreversible if a part can take, at the start, a token of its own that nothing gives back.
    fn set_up_is_final(&self) -> RowFinding {
        let is_lost = |template: &Template| {
            let mut own = template.marked.iter().filter(|&&place| template.port_of(place).role == Role::Own);
            own.any(|&place| template.net.place(place).tokens == 1 && is_emptied_for_good(&template.net, place))
        };
        if self.prover.hierarchy.templates.values().any(is_lost) {
            RowFinding::of("the arcs of a set-up", None)
        } else {
            RowFinding::unknown("no set-up takes a token for good")
        }
    }

    /// A claim that the contracts and the skeleton's one step contain.
    fn implied(&self) -> RowFinding {
        RowFinding::by_contracts(&self.prover, self.prover.unless_broken(|_| false))
    }

    /// Proves a claim about the state of one part on that part alone, if no other changes that state.
    fn on_holder(&self, is_holder: fn(&Blueprint) -> bool, check: impl Fn(&Composed) -> RowFinding) -> RowFinding {
        let hierarchy = self.prover.hierarchy;
        let holder = hierarchy.examples.iter().find(|(_, (_, part))| is_holder(&part.blueprint));
        let is_alone = |&(_, &(holder, _)): &(_, &(_, _))| {
            let mut users = hierarchy.side(holder, Role::State).flat_map(|wire| &hierarchy.users[wire]);
            users.all(|&user| user.instance == holder || !hierarchy.port(user).is_changed)
        };
        match holder.filter(is_alone).map(|(template, _)| check(&self.example(template))) {
            Some(finding) if finding.holds == Some(true) => finding,
            Some(finding) => RowFinding::unknown(finding.reason.unwrap_or_default()),
            None => RowFinding::unknown("no one part has the state that this is about"),
        }
    }
}

fn ask(model: &Composed, query: Query, options: &Options) -> RowFinding {
    RowFinding::by_query(&model.net, query, "the net", options)
}

/// Checks that with weak fairness for every transition, steps end again and again.
fn fair_training(model: &Composed, options: &Options) -> RowFinding {
    let query =
        Query::progress(&model.net, &[NEXT_VECTOR]).and_then(|query| query.with_weak_fairness(&model.net, &["*"]));
    query.map_or_else(RowFinding::unknown, |query| ask(model, query, options))
}

/// A formula which says that a step can end while a place is marked that is neither a `done` nor lasting state.
fn leftovers(model: &Composed) -> Formula {
    let net = &model.net;
    let last = &model.parts[model.parts.len() - 1];
    let mut expected = net.per_place(false);
    let lasting = model.parts.iter().flat_map(|part| &part.holds).chain(&last.inputs);
    lasting.flat_map(|wire| wire.find(net)).flat_map(|port| port.places).for_each(|place| expected[place] = true);
    let ends = model.transitions_of(last).iter().copied().map(Formula::Enabled).collect();
    Formula::All(vec![
        Formula::Any(ends),
        Formula::Any(net.place_ids().filter(|&place| !expected[place]).map(Formula::Marked).collect()),
    ])
}

/// An observer counts the rows, and no row may be ready to load out of its turn. Unless `model` is the whole net, only
/// the row counter is asked.
fn rows_in_cycle(model: &Composed, is_whole: bool, options: &Options) -> RowFinding {
    let net = &model.net;
    let rows = model.parts.iter().find(|part| matches!(part.blueprint, Blueprint::Rows { .. }));
    let Some((rows, counter)) = rows.and_then(|rows| Some((rows, rows.holds[0].find(net).ok()?))) else {
        return RowFinding::of("", Some("there is no row counter".into()));
    };
    let loads = model.transitions_of(rows);
    if loads.len() != model.spec.rows.len() {
        return RowFinding::of("", Some("a row has no transition that loads it".into()));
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
        RowFinding::by_query(
            &builder.build(),
            Query::excluding(Formula::Any(out_of_turn)),
            "a row out of its turn",
            &options,
        )
    };
    // Leaving out places only adds runs, so a proof on the row counter alone is a proof for the net.
    let on_counter = observed(&|place| counter.places.contains(&place));
    if on_counter.holds == Some(true) || !is_whole {
        RowFinding { method: format!("{} of the row counter", on_counter.method), ..on_counter }
    } else {
        observed(&|_| true)
    }
}

fn irreversible(model: &Composed, options: &Options) -> RowFinding {
    let reversible = RowFinding::by_query(&model.net, Query::reversible(), "the initial marking", options);
    match reversible.holds {
        Some(holds) => {
            let fault = holds.then(|| "the initial marking stays reachable".into());
            RowFinding { certified: reversible.certified, ..RowFinding::of(reversible.method, fault) }
        }
        None => reversible,
    }
}
