//! The speed and memory goals, measured on whole runs of the command line.
//!
//! `cargo bench` runs them all, and `cargo bench -- WORD` those with WORD in their name.
//! `cargo bench -- /path/to/net` times the textbook prefix of that net, and `cargo bench -- ticks` a tick of each method.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::path::Path;
use std::process::{Command, ExitCode};
use std::time::Instant;

/// The benchmark runs itself as the command line, so that each run has its own peak memory.
const CHILD: &str = "UNFOLD_BENCH_CHILD";
/// The path of another build of `unfold`, to time that for comparison.
const OTHER_BUILD: &str = "UNFOLD_BENCH_PROGRAM";
/// A folder with FINN's network as `tfc.onnx`, and 1,000 digits as `tfc.csv`. Without it, those cases are left out.
const TFC: &str = "UNFOLD_BENCH_TFC";
const RUNS: usize = 5;
/// A case is not run again once it has taken this many seconds in all.
const ENOUGH_SECONDS: f64 = 40.0;
const MNIST: [usize; 3] = [784, 128, 10];
const PAPER: &str = "--net full_xor --weights 0.23,0.92,0.44,0.11,-0.54,-0.19 --lr 0.6";

const RULES: [(&str, &str); 4] = [
    ("the paper's rule", "rate = 0.1"),
    ("rate 0.01, margin 8", "rate = 0.01\nmargin = 8"),
    ("multiclass", "rate = 0.1\nloss = 'multiclass'"),
    ("counters", "optimiser = 'counter'\nrange = 100\nloss = 'multiclass'\nmargin = 32\nwindow = 8"),
];
/// The file that `TRAIN` saves stays for the cases that need a trained network.
const TRAIN: &str = "validate --net input --epochs 1 --save-weights trained.safetensors";
const TRAINED: &str = "--net input --weights trained.safetensors";

const IN_STEP: &str = "in step with the net";
const RESPONSE: &str = "--net input --ltl G(hold50->F(eat50))";
const CERTIFIED: &str =
    "--net full_xor --check deadlock --check safe --progress next_vector,*.toggle.* --save-certificate";

struct Case {
    name: String,
    arguments: Vec<String>,
    /// The content of the file `input`, made only if the case is run.
    input: Box<dyn Fn() -> String>,
    goal: &'static str,
    /// The exit status that its verdicts give.
    status: i32,
}

fn case(name: &str, arguments: &str, goal: &'static str) -> Case {
    Case {
        name: name.into(),
        arguments: arguments.split(' ').map(str::to_owned).collect(),
        input: Box::new(String::new),
        goal,
        status: 0,
    }
}

impl Case {
    fn failing(self) -> Self {
        Self { status: 1, ..self }
    }

    /// The command is expected to stop at a limit.
    fn unfinished(self) -> Self {
        Self { status: 3, ..self }
    }

    fn on(self, input: impl Fn() -> String + 'static) -> Self {
        Self { input: Box::new(input), ..self }
    }
}

/// A chain of places and transitions, as an editor would save it.
fn pnml(megabytes: usize) -> String {
    let mut text = String::from("<pnml><net id=\"n\"><page id=\"g\"><place id=\"p0\"/>\n");
    for (from, to) in (0..).zip(1..) {
        let look = format!("<name><text>node {to}</text></name><graphics><position x=\"{to}\" y=\"1\"/></graphics>");
        _ = writeln!(text, "<place id=\"p{to}\">{look}</place>\n<transition id=\"t{to}\">{look}</transition>");
        _ = writeln!(
            text,
            "<arc id=\"a{to}\" source=\"p{from}\" target=\"t{to}\"/><arc id=\"b{to}\" source=\"t{to}\" target=\"p{to}\"/>"
        );
        if text.len() > megabytes * 1_000_000 {
            break;
        }
    }
    text + "</page></net></pnml>"
}

/// Readers of one place. As loops they come in every order, which makes a wide prefix.
fn readers(count: usize) -> String {
    (0..count)
        .fold("pl shared (1)\n".into(), |net, at| format!("{net}pl a{at} (1)\ntr r{at} a{at} shared?1 -> b{at}\n"))
}

