//! Firing only the causal future of one changed value, as far as the predictions.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::premises::Network;
use crate::bnn::hierarchy::{InstanceId, Role, WideGame, WireId};
use crate::hash::Map;

struct Future<'a> {
    /// The game with the values of the run without the fault.
    game: &'a WideGame<'a>,
    /// The offsets of the tokens that have moved.
    moved: Map<WireId, u32>,
    /// The parts whose inputs have changed. One that fires before a cause does is fired again after it.
    waiting: BinaryHeap<Reverse<InstanceId>>,
}

/// Whether a prediction changes if `part` gives `value`, in the inference that `game` has just fired.
pub(super) fn changes_a_prediction(network: &Network, game: &WideGame, part: InstanceId, value: i32) -> bool {
    let hierarchy = network.hierarchy;
    let mut future = Future { game, moved: Map::default(), waiting: BinaryHeap::new() };
    for wire in hierarchy.side(part, Role::Output) {
        future.give(wire, hierarchy.domain(wire).offset(value) as u32);
    }
    while let Some(Reverse(part)) = future.waiting.pop() {
        while future.waiting.peek() == Some(&Reverse(part)) {
            future.waiting.pop();
        }
        let table = hierarchy.table(hierarchy.instances[part].template).expect("the premises have been checked");
        let case: u32 =
            table.factors.iter().map(|&(port, factor)| factor * future.offset(hierarchy.wire(part, port))).sum();
        for (port, &column) in table.column_of.iter() {
            if let Some(column) = column {
                future.give(hierarchy.wire(part, port), table.columns[column][case as usize]);
            }
        }
    }
    network.predictions.iter().any(|&wire| future.offset(wire) != game.offset(wire))
}

impl Future<'_> {
    fn offset(&self, wire: WireId) -> u32 {
        self.moved.get(&wire).copied().unwrap_or_else(|| self.game.offset(wire))
    }

    fn give(&mut self, wire: WireId, offset: u32) {
        if self.offset(wire) != offset {
            let hierarchy = self.game.hierarchy;
            self.moved.insert(wire, offset);
            let consumers = hierarchy.users_as(wire, Role::Input);
            self.waiting.extend(consumers.filter(|&part| hierarchy.instances[part].kind.is_inference()).map(Reverse));
        }
    }
}
