//! Random symmetric nets as PNML, each with a coloured token game that uses no code from the library.
//!
//! A term is made together with its meaning, as a function of the binding.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use fastrand::Rng;

/// A number for each component.
pub type Colour = Vec<i64>;
/// No count is 0.
pub type Multiset = BTreeMap<Colour, i64>;
pub type State = Vec<Multiset>;
/// A colour for each of `VARIABLES` that is used, by its position there.
pub type Binding = BTreeMap<usize, Colour>;

#[derive(Clone, Copy, PartialEq, Debug)]
pub enum Sort {
    Dot,
    Bool,
    /// Cyclic: `a0` to `a2`.
    A,
    /// Not cyclic: `b0` to `b2`.
    B,
    /// It divides `B` into `low`, which has `b0` and `b1`, and `high`.
    Half,
    /// From -1 to 1.
    Range,
    Pair(&'static Sort, &'static Sort),
}
use Sort::{A, B, Bool, Dot, Half, Pair, Range};

const SORTS: [Sort; 10] = [Dot, Bool, A, A, B, Half, Range, Pair(&A, &B), Pair(&A, &A), Pair(&Range, &Bool)];
const VARIABLES: [(&str, Sort); 8] =
    [("x", A), ("y", A), ("b", B), ("h", Half), ("r", Range), ("s", Range), ("f", Bool), ("w", Pair(&A, &B))];
const DECLARATIONS: &str = "<declaration><structure><declarations>
<namedoperator id='twice' name='twice'><parameter><variabledecl id='p' name='p'><usersort declaration='A'/></variabledecl></parameter>
<def><successor><subterm><successor><subterm><variable refvariable='p'/></subterm></successor></subterm></successor></def></namedoperator>
<partition id='Half' name='Half'><usersort declaration='B'/>
<partitionelement id='low' name='low'><useroperator declaration='b0'/><useroperator declaration='b1'/></partitionelement>
<partitionelement id='high' name='high'><useroperator declaration='b2'/></partitionelement></partition>
<namedsort id='A' name='A'><cyclicenumeration><feconstant id='a0' name='a0'/><feconstant id='a1' name='a1'/><feconstant id='a2' name='a2'/></cyclicenumeration></namedsort>
<namedsort id='B' name='B'><finiteenumeration><feconstant id='b0' name='b0'/><feconstant id='b1' name='b1'/><feconstant id='b2' name='b2'/></finiteenumeration></namedsort>
";

impl Sort {
    pub fn colours(self) -> Vec<Colour> {
        let numbers = match self {
            Pair(left, right) => {
                let with = |first: Colour| right.colours().into_iter().map(move |last| [first.clone(), last].concat());
                return left.colours().into_iter().flat_map(with).collect();
            }
            Dot => 0..1,
            Bool | Half => 0..2,
            A | B => 0..3,
            Range => -1..2,
        };
        numbers.map(|number| vec![number]).collect()
    }

    pub fn name(self, colour: &[i64]) -> String {
        match self {
            Dot => "dot".into(),
            Bool => (colour[0] == 1).to_string(),
            A => format!("a{}", colour[0]),
            B => format!("b{}", colour[0]),
            Half => ["low", "high"][colour[0] as usize].into(),
            Range => colour[0].to_string(),
            Pair(left, right) => format!("{},{}", left.name(&colour[..1]), right.name(&colour[1..])),
        }
    }

    fn xml(self) -> String {
        match self {
            Dot => "<dot/>".into(),
            Bool => "<bool/>".into(),
            Range => "<finiteintrange start='-1' end='1'/>".into(),
            Pair(left, right) => format!("<productsort>{}{}</productsort>", left.xml(), right.xml()),
            _ => format!("<usersort declaration='{self:?}'/>"),
        }
    }
}

#[derive(Clone)]
struct Term<T> {
    xml: String,
    value: Rc<dyn Fn(&Binding) -> T>,
}

fn term<T>(xml: String, value: impl Fn(&Binding) -> T + 'static) -> Term<T> {
    Term { xml, value: Rc::new(value) }
}

/// `tag` may have attributes.
fn unary<S: 'static, T>(tag: &str, inner: Term<S>, meaning: impl Fn(S) -> T + 'static) -> Term<T> {
    let name = tag.split(' ').next().unwrap();
    term(format!("<{tag}><subterm>{}</subterm></{name}>", inner.xml), move |binding| meaning((inner.value)(binding)))
}

