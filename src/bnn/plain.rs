//! Faults on the net that is built in full, by the plain token game. The tests compare other ways with it.

use super::Spec;
use super::model::{Composed, Flip, NEXT_VECTOR, Prediction};
use crate::net::{Game, Marking, TransitionId};

pub(super) struct Plain {
    pub model: Composed,
    game: Game,
}

impl Plain {
    pub fn new(spec: &Spec) -> Self {
        let model = spec.model();
        Self { game: Game::new(&model.net), model }
    }

    /// The start of a step that loads `row`, with the initial weights.
    pub fn at_row(&self, row: usize) -> Marking {
        let net = &self.model.net;
        let mut marking = net.initial_marking();
        marking.set(net.place_named("row=1").unwrap(), 0);
        marking.set(net.place_named(&format!("row={}", row + 1)).unwrap(), 1);
        marking
    }

    /// Loads a row, moves the tokens of `flips`, and fires to the end of the step or only to the predictions.
    pub fn run(&mut self, start: &Marking, flips: &[Flip], is_whole_step: bool) -> (Vec<TransitionId>, Marking) {
        let Composed { net, spec, parts, .. } = &self.model;
        let mut marking = start.clone();
        let load = net.transitions_matching("load.*").unwrap().into_iter().find(|&id| net.fire(&mut marking, id));
        for &flip in flips {
            let name = spec.flip_name(flip);
            let mut wires = vec![name.clone()];
            if let Flip::Sign(_) = flip {
                let is_one = |bit| marking.tokens(net.place_named(&format!("{name}.b{bit}=1")).unwrap()) == 1;
                let bits = match (spec.optimiser.magnitude_bits().any(is_one), is_one(31)) {
                    (true, _) => vec![31],
                    (false, true) => vec![spec.optimiser.magnitude_bits().start],
                    (false, false) => vec![spec.optimiser.magnitude_bits().start, 31],
                };
                wires = bits.iter().map(|bit| format!("{name}.b{bit}")).collect();
            }
            for place in wires.iter().flat_map(|wire| net.places_matching(&format!("{wire}=*")).unwrap()) {
                marking.set(place, 1 - marking.tokens(place));
            }
        }
        let mut may_fire = vec![is_whole_step; net.transitions().len()];
        for part in parts.iter().filter(|part| part.kind.is_inference()) {
            for transition in self.model.transitions_of(part) {
                may_fire[transition.index()] = true;
            }
        }
        self.game.reset(&marking);
        let mut run = Vec::from_iter(load);
        while net.transition(run[run.len() - 1]).name != NEXT_VECTOR
            && let Some(next) = self.game.enabled().iter().copied().filter(|id| may_fire[id.index()]).min()
        {
            self.game.fire(*run.push_mut(next));
        }
        (run, self.game.marking().clone())
    }

    pub fn predict(&mut self, row: usize, flips: &[Flip]) -> Prediction {
        let (_, end) = self.run(&self.at_row(row), flips, false);
        let Composed { net, spec, .. } = &self.model;
        let sign = |name| 2 * end.tokens(net.place_named(&format!("{name}.prediction=1")).unwrap()) as i32 - 1;
        spec.prediction(spec.shape.output_layer().map(|output| sign(output.name())).collect())
    }
}

impl Spec {
    /// Weights of -1, 0 and 1, which every optimiser has. Some zeros are negative.
    pub(super) fn with_small_weights(self, rng: &mut fastrand::Rng) -> Self {
        let weights: Vec<_> =
            self.shape.weight_ids().map(|_| [-1.0, -1.0, -1.0, -0.0, 0.0, 1.0, 1.0][rng.usize(..7)]).collect();
        self.with_weights(&weights).unwrap()
    }
}
