//! A claim in, a verdict and a witness out.
//!
//! ```
//! use petri_unfold::check::{Options, Query, Verdict, Witness, check};
//! use petri_unfold::net::NetBuilder;
//!
//! let mut builder = NetBuilder::new("door");
//! let [shut, open, broken] = ["shut", "open", "broken"].map(|name| builder.place(name));
//! builder.mark(shut, 1);
//! let push = builder.rule("push", &[shut], &[open]);
//! builder.rule("pull", &[open], &[shut]);
//! let slam = builder.rule("slam", &[open], &[broken]);
//! let net = builder.build();
//!
//! let queries = [Query::precedes(&net, "push", "pull")?, Query::deadlock_free()];
//! let answers = check(&net, &queries, &Options::default()).answers;
//! assert_eq!(answers[0].verdict(), Verdict::Holds);
//! assert_eq!(answers[1].verdict(), Verdict::Fails);
//! assert_eq!(answers[1].witness(), Some(Witness::Run(&[push, slam])));
//! # Ok::<(), petri_unfold::check::QueryError>(())
//! ```

mod advice;
mod answers;
mod certify;
mod continuations;
mod effort;
mod interim;
pub(crate) mod lists;
mod no_return;
mod options;
mod own_schedule;
mod posed;
mod question;
mod recheck;
mod schedule;
mod signal_evidence;
mod signals;
mod statement;
mod task;
mod vacuity;
mod whole_prefix;
mod witnesses;

use std::borrow::Cow;
use std::num::NonZeroU32;
use std::sync::Arc;

use crate::checker::Certificate;
pub(crate) use crate::claim::PredicateError;
pub use crate::claim::{
    Answer, Bound, Disorder, Method, NoReturn, Query, QueryError, SignalProperty, Syntax, Unsoundness, Verdict, Witness,
};
use crate::claim::{Claim, Monitor};
use crate::limits::{Job, Queue, Stop, Work};
pub(crate) use crate::method::{Exploration, StateId, Unexplored};
use crate::net::{Net, TransitionId};
use crate::prefix::PrefixKind;
use crate::stg::CodedUnfolding;
pub use crate::targets::PrefixSize;
use crate::targets::Targets;
use certify::Certifying;
pub(crate) use continuations::continuations;
pub(crate) use effort::Effort;
pub use effort::Efforts;
pub(crate) use interim::{Interim, Known};
pub use options::Options;
pub(crate) use question::queries_of;
pub use question::{Property, Question};
pub use recheck::recheck;
pub(crate) use recheck::{NO_SUCH_CLAIM, explained};
use schedule::Schedule;
use signal_evidence::Asker;
use task::{Stage, Task};
pub(crate) use vacuity::vacuities;
pub(crate) use whole_prefix::WholePrefix;
pub use witnesses::{Wanted, Witnesses, witnesses};

/// Without a timeout, the rest of the dead transitions get only so much work once the verdicts are in.
const WORK_TO_LIST_DEAD_TRANSITIONS: Work = Work::millions(30_000);
/// A query with a net of its own mostly ends in this first turn, and gives its memory back before the next begins.
const SHORTEST_TURN: Work = Work::millions(400);

/// The answers to a list of queries.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Analysis {
    /// One answer for each query, in their order.
    pub answers: Vec<Answer>,
    /// The first prefix that was complete, or else the latest. It is empty if none was needed.
    pub prefix: PrefixSize,
    /// With [`Options::certify`], the claims that were settled and their evidence.
    pub certificate: Option<Certificate>,
    /// The checker has rejected a proof, which is a fault in unfold. That proof has not counted, and with
    /// [`Options::certify`] every answer is unknown.
    pub rejection: Option<String>,
}

impl Analysis {
    pub(crate) fn new(answers: Vec<Answer>, prefix: PrefixSize) -> Self {
        Self { answers, prefix, certificate: None, rejection: None }
    }
}

/// Answers `queries`, which must have been made for `net`. They share one prefix and one solver.
pub fn check(net: &Net, queries: &[Query], options: &Options) -> Analysis {
    let options = &options.for_analysis_of(queries);
    answer(net, queries, &mut shared_schedule(net, options), options, None)
}

/// As [`check`], and tells `interim` of each answer as it comes.
pub(crate) fn check_with_interim(net: &Net, queries: &[Query], options: &Options, interim: &Interim) -> Analysis {
    let options = &options.for_analysis_of(queries);
    answer(net, queries, &mut shared_schedule(net, options), options, Some(interim))
}

/// The answer to a claim that is no user's query.
pub(crate) fn check_claim(net: &Net, claim: Claim, options: &Options) -> Answer {
    check_one(net, claim, &options.uncertified())
}