fn binary<R: 'static, S: 'static, T>(
    tag: &str,
    a: Term<R>,
    b: Term<S>,
    meaning: impl Fn(R, S) -> T + 'static,
) -> Term<T> {
    let xml = format!("<{tag}><subterm>{}</subterm>\n<subterm>{}</subterm></{tag}>", a.xml, b.xml);
    term(xml, move |binding| meaning((a.value)(binding), (b.value)(binding)))
}

/// The same term, taken for something else.
fn read_as<S: 'static, T>(inner: Term<S>, meaning: impl Fn(S) -> T + 'static) -> Term<T> {
    term(inner.xml, move |binding| meaning((inner.value)(binding)))
}

fn constant(number: i64) -> Term<i64> {
    term(format!("<numberconstant value='{number}'><natural/></numberconstant>"), move |_| number)
}

pub fn sum(mut one: Multiset, other: &Multiset, times: i64) -> Multiset {
    other.iter().for_each(|(colour, count)| *one.entry(colour.clone()).or_default() += times * count);
    one.retain(|_, count| *count > 0);
    one
}

fn contains(larger: &Multiset, smaller: &Multiset) -> bool {
    smaller.iter().all(|(colour, count)| larger.get(colour) >= Some(count))
}

pub fn total(tokens: &Multiset) -> i64 {
    tokens.values().sum()
}

/// Makes the terms of one transition, or with no variables allowed, of a marking.
struct Terms<'a> {
    rng: &'a mut Rng,
    most_variables: usize,
    used: BTreeSet<usize>,
}

