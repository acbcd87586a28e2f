//! Why there is no chain.

use crate::bnn::faults::Obstacle;
use crate::bnn::hierarchy::Breach;
use crate::limits::Stop;

/// Why there is no chain.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ChainError {
    /// The request makes no sense for this network, and the text says why.
    #[error("{0}")]
    Refused(String),
    /// A limit came first.
    #[error("{0}")]
    Stopped(Stop),
}

pub(super) fn stuck() -> ChainError {
    ChainError::Refused("the net does not finish this step".into())
}

impl From<Stop> for ChainError {
    fn from(stop: Stop) -> Self {
        Self::Stopped(stop)
    }
}

impl From<Obstacle> for ChainError {
    fn from(obstacle: Obstacle) -> Self {
        match obstacle {
            Obstacle::Stopped(stop) => stop.into(),
            Obstacle::Breach(breach) => Self::Refused(breach.0),
        }
    }
}

impl From<Breach> for ChainError {
    fn from(breach: Breach) -> Self {
        Self::Refused(format!("the net does not finish a step: {breach}"))
    }
}