/// A Boolean network, with a place for each value of a variable. Every rule reads two variables, of which one is among the first
/// few. A change of one of those has an extension for each set of its readers.
fn boolean_network(variables: usize) -> String {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut net = String::new();
    for own in 0..variables {
        _ = writeln!(net, "pl v{own}_0 (1)");
        for (rule, from) in [0, 0, 1].into_iter().enumerate() {
            let [hub, other] = [rng.usize(..3), rng.usize(3..variables)].map(|read| (read != own).then_some(read));
            let reads = [hub, other].into_iter().flatten().map(|read| format!(" v{read}_{}?1", rng.usize(..4) / 3));
            _ = writeln!(net, "tr t{own}_{rule} v{own}_{from}{} -> v{own}_{}", String::from_iter(reads), 1 - from);
        }
    }
    net
}

/// Two long processes side by side. At every step, the first can stop the second if that has not started.
fn two_processes(steps: usize) -> String {
    let step = |at| {
        format!("tr s{at} a{at} -> a{next}\ntr t{at} b{at} -> b{next}\ntr x{at} a{at} b0 -> c{at}\n", next = at + 1)
    };
    (0..steps).map(step).collect::<String>() + "pl a0 (1)\npl b0 (1)"
}

/// A ring of processes, each of which moves alone or with a neighbour. Most conditions are in conflict with each other.
fn ring_of_choices(count: usize) -> String {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut net = String::new();
    for own in 0..count {
        let next = (own + 1) % count;
        _ = writeln!(net, "pl p{own}_0 (1)");
        for from in 0..4 {
            let [to, met, left] = [(); 3].map(|()| rng.usize(..4));
            _ = writeln!(net, "tr alone{own}_{from} p{own}_{from} -> p{own}_{}", (from + 1) % 4);
            _ = writeln!(net, "tr both{own}_{from} p{own}_{from} p{next}_{met} -> p{own}_{to} p{next}_{left}");
        }
    }
    net
}

/// A binary counter, whose prefix is one chain of 2^bits events.
fn counter(bits: usize) -> String {
    let side = |name, count| (0..count).map(|low| format!(" {name}{low}")).collect::<String>();
    (0..bits).map(|at| format!("pl z{at} (1)\ntr c{at} z{at}{} -> o{at}{}\n", side("o", at), side("z", at))).collect()
}

fn started_workflow(branches: usize) -> String {
    workflow(branches) + "\npl start (1)"
}

/// A sound workflow that splits into branches, each with a choice and a loop.
fn workflow(branches: usize) -> String {
    let branch = |at| {
        format!(
            "tr split -> a{at}\ntr left{at} a{at} -> b{at}\ntr right{at} a{at} -> b{at}\ntr redo{at} b{at} -> a{at}\ntr done{at} b{at} -> c{at}\ntr join c{at} ->\n"
        )
    };
    (0..branches).map(branch).collect::<String>() + "tr split start ->\ntr join -> end"
}

/// A flag that is set and cleared for ever, and processes that each wait for both.
fn toggled_flag(readers: usize) -> String {
    let reader = |at| format!("pl a{at} (1)\ntr up{at} a{at} on?1 -> b{at}\ntr down{at} b{at} off?1 -> a{at}\n");
    (0..readers).map(reader).collect::<String>() + "pl off (1)\ntr set off -> on\ntr clear on -> off"
}

/// Philosophers who each take the fork with the lower number first.
fn ordered_philosophers(count: usize) -> String {
    let mut net = String::new();
    for at in 0..count {
        let [low, high] = if at + 1 < count { [at, at + 1] } else { [0, at] };
        _ = writeln!(net, "pl fork{at} (1)\npl think{at} (1)\ntr first{at} think{at} fork{low} -> hold{at}");
        _ = writeln!(
            net,
            "tr second{at} hold{at} fork{high} -> eat{at}\ntr release{at} eat{at} -> think{at} fork{low} fork{high}"
        );
    }
    net
}

/// Philosophers who each take the left fork first, and so can all starve.
fn greedy_philosophers(count: usize) -> String {
    let mut net = String::new();
    for at in 0..count {
        let right = (at + 1) % count;
        _ = writeln!(net, "pl fork{at} (1)\npl think{at} (1)\ntr first{at} think{at} fork{at} -> hold{at}");
        _ = writeln!(net, "tr second{at} hold{at} fork{right} -> eat{at}");
        _ = writeln!(net, "tr release{at} eat{at} -> think{at} fork{at} fork{right}");
    }
    net
}

