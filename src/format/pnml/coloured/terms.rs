//! Reading a term: its constants and variables, and the declared operators, which are written out where they are used.

use std::sync::Arc;

use super::declarations::{Declarations, Operator, Type, number};
use super::operators::{apply, exactly};
use super::typed::{Typed, Value};
use crate::colour::{Bag, Term};
use crate::format::error::{Fault, clipped};
use crate::format::pnml::label::{content, not_understood, only_child};
use crate::format::xml::Element;
use crate::hash::NameMap;
use crate::net::{Colour, Sort};
use crate::words::{counted, grouped};

/// XML has its own limit on nesting, but operators can use each other.
const MOST_DEPTH: usize = 300;
/// The most terms that the uses of declared operators may add to those in the file.
const MOST_WRITTEN_OUT: usize = 5_000_000;

pub(super) struct Terms<'a> {
    pub declarations: Declarations<'a>,
    /// For each partition that is used, the element of each colour.
    elements: NameMap<&'a str, Arc<[Colour]>>,
    written_out: usize,
}

/// Where a term stands.
#[derive(Clone, Copy, Default)]
struct Context<'a, 'c> {
    /// The sort of the tokens that are wanted, if that is known.
    wanted: Option<&'c Sort>,
    /// The use of a declared operator whose definition is being read.
    call: Option<&'c Call<'a, 'c>>,
    depth: usize,
}

struct Call<'a, 'c> {
    /// Each with its id, its type and the term that is given for it.
    parameters: Vec<(&'a str, Type, Element<'a>)>,
    outer: Option<&'c Call<'a, 'c>>,
}

impl<'a> Terms<'a> {
    pub fn new(declarations: Declarations<'a>) -> Self {
        Self { declarations, elements: NameMap::default(), written_out: 0 }
    }

    pub fn bag(&mut self, element: Element<'a>, sort: &Sort) -> Result<Bag, Fault> {
        self.read(element, Context { wanted: Some(sort), ..Context::default() })?.into_bag(sort)
    }

    pub fn guard(&mut self, element: Element<'a>) -> Result<Term, Fault> {
        self.read(element, Context::default())?.into_colour(&Sort::Bool)
    }