impl Terms<'_> {
    fn colour(&mut self, sort: Sort, depth: u8) -> Term<Colour> {
        let may_use =
            |at: &usize| VARIABLES[*at].1 == sort && (self.used.contains(at) || self.used.len() < self.most_variables);
        let variable = self.rng.choice(Vec::from_iter((0..VARIABLES.len()).filter(may_use)));
        match (sort, self.rng.u8(..8), variable) {
            (_, ..4, Some(at)) => {
                self.used.insert(at);
                term(format!("<variable refvariable='{}'/>", VARIABLES[at].0), move |binding| binding[&at].clone())
            }
            (Pair(left, right), ..) => {
                binary("tuple", self.colour(*left, depth), self.colour(*right, depth), |a, b| [a, b].concat())
            }
            (A, 4..=6, _) if depth > 0 => {
                let (tag, by) = [("successor", 1), ("predecessor", 2), ("useroperator declaration='twice'", 2)]
                    [self.rng.usize(..3)];
                unary(tag, self.colour(A, depth - 1), move |it| vec![(it[0] + by) % 3])
            }
            (Range, 4, _) if depth > 0 => {
                unary("successor", self.colour(Range, depth - 1), |it| vec![(it[0] + 2) % 3 - 1])
            }
            (Half, 4..=6, _) => {
                unary("partitionelementof refpartition='Half'", self.colour(B, 0), |it| vec![it[0] / 2])
            }
            (Bool, 4, _) if depth > 0 => read_as(self.truth(depth - 1), |it| vec![it.into()]),
            _ => {
                let colour = self.rng.choice(sort.colours()).unwrap();
                let name = sort.name(&colour);
                let xml = match sort {
                    Dot => "<dotconstant/>".into(),
                    Bool => format!("<booleanconstant value='{name}'/>"),
                    Range => format!("<finiteintrangeconstant value='{name}'>{}</finiteintrangeconstant>", sort.xml()),
                    _ => format!("<useroperator declaration='{name}'/>"),
                };
                term(xml, move |_| colour.clone())
            }
        }
    }

    fn number(&mut self, depth: u8) -> Term<i64> {
        let sort = self.rng.choice(SORTS).unwrap();
        match self.rng.u8(..if depth > 0 { 10 } else { 3 }) {
            0 => constant(self.rng.i64(0..3)),
            1 | 2 => read_as(self.colour(Range, depth), |it| it[0]),
            3 => binary("addition", self.number(depth - 1), self.number(depth - 1), |a, b| a + b),
            4 => binary("subtraction", self.number(depth - 1), self.number(depth - 1), |a, b| a - b),
            5 => binary("mult", self.number(depth - 1), self.number(depth - 1), |a, b| a * b),
            6 => binary("div", self.count(sort, depth - 1), constant(2), |a, b| a / b),
            7 => binary("mod", self.count(sort, depth - 1), constant(2), |a, b| a % b),
            _ => self.count(sort, depth - 1),
        }
    }

    fn count(&mut self, sort: Sort, depth: u8) -> Term<i64> {
        let bag = binary("scalarproduct", constant(1), self.bag(sort, depth, false), |_, bag| bag);
        if self.rng.bool() {
            return unary("cardinality", bag, |bag| total(&bag));
        }
        binary("cardinalityof", bag, self.colour(sort, depth), |bag, colour| bag.get(&colour).copied().unwrap_or(0))
    }

    fn truth(&mut self, depth: u8) -> Term<bool> {
        let sort = self.rng.choice(SORTS).unwrap();
        let relations: [fn(&i64, &i64) -> bool; 5] = [i64::lt, i64::gt, i64::le, i64::ge, i64::eq];
        let (at, inner) = (self.rng.usize(..4), depth.saturating_sub(1));
        match self.rng.u8(..if depth > 0 { 17 } else { 8 }) {
            0..=2 => binary("equality", self.colour(sort, inner + 1), self.colour(sort, inner), |a, b| a == b),
            3 => binary("inequality", self.colour(sort, inner), self.colour(sort, inner), |a, b| a != b),
            4 => {
                let tag = ["lessthan", "greaterthan", "lessthanorequal", "greaterthanorequal"][at];
                let sort = self.rng.choice([A, B, Range]).unwrap();
                binary(tag, self.colour(sort, inner), self.colour(sort, inner), move |a, b| relations[at](&a[0], &b[0]))
            }
            5 => binary(["ltp", "gtp"][at % 2], self.colour(Half, 0), self.colour(Half, 0), move |a, b| {
                relations[at % 2](&a[0], &b[0])
            }),
            6 | 7 => {
                let at = at + self.rng.usize(..2) * (4 - at);
                let tag = ["lt", "gt", "leq", "geq", "equality"][at];
                binary(tag, self.number(depth), self.number(inner), move |a, b| relations[at](&a, &b))
            }
            8 | 9 => binary("and", self.truth(inner), self.truth(inner), |a, b| a && b),
            10..=12 => binary("or", self.truth(inner), self.truth(inner), |a, b| a || b),
            13 => binary("imply", self.truth(inner), self.truth(inner), |a, b| !a || b),
            14 => unary("not", self.truth(inner), |it| !it),
            15 => read_as(self.colour(Bool, 0), |it| it[0] == 1),
            _ if at < 2 => {
                binary("equality", self.bag(sort, inner, false), self.bag(sort, inner, false), |a, b| a == b)
            }
            _ => {
                binary("contains", self.bag(sort, inner, false), self.bag(sort, inner, false), |a, b| contains(&a, &b))
            }
        }
    }

    /// Most often it has a variable.
    fn token(&mut self, sort: Sort) -> Term<Multiset> {
        let colour = (0..3).map(|_| self.colour(sort, 1)).find(|colour| colour.xml.contains("variable"));
        read_as(colour.unwrap_or_else(|| self.colour(sort, 0)), |colour| Multiset::from([(colour, 1)]))
    }

    /// `is_tokens` on an arc or in a marking, where an element of a partition stands for its colours.
    fn bag(&mut self, sort: Sort, depth: u8, is_tokens: bool) -> Term<Multiset> {
        let each_once =
            |colours: Vec<Colour>| move |_: &Binding| colours.iter().map(|colour| (colour.clone(), 1)).collect();
        let inner = depth.saturating_sub(1);
        match (self.rng.u8(..if depth > 0 { 30 } else { 15 }), sort) {
            (0 | 1, _) => term(format!("<all>{}</all>", sort.xml()), each_once(sort.colours())),
            (2, B) if is_tokens => term("<useroperator declaration='low'/>".into(), each_once(vec![vec![0], vec![1]])),
            (15, _) => term(format!("<empty>{}</empty>", sort.xml()), each_once(Vec::new())),
            (16 | 17, _) => {
                binary("add", self.bag(sort, inner, is_tokens), self.bag(sort, inner, is_tokens), |a, b| sum(a, &b, 1))
            }
            (18 | 19, _) => {
                binary("subtract", self.bag(sort, inner, is_tokens), self.bag(sort, inner, is_tokens), |a, b| {
                    sum(a, &b, -1)
                })
            }
            (20..=22, _) => {
                let factor = if self.rng.u8(..3) == 0 { self.count(A, 0) } else { constant(self.rng.i64(0..3)) };
                let tag = self.rng.choice(["numberof", "scalarproduct"]).unwrap();
                binary(tag, factor, self.bag(sort, inner, is_tokens), |times, bag| sum(Multiset::new(), &bag, times))
            }
            (23..=25, Pair(left, right)) => {
                binary("tuple", self.bag(*left, inner, is_tokens), self.bag(*right, inner, is_tokens), |a, b| {
                    let with =
                        |(first, m): (Colour, i64)| b.iter().map(move |(last, n)| ([&first[..], last].concat(), m * n));
                    a.into_iter().flat_map(with).collect()
                })
            }
            _ => read_as(self.colour(sort, depth), |colour| Multiset::from([(colour, 1)])),
        }
    }
}

