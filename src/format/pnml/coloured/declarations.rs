//! The sorts, variables, constants and operators that a symmetric net declares. They may come in any order.

use std::sync::Arc;

use crate::colour::VariableId;
use crate::format::error::{Fault, clipped};
use crate::format::pnml::label::{content, not_understood, only_child};
use crate::format::xml::Element;
use crate::hash::{NameMap, NameSet};
use crate::id::IdVec;
use crate::net::{Colour, Enumeration, MOST_COLOURS, Sort};

/// The most components of a product, counting those of the products in it, and the longest chain of named sorts.
const MOST_COMPONENTS: usize = 64;

/// What a term can stand for. Only a colour can be a token, or the value of a transition's variable.
#[derive(Clone, PartialEq)]
pub(super) enum Type {
    Colour(Sort),
    Number,
    Bag(Sort),
}

/// What a `useroperator` can name.
#[derive(Clone)]
pub(super) enum Operator<'a> {
    Constant(Sort, Colour),
    /// An element of a partition: its colour in that sort, its own declaration, and the partition's.
    Element(Sort, Colour, [Element<'a>; 2]),
    Named(Element<'a>),
}

#[derive(Default)]
pub(super) struct Declarations<'a> {
    /// Each `namedsort` and `partition`.
    sorts: NameMap<&'a str, Element<'a>>,
    pub operators: NameMap<&'a str, Operator<'a>>,
    pub variable_ids: NameMap<&'a str, VariableId>,
    pub variables: IdVec<VariableId, (String, Sort)>,
}

impl<'a> Declarations<'a> {
    /// TAPAAL has them beside the nets, and the standard in a net or on a page.
    pub fn read(root: Element<'a>, nets: &[Element<'a>]) -> Result<Self, Fault> {
        let mut this = Self::default();
        let mut variables = Vec::new();
        let scopes = root.children_named("declaration").chain(nets.iter().copied());
        for parent in scopes.flat_map(Element::subtree) {
            for enumeration in parent.children().filter(|child| child.name().ends_with("enumeration")) {
                this.add_constants(enumeration, parent.attribute("name").or(parent.attribute("id")))?;
            }
            for declaration in content(parent).filter(|_| parent.name() == "declarations") {
                match declaration.name() {
                    "namedsort" => declare(&mut this.sorts, declaration, declaration)?,
                    "partition" => {
                        declare(&mut this.sorts, declaration, declaration)?;
                        this.add_constants(declaration, declaration.attribute("name").or(declaration.attribute("id")))?;
                    }
                    "namedoperator" => declare(&mut this.operators, declaration, Operator::Named(declaration))?,
                    "variabledecl" => variables.push(declaration),
                    _ => return Err(not_understood(declaration, parent)),
                }
            }
        }
        for (declaration, name) in variables.iter().zip(distinct_names(&variables, None)?) {
            let id = this.variables.push((name, this.sort(only_child(*declaration)?)?));
            declare(&mut this.variable_ids, *declaration, id)?;
        }
        let mut named: Vec<_> = this.sorts.values().filter(|sort| sort.name() == "namedsort").copied().collect();
        named.sort_by_key(|sort| sort.position());
        for declaration in named {
            this.type_of(only_child(declaration)?)?;
        }
        Ok(this)
    }

    /// Declares the constants of an enumeration, or the elements of a partition.
    fn add_constants(&mut self, list: Element<'a>, name: Option<&str>) -> Result<(), Fault> {
        let is_partition = list.name() == "partition";
        let constants = constants_of(list)?;
        let sort = Sort::Enumeration(Arc::new(Enumeration {
            name: clipped(name.unwrap_or("an enumeration")),
            colours: distinct_names(&constants, name)?,
        }));
        for (colour, constant) in sort.colours().zip(constants) {
            let operator = match is_partition {
                true => Operator::Element(sort.clone(), colour, [constant, list]),
                false => Operator::Constant(sort.clone(), colour),
            };
            declare(&mut self.operators, constant, operator)?;
        }
        Ok(())
    }

    /// The declaration of the partition that an attribute of `user` names.
    pub fn partition(&self, user: Element, id: &str) -> Result<Element<'a>, Fault> {
        let found = self.sorts.get(id).filter(|declaration| declaration.name() == "partition");
        found.copied().ok_or_else(|| user.fault(format!("no partition has the id `{}`", clipped(id))))
    }

    /// The sort that a partition divides.
    pub fn base_of(&self, partition: Element) -> Result<Sort, Fault> {
        let mut sorts = content(partition).filter(|child| child.name() != "partitionelement");
        match (sorts.next(), sorts.next()) {
            (Some(only), None) => self.sort(only),
            _ => Err(partition.fault("a <partition> divides one sort")),
        }
    }

    pub fn sort(&self, element: Element) -> Result<Sort, Fault> {
        self.sort_within(element, 0)
    }

    pub fn type_of(&self, element: Element) -> Result<Type, Fault> {
        self.type_within(element, 0)
    }

    fn sort_within(&self, element: Element, depth: usize) -> Result<Sort, Fault> {
        match self.type_within(element, depth)? {
            Type::Colour(sort) => Ok(sort),
            Type::Number | Type::Bag(_) => Err(element.fault(
                "this sort is infinite, and a symmetric net's places and variables have finite sorts, such as <finiteintrange>",
            )),
        }
    }

    fn type_within(&self, element: Element, depth: usize) -> Result<Type, Fault> {
        if depth > MOST_COMPONENTS {
            let cause = format!("this sort is part of itself, or is nested deeper than the limit of {MOST_COMPONENTS}");
            return Err(element.fault(cause));
        }
        Ok(Type::Colour(match element.name() {
            "dot" => Sort::Dot,
            "bool" => Sort::Bool,
            "integer" | "natural" | "positive" => return Ok(Type::Number),
            "multisetsort" => return Ok(Type::Bag(self.sort_within(only_child(element)?, depth + 1)?)),
            "finiteintrange" => range(element)?,
            "cyclicenumeration" | "finiteenumeration" | "partition" => {
                let first = content(element).find(|child| ["feconstant", "partitionelement"].contains(&child.name()));
                match first.and_then(|first| self.operators.get(first.attribute("id")?)) {
                    Some(Operator::Constant(sort, _) | Operator::Element(sort, ..)) => sort.clone(),
                    _ => return Err(element.fault("this sort is not among the declarations")),
                }
            }
            "productsort" => {
                let mut parts = Vec::new();
                for part in content(element) {
                    parts.push(self.sort_within(part, depth + 1)?);
                    product(&parts, element)?;
                }
                product(&parts, element)?
            }
            "usersort" => {
                let id = element.required("declaration")?;
                return match self.sorts.get(id) {
                    Some(&named) if named.name() == "namedsort" => self.type_within(only_child(named)?, depth + 1),
                    Some(&partition) => self.type_within(partition, depth + 1),
                    None if id == "dot" => Ok(Type::Colour(Sort::Dot)),
                    None => Err(element.fault(format!("no sort has the id `{}`", clipped(id)))),
                };
            }
            other => return Err(element.fault(format!("<{}> is not a sort of symmetric nets", clipped(other)))),
        }))
    }
}