/// The same as a symmetric net.
fn coloured_philosophers(count: usize) -> String {
    let seats: String = (6..=count).map(|at| format!(r#"<feconstant id="p{at}" name="p{at}"/>"#)).collect();
    include_str!("../nets/philosophers_coloured.pnml")
        .replace("</cyclicenumeration>", &(seats + "</cyclicenumeration>"))
}

/// An STG with a four-phase handshake between each pair of signals. A signal that answers none is an input. Where
/// each answer is the next request, that is Muller's pipeline.
fn handshakes(pairs: impl Iterator<Item = [usize; 2]>) -> String {
    let mut header = String::new();
    let mut graph = String::new();
    let mut marking = String::new();
    let mut last_answer = None;
    for [r, a] in pairs {
        if last_answer.replace(a) != Some(r) {
            _ = writeln!(header, ".inputs s{r}");
        }
        _ = writeln!(header, ".outputs s{a}");
        _ = writeln!(graph, "s{r}+ s{a}+\ns{a}+ s{r}-\ns{r}- s{a}-\ns{a}- s{r}+");
        _ = write!(marking, "<s{a}-,s{r}+> ");
    }
    format!("{header}.graph\n{graph}.marking {{{marking}}}\n.end")
}

/// Twenty rows, in which about as many inputs are 1 as pixels are dark in MNIST.
fn network(layers: [usize; 3]) -> String {
    let mut rng = fastrand::Rng::with_seed(1);
    let row = |class: usize| {
        Vec::from_iter([class % layers[2]].into_iter().chain((0..layers[0]).map(|_| (rng.u8(..7) == 0).into())))
    };
    format!("version = 1\nlayers = {layers:?}\nclasses = 1\ndata = {:?}", Vec::from_iter((0..20).map(row)))
}

/// So many images of ten classes, each a fixed blot of pixels with noise. About as many are set as in MNIST.
fn digits(count: usize, keys: &str) -> String {
    let mut rng = fastrand::Rng::with_seed(1);
    let blots: Vec<Vec<bool>> = (0..10).map(|_| (0..MNIST[0]).map(|_| rng.u8(..4) == 0).collect()).collect();
    let mut text = format!("version = 1\nlayers = {MNIST:?}\nclasses = 1\noutput = 'argmax'\n{keys}\ndata = '''\n");
    for class in (0..10).cycle().take(count) {
        _ = write!(text, "{class}");
        for &is_in_blot in &blots[class] {
            text += if rng.u8(..100) < if is_in_blot { 22 } else { 11 } { ",1" } else { ",0" };
        }
        text.push('\n');
    }
    text + "'''"
}

fn certificate() -> String {
    let folder = tempfile::tempdir().expect("a folder can be made");
    measure(&case("", &format!("{CERTIFIED} c.json"), ""), folder.path()).expect("the command runs");
    std::fs::read_to_string(folder.path().join("c.json")).expect("it has saved a certificate")
}

fn cases() -> Vec<Case> {
    let mut cases = vec![
        case("main job", "--net full_xor --check deadlock --check safe", "2 s, 500 MB"),
        case("certificate: save", &format!("{CERTIFIED} c.json"), "10 s"),
        case("certificate: recheck", "recheck --net full_xor --certificate input", "10 s").on(certificate),
        case("certificate: 10,000 diners", "--net input --check deadlock --method prefix --certify", "5 s")
            .on(|| ordered_philosophers(10_000)),
        case("certificate: verify", "verify --net full_xor --certify", ""),
        case("certificate: MNIST's size", "--net mnist_size --check deadlock --certify", "180 s, 6 GB"),
        case("progress of full_xor", "--net full_xor --progress next_vector,*.toggle.*", "3 s"),
        case("a home marking of full_xor", "--net full_xor --home enabled(next_vector)", ""),
        case("values: a rare pair", "--net full_xor --cover h0.w0.shifts=20,out.w1.shifts=21", "5 s"),
        case("values: a proof", "--net full_xor --never h0.w0.shifts=27&h0.w0.operation=0", "5 s"),
        case("values: what can fire", "size --net full_xor --can-fire", ""),
        case("values: a witness with its page", "--net full_xor --reach h0.w0.shifts=27 --report r.html", "2 s"),
        case("sound: 40 parallel branches", "--net input --check sound", "1 s").on(|| workflow(40)),
        case("live: 100 ordered philosophers", "--net input --check live", "1 s").on(|| ordered_philosophers(100)),
        case("ltl: a response among them", RESPONSE, "1 s").failing().on(|| ordered_philosophers(100)),
        case("ltl: with weak fairness", &format!("{RESPONSE} --weak-fair *"), "1 s")
            .failing()
            .on(|| ordered_philosophers(100)),
        case("ltl: with strong fairness", &format!("{RESPONSE} --strong-fair *"), "1 s")
            .on(|| ordered_philosophers(100)),
        case("ltl: fair runs of full_xor train", "--net full_xor --ltl GF(fired(next_vector)) --weak-fair *", ""),
        case("progress: a flag with 50 readers", "--net input --progress set", "1 s").on(|| toggled_flag(50)),
        case("STG: 30 concurrent handshakes", "--net input --check stg --check csc", "2 s")
            .on(|| handshakes((0..30).map(|at| [2 * at, 2 * at + 1]))),
        case("STG: a pipeline of 100 stages", "--net input --check stg --check csc", "2 s")
            .on(|| handshakes((0..100).map(|at| [at, at + 1]))),
        case("parse 10 MB of PNML", "size --net input", "").on(|| pnml(10)),
        case("parse 100 MB of PNML", "size --net input", "5 s, ten times the above").on(|| pnml(100)),
        case("unfold wide, 1 thread", "--net input --plain --threads 1", "").on(|| readers(16)),
        case("unfold wide, 2 threads", "--net input --plain --threads 2", "").on(|| readers(16)),
        case("unfold much choice, 1 thread", "--net input --plain --threads 1", "").on(|| ring_of_choices(10)),
        case("unfold much choice, 2 threads", "--net input --plain --threads 2", "1.6 times as fast")
            .on(|| ring_of_choices(10)),
        case("unfold a Boolean network, 100,000 events", "--net input --max-events 100000 --threads 1", "2 s, 500 MB")
            .unfinished()
            .on(|| boolean_network(100)),
        case("unfold a Boolean network, a million events", "--net input --max-events 1000000 --threads 1", "")
            .unfinished()
            .on(|| boolean_network(100)),
        case("unfold 100,000 coloured diners", "--net input", "1 GB").on(|| coloured_philosophers(100_000)),
        case("unfold two processes of 10,000 steps", "--net input", "").on(|| two_processes(10_000)),
        case("unfold two processes of 100,000 steps", "--net input", IN_STEP).on(|| two_processes(100_000)),
        case("unfold 10,000 readers", "--net input", "").on(|| readers(10_000)),
        case("unfold deep, 2^17 events", "--net input --plain", "").on(|| counter(17)),
        case("unfold deep, 2^20 events", "--net input --plain", "eight times the above").on(|| counter(20)),
        case("unfold pinned full_xor", PAPER, ""),
        case("SAT on pinned full_xor", &format!("{PAPER} --check deadlock"), ""),
        case("simulate 20 million firings", "simulate --net full_xor --steps 20000000", "4 s"),
        case("chain of step 1000", &format!("chain {PAPER} --weight h0.w0 --step 1000"), "1 s"),
        case("validate 100 epochs", &format!("validate {PAPER} --epochs 100"), ""),
        case("verify", "verify --net full_xor", "30 s"),
        case("verify [16, 8, 2]", "verify --net input", "40 s").on(|| network([16, 8, 2])),
        case("MNIST's size: verify", "verify --net input", "180 s").on(|| network(MNIST)),
        case("MNIST's size: a chain", "chain --net input --weight h0.w400 --step 2 --out c.html", "30 s")
            .on(|| network(MNIST)),
    ];
    for (size, goal) in [(1_000, ""), (10_000, "20 times that of 1000")] {
        let sound = case(&format!("scale: sound, {size} branches"), "--net input --check sound", goal);
        let shortest =
            case(&format!("scale: shortest, {size} diners"), "--net input --reach deadlock --shortest", goal);
        cases.extend([sound.on(move || workflow(size)), shortest.on(move || greedy_philosophers(size))]);
    }
    for (size, goal) in [(1_000, ""), (10_000, "3 s"), (100_000, IN_STEP), (1_000_000, IN_STEP)] {
        let deadlock = case(&format!("colours: a deadlock of {size} diners"), "--net input --check deadlock", goal);
        cases.push(deadlock.failing().on(move || coloured_philosophers(size)));
    }
    for (size, goal) in [(10_000, ""), (100_000, IN_STEP)] {
        let arguments = "--net input --check deadlock --method prefix";
        let deadlock = case(&format!("colours: on the prefix, {size} diners"), arguments, goal);
        cases.push(deadlock.failing().on(move || coloured_philosophers(size)));
    }
    cases.extend([
        case("views: the graph of 15 diners", "graph --net input", "").on(|| coloured_philosophers(15)),
        case("relations: the segments of full_xor", "relations --net full_xor", "10 s"),
        case("relations: the segments at MNIST's size", "relations --net mnist_size", ""),
        case("relations: 100 parallel branches", "relations --net input --json", "").on(|| started_workflow(100)),
        case("relations: 1,000 parallel branches", "relations --net input --json", "100 times that of 100")
            .on(|| started_workflow(1_000)),
        case("relations: the places of 1,000 diners", "relations --places --net input --json", "")
            .on(|| ordered_philosophers(1_000)),
        case("views: the structure of 100 diners", "structure --net input", "").on(|| ordered_philosophers(100)),
    ]);
    for (rule, keys) in RULES {
        let name = |what| format!("digits: {what}, {rule}");
        cases.extend([
            case(&name("train on 4,000"), "validate --net input --epochs 1", "120 s, 2 GB")
                .on(move || digits(4_000, keys)),
            case(&name("prove"), "--net input --check deadlock --check safe", "").on(move || digits(4_000, keys)),
        ]);
    }
    let many = case("digits: train on 40,000", "validate --net input --epochs 1", "the same time a row, 4 GB");
    cases.push(many.on(|| digits(40_000, RULES[0].1)));
    let trained = |name: &str, command: &str, goal| {
        case(&format!("faults: {name}"), &format!("{command} {TRAINED}"), goal).on(|| digits(1_000, RULES[0].1))
    };
    cases.extend([
        trained("two pixels in 1,000 digits", "faults --flip inputs --up-to 2", "30 s").failing(),
        trained("three pixels in 100 digits", "faults --flip inputs --up-to 3 --rows 1-100", "60 s").failing(),
        trained("every weight in 1,000 digits", "faults --flip weights", "30 s").failing(),
        trained("the chain of a prediction", "chain --row 1 --out c.html", "5 s"),
        trained("the chain of two pixels", "chain --row 1 --flip a100,a400 --out c.html", "5 s"),
        trained("the chain of a weight in a step", "chain --step 2 --flip h3.w400 --out c.html", "5 s"),
    ]);
    for layers in [[4, 3, 1], [16, 8, 2], [78, 12, 10], [248, 40, 10], MNIST] {
        let name = format!("prove {layers:?}, {} weights", layers[1] * (layers[0] + layers[2]));
        cases.push(case(&name, "--net input --check deadlock --check safe", "60 s, 4 GB").on(move || network(layers)));
    }
    cases.extend(std::env::var_os(TFC).into_iter().flat_map(|folder| tfc_cases(Path::new(&folder))));
    cases
}

fn tfc_cases(folder: &Path) -> [Case; 7] {
    let file = |name| std::path::absolute(folder.join(name)).expect("the path is not empty").display().to_string();
    let on_tfc = |name: &str, arguments: &str, goal| {
        let mut case = case(&format!("TFC: {name}"), arguments, goal);
        case.arguments.extend(["--net".into(), file("tfc.onnx"), "--data".into(), file("tfc.csv")]);
        case
    };
    [
        on_tfc("1,000 predictions", "predict", "5 s, 1 GB"),
        on_tfc("deadlock-free and safe", "--check deadlock,safe", "30 s"),
        on_tfc("two flips in 1,000 rows", "faults --flip inputs --up-to 2", "20 s").failing(),
        on_tfc("four flips in 1,000 rows", "faults --flip inputs --up-to 4", "").failing(),
        on_tfc("eight flips in 50 rows", "faults --flip inputs --up-to 8 --rows 1-50", "").failing(),
        on_tfc("a claim about all inputs", "--never a3=1&a7=0&prediction=4", "").failing(),
        on_tfc("the inputs that suffice", "chain --row 1 --sufficient", ""),
    ]
}

/// The exit status of the command line, and its standard error, which ends with its peak memory.
fn run<'a>(arguments: impl Iterator<Item = &'a str>, folder: &Path) -> std::io::Result<(Option<i32>, String)> {
    let program = std::env::var_os(OTHER_BUILD).map_or_else(std::env::current_exe, std::path::absolute)?;
    let output = Command::new(program).args(arguments).env(CHILD, "1").current_dir(folder).output()?;
    Ok((output.status.code(), String::from_utf8_lossy(&output.stderr).trim().to_owned()))
}

/// The median time in seconds, and the peak memory where the system tells it.
fn measure(case: &Case, folder: &Path) -> std::io::Result<(f64, String)> {
    std::fs::write(folder.join("input"), (case.input)())?;
    let (mut times, mut peak) = (Vec::new(), String::new());
    while times.len() < RUNS && times.iter().sum::<f64>() < ENOUGH_SECONDS {
        let start = Instant::now();
        let status;
        (status, peak) = run(case.arguments.iter().map(String::as_str), folder)?;
        times.push(start.elapsed().as_secs_f64());
        assert_eq!(status, Some(case.status), "{}: {peak}", case.name);
    }
    times.sort_by(f64::total_cmp);
    Ok((times[times.len() / 2], peak.lines().last().unwrap_or_default().to_owned()))
}

/// Prints the nanoseconds that a tick takes in each strategy. The schedule is fair as far as those are alike.
fn time_ticks(folder: &Path) -> std::io::Result<()> {
    let response = "--ltl G(hold50->F(eat50)) --strong-fair *";
    let calls = [
        (ordered_philosophers(100), "--check deadlock --check live --progress release0"),
        (ordered_philosophers(100), response),
        (ring_of_choices(14), "--check deadlock --home p0_0 --never p0_1&p0_2"),
        (ordered_philosophers(30).replace("(1)", "(3)"), "--check deadlock --check live --bound eat1,eat7,eat9"),
        (include_str!("../nets/full_xor.toml").into(), "--reach h0.w0.shifts=27"),
    ];
    let methods = "prefix folded-prefix symbolic-run random-run directed-run invariants ranking state-equation \
                   guided-search coverability reduction state-search";
    let mut sums = BTreeMap::<String, (f64, f64)>::new();
    for (net, queries) in calls {
        std::fs::write(folder.join("input"), net)?;
        for method in methods.split(' ') {
            let arguments = format!("--net input {queries} --method {method} --threads 1 --timeout 1 --verbose");
            for line in run(arguments.split(' '), folder)?.1.lines() {
                let words = Vec::from_iter(line.split_whitespace());
                if let [name @ .., ticks, seconds, _] = &words[..]
                    && let (Ok(ticks), Ok(seconds)) = (ticks.replace(',', "").parse::<f64>(), seconds.parse::<f64>())
                {
                    let sum = sums.entry(name.join(" ")).or_default();
                    *sum = (sum.0 + ticks, sum.1 + seconds);
                }
            }
        }
    }
    for (name, (ticks, seconds)) in sums.into_iter().filter(|(_, (_, seconds))| *seconds > 0.005) {
        println!("ticks: {name:44} {:5.1} ns a tick, over {seconds:.2} s", seconds * 1e9 / ticks);
    }
    Ok(())
}

fn main() -> std::io::Result<ExitCode> {
    if std::env::var_os(CHILD).is_some() {
        let status = petri_unfold::cli::main();
        let report = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
        let peak =
            report.lines().find_map(|line| line.strip_prefix("VmHWM:")?.split_whitespace().next()?.parse::<u64>().ok());
        eprintln!("{}", peak.map_or("-".into(), |kilobytes| format!("{} MiB", kilobytes / 1024)));
        return Ok(status);
    }
    let words: Vec<_> = std::env::args().skip(1).filter(|word| !word.starts_with("--")).collect();
    let mut cases = cases();
    for file in words.iter().filter(|word| Path::new(word).is_file()) {
        let mut own = case(file, "--plain --threads 1 --net", "");
        own.arguments.push(std::path::absolute(file)?.display().to_string());
        cases.push(own);
    }
    let folder = tempfile::tempdir()?;
    for case in cases.iter().filter(|case| words.is_empty() || words.iter().any(|word| case.name.contains(word))) {
        if case.arguments.join(" ").contains(TRAINED) && !folder.path().join("trained.safetensors").exists() {
            measure(&self::case("", TRAIN, "").on(|| digits(4_000, RULES[0].1)), folder.path())?;
        }
        let (seconds, peak) = measure(case, folder.path())?;
        println!("{:44} {seconds:7.3} s {peak:>9}  {}", case.name, case.goal);
    }
    if words.is_empty() || words.iter().any(|word| word == "ticks") {
        time_ticks(folder.path())?;
    }
    Ok(ExitCode::SUCCESS)
}