/// The answers to claims that are no user's queries. The caller goes on without them if the work overruns a limit.
pub(crate) fn check_guarded(net: &Arc<Net>, claims: Vec<Claim>, options: &Options) -> Result<Vec<Answer>, Stop> {
    let (net, own) = (Arc::clone(net), options.uncertified());
    let queries = Vec::from_iter(claims.into_iter().map(|claim| Query::new("", claim)));
    options.unfolding.limits.guard_counted(move || check(&net, &queries, &own).answers)
}

/// As [`check_claim`], but certified if `options` say so, for a claim that a user's answer comes to rest on.
fn check_one(net: &Net, claim: Claim, options: &Options) -> Answer {
    check(net, &[Query::new("", claim)], options).answers.remove(0)
}

/// As [`check_with_interim`], and also gives the prefix that answered the queries, completed as far as the limits allow.
pub(crate) fn check_and_unfold(
    net: &Net,
    queries: &[Query],
    options: &Options,
    interim: &Interim,
) -> (Analysis, WholePrefix) {
    let options = &options.for_analysis_of(queries);
    let mut shared = shared_schedule(net, options);
    shared.keeps_prefixes = true;
    let analysis = answer(net, queries, &mut shared, options, Some(interim));
    let whole = WholePrefix::new(net, shared.into_unfoldings(), options, interim);
    if !queries.is_empty() || options.unfolding.plain || whole.second_token.is_none() {
        return (analysis, whole);
    }
    let bounded = check_claim(net, Claim::Bounded, &Options { methods: Vec::new(), ..options.clone() });
    (analysis, whole.in_binary(net, &bounded, options))
}

fn shared_schedule<'a>(net: &'a Net, options: &Options) -> Schedule<'a> {
    Schedule::new(&options.methods_for(net), Cow::Borrowed(net), options, own_schedule::setting(options))
}

/// The answers as they count: with a ledger, only those that the checker accepts.
fn answer(
    net: &Net,
    queries: &[Query],
    shared: &mut Schedule,
    options: &Options,
    interim: Option<&Interim>,
) -> Analysis {
    if let Some(cause) = net.saturated_arc() {
        let mut analysis = Analysis::new(vec![Answer::unknown(cause); queries.len()], PrefixSize::default());
        analysis.certificate = options.certify.then(|| certify::certificate(&options.ledger, Vec::new()));
        return analysis;
    }
    let queries = &Vec::from_iter(queries.iter().map(|query| query.on(net)));
    let certifier = shared.targets.certifier.clone();
    let certifying =
        certifier.subject.as_ref().map(|subject| Certifying { ledger: &certifier.ledger, subject, asker: None });
    let offer = |position: usize, answer: &dyn Fn() -> Option<Answer>| {
        let Some(interim) = interim else { return };
        interim.offer(position, || match certifying {
            None => answer(),
            Some(certifying) => Some(certifying.certify(&queries[position], answer()?).0),
        });
    };
    let mut analysis = settle(net, queries, shared, options, interim.map(|interim| (interim, &offer as Offer)));
    if let Some(certifying) = certifying {
        let any_method = &Options { methods: Vec::new(), ..options.clone() };
        let ask = |net: &Net, claims: Vec<Claim>| {
            let queries = Vec::from_iter(claims.into_iter().map(|claim| Query::new("", claim)));
            settle(net, &queries, &mut shared_schedule(net, any_method), any_method, None).answers
        };
        let asker = Asker { ask: &ask, unfolding: &options.unfolding };
        Certifying { asker: Some(asker), ..certifying }.certify_all(queries, &mut analysis);
    } else {
        certify::mark_what_is_certified(net, queries, &mut analysis, &options.ledger);
    }
    // A claim with no arguments is one of our own, or a contest formula, which is drawn at random.
    let verdict = |(query, answer): (&Query, &Answer)| answer.holds.filter(|_| !query.arguments().is_empty());
    let verdicts = queries.iter().zip(&analysis.answers).map(verdict);
    let vacuities = vacuities(net, queries.iter().map(|query| &query.claim).zip(verdicts), options);
    for ((query, answer), vacuity) in queries.iter().zip(&mut analysis.answers).zip(vacuities) {
        answer.advice = vacuity.or_else(|| advice::advice(net, query, answer, options, check_claim));
        if !query.property().is_empty() {
            no_return::cut_back(net, &query.claim, answer, options, check_one);
        }
    }
    if let Some(interim) = interim {
        *interim.known() =
            Known { answers: analysis.answers.iter().cloned().map(Some).collect(), prefix: analysis.prefix };
    }
    analysis
}

