//! The vector instructions that the processor has, which are found out at run time.

#[derive(Clone, Copy, Debug)]
pub(crate) enum Vectors {
    /// The vector instructions that every processor of the build's target has.
    Baseline,
    #[cfg(target_arch = "x86_64")]
    Avx2(pulp::x86::V3),
    #[cfg(target_arch = "x86_64")]
    Avx512(pulp::x86::V4),
}

impl Vectors {
    /// The vector instructions that this processor has, narrowest first.
    pub fn available() -> impl Iterator<Item = Self> {
        #[cfg(target_arch = "x86_64")]
        let wider = [pulp::x86::V3::try_new().map(Self::Avx2), pulp::x86::V4::try_new().map(Self::Avx512)];
        #[cfg(not(target_arch = "x86_64"))]
        let wider = [None];
        [Self::Baseline].into_iter().chain(wider.into_iter().flatten())
    }

    pub fn widest() -> Self {
        Self::available().last().unwrap_or(Self::Baseline)
    }

    /// Calls `work`, compiled for these instructions. That holds only for what is inlined into it, and for `work` itself only
    /// if it is marked `#[inline(always)]`.
    #[inline(always)]
    pub fn run<R>(self, work: impl FnOnce() -> R) -> R {
        match self {
            Self::Baseline => work(),
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(instructions) => instructions.vectorize(work),
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(instructions) => instructions.vectorize(work),
        }
    }
}
