//! The package's records of arguments, and the requests that they stand for. Their fields are named as the command's flags.

use std::num::{NonZeroU32, NonZeroU64, NonZeroUsize};
use std::path::PathBuf;

use clap::ValueEnum;
use pyo3::prelude::*;

use crate::bnn::Moment;
use crate::check::{Options, Property, Question};
use crate::cli::arguments::Check;
use crate::cli::queries::questions_in;
use crate::model::{self, Topic, Weights};
use crate::report::Include;
use crate::{Error, Limits};

/// The value that the command has for `word`, which is given for the argument `name`.
pub(super) fn choice<T: ValueEnum>(name: &str, word: &str) -> Result<T, Error> {
    T::from_str(word, false).map_err(|_| {
        let values = Vec::from_iter(T::value_variants().iter().filter_map(T::to_possible_value));
        let words = Vec::from_iter(values.iter().map(|value| value.get_name()));
        format!("invalid value '{word}' for {name}, which takes {}", words.join(", ")).into()
    })
}

/// The weights that the command takes too.
#[derive(FromPyObject)]
enum Pinned {
    File(PathBuf),
    Listed(Vec<f32>),
}

#[derive(FromPyObject)]
pub(super) struct Source {
    net: PathBuf,
    net_id: Option<String>,
    mark: Vec<String>,
    without: Vec<String>,
    ignore_timing: bool,
    weights: Option<Pinned>,
    lr: Option<String>,
    data: Option<PathBuf>,
}

impl Source {
    pub fn request(self) -> Result<model::Source, Error> {
        let Self { net, net_id, mark: marking, without, ignore_timing, weights, lr, data } = self;
        let weights = weights.map(|weights| match weights {
            Pinned::File(path) => Weights::File(path),
            Pinned::Listed(list) => Weights::Listed(list),
        });
        let rate = lr.map(|rate| rate.parse()).transpose()?;
        Ok(model::Source { net, net_id, marking, without, ignore_timing, weights, rate, data })
    }
}

/// One flag of the command that asks something, with those that qualify it.
#[derive(FromPyObject)]
pub(super) struct Query {
    kind: String,
    arguments: Vec<String>,
    #[pyo3(attribute("final"))]
    proper_end: Option<String>,
    syntax: Option<String>,
    weak_fair: Vec<String>,
    strong_fair: Vec<String>,
    weak_fair_group: Vec<String>,
    strong_fair_group: Vec<String>,
}

impl Query {
    fn questions(self, limits: &Limits) -> Result<Vec<Question>, Error> {
        let syntax = self.syntax.as_ref().map(|word| choice("syntax", word)).transpose()?.unwrap_or_default();
        let qualified = |property| Question {
            property,
            syntax,
            proper_end: self.proper_end.clone(),
            weak_fair: self.weak_fair.clone(),
            strong_fair: self.strong_fair.clone(),
            weak_fair_groups: self.weak_fair_group.clone(),
            strong_fair_groups: self.strong_fair_group.clone(),
            origin: None,
        };
        let property = match (&*self.kind, &self.arguments[..]) {
            ("check", [claim]) => {
                return Ok(choice::<Check>("check", claim)?.properties().into_iter().map(qualified).collect());
            }
            ("queries", [path]) => return questions_in(path.as_ref(), qualified, limits),
            ("cover", names @ [_, ..]) => Property::Cover(names.to_vec()),
            ("mutex", names @ [_, ..]) => Property::Mutex(names.to_vec()),
            ("bound", names @ [_, ..]) => Property::Bound(names.to_vec()),
            ("progress", names @ [_, ..]) => Property::Progress(names.to_vec()),
            ("reach", [expression]) => Property::Reach(expression.clone()),
            ("never", [expression]) => Property::Never(expression.clone()),
            ("home", [expression]) => Property::Home(expression.clone()),
            ("ltl", [formula]) => Property::Ltl(formula.clone()),
            ("precedes", [first, second]) => Property::Precedes(first.clone(), second.clone()),
            ("concurrent", [one, other]) => Property::Concurrent(one.clone(), other.clone()),
            ("automaton", [path]) => Property::Automaton(path.into()),
            ("properties", [path]) => Property::Contest(path.into()),
            ("predicate", [path]) => Property::Predicate(path.into()),
            (kind, arguments) => {
                let arguments = crate::words::counted(arguments.len(), "argument");
                return Err(format!("there is no query `{kind}` with {arguments}").into());
            }
        };
        Ok(vec![qualified(property)])
    }
}

/// The questions of `queries`, and `model` with the files that they are read from among its inputs.
pub(super) fn posed(
    queries: Vec<Query>,
    mut model: crate::Model,
    limits: &Limits,
) -> Result<(Vec<Question>, crate::Model), Error> {
    let mut questions = Vec::new();
    for query in queries {
        if let ("queries", [path]) = (&*query.kind, &query.arguments[..]) {
            model = model.with_input("the queries", path.as_ref());
        }
        questions.extend(query.questions(limits)?);
    }
    for question in &questions {
        if let Property::Automaton(path) | Property::Contest(path) | Property::Predicate(path) = &question.property {
            model = model.with_input("the claim", path);
        }
    }
    Ok((questions, model))
}

/// How queries are answered, and what comes with the answers.
#[derive(FromPyObject)]
pub(super) struct Answering {
    plain: bool,
    order: String,
    method: Vec<String>,
    certify: bool,
    certificate: bool,
    shortest: bool,
    witnesses: Option<NonZeroUsize>,
    prefix: bool,
}

impl Answering {
    pub fn apply_to(&self, options: &mut Options) -> Result<Include, Error> {
        let &Self { plain, certify, certificate, shortest, witnesses, prefix, .. } = self;
        if plain && !self.method.is_empty() {
            return Err("plain uses no other method, so it cannot be given with method".to_owned().into());
        }
        options.unfolding.plain = plain;
        options.unfolding.order = choice("order", &self.order)?;
        options.methods = self.method.iter().map(|word| choice("method", word)).collect::<Result<_, _>>()?;
        options.certify = certify;
        Ok(Include { shortest, witnesses, prefix, certificate, pictures: false })
    }
}

/// What a chain is about. The package has refused the arguments that do not go together.
#[derive(FromPyObject)]
pub(super) struct Subject {
    weight: Option<String>,
    event: Option<String>,
    row: Option<NonZeroUsize>,
    flip: Vec<String>,
    step: Option<NonZeroU64>,
    since: String,
    occurrence: NonZeroU32,
    always: bool,
    future: bool,
    steps: Option<usize>,
    sufficient: bool,
    seed: u64,
}

impl Subject {
    pub fn topic(self) -> Result<Topic, Error> {
        let Self { flip: flips, step, occurrence, steps, seed, .. } = self;
        Ok(match (self.weight, self.event, self.row.map(|row| row.get() - 1)) {
            (Some(name), ..) => Topic::Weight { name, step, since: choice("since", &self.since)?, seed },
            (_, Some(transition), _) if self.always => Topic::Always(transition),
            (_, Some(transition), _) if self.future => Topic::Future { transition, occurrence, steps, seed },
            (_, Some(transition), _) => Topic::Event { transition, occurrence },
            (.., Some(row)) if self.sufficient => Topic::Sufficient(row),
            (.., Some(row)) if flips.is_empty() => Topic::Prediction(row),
            (.., Some(row)) => Topic::Fault { flips, moment: Moment::Row(row) },
            _ => Topic::Fault { flips, moment: Moment::Step(step.map_or(1, NonZeroU64::get)) },
        })
    }
}
