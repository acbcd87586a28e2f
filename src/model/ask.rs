//! Questions about a model. The contracts of a large BNN answer first, and the built net answers the rest.

use std::num::NonZeroUsize;
use std::sync::{Arc, OnceLock};

use super::{Model, room};
use crate::bnn::Spec;
use crate::bnn::contracts::{Patience, Prover};
use crate::check::{
    Answer, Interim, Known, Method, Options, PrefixSize, Query, Question, Wanted, Witnesses, check_and_unfold,
    check_with_interim, queries_of, witnesses,
};
use crate::error::{Error, ErrorKind};
use crate::limits::{Grace, Notice, Stop, Work};
use crate::net::{Net, TransitionId};
use crate::prefix::PrefixKind;
use crate::report::played::Played;
use crate::report::{Answers, Finding, Include};
use crate::setting::{MARKING, METHODS, SAVE_PREFIX, WITHOUT};

/// Where the net can be built, a claim about the inside of some parts gets only so much work without it.
const PATIENCE: Work = Work::millions(10_000);
/// The prefix of a frozen network has events for each of its inputs' values, so with more inputs the contracts come first.
const MOST_INPUTS_TO_UNFOLD: usize = 8;

impl Model {
    /// Answers `questions`, or with none builds the prefix. A limit gives a report too, with unknown for what is still open.
    ///
    /// ```
    /// use petri_unfold::Model;
    /// use petri_unfold::check::{Method, Options, Property};
    /// use petri_unfold::report::Include;
    ///
    /// // A large BNN is proved by contracts anyway. A small one is, on request.
    /// let mut options = Options::default();
    /// options.methods = vec![Method::Contracts];
    /// let answers = Model::read("full_xor")?.check(&[Property::Safe.into()], Include::default(), &options)?;
    /// let answer = &answers.findings()[0].answer;
    /// assert_eq!((answer.holds, answer.method), (Some(true), Some(Method::Contracts)));
    /// assert!(answers.net().is_none());
    /// # Ok::<(), petri_unfold::Error>(())
    /// ```
    pub fn check(&self, questions: &[Question], include: Include, options: &Options) -> Result<Answers, Error> {
        self.answer(questions, include, options, None::<fn(_)>)
    }

    /// As [`Self::check`], for a program that ends once it has the answers. The work stays on the calling thread, where
    /// memory is a little quicker to get. If a step overruns a limit, another thread calls `on_overrun` with what is known.
    pub fn check_in_place(
        &self,
        questions: &[Question],
        include: Include,
        options: &Options,
        on_overrun: impl FnOnce(Result<Answers, Error>) + Send,
    ) -> Result<Answers, Error> {
        self.answer(questions, include, options, Some(on_overrun))
    }

    /// Adds what `answers` say of the model itself.
    pub(super) fn describing(&self, answers: Answers) -> Answers {
        if answers.net.is_ok() {
            Answers { spec: self.spec().cloned(), scope: self.scope(), ..answers }
        } else {
            answers
        }
    }

    fn answer(
        &self,
        questions: &[Question],
        include: Include,
        options: &Options,
        on_overrun: Option<impl FnOnce(Result<Answers, Error>) + Send>,
    ) -> Result<Answers, Error> {
        let mut options = self.suited(options);
        options.certify |= include.certificate;
        let limits = &options.unfolding.limits.clone();
        // If a limit comes before the built net has its queries, what the contracts have said is all that is known.
        let finished = |outcome: Result<Answers, Error>, by_contracts: Option<Answers>| {
            let answers = match outcome {
                Err(Error { kind: ErrorKind::Stopped(stop), .. }) => {
                    by_contracts.map_or_else(|| Answers::unread(self.name(), questions, stop, limits), Ok)
                }
                other => other,
            };
            answers.map(|answers| Answers { include, ..self.describing(answers) })
        };
        let mut by_contracts = None;
        if let Some(spec) = self.spec_for_contracts(questions, include, &options)? {
            // No other method gets far with free inputs on a net of that size.
            let is_in_vain = spec.is_frozen() && spec.is_large() && options.methods.is_empty();
            let may_build =
                options.methods != [Method::Contracts] && !is_in_vain && room::room_to_build(spec, limits).is_ok();
            match ask_contracts(spec, questions, include, may_build, &options) {
                Ok(answers) if may_build && needs_net(&answers, include) => by_contracts = Some(answers),
                outcome => return finished(outcome, None),
            }
        }
        let net = match self.net(limits) {
            Ok(net) => net,
            Err(error) => return finished(Err(error), by_contracts),
        };
        let settled = by_contracts.as_ref().map(|answers| settled_on(&net, answers)).unwrap_or_default();
        let work = Arc::new(WorkOnNet {
            net,
            questions: questions.to_vec(),
            settled,
            include,
            options,
            posed: OnceLock::new(),
        });
        let grace = if include.prefix || include.certificate { Grace::LONG } else { Grace::USUAL };
        let outcome = if let Some(report) = on_overrun {
            limits.watch(grace, |stop| report(finished(work.so_far(stop), by_contracts.take())), || work.run())
        } else {
            let own = Arc::clone(&work);
            limits.guard(grace, move || own.run()).unwrap_or_else(|stop| work.so_far(stop))
        };
        finished(outcome, by_contracts)
    }

