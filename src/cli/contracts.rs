//! The main command on a BNN that is not built.

use std::cell::LazyCell;

use super::arguments::{Arguments, Check};
use super::context::Context;
use super::lists::split_names;
use super::requests::Request;
use super::room::{hierarchy, room_to_build};
use super::source::Loaded;
use super::status::{Failure, Status};
use crate::bnn::Spec;
use crate::bnn::contracts::{Patience, Prover, Question, Verdict};
use crate::bnn::hierarchy::{FlatTransition, Hierarchy};
use crate::check::{Answer, Method, Query};
use crate::checker::Certificate;
use crate::claim::{Mentions, Syntax};
use crate::format::trace;
use crate::limits::Work;
use crate::net::{NameError, Net};
use crate::prefix::Size;
use crate::report::answers::{Answered, Asked, ContractFindings};

/// Where the net can be built, a claim about the inside of some parts gets only so much work without it.
const PATIENCE: Work = Work::millions(10_000);

/// What the contracts have settled.
pub(super) struct ByContracts {
    hierarchy: Hierarchy,
    prefix: Result<Size, Option<String>>,
    /// One for each query.
    results: Vec<Answered>,
    /// The net may be built for the rest.
    may_build: bool,
    asked: Asked,
    /// Something is asked of the witnesses that only the built net can give.
    wants_net_for_runs: bool,
    /// If one is asked for, it has the claims that are certified.
    pub certificate: Option<Certificate>,
}

/// Why a question could not be put.
pub(super) enum Refusal {
    Name(NameError),
    Other(Failure),
}

impl Refusal {
    /// `located` says which argument has the unknown name.
    pub fn failure(self, located: impl FnOnce(NameError) -> String) -> Failure {
        match self {
            Self::Name(error) => located(error).into(),
            Self::Other(failure) => failure,
        }
    }
}

impl From<NameError> for Refusal {
    fn from(error: NameError) -> Self {
        Self::Name(error)
    }
}

/// The specification, if the contracts are to be asked before the net is built.
pub(super) fn subject<'a>(
    loaded: &'a Loaded,
    arguments: &Arguments,
    has_requests: bool,
    context: &Context,
) -> Result<Option<&'a Spec>, Failure> {
    let methods = &arguments.unfolding.method;
    let has_own_marking = arguments.source.as_ref().is_none_or(|source| source.mark.is_empty());
    let needs_net = arguments.unfolding.plain || arguments.save_prefix.is_some() || !has_own_marking;
    let spec = if let (Loaded::Bnn(spec), false) = (loaded, needs_net) { Some(&**spec) } else { None };
    if methods.contains(&Method::Contracts) {
        let cause = "--method contracts is for a BNN's specification, and takes no --mark or --save-prefix";
        return Ok(Some(spec.ok_or_else(|| cause.to_owned())?));
    }
    let is_suited = |spec: &&Spec| spec.is_large() && (has_requests || room_to_build(spec, context.limits()).is_err());
    Ok(spec.filter(|_| methods.is_empty()).filter(is_suited))
}

impl ByContracts {
    pub fn ask(context: &Context, arguments: &Arguments, spec: &Spec, requests: &[Request]) -> Result<Self, Failure> {
        let hierarchy = hierarchy(spec.clone(), context)?;
        let syntax = arguments.queries.syntax;
        let end = arguments.queries.proper_end.as_deref();
        if let Some(text) = end {
            // There is no dead marking to apply it to, but its names are checked.
            question(&hierarchy, Request::Reach(text), syntax, false, context)
                .map_err(|refusal| refusal.failure(|error| format!("--final: {error}")))?;
        }
        for (flag, lists) in
            [("--weak-fair", &arguments.queries.weak_fair), ("--strong-fair", &arguments.queries.strong_fair)]
        {
            for list in lists {
                hierarchy
                    .transitions_matching(&split_names(list, |_| false))
                    .map_err(|error| format!("{flag}: {error}"))?;
            }
        }
        let mut questions = Vec::new();
        for &request in requests {
            let asked = question(&hierarchy, request, syntax, end.is_some(), context);
            questions.push(asked.map_err(|refusal| refusal.failure(|error| request.fault(error)))?);
        }
        let mut options = context.options.clone();
        options.unfolding.order = arguments.unfolding.order;
        let may_build =
            arguments.unfolding.method != [Method::Contracts] && room_to_build(spec, context.limits()).is_ok();
        let patience = Patience { work: PATIENCE, parts_of_timeout: 2 * requests.len().max(1) as u32 };
        let prover = Prover::new(&hierarchy, &options).with_patience(may_build.then_some(patience));
        let statements = Vec::from_iter(questions.iter().filter_map(Question::statement));
        // A certificate is about the built net or about its parts, so where the net is needed it answers everything.
        let is_needless = may_build && statements.len() < questions.len();
        let certificate = LazyCell::new(|| {
            if is_needless { Err("another query needs the net built".into()) } else { prover.certificate(statements) }
        });
        let mut results = Vec::new();
        for (request, question) in requests.iter().zip(&questions) {
            let mut verdict = prover.answer(question);
            if let Some(holds) = verdict.holds.filter(|_| arguments.certifies()) {
                let why = match question.statement().filter(|_| holds).map(|_| &*certificate) {
                    Some(Ok(_)) => None,
                    Some(Err(reason)) => Some(format!("the checker has not accepted that: {reason}")),
                    None => Some("has no evidence for the checker".into()),
                };
                let uncertified =
                    |why: String| Verdict::unknown(Answer::uncertified(Method::Contracts, holds, &why).explanation);
                verdict = why.map_or(Verdict { certified: true, ..verdict }, uncertified);
            }
            if arguments.queries.has_fairness()
                && matches!(question, Question::Progress { .. })
                && verdict.cycle.is_some()
            {
                let explanation = "the contracts know no fairness, and without it there is a livelock";
                verdict = Verdict::unknown(explanation);
            }
            let mut arguments = request.arguments();
            if let (Some(end), Question::DeadlockFree { .. } | Question::Progress { .. }) = (end, question) {
                arguments = format!("{arguments} --final {end}").trim_start().to_owned();
            }
            let answered = |property| Answered { property, arguments: arguments.clone(), verdict: verdict.clone() };
            results.extend(request.properties(context)?.into_iter().map(answered));
        }
        let prefix = match requests {
            [] => prover.step().map(|step| step.size()).map_err(|obstacle| Some(obstacle.to_string())),
            _ => prover.prefix().ok_or(None),
        };
        let is_certified = results.iter().any(|result| result.verdict.certified);
        let certificate = is_certified.then(|| certificate.as_ref().ok().cloned()).flatten();
        let asked = arguments.witnesses.asked();
        Ok(Self {
            hierarchy,
            prefix,
            results,
            may_build,
            certificate,
            asked,
            wants_net_for_runs: asked.is_any() || arguments.report.is_some(),
        })
    }