fn declare<'a, T>(known: &mut NameMap<&'a str, T>, declaration: Element<'a>, value: T) -> Result<(), Fault> {
    let id = declaration.required("id")?;
    match known.insert(id, value) {
        None => Ok(()),
        Some(_) => Err(declaration.fault(format!("two declarations have the id `{}`", clipped(id)))),
    }
}

/// The constants that `list` declares, of which there is at least one.
fn constants_of(list: Element<'_>) -> Result<Vec<Element<'_>>, Fault> {
    let is_partition = list.name() == "partition";
    let wanted = if is_partition { "partitionelement" } else { "feconstant" };
    if let Some(other) = content(list).find(|child| !is_partition && child.name() != wanted) {
        return Err(not_understood(other, list));
    }
    let constants: Vec<_> = list.children_named(wanted).collect();
    if constants.is_empty() { Err(list.fault(format!("<{}> has no <{wanted}>", list.name()))) } else { Ok(constants) }
}

/// The `name` of each. If one could be mistaken, each goes by its `id`: TAPAAL gives every constant the name of its `sort`.
fn distinct_names(declarations: &[Element], sort: Option<&str>) -> Result<Vec<String>, Fault> {
    let ids = declarations.iter().map(|each| each.required("id")).collect::<Result<Vec<_>, _>>()?;
    let is_plain =
        |name: &&str| !name.is_empty() && !name.contains(['[', ']', '(', ')', ',', '=', '*']) && Some(*name) != sort;
    let mut names = Vec::new();
    for (declaration, id) in declarations.iter().zip(&ids) {
        names.push(declaration.attribute("name").map(str::trim).filter(is_plain).unwrap_or(id));
    }
    let are_distinct = NameSet::from_iter(&names).len() == names.len();
    Ok(if are_distinct { names } else { ids }.into_iter().map(str::to_owned).collect())
}

pub(super) fn number(element: Element, attribute: &str) -> Result<i64, Fault> {
    let text = element.required(attribute)?;
    let number = text.trim().parse().ok().filter(|number: &i64| number.unsigned_abs() < MOST_COLOURS / 2);
    number.ok_or_else(|| element.fault(format!("`{}` is not a whole number below 2^61", clipped(text))))
}

fn range(element: Element) -> Result<Sort, Fault> {
    let (first, last) = (number(element, "start")?, number(element, "end")?);
    if first > last {
        return Err(element.fault(format!("the range from {first} to {last} is empty")));
    }
    Ok(Sort::Range { first, size: first.abs_diff(last) + 1 })
}

/// The product of `parts`, which `element` writes.
pub(super) fn product(parts: &[Sort], element: Element) -> Result<Sort, Fault> {
    fn components(sort: &Sort) -> usize {
        if let Sort::Product(parts) = sort { parts.iter().map(components).sum() } else { 1 }
    }
    let sort = match parts {
        [] => Sort::Dot,
        [only] => only.clone(),
        _ => Sort::Product(parts.into()),
    };
    if components(&sort) > MOST_COMPONENTS {
        return Err(element.fault(format!("this product has more than the limit of {MOST_COMPONENTS} components")));
    } else if sort.size() > MOST_COLOURS {
        return Err(element.fault("this product has more than the limit of 2^62 colours"));
    }
    Ok(sort)
}