    fn read(&mut self, element: Element<'a>, context: Context<'a, '_>) -> Result<Typed<'a>, Fault> {
        let context = Context { depth: context.depth + 1, ..context };
        self.written_out += usize::from(context.call.is_some());
        if context.depth > MOST_DEPTH || self.written_out > MOST_WRITTEN_OUT {
            return Err(too_large(element, context.depth));
        }
        let value = match element.name() {
            // Some tools wrap a whole label as they do an operand.
            "subterm" => return self.read(only_child(element)?, context),
            "variable" => self.variable(element, context),
            "useroperator" => self.declared(element, context),
            "partitionelementof" => self.element_of(element, context),
            "all" | "empty" | "dotconstant" | "booleanconstant" | "numberconstant" | "finiteintrangeconstant" => {
                self.constant(element)
            }
            _ => self.operands(element, context).and_then(|operands| apply(element, operands)),
        };
        Ok(Typed { value: value?, element })
    }

    fn operands(&mut self, operator: Element<'a>, context: Context<'a, '_>) -> Result<Vec<Typed<'a>>, Fault> {
        let subterms = subterms(operator)?;
        let mut operands = Vec::new();
        for (position, &subterm) in subterms.iter().enumerate() {
            let wanted = match operator.name() {
                "tuple" if subterms.len() > 1 => context.wanted.and_then(|sort| sort.components().get(position)),
                "tuple" | "add" | "subtract" | "numberof" | "scalarproduct" => context.wanted,
                _ => None,
            };
            operands.push(self.read(subterm, Context { wanted, ..context })?);
        }
        Ok(operands)
    }

    fn constant(&self, element: Element) -> Result<Value, Fault> {
        if let Some(subterm) = element.child("subterm") {
            return Err(not_understood(subterm, element));
        }
        let sort = || self.declarations.sort(only_child(element)?);
        Ok(match element.name() {
            "all" => sort().map(|sort| Value::Bag(Bag::Every(sort.size()), sort))?,
            "empty" => Value::Bag(Bag::Sum(Vec::new()), sort()?),
            "dotconstant" => colour(Colour(0), Sort::Dot),
            "numberconstant" => Value::Number(Term::Constant(number(element, "value")?)),
            name => {
                let sort = if name == "booleanconstant" { Sort::Bool } else { sort()? };
                let text = match (element.required("value")?, &sort) {
                    ("0", Sort::Bool) => "false",
                    ("1", Sort::Bool) => "true",
                    (text, _) => text,
                };
                let fault = || element.fault(format!("`{}` is not a colour of the sort {sort}", clipped(text)));
                colour(sort.colour_named(text).ok_or_else(fault)?, sort)
            }
        })
    }

    fn variable(&mut self, element: Element<'a>, context: Context<'a, '_>) -> Result<Value, Fault> {
        let id = element.required("refvariable")?;
        exactly::<_, 0>(element, subterms(element)?)?;
        if let Some(call) = context.call
            && let Some((_, own, argument)) = call.parameters.iter().find(|(parameter, ..)| *parameter == id)
        {
            return self.argument(*argument, own, Context { call: call.outer, ..context });
        }
        let Declarations { variable_ids, variables, .. } = &self.declarations;
        let fault = || element.fault(format!("no variable has the id `{}`", clipped(id)));
        let variable = *variable_ids.get(id).ok_or_else(fault)?;
        Ok(Value::Colour(Term::Variable(variable), variables[variable].1.clone()))
    }

    fn argument(&mut self, argument: Element<'a>, own: &Type, context: Context<'a, '_>) -> Result<Value, Fault> {
        self.written_out += argument.subtree().count();
        let wanted = if let Type::Bag(sort) = own { Some(sort) } else { None };
        self.read(argument, Context { wanted, ..context })?.into_type(own)
    }

    fn declared(&mut self, element: Element<'a>, context: Context<'a, '_>) -> Result<Value, Fault> {
        let id = element.required("declaration")?;
        let operator = self.declarations.operators.get(id).cloned();
        if !matches!(operator, Some(Operator::Named(_))) {
            exactly::<_, 0>(element, subterms(element)?)?;
        }
        match operator {
            Some(Operator::Named(declaration)) => self.call(element, declaration, context),
            Some(Operator::Constant(sort, own)) => Ok(colour(own, sort)),
            // Where tokens of the divided sort are wanted, an element stands for one of each of its colours.
            Some(Operator::Element(sort, own, [declaration, partition])) => {
                let base = self.declarations.base_of(partition)?;
                if context.wanted != Some(&base) {
                    return Ok(colour(own, sort));
                }
                let members = self.members(declaration, &base, context)?;
                let tokens = members.into_iter().map(|member| Bag::One(Term::Constant(member.0 as i64)));
                Ok(Value::Bag(Bag::Sum(tokens.collect()), base))
            }
            // That is how TAPAAL writes a plain token.
            None if id == "dot" => Ok(colour(Colour(0), Sort::Dot)),
            None => Err(element.fault(format!("no constant or operator has the id `{}`", clipped(id)))),
        }
    }

    fn call(&mut self, element: Element<'a>, operator: Element<'a>, context: Context<'a, '_>) -> Result<Value, Fault> {
        let declared: Vec<_> = operator.children_named("parameter").flat_map(content).collect();
        let arguments = subterms(element)?;
        if declared.len() != arguments.len() {
            let (id, wanted) = (clipped(operator.required("id")?), counted(declared.len(), "subterm"));
            return Err(element.fault(format!("`{id}` takes {wanted}, and has {}", arguments.len())));
        }
        let definition = operator.child("def").ok_or_else(|| operator.fault("<namedoperator> has no <def>"))?;
        let mut parameters = Vec::new();
        for (parameter, argument) in declared.into_iter().zip(arguments) {
            let (id, own) = (parameter.required("id")?, self.declarations.type_of(only_child(parameter)?)?);
            // An argument is read where it is used. One that is not is still checked.
            if definition.subtree().all(|part| part.attribute("refvariable") != Some(id)) {
                self.argument(argument, &own, context)?;
            }
            parameters.push((id, own, argument));
        }
        let call = Call { parameters, outer: context.call };
        Ok(self.read(only_child(definition)?, Context { call: Some(&call), ..context })?.value)
    }

    /// The colours of an element of a partition.
    fn members(&mut self, element: Element<'a>, base: &Sort, context: Context) -> Result<Vec<Colour>, Fault> {
        let mut members = Vec::new();
        for member in content(element) {
            self.written_out += 1;
            match self.read(member, Context { depth: context.depth, ..Context::default() })?.into_colour(base)? {
                Term::Constant(position) => members.push(Colour(position as u64)),
                _ => return Err(member.fault("a <partitionelement> lists constants")),
            }
        }
        Ok(members)
    }

    fn element_of(&mut self, element: Element<'a>, context: Context<'a, '_>) -> Result<Value, Fault> {
        let id = element.required("refpartition")?;
        let partition = self.declarations.partition(element, id)?;
        let base = self.declarations.base_of(partition)?;
        if !self.elements.contains_key(id) {
            let table = self.table(partition, &base, context)?;
            self.elements.insert(id, table);
        }
        let [operand] = exactly(element, self.operands(element, context)?)?;
        let term = Term::ElementOf(Box::new(operand.into_colour(&base)?), Arc::clone(&self.elements[id]));
        Ok(Value::Colour(term, self.declarations.sort(partition)?))
    }

    /// The element of each colour.
    fn table(&mut self, partition: Element<'a>, base: &Sort, context: Context) -> Result<Arc<[Colour]>, Fault> {
        let mut table = NameMap::default();
        for (own, element) in (0..).map(Colour).zip(partition.children_named("partitionelement")) {
            for member in self.members(element, base, context)? {
                if table.insert(member, own).is_some() {
                    return Err(element.fault(format!("this partition has `{}` twice", clipped(&base.name_of(member)))));
                }
            }
        }
        let lacks =
            |member| partition.fault(format!("no element of this partition has `{}`", clipped(&base.name_of(member))));
        base.colours().map(|member| table.get(&member).copied().ok_or_else(|| lacks(member))).collect()
    }
}

fn colour(colour: Colour, sort: Sort) -> Value {
    Value::Colour(Term::Constant(colour.0 as i64), sort)
}

fn subterms(operator: Element<'_>) -> Result<Vec<Element<'_>>, Fault> {
    let term =
        |child: Element<'_>| if child.name() == "subterm" { Ok(()) } else { Err(not_understood(child, operator)) };
    content(operator).map(|child| term(child).and_then(|()| only_child(child))).collect()
}

fn too_large(element: Element, depth: usize) -> Fault {
    element.fault(match depth > MOST_DEPTH {
        true => format!("an operator uses itself, or terms are nested deeper than the limit of {MOST_DEPTH}"),
        false => format!("the declared operators stand for more than the limit of {} terms", grouped(MOST_WRITTEN_OUT)),
    })
}
