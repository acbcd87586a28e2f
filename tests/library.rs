//! The library as a program uses it, with no command around it.

use std::sync::mpsc;
use std::time::Duration;

use petri_unfold::bnn::{Faults, Moment};
use petri_unfold::check::{Method, Options, Property, Question, SignalProperty, Syntax, Verdict, Witness};
use petri_unfold::model::{Source, Topic};
use petri_unfold::report::{Answers, FileType, Include, Report};
use petri_unfold::{ErrorKind, Limits, Model, Notice, Stop, format};

fn model(text: &str, file: &str) -> Model {
    format::parse(text.as_bytes(), file, None).unwrap().into()
}

fn ask(model: &Model, property: Property, options: &Options) -> Answers {
    model.check(&[property.into()], Include::default(), options).unwrap()
}

fn within(limits: Limits) -> Options {
    let mut options = Options::default();
    options.unfolding.limits = limits;
    options
}

#[test]
fn each_kind_of_witness_has_its_own_variant() {
    let options = &Options::default();
    let net = model("pl p (1) tr go p -> q tr spin q -> q tr never p q ->", "n.net");
    let [go, spin, never] =
        ["go", "spin", "never"].map(|it| net.net(&Limits::default()).unwrap().transition_named(it).unwrap());
    for (property, verdict, witness) in [
        (Property::Safe, Verdict::Holds, None),
        (Property::Reach("q".into()), Verdict::Holds, Some(Witness::Run(&[go]))),
        (Property::Progress(vec!["go".into()]), Verdict::Fails, Some(Witness::Lasso { run: &[go], cycle: &[spin] })),
        (
            Property::NoDeadTransitions,
            Verdict::Fails,
            Some(Witness::DeadTransitions { after: &[], transitions: &[never] }),
        ),
    ] {
        let answers = ask(&net, property, options);
        let answer = &answers.findings()[0].answer;
        assert_eq!((answer.verdict(), answer.witness()), (verdict, witness));
    }
    let workflow = model("tr go i -> a tr stuck i -> b tr end a -> o tr never a b -> o", "order.net");
    let answers = ask(&workflow, Property::Sound, options);
    let answer = &answers.findings()[0].answer;
    assert!(!answer.dead_transitions.is_empty() && matches!(answer.witness(), Some(Witness::Run(_))), "{answer:?}");
    let stg = model(".inputs a\n.outputs b\n.graph\na+ a-\na- b+\nb+ b-\nb- a+\n.marking {<b-,a+>}\n.end", "pulse.g");
    let answers = ask(&stg, Property::Signals(SignalProperty::Csc), options);
    assert!(matches!(answers.findings()[0].answer.witness(), Some(Witness::Conflict([_, _], []))));
}

#[test]
fn a_witness_by_contracts_has_names_that_fire_on_the_built_net() {
    let (bnn, mut options) = (Model::read("full_xor").unwrap(), Options::default());
    options.methods = vec![Method::Contracts];
    let answers = ask(&bnn, Property::Precedes("out.predict.*".into(), "h0.sum.*".into()), &options);
    let Some(Witness::Run(run)) = answers.findings()[0].answer.witness() else { panic!("{}", answers.text()) };
    let net = bnn.net(&Limits::default()).unwrap();
    let on_net = Vec::from_iter(run.iter().map(|&id| net.transition_named(&answers.transition_name(id)).unwrap()));
    assert!(answers.net().is_none() && net.replay(&on_net).is_ok());
    assert!(net.transition(on_net[on_net.len() - 1]).name.starts_with("h0.sum."));
}

#[test]
fn messages_name_settings_and_no_flags() {
    let (sender, notices) = mpsc::channel();
    let options = within(
        Limits::default().max_events(1).on_notice(move |kind, text| sender.send((kind, text.to_owned())).unwrap()),
    );
    let net = Model::read("philosophers").unwrap();
    let mut question = Question::from(Property::Safe);
    question.proper_end = Some("eat0".into());
    net.check(&[question], Include::default(), &options).unwrap();
    let (kind, warning) = notices.try_recv().unwrap();
    assert_eq!(kind, Notice::Warning);
    let messages = [
        (warning, "`proper_end` has no effect"),
        (net.check(&[], Include::default(), &options).unwrap().text(), "stopped by `max_events` 1"),
        (
            net.check(&[Property::Cover(vec!["x".into()]).into()], Include::default(), &options)
                .err()
                .unwrap()
                .to_string(),
            "`Property::Cover`: no place",
        ),
        (
            Model::read("full_xor").unwrap().faults(Faults::Weights, None, &options).err().unwrap().to_string(),
            "with `weights`",
        ),
    ];
    for (message, expected) in messages {
        assert!(message.contains(expected) && !message.contains("--"), "{message}");
    }
}

