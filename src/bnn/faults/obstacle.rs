//! Why a row is left open.

use crate::bnn::hierarchy::Breach;
use crate::limits::Stop;

#[derive(Clone, Debug, thiserror::Error)]
pub(crate) enum Obstacle {
    #[error("{0}")]
    Stopped(Stop),
    #[error("{0}")]
    Breach(#[from] Breach),
}

impl From<Stop> for Obstacle {
    fn from(stop: Stop) -> Self {
        Self::Stopped(stop)
    }
}