struct Transition {
    variables: BTreeSet<usize>,
    guard: Term<bool>,
    /// Each with its place, and the sign of what it does there. A read arc has 0.
    arcs: Vec<(usize, i64, Term<Multiset>)>,
    inhibitor: Option<(usize, i64)>,
}

pub struct Firing {
    pub transition: usize,
    /// As the library should name it.
    pub name: String,
    pub next: State,
}

/// Its places are `P0`, `P1`, ..., and its transitions `T0`, `T1`, ...
pub struct ColouredNet {
    pub pnml: String,
    pub sorts: Vec<Sort>,
    pub capacities: Vec<Option<i64>>,
    pub start: State,
    transitions: Vec<Transition>,
}

impl ColouredNet {
    /// One net in five has capacities and no colours, and plain labels. In one of three, single tokens go round a ring of
    /// places, so that it is often live though some bindings are not.
    pub fn random(seed: u64) -> Self {
        let rng = &mut Rng::with_seed(seed);
        let is_plain = seed.is_multiple_of(5);
        let is_ring = seed.is_multiple_of(3);
        let palette = if is_plain { vec![Dot] } else { rng.choose_multiple(SORTS, if is_ring { 1 } else { 2 }) };
        let sorts: Vec<_> = (0..rng.usize(2..5)).map(|_| *rng.choice(&palette).unwrap()).collect();
        let tokens = |name: &str, bag: &Term<Multiset>| match is_plain {
            true => format!("<{name}><text>{}</text></{name}>", total(&(bag.value)(&Binding::new()))),
            false => format!("<hl{name}><structure>{}</structure></hl{name}>", bag.xml),
        };
        let mut net =
            Self { pnml: String::new(), sorts: sorts.clone(), capacities: vec![], start: vec![], transitions: vec![] };
        let mut body = String::new();
        for (at, &sort) in sorts.iter().enumerate() {
            let marking = Terms { rng, most_variables: 0, used: BTreeSet::new() }.bag(sort, 2, true);
            let is_marked = at == 0 || rng.bool();
            net.start.push(if is_marked { (marking.value)(&Binding::new()) } else { Multiset::new() });
            let has_capacity = rng.u8(..if is_plain { 2 } else { 5 }) == 0;
            net.capacities.push(has_capacity.then(|| total(&net.start[at]).max(1) + rng.i64(0..3)));
            body += &format!("<place id='P{at}'>");
            body.extend((!is_plain).then(|| format!("<type><structure>{}</structure></type>", sort.xml())));
            body.extend(is_marked.then(|| tokens("initialMarking", &marking)));
            body.extend(net.capacities[at].map(|most| format!("<capacity><text>{most}</text></capacity>")));
            body += "</place>\n";
        }
        for at in 0..if is_ring { sorts.len() + rng.usize(..2) } else { rng.usize(1..6) } {
            let mut terms = Terms { rng, most_variables: if is_plain { 0 } else { 3 }, used: BTreeSet::new() };
            let mut arcs = Vec::new();
            let mut signs = vec![-1, 1];
            signs.extend(
                [(-1, 3), (1, 4), (0, 8)]
                    .into_iter()
                    .filter(|&(_, odds)| terms.rng.u8(..odds) == 0)
                    .map(|(sign, _)| sign),
            );
            signs.truncate(if is_ring { 2 } else { usize::MAX });
            for sign in signs {
                let place = if is_ring { at + usize::from(sign > 0) } else { terms.rng.usize(..) } % sorts.len();
                let bag = if is_ring {
                    terms.token(sorts[place])
                } else {
                    terms.bag(sorts[place], if is_plain { 1 } else { 2 }, true)
                };
                if !is_plain || total(&(bag.value)(&Binding::new())) > 0 {
                    let ends = if sign > 0 {
                        format!("source='T{at}' target='P{place}'")
                    } else {
                        format!("source='P{place}' target='T{at}'")
                    };
                    let kind = if sign == 0 { "read" } else { "normal" };
                    body += &format!("<arc {ends} type='{kind}'>{}</arc>\n", tokens("inscription", &bag));
                    arcs.push((place, sign, bag));
                }
            }
            let guard = (!is_plain && terms.rng.u8(..if is_ring { 5 } else { 2 }) == 0).then(|| terms.truth(2));
            let condition =
                guard.as_ref().map(|guard| format!("<condition><structure>{}</structure></condition>", guard.xml));
            body += &format!("<transition id='T{at}'>{}</transition>\n", condition.unwrap_or_default());
            let variables = terms.used;
            let inhibitor = (rng.u8(..8) == 0).then(|| (rng.usize(..sorts.len()), rng.i64(1..4)));
            body.extend(inhibitor.map(|(place, weight)| {
                format!("<arc source='P{place}' target='T{at}' type='inhibitor' weight='{weight}'/>\n")
            }));
            net.transitions.push(Transition {
                variables,
                guard: guard.unwrap_or(term(String::new(), |_| true)),
                arcs,
                inhibitor,
            });
        }
        if !is_plain {
            body += DECLARATIONS;
            body.extend(
                VARIABLES
                    .map(|(id, sort)| format!("<variabledecl id='{id}' name='{id}'>{}</variabledecl>\n", sort.xml())),
            );
            body += "</declarations></structure></declaration>";
        }
        net.pnml = format!("<pnml><net id='n'><page id='g'>\n{body}</page></net></pnml>");
        net
    }