    /// The specification, if the contracts are to be asked before the net is built.
    fn spec_for_contracts(
        &self,
        questions: &[Question],
        include: Include,
        options: &Options,
    ) -> Result<Option<&Spec>, Error> {
        let spec = self.spec().filter(|_| !options.unfolding.plain && !include.prefix);
        if options.methods.contains(&Method::Contracts) && spec.is_none() {
            let cause = format!(
                "{METHODS} contracts is for a BNN's specification, and takes no {MARKING}, {WITHOUT} or {SAVE_PREFIX}"
            );
            return Err(cause.into());
        }
        let is_too_large = |spec| room::room_to_build(spec, &options.unfolding.limits).is_err();
        Ok(spec.filter(|spec| match options.methods[..] {
            [] if spec.is_frozen() && spec.shape.inputs() > MOST_INPUTS_TO_UNFOLD && !questions.is_empty() => true,
            [] => spec.is_large() && (!questions.is_empty() || is_too_large(spec)),
            _ => options.methods.contains(&Method::Contracts),
        }))
    }
}

/// Whether building the net could settle or show more than the contracts have.
fn needs_net(by_contracts: &Answers, include: Include) -> bool {
    let shows_runs = include.seeks_witnesses() || include.pictures;
    by_contracts.findings.iter().any(|it| it.answer.holds.is_none() || shows_runs && it.answer.trace.is_some())
}

/// Answers by the contracts alone. With `may_build`, the net can be built for what the contracts leave open.
fn ask_contracts(
    spec: &Spec,
    questions: &[Question],
    include: Include,
    may_build: bool,
    options: &Options,
) -> Result<Answers, Error> {
    let hierarchy = Arc::new(room::hierarchy(spec.clone(), options)?);
    let patience = Patience { work: PATIENCE, parts_of_timeout: 2 * questions.len().max(1) as u32 };
    let prover = Prover::new(&hierarchy, options).with_patience(may_build.then_some(patience));
    let analysis = prover.check(questions)?;
    let mut findings = Finding::of_questions(questions, analysis.answers, &options.unfolding.limits)?;
    for Finding { answer, witnesses, .. } in findings.iter_mut().filter(|_| include.seeks_witnesses()) {
        *witnesses = Witnesses::only(answer, "the net is not built, so no shorter or other run is looked for");
    }
    let incomplete = if questions.is_empty() { prover.step().err().map(ToString::to_string) } else { None };
    let prefix = PrefixSize::of(prover.prefix().unwrap_or_default(), PrefixKind::Skeleton);
    let played = Played::Templates(Arc::clone(&hierarchy), prover.fired.take());
    Ok(Answers { prefix, incomplete, certificate: analysis.certificate, ..Answers::new(Ok(played), findings) })
}

/// Each answer that the contracts have settled, with its runs on the `net` that has been built since. Their certificate is
/// about the parts, so it does not come along.
fn settled_on(net: &Net, by_contracts: &Answers) -> Vec<Option<Answer>> {
    let on_net = |run: &Option<Vec<TransitionId>>| {
        let find = |&fired: &TransitionId| net.transition_named(&by_contracts.transition_name(fired));
        run.as_ref().map(|run| run.iter().map(find).collect()).transpose().ok()
    };
    let settled = |Finding { answer, .. }: &Finding| {
        answer.holds?;
        Some(Answer {
            trace: on_net(&answer.trace)?,
            cycle: on_net(&answer.cycle)?,
            certified: false,
            ..answer.clone()
        })
    };
    by_contracts.findings.iter().map(settled).collect()
}