/// Takes what is known of the query at a position, if an answer to that is still wanted.
type Offer<'a> = &'a dyn Fn(usize, &dyn Fn() -> Option<Answer>);

/// The answers as the methods give them.
fn settle(
    net: &Net,
    queries: &[Query],
    shared: &mut Schedule,
    options: &Options,
    interim: Option<(&Interim, Offer)>,
) -> Analysis {
    let mut tasks: Vec<_> =
        queries.iter().map(|query| Task::new(&query.claim, net, &mut shared.targets, options)).collect();
    let looks_through_dummies = queries.iter().any(|query| query.claim.looks_through_dummies());
    let needs_codes = tasks.iter().any(|task| matches!(task.stage, Stage::Signals(_)));
    let mut coded = needs_codes.then(|| CodedUnfolding::new(net, looks_through_dummies, &options.unfolding));
    let stop = work(net, shared, coded.as_mut(), &mut tasks, options, interim).err();
    let coded = coded.map(|coded| PrefixSize::of(coded.size(), PrefixKind::Exact));
    let prefix = shared.targets.prefix.or(coded).or(tasks.iter().find_map(Task::prefix)).unwrap_or_default();
    Analysis::new(tasks.iter().map(|task| task.answer(shared, stop, &options.unfolding.limits)).collect(), prefix)
}

fn work<'a>(
    net: &'a Net,
    shared: &mut Schedule,
    mut coded: Option<&mut CodedUnfolding>,
    tasks: &mut [Task<'a>],
    options: &Options,
    interim: Option<(&Interim, Offer)>,
) -> Result<(), Stop> {
    let limits = &options.unfolding.limits;
    let mut questions = Vec::new();
    for (position, task) in tasks.iter().enumerate() {
        if let Stage::Shared(question, way_back) = &task.stage {
            questions.push((position, question.clone(), way_back.clone()));
        }
    }
    let mut after_turn = |targets: &mut Targets| {
        questions.iter_mut().for_each(|(_, question, _)| question.withdraw_if_refuted(targets));
        let Some((interim, offer)) = interim else { return };
        interim.known().prefix = targets.prefix.unwrap_or_default();
        for (position, question, way_back) in &questions {
            offer(*position, &|| Some(way_back.answer(net, question.answer_so_far(net, targets)?)));
        }
    };
    let after_task = |position, task: &Task| {
        if let (Some((_, offer)), Stage::Answered(answer, _)) = (interim, &task.stage) {
            offer(position, &|| Some((**answer).clone()));
        }
    };
    // The job with no position is the shared schedule.
    let mut queue = Queue::default();
    queue.push(Job::new(None, 1, SHORTEST_TURN));
    for (position, task) in tasks.iter().enumerate() {
        after_task(position, task);
        if !task.is_over() {
            queue.push(Job::new(Some(position), 1, SHORTEST_TURN));
        }
    }
    while !queue.is_empty() {
        if shared.targets.awaits_only_the_list() && tasks.iter().all(Task::is_over) {
            let allowance = limits.time_left().map_or(WORK_TO_LIST_DEAD_TRANSITIONS, |_| Work::MAX);
            return shared.advance(&limits.within(allowance), after_turn);
        }
        let outcome = queue.turn(limits, |job, turn| {
            // A prefix that is full ends the work of its own schedule, and of no other.
            match job.state {
                None => match shared.advance(turn, &mut after_turn) {
                    Err(full @ (Stop::Events(_) | Stop::Capacity)) => shared.give_up(full),
                    outcome => outcome?,
                },
                Some(position) => {
                    match tasks[position].turn(net, shared, coded.as_deref_mut(), (options, turn)) {
                        Err(full @ (Stop::Events(_) | Stop::Capacity)) => {
                            tasks[position].finish(shared, Some(full), limits)
                        }
                        outcome => outcome?,
                    }
                    after_task(position, &tasks[position]);
                }
            }
            Ok(())
        });
        match outcome {
            Ok(_) => {}
            Err(Stop::Turn) => limits.check()?,
            Err(stop) => return Err(stop),
        }
    }
    Ok(())
}

/// Looks for a run that ends with the `count`th firing of one of `watched`. The answer holds if there is one, and its
/// trace is that run, ready for [`CausalPast::of_run`](crate::causal::CausalPast::of_run).
pub fn occurrence(net: &Net, watched: &[TransitionId], count: NonZeroU32, options: &Options) -> Answer {
    let mut watched = watched.to_vec();
    watched.sort_unstable();
    let counter = Monitor::counter(net, &watched, count.get() as usize);
    counter.way_back.answer(net, check_claim(&counter.net, counter.claim, options))
}