    pub fn transition_count(&self) -> usize {
        self.transitions.len()
    }

    pub fn place_name(&self, place: usize, colour: &Colour) -> String {
        if self.sorts[place] == Dot {
            format!("P{place}")
        } else {
            format!("P{place}[{}]", self.sorts[place].name(colour))
        }
    }

    /// Every one, whether or not its guard holds, with its name.
    pub fn bindings(&self, transition: usize) -> Vec<(String, Binding)> {
        let mut bindings = vec![Binding::new()];
        for &at in &self.transitions[transition].variables {
            let with = |binding: Binding| {
                VARIABLES[at]
                    .1
                    .colours()
                    .into_iter()
                    .map(move |colour| binding.clone().into_iter().chain([(at, colour)]).collect())
            };
            bindings = bindings.into_iter().flat_map(with).collect();
        }
        let value = |(&at, colour): (&usize, &Colour)| match VARIABLES[at] {
            (name, sort @ Pair(..)) => format!("{name}=({})", sort.name(colour)),
            (name, sort) => format!("{name}={}", sort.name(colour)),
        };
        let name = |binding: &Binding| {
            format!("T{transition}[{}]", Vec::from_iter(binding.iter().map(value)).join(",")).replace("[]", "")
        };
        bindings.into_iter().map(|binding| (name(&binding), binding)).collect()
    }

    pub fn firings(&self, state: &State) -> Vec<Firing> {
        let mut firings = Vec::new();
        for transition in 0..self.transitions.len() {
            for (name, binding) in self.bindings(transition) {
                firings.extend(self.fire(state, transition, &binding).map(|next| Firing { transition, name, next }));
            }
        }
        firings
    }

    fn fire(&self, state: &State, transition: usize, binding: &Binding) -> Option<State> {
        let Transition { guard, arcs, inhibitor, .. } = &self.transitions[transition];
        if !(guard.value)(binding) || inhibitor.is_some_and(|(place, weight)| total(&state[place]) >= weight) {
            return None;
        }
        let mut next = state.clone();
        for pass in [0, -1, 1] {
            for (place, sign, bag) in arcs.iter().filter(|(_, sign, _)| *sign == pass) {
                let tokens = (bag.value)(binding);
                if *sign <= 0 && !contains(&next[*place], &tokens) {
                    return None;
                }
                next[*place] = sum(next[*place].clone(), &tokens, *sign);
            }
        }
        let fits =
            next.iter().zip(&self.capacities).all(|(tokens, most)| most.is_none_or(|most| total(tokens) <= most));
        fits.then_some(next)
    }
}
