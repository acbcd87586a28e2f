//! Causal pasts and futures: as text, as JSON, as drawings and as a page.

mod explanation;
mod file;
mod page;
mod rows;
mod subject;

pub(crate) use explanation::{Detail, Explanation};
pub(crate) use file::ChainFormat;
