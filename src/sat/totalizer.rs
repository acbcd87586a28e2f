//! Counting true literals in unary, only as far as is asked (Bailleux and Boufkhad; Martins, Joshi, Manquinho, Lynce).

use super::{Lit, Sat};

pub(super) struct Totalizer {
    size: usize,
    /// For each number from 0, a literal that is true if at least so many are.
    outputs: Vec<Lit>,
    halves: Option<Box<[Totalizer; 2]>>,
}

impl Totalizer {
    pub fn new(literals: &[Lit]) -> Self {
        let size = literals.len();
        if size < 2 {
            return Self { size, outputs: [&[Lit::TRUE], literals].concat(), halves: None };
        }
        let (left, right) = literals.split_at(size / 2);
        Self { size, outputs: vec![Lit::TRUE], halves: Some(Box::new([Self::new(left), Self::new(right)])) }
    }

    /// A literal that is true if at least `count` of the literals are.
    pub fn at_least(&mut self, sat: &mut Sat, count: usize) -> Lit {
        if count > self.size {
            return Lit::FALSE;
        }
        while self.outputs.len() <= count {
            let [left, right] = &mut **self.halves.as_mut().expect("a single literal has all its outputs");
            let total = self.outputs.len();
            let output = sat.fresh();
            for on_left in total.saturating_sub(right.size)..=total.min(left.size) {
                let parts = [left.at_least(sat, on_left), right.at_least(sat, total - on_left)];
                sat.clause([!parts[0], !parts[1], output]);
            }
            self.outputs.push(output);
        }
        self.outputs[count]
    }
}