/// The work on the built net. It is shared with the caller, who reports what is known if it overruns a limit.
struct WorkOnNet {
    net: Arc<Net>,
    questions: Vec<Question>,
    /// What the contracts have settled of each query, if they were asked.
    settled: Vec<Option<Answer>>,
    include: Include,
    options: Options,
    posed: OnceLock<PosedQueries>,
}

struct PosedQueries {
    queries: Vec<Query>,
    /// The position of each query's question.
    origins: Vec<usize>,
    /// What is known so far of the queries that the contracts have left open.
    interim: Interim,
}

impl WorkOnNet {
    fn run(&self) -> Result<Answers, Error> {
        let Self { net, options, include, .. } = self;
        let limits = &options.unfolding.limits;
        let (queries, origins): (Vec<_>, _) = queries_of(&self.questions, net, limits)?.into_iter().unzip();
        let is_open = |&position: &usize| self.settled.get(position).is_none_or(Option::is_none);
        let open = Vec::from_iter((0..queries.len()).filter(is_open).map(|position| queries[position].clone()));
        let posed = self.posed.get_or_init(|| PosedQueries { queries, origins, interim: Interim::new(open.len()) });
        let (analysis, whole) = if self.wants_prefix() {
            let (analysis, whole) = check_and_unfold(net, &open, options, &posed.interim);
            (analysis, Some(whole))
        } else {
            (check_with_interim(net, &open, options, &posed.interim), None)
        };
        let answers = self.merged(posed, analysis.answers)?;
        let mut lists = Vec::new();
        if include.seeks_witnesses() {
            let wanted = Wanted { shortest: include.shortest, count: include.witnesses.unwrap_or(NonZeroUsize::MIN) };
            lists = witnesses(net, &posed.queries, &answers, wanted, options);
        }
        limits.notify(Notice::Error, analysis.rejection);
        let prefix = whole.as_ref().map_or(analysis.prefix, |whole| whole.size);
        if include.prefix && prefix.folded && net.variables().is_empty() {
            let note =
                format!("the folded prefix answered the queries and is saved; {METHODS} prefix saves the net's own");
            limits.notify(Notice::Note, [note]);
        }
        let incomplete = whole.as_ref().and_then(|whole| whole.incomplete.clone());
        Ok(Answers {
            prefix,
            incomplete,
            whole,
            certificate: analysis.certificate,
            ..self.report(posed, answers, lists)
        })
    }

    /// What is known while the work goes on past `stop`.
    fn so_far(&self, stop: Stop) -> Result<Answers, Error> {
        let posed = self.posed.get().ok_or(stop)?;
        let Known { answers, prefix } = posed.interim.known().clone();
        let unknown = || Answer::unknown(format!("{stop} in the middle of a long step"));
        let answers = self.merged(posed, answers.into_iter().map(|answer| answer.unwrap_or_else(unknown)).collect())?;
        let sought = answers.iter().filter(|_| self.include.seeks_witnesses());
        let lists = sought.map(|answer| Witnesses::only(answer, stop)).collect();
        Ok(Answers {
            prefix,
            incomplete: self.wants_prefix().then(|| stop.to_string()),
            ..self.report(posed, answers, lists)
        })
    }

    fn wants_prefix(&self) -> bool {
        self.include.prefix || self.questions.is_empty()
    }

    /// One answer for each query: that of the contracts, or else the next of those `found`. Fails if a query has turned out
    /// to be malformed.
    fn merged(&self, posed: &PosedQueries, found: Vec<Answer>) -> Result<Vec<Answer>, Error> {
        let mut found = found.into_iter();
        let mut answers = Vec::new();
        for (position, &origin) in posed.origins.iter().enumerate() {
            let settled = self.settled.get(position).cloned().flatten();
            let answer = settled.or_else(|| found.next()).expect("each open query has an answer");
            if answer.is_malformed {
                return Err(self.questions[origin].fault(answer.explanation));
            }
            answers.push(answer);
        }
        Ok(answers)
    }

    /// The report with these `answers`. `lists` has the witnesses of each query, or is empty.
    fn report(&self, posed: &PosedQueries, answers: Vec<Answer>, lists: Vec<Option<Witnesses>>) -> Answers {
        let mut lists = lists.into_iter();
        let finding = |(query, answer)| Finding::of_query(query, answer, lists.next().flatten());
        Answers::new(Ok(Played::Net(Arc::clone(&self.net))), posed.queries.iter().zip(answers).map(finding).collect())
    }
}