    /// Whether building the net could settle or show more.
    pub fn leaves_work(&self) -> bool {
        let has_work = |Answered { verdict, .. }: &Answered| {
            verdict.holds.is_none() || self.wants_net_for_runs && verdict.run.is_some()
        };
        self.may_build && self.results.iter().any(has_work)
    }

    /// The answer to the query at `position`, on the net that has been built since.
    pub fn answer(&self, position: usize, net: &Net) -> Option<Answer> {
        let verdict = &self.results.get(position)?.verdict;
        let on_net = |run: &Option<Vec<FlatTransition>>| {
            let find = |&fired: &FlatTransition| net.transition_named(&self.hierarchy.transition_name(fired));
            run.as_ref().map(|run| run.iter().map(find).collect()).transpose().ok()
        };
        let mut answer =
            Answer::settled(verdict.holds?, &Method::Contracts.by(&verdict.explanation), on_net(&verdict.run)?);
        answer.cycle = on_net(&verdict.cycle)?;
        answer.advice.clone_from(&verdict.advice);
        Some(answer)
    }

    pub fn findings(&self) -> ContractFindings<'_> {
        ContractFindings { hierarchy: &self.hierarchy, prefix: &self.prefix, results: &self.results, asked: self.asked }
    }

    pub fn witness(&self) -> Option<String> {
        let mut verdicts = self.results.iter().map(|result| &result.verdict);
        let (run, cycle) = verdicts.find_map(|verdict| Some((verdict.run.as_ref()?, verdict.cycle.as_deref())))?;
        Some(trace::write_by(run, cycle.unwrap_or_default(), |fired| self.hierarchy.transition_name(fired)))
    }

    pub fn status(&self) -> Status {
        let prefix = if matches!(self.prefix, Err(Some(_))) { None } else { Some(true) };
        Status::of(self.results.iter().map(|result| result.verdict.holds).chain([prefix]))
    }
}

pub(super) fn question(
    hierarchy: &Hierarchy,
    request: Request,
    syntax: Syntax,
    allows_ends: bool,
    context: &Context,
) -> Result<Question, Refusal> {
    let matching = |pattern| hierarchy.transitions_matching(&[pattern]);
    let mentions = match request {
        Request::Check(Check::Deadlock) => return Ok(Question::DeadlockFree { allows_ends }),
        Request::Check(Check::Safe) => return Ok(Question::Safe),
        Request::Check(Check::Bounded) => return Ok(Question::Bounded),
        Request::Progress(list) => {
            return Ok(Question::Progress {
                watched: hierarchy.transitions_matching(&split_names(list, |_| false))?,
                allows_ends,
            });
        }
        Request::Precedes(a, b) => return Ok(Question::Precedes(matching(a)?, matching(b)?)),
        Request::Concurrent(a, b) => return Ok(Question::Concurrent(matching(a)?, matching(b)?)),
        Request::Cover(list) | Request::Mutex(list) => Mentions {
            places: split_names(list, |_| false).into_iter().map(str::to_owned).collect(),
            ..Mentions::default()
        },
        Request::Reach(text) | Request::Never(text) if syntax == Syntax::Plain => {
            Mentions::of_expression(text).map_err(|error| Refusal::Other(request.fault(error).into()))?
        }
        Request::Check(_) if request.is_about_signals() => {
            // A BNN has no signals, and an empty net gives the same error.
            request.queries(&Net::default(), syntax, context).map_err(Refusal::Other)?;
            return Ok(Question::about_everything());
        }
        _ => return Ok(Question::about_everything()),
    };
    Question::about_markings(hierarchy, &mentions, |net| -> Result<Query, _> {
        Ok(request.queries(net, syntax, context).map_err(Refusal::Other)?.remove(0))
    })
}
