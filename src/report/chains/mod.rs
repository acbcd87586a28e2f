//! Causal pasts: as text, as JSON, as drawings and as a page.

mod explanation;
mod file;
mod page;

pub(crate) use explanation::{Detail, Explanation};
pub(crate) use file::ChainFormat;