#[test]
fn a_predicate_that_expands_for_long_ends_at_an_interrupt() {
    let limits = Limits::default();
    limits.interrupt();
    let nested: String = (0..8).map(|depth| format!("exists p{depth} in PLACES {{ ")).collect();
    let mut question = Question::from(Property::Never(format!("{nested}$p0{}", " }".repeat(8))));
    question.syntax = Syntax::Reach;
    let answers = Model::read("philosophers").unwrap().check(&[question], Include::default(), &within(limits)).unwrap();
    assert_eq!(answers.verdict(), Verdict::Unknown);
    assert!(answers.text().contains("interrupted while the net was being loaded"), "{}", answers.text());
}

#[cfg(unix)]
#[test]
fn a_pipe_that_never_ends_is_left_behind_at_the_timeout() {
    let folder = tempfile::tempdir().unwrap();
    let pipe = folder.path().join("endless.net");
    assert!(std::process::Command::new("mkfifo").arg(&pipe).status().unwrap().success());
    let limits = Limits::default().timeout(Duration::ZERO);
    assert_eq!(
        Model::load(&Source::new(&pipe), &limits).unwrap_err().kind,
        ErrorKind::Stopped(Stop::Timeout(Duration::ZERO))
    );
}

#[test]
fn a_file_that_overruns_the_time_to_save_replaces_nothing_even_later() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("old.txt");
    std::fs::write(&file, "old").unwrap();
    let outputs =
        petri_unfold::Outputs::new(&[], &[("the file", &file)], &Limits::default().timeout(Duration::ZERO)).unwrap();
    let ((resume, paused), (has_resumed, resumed)) = (mpsc::channel::<()>(), mpsc::channel::<()>());
    let error = outputs.save(&file, move |out| {
        let _ends_with_the_writing = has_resumed;
        _ = paused.recv();
        out.write_all(b"new")
    });
    assert_eq!(error.unwrap_err().kind, ErrorKind::Unknown);
    assert_eq!(std::fs::read_dir(&folder).unwrap().count(), 1, "the temporary file is gone, so nothing can be moved");
    drop(resume);
    _ = resumed.recv();
    assert_eq!(std::fs::read_to_string(&file).unwrap(), "old");
}

#[test]
fn requests_that_the_command_cannot_make_are_refused_and_do_not_panic() {
    let mut source = Source::new("full_xor");
    (source.weights, source.rate) = ("0.23,0.92,0.44,0.11,-0.54,-0.19".parse().ok(), "0.6".parse().ok());
    let (bnn, options) = (Model::load(&source, &Limits::default()).unwrap(), &Options::default());
    let fault =
        |flips: &[&str], moment| Topic::Fault { flips: flips.iter().map(|&flip| flip.into()).collect(), moment };
    let errors = [
        bnn.faults(Faults::Inputs(0), None, options).err(),
        bnn.faults(Faults::Inputs(usize::MAX), None, options).err(),
        bnn.faults(Faults::Weights, Some(2..2), options).err(),
        bnn.chain(&Topic::Prediction(4), options).err(),
        bnn.chain(&Topic::Prediction(usize::MAX), options).err(),
        bnn.chain(&fault(&[], Moment::Row(0)), options).err(),
        bnn.chain(&fault(&["a0"], Moment::Step(0)), options).err(),
    ];
    assert!(errors.iter().all(|error| error.as_ref().is_some_and(|it| it.kind == ErrorKind::BadInput)), "{errors:?}");
    let answers = ask(&bnn, Property::Cover(vec!["a0=1".into()]), options);
    assert!(answers.write(FileType::Mci, &mut Vec::new()).unwrap_err().to_string().contains(".html or .svg"));
    assert!(answers.write_prefix(FileType::Json, &mut Vec::new()).is_err());
}
