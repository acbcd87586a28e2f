//! The tree of a predicate, and the spelling of its operators.

use super::error::Span;

#[derive(Debug)]
pub(super) struct Expression {
    pub span: Span,
    pub form: Form,
}

#[derive(Debug)]
pub(super) enum Form {
    Boolean(bool),
    Integer(i64),
    Text(String),
    /// The position of its binding among those in scope, outermost first.
    Name(usize),
    Collection(Collection),
    Unary(Unary, Box<Expression>),
    /// Operators of one precedence, applied from the left. A long chain does not make the tree deep.
    Chain(Box<Expression>, Vec<(Binary, Expression)>),
    Conditional(Box<[Expression; 3]>),
    Index(Box<Expression>, Box<Expression>),
    Slice(Box<Expression>, [Option<Box<Expression>>; 2]),
    Set(Vec<Expression>),
    Tuple(Vec<Expression>),
    AtLeast(Box<Expression>, Vec<Expression>),
    Let(Vec<Expression>, Box<Expression>),
    Iteration(Box<Iteration>),
}

#[derive(Debug)]
pub(super) struct Iteration {
    pub iterator: Quantifier,
    /// For a threshold, unless it is 2.
    pub least: Option<Expression>,
    pub ranges: Vec<Range>,
    pub body: Expression,
}

/// `pattern in set s.t. filter`
#[derive(Debug)]
pub(super) struct Range {
    pub pattern: Pattern,
    pub set: Expression,
    pub filter: Option<Expression>,
}

#[derive(Debug)]
pub(super) enum Pattern {
    Name,
    Blank,
    Tuple(Vec<Pattern>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Quantifier {
    Forall,
    Exists,
    Xorsum,
    Threshold,
    Gather,
}

/// The kinds of node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Sort {
    Condition,
    Event,
    Place,
    Transition,
    Signal,
}

/// What can be asked of a signal, or of a transition or event by its signal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    Input,
    Output,
    Internal,
    Local,
    Dummy,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Collection {
    All(Sort),
    Cutoffs,
    Signals(Role),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Unary {
    Fail,
    Holds,
    Enabled,
    Next,
    Convert(Sort),
    Matching(Sort),
    Number,
    Name,
    Show,
    Length,
    Downclose,
    Triggers,
    IsInitial,
    IsCutoff,
    Is(Role),
    IsPlus,
    IsMinus,
    Not,
    Negate,
    Pre,
    Post,
    Cardinality,
    IsEmpty,
    Pick,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Binary {
    Times,
    Divide,
    Remainder,
    Plus,
    Minus,
    Without,
    In,
    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
    And,
    Xor,
    Or,
    Implies,
    Equivalent,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Grouping {
    Left,
    Right,
    Never,
}

/// The binary operators, from the loosest to the tightest.
pub(super) const PRECEDENCE: [(Grouping, &[(Binary, &str)]); 9] = [
    (Grouping::Left, &[(Binary::Equivalent, "<->")]),
    (Grouping::Right, &[(Binary::Implies, "->")]),
    (Grouping::Left, &[(Binary::Or, "|")]),
    (Grouping::Left, &[(Binary::Xor, "^")]),
    (Grouping::Left, &[(Binary::And, "&")]),
    (
        Grouping::Never,
        &[
            (Binary::Equal, "="),
            (Binary::Unequal, "!="),
            (Binary::Less, "<"),
            (Binary::AtMost, "<="),
            (Binary::Greater, ">"),
            (Binary::AtLeast, ">="),
        ],
    ),
    (Grouping::Never, &[(Binary::In, "in")]),
    (Grouping::Left, &[(Binary::Plus, "+"), (Binary::Minus, "-"), (Binary::Without, "\\")]),
    (Grouping::Left, &[(Binary::Times, "*"), (Binary::Divide, "/"), (Binary::Remainder, "%")]),
];

pub(super) const QUANTIFIERS: &[(Quantifier, &str)] = &[
    (Quantifier::Forall, "forall"),
    (Quantifier::Exists, "exists"),
    (Quantifier::Xorsum, "xorsum"),
    (Quantifier::Threshold, "threshold"),
    (Quantifier::Gather, "gather"),
];

pub(super) const COLLECTIONS: &[(Collection, &str)] = &[
    (Collection::All(Sort::Condition), "CONDITIONS"),
    (Collection::All(Sort::Event), "EVENTS"),
    (Collection::All(Sort::Place), "PLACES"),
    (Collection::All(Sort::Transition), "TRANSITIONS"),
    (Collection::All(Sort::Signal), "SIGNALS"),
    (Collection::Cutoffs, "CUTOFFS"),
    (Collection::Signals(Role::Input), "INPUTS"),
    (Collection::Signals(Role::Output), "OUTPUTS"),
    (Collection::Signals(Role::Internal), "INTERNAL"),
    (Collection::Signals(Role::Local), "LOCAL"),
    (Collection::Signals(Role::Dummy), "DUMMY"),
];

pub(super) const UNARY: &[(Unary, &str)] = &[
    (Unary::Fail, "fail"),
    (Unary::Holds, "$"),
    (Unary::Enabled, "@"),
    (Unary::Next, "'"),
    (Unary::Convert(Sort::Condition), "C"),
    (Unary::Convert(Sort::Event), "E"),
    (Unary::Convert(Sort::Place), "P"),
    (Unary::Convert(Sort::Transition), "T"),
    (Unary::Convert(Sort::Signal), "S"),
    (Unary::Convert(Sort::Condition), "cond"),
    (Unary::Convert(Sort::Event), "ev"),
    (Unary::Convert(Sort::Place), "pls"),
    (Unary::Convert(Sort::Transition), "tran"),
    (Unary::Convert(Sort::Signal), "sig"),
    (Unary::Matching(Sort::Place), "PP"),
    (Unary::Matching(Sort::Transition), "TT"),
    (Unary::Matching(Sort::Signal), "SS"),
    (Unary::Number, "#"),
    (Unary::Name, "name"),
    (Unary::Show, "string"),
    (Unary::Length, "len"),
    (Unary::Downclose, "downclose"),
    (Unary::Triggers, "trig"),
    (Unary::IsInitial, "is_init"),
    (Unary::IsCutoff, "is_cutoff"),
    (Unary::Is(Role::Input), "is_input"),
    (Unary::Is(Role::Output), "is_output"),
    (Unary::Is(Role::Internal), "is_internal"),
    (Unary::Is(Role::Local), "is_local"),
    (Unary::Is(Role::Dummy), "is_dummy"),
    (Unary::IsPlus, "is_plus"),
    (Unary::IsMinus, "is_minus"),
    (Unary::Not, "~"),
    (Unary::Negate, "-"),
    (Unary::Pre, "pre"),
    (Unary::Post, "post"),
    (Unary::Cardinality, "card"),
    (Unary::IsEmpty, "is_empty"),
    (Unary::Pick, "pick"),
];

/// What `token` stands for in one of the tables above. Case matters.
pub(super) fn spelled<T: Copy>(table: &[(T, &str)], token: &str) -> Option<T> {
    table.iter().find(|&&(_, spelling)| spelling == token).map(|&(value, _)| value)
}

impl Sort {
    pub fn noun(self) -> &'static str {
        match self {
            Self::Condition => "condition",
            Self::Event => "event",
            Self::Place => "place",
            Self::Transition => "transition",
            Self::Signal => "signal",
        }
    }
}
